#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "arbitrary")]
extern crate std;

mod attributes;
mod bet;
mod bits;
mod block;
mod bytes;
mod envelope;
mod error;
mod flags;
pub mod fuzzing;
mod hash_table;
mod header;
mod het;
mod listfile;
mod locale;
#[doc(hidden)]
pub mod md5;
mod patch;
mod sector_table;
mod slot;
#[doc(hidden)]
pub mod sort;
mod time;
mod user_data;

pub use attributes::{AttributeKinds, Attributes, FileAttributes};
pub use bet::BetTable;
pub use block::{Block, BlockIndex, BlockTable};
pub use envelope::Envelope;
pub use error::Error;
pub use flags::Flags;
pub use hash_table::HashTable;
pub use header::{Header, TableSpan, Version};
pub use het::{HetHash, HetTable};
pub use listfile::Listfile;
pub use locale::{Locale, ParseLocaleError};
pub use mpq_crypt::{Key, NameHash};
pub use patch::{DeltaHeader, DeltaKind, PatchInfo};
pub use sector_table::SectorTable;
pub use slot::{Choice, Slot, probe_ranges};
pub use time::FileTime;
pub use user_data::UserDataHeader;
