//! Reading a file: its layout says where each sector is, and the unpacker decodes it.

mod contents;
pub(crate) mod key;
pub(crate) mod layout;
mod many;
mod offsets;
mod reader;
mod unpack;

pub use contents::Contents;
pub(crate) use many::Purpose;
pub use many::{ReadOutcome, Receiver};
pub use reader::FileReader;
pub(crate) use unpack::sector_checksum;
