//! Changing archives: edits, saving, and making patches.

#[cfg(feature = "diff")]
mod diff;
#[cfg(feature = "std")]
pub(crate) mod disk;

#[cfg(feature = "diff")]
pub use diff::{DiffSummary, diff};
#[cfg(feature = "std")]
pub use disk::*;
