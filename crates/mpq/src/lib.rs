#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "std")]
mod disk;
#[cfg(feature = "std")]
mod extract;
mod patch;
mod placeholder;
mod profile;
mod recover;
#[cfg(feature = "std")]
mod threads;

pub use mpq_io::*;

pub use patch::{Chain, ChainFile, apply_delta};
#[cfg(feature = "diff")]
pub use patch::{DiffSummary, diff};
pub use placeholder::{placeholder_index, placeholder_name};
pub use profile::{Profile, edit};
pub use recover::recover_names;
#[cfg(feature = "std")]
pub use {
    disk::{HostFile, LockedArchive, Overwrite, save},
    extract::{Extracted, Extraction, Extractor},
    threads::Threads,
};
