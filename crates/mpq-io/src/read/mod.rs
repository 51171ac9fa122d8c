//! Reading a file: its layout says where each sector is, and the unpacker decodes it.

mod contents;
pub(crate) mod key;
pub(crate) mod layout;
mod many;
mod offsets;
mod owned;
mod reader;
mod stream;
mod unpack;

pub use contents::Contents;
pub(crate) use many::Purpose;
pub use many::{ReadOutcome, Receiver};
pub use owned::{FileSource, OwnedReader};
pub use reader::FileReader;
