//! What front ends print, as typed values.

mod finding;
mod notice;
mod row;
mod summary;
mod verdict;

#[cfg(feature = "sign")]
pub use finding::describe_signature;
pub(crate) use finding::problem;
pub use finding::{Fault, Finding};
pub use notice::Notice;
pub use row::Row;
pub use summary::Summary;
pub use verdict::{Report, VerifyOptions};
