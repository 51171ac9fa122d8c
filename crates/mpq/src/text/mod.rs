//! The text in files: its encoding, changing it without touching the rest, and finding it.

mod diff;
mod edit;
mod encoding;
mod find;
mod spellings;
mod writer;

pub use edit::Text;
pub use encoding::Encoding;
pub(crate) use encoding::{Character, is_text};
pub(crate) use find::Finder;
pub(crate) use spellings::Spellings;
pub use writer::Unencodable;
