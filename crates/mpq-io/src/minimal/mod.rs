//! The bottom of the reader: regular archives, with no heap.
//!
//! The ordinary reader adds to these parts what a regular archive does without: checkpoints and
//! windows for speed, the recovery of keys, and what each game overlooks.

mod archive;
pub(crate) mod layout;
mod offsets;
mod reader;
pub(crate) mod sector;
pub(crate) mod tables;

pub use archive::MinimalArchive;
pub(crate) use archive::regular_header;
pub use reader::MinimalReader;
