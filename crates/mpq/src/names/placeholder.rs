//! Names for entries that have none.

use super::extension::extension;
use crate::{Archive, BlockIndex, Entry, Flags, Source};
use alloc::{format, string::String};

/// A name for a nameless entry: `File`, its block index in eight digits, and an extension guessed
/// from its first bytes, such as `File00000012.blp`.
pub fn placeholder_name<S: Source>(archive: &Archive<S>, entry: Entry) -> String {
    /// A look at the first bytes decodes the first sector, which is not worth any price.
    const LARGEST_SECTOR: u64 = 4 << 20;
    let whole = entry.stored_flags().contains(Flags::SINGLE_UNIT);
    let sector = archive.header().sector_size().filter(|_| !whole);
    let is_cheap = sector.map_or(u64::MAX, u64::from).min(entry.size()) <= LARGEST_SECTOR;
    let mut start = [0; 64];
    let file = is_cheap.then(|| archive.open_file(entry).ok()).flatten();
    let len = file.map_or(0, |mut file| file.read_at(0, &mut start).unwrap_or(0));
    format!("File{:08}.{}", entry.index().0, extension(&start[..len]))
}

/// The block that a [`placeholder_name`] stands for, whatever its extension.
///
/// ```
/// assert_eq!(mpq::placeholder_index("File00000012.blp"), Some(mpq::BlockIndex(12)));
/// assert_eq!(mpq::placeholder_index("File12.blp"), None);
/// ```
pub fn placeholder_index(name: impl AsRef<[u8]>) -> Option<BlockIndex> {
    let (stem, extension) = core::str::from_utf8(name.as_ref()).ok()?.split_once('.')?;
    let (word, digits) = stem.split_at_checked(4)?;
    let fits = word.eq_ignore_ascii_case("File")
        && !extension.contains(['/', '\\', '*', '?'])
        && digits.len() >= 8
        && digits.bytes().all(|c| c.is_ascii_digit());
    digits.parse().ok().filter(|_| fits).map(BlockIndex)
}
