//! The files of one or more layered archives. One archive is a chain of one.

mod chain;
mod delta;
#[cfg(feature = "std")]
mod extract;
mod prefix;

pub use chain::{Chain, ChainFile};
pub use delta::apply_delta;
#[cfg(feature = "std")]
pub use extract::{Extracted, Extraction, Extractor};
