//! An archive that stays open while it changes, for StormLib's C interface.
//!
//! Edits can be read at once. They wait in a spool, and reach the disk as ordinary atomic commits.
//! This module serves `mpq-storm`, and may change with it.

mod archive;
mod catalog;
mod commit;
mod edit;
mod file;
mod medium;
mod spool;

pub use archive::{LiveArchive, LiveOptions};
pub use file::{Details, LiveFile};
pub use medium::Medium;
pub use spool::Upload;
