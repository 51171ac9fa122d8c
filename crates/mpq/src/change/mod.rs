//! Changing archives: edits, saving, and making patches.

#[cfg(feature = "diff")]
mod diff;
#[cfg(feature = "std")]
pub(crate) mod disk;
mod edits;
#[cfg(feature = "std")]
mod from_disk;
#[cfg(feature = "std")]
mod inputs;
#[cfg(feature = "std")]
mod prefix;
#[cfg(feature = "sign")]
mod signing;
mod targets;

#[cfg(feature = "diff")]
pub use diff::{DiffSummary, diff};
#[cfg(feature = "std")]
pub use disk::*;
pub use edits::Changes;
#[cfg(feature = "std")]
pub use inputs::{Collected, Collector};
#[cfg(feature = "std")]
pub use prefix::{check_prefix, read_prefix};
#[cfg(feature = "sign")]
pub use signing::usual_tail;
