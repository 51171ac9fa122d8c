#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod archive;
mod error;
mod listing;
mod medium;
mod minimal;
mod open;
mod read;
mod refusal;
mod remote;
mod rules;
mod support;
mod tables;
mod verify;
mod write;

use archive::name;
use support::buffer;

pub use archive::name::{Name, is_reserved, is_special};
pub use archive::{Archive, Entry, ToEntry};
pub use error::{Error, IoError, Part};
pub use listing::{Listed, Listing, NameHashes};
#[cfg(feature = "embedded-io")]
pub use medium::EmbeddedFile;
pub use medium::{DownloadFooter, Sink, Source};
#[cfg(feature = "embedded-storage")]
pub use medium::{Flash, FlashWriter, SharedFlash};
pub use minimal::{MinimalArchive, MinimalReader};
pub use open::{Foreign, OpenOptions, identify};
pub use read::{Contents, FileReader, FileSource, OwnedReader, ReadOutcome, Receiver};
pub use refusal::Refusal;
pub use remote::{AsyncSource, FetchedSource, Fetcher, RangeCache, Ticket};
pub use rules::{FixedLayout, Game, GameRules, Irregularities, Irregularity, Limit, Limits};
pub use support::executor::{Executor, SingleThread};
pub use verify::{Problem, Verification};
pub use write::{
    ArchiveOptions, Builder, Committed, Compaction, Draft, DraftFile, Editor, FileId, FileName,
    FileOptions, Placement, Policy, Warning,
};

pub use mpq_codecs::{Codec, Compression, Level, Mask};
pub use mpq_tables::{
    AttributeKinds, Attributes, BlockIndex, FileAttributes, FileTime, Flags, Header, Listfile,
    Locale, ParseLocaleError, TableSpan, Version,
};

/// Keys and verdicts for [`Archive::verify_signature`] and [`Archive::sign`].
#[cfg(feature = "sign")]
pub mod sign {
    pub use crate::verify::signature::Signature;
    pub use mpq_sign::{
        Error as KeyError, KeyId, Kind, PrivateKey, PublicKey, Status, Tail, Verdict,
    };
}
