//! The files of one or more layered archives. One archive is a chain of one.

#[cfg(feature = "std")]
mod archives_in;
mod chain;
mod compare;
mod delta;
#[cfg(feature = "std")]
pub(crate) mod extract;
mod file;
mod find;
#[cfg(feature = "std")]
pub(crate) mod folder;
mod listing;
mod open;
#[cfg(feature = "std")]
mod opener;
mod prefix;
pub(crate) mod read;
mod reader;
#[cfg(feature = "search")]
mod search;
mod select;

pub use chain::Chain;
pub use compare::{Difference, DifferenceKind};
pub use delta::apply_delta;
#[cfg(feature = "std")]
pub use extract::{Extracted, Extraction, Extractor};
pub use file::ChainFile;
pub use listing::Files;
pub use open::OpenError;
#[cfg(feature = "std")]
pub use opener::Opener;
pub use reader::{ChainReader, OwnedChainReader};
#[cfg(feature = "search")]
pub use search::{Hits, Search};
pub use select::Selection;

#[cfg(feature = "diff")]
pub(crate) use compare::{Pair, pair_up};
