//! Archives whose bytes arrive later, as from a server.
//!
//! Reading is synchronous and fetching is not. So a read of bytes that are not here notes them and
//! fails; they are fetched, and the call starts again. [`RangeCache`] decides what to fetch and to
//! keep, and does no I/O. [`Fetcher`] drives it with futures.

mod cache;
mod fetcher;

pub use cache::{RangeCache, Ticket};
pub use fetcher::{AsyncSource, FetchedSource, Fetcher};
