#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod archive;
mod buffer;
mod entry;
mod error;
mod executor;
#[cfg(feature = "embedded-storage")]
mod flash;
mod game;
mod host;
mod irregularity;
mod limits;
mod listing;
mod name;
mod open;
mod read;
mod signature;
mod sink;
mod source;
#[cfg(feature = "std")]
mod std_io;
mod sums;
mod survey;
mod tables;
mod verify;
mod well_known;
mod write;

pub use archive::Archive;
pub use entry::{Entry, ToEntry};
pub use error::{Error, IoError, Part};
pub use executor::{Executor, SingleThread};
#[cfg(feature = "embedded-storage")]
pub use flash::Flash;
pub use game::Game;
pub use irregularity::{Irregularities, Irregularity};
pub use limits::{Limit, Limits};
pub use listing::{Listed, Listing};
pub use name::{Name, is_reserved, is_special};
pub use open::OpenOptions;
pub use read::{Contents, FileReader, ReadOutcome, Receiver};
pub use sink::Sink;
pub use source::Source;
pub use verify::{Problem, Verification};
pub use write::{ArchiveOptions, Builder, Editor, FileOptions, Policy, Warning};

pub use mpq_codecs::{Codec, Compression, Level, Mask};
pub use mpq_tables::{
    AttributeKinds, Attributes, BlockIndex, FileAttributes, FileTime, Flags, Header, Listfile,
    Locale, ParseLocaleError, TableSpan, Version,
};

/// Keys and verdicts for [`Archive::verify_signature`] and [`Archive::sign`].
#[cfg(feature = "sign")]
pub mod sign {
    pub use crate::signature::Signature;
    pub use mpq_sign::{
        Error as KeyError, KeyId, Kind, PrivateKey, PublicKey, Status, Tail, Verdict,
    };
}
