#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(not(windows), forbid(unsafe_code))]
#![cfg_attr(windows, deny(unsafe_code))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod change;
mod games;
mod names;
mod report;
#[cfg(feature = "session")]
mod session;
mod support;
#[cfg(feature = "session")]
mod text;
#[cfg(feature = "std")]
mod threads;
mod view;
mod wrappers;

pub use change::Changes;
#[cfg(feature = "std")]
#[expect(deprecated)]
pub use change::{
    ArchiveFile, Collected, Collector, Guard, HostFile, LockedArchive, Manifest, Overwrite,
    OwnedDraft, Project, RebuildOptions, SharedSource, SyncOptions, Synced, Written,
    check_distinct, check_prefix, read_prefix, save, save_with_warnings,
};
#[cfg(feature = "diff")]
#[expect(deprecated)]
pub use change::{DiffSummary, diff};
#[cfg(feature = "sign")]
#[expect(deprecated)]
pub use change::{sign_copy, usual_tail};
pub use games::{Installation, InstalledArchive, LeftOut, Profile, edit};
#[cfg(feature = "embedded-io")]
pub use mpq_io::EmbeddedFile;
#[cfg(feature = "sign")]
pub use mpq_io::sign;
pub use mpq_io::{
    Archive, ArchiveOptions, AsyncSource, AttributeKinds, Attributes, BlockIndex, Builder, Codec,
    Committed, Compaction, Compression, Contents, Draft, DraftFile, Editor, Entry, Error, Executor,
    FetchedSource, Fetcher, FileAttributes, FileId, FileName, FileOptions, FileReader, FileSource,
    FileTime, FixedLayout, Flags, Foreign, Game, GameRules, Header, IoError, Irregularities,
    Irregularity, Level, Limit, Limits, Listed, Listfile, Listing, Locale, Mask, MinimalArchive,
    MinimalReader, Name, NameHashes, OpenOptions, OwnedReader, ParseLocaleError, Part, Placement,
    Policy, Problem, RangeCache, ReadOutcome, Receiver, Refusal, SingleThread, Sink, Source,
    TableSpan, Ticket, ToEntry, Verification, Version, Warning, identify, is_reserved, is_special,
};
#[cfg(feature = "embedded-storage")]
pub use mpq_io::{Flash, FlashWriter, SharedFlash};
#[cfg(feature = "patterns")]
pub use names::Patterns;
pub use names::{CodePage, Miss, Names, placeholder_index, placeholder_name, recover_names};
#[cfg(feature = "std")]
pub use names::{NameList, listfiles_at};
#[cfg(feature = "sign")]
pub use report::describe_signature;
pub use report::{Fault, Finding, Notice, Report, Row, Summary, VerifyOptions};
#[cfg(feature = "session")]
pub use session::{
    Affected, Edit, Occurrences, Passage, SearchResults, Session, SessionFile, SessionReader, Span,
    Status,
};
#[cfg(feature = "session")]
pub use text::{Encoding, Text, Unencodable};
#[cfg(feature = "std")]
pub use threads::Threads;
pub use view::{
    Chain, ChainFile, ChainReader, Difference, DifferenceKind, Files, OpenError, OwnedChainReader,
    Selection, apply_delta,
};
#[cfg(feature = "std")]
pub use view::{Extracted, Extraction, Extractor, Opener};
#[cfg(feature = "search")]
pub use view::{Hits, Search};
#[cfg(feature = "std")]
pub use wrappers::{Input, read_input};
pub use wrappers::{Unwrapped, Wrapper};
