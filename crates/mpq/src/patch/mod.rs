//! Patch archives: reading a chain of them as one, and making one.

mod chain;
mod delta;
#[cfg(feature = "diff")]
mod diff;
mod prefix;

pub use chain::{Chain, ChainFile};
pub use delta::apply_delta;
#[cfg(feature = "diff")]
pub use diff::{DiffSummary, diff};
