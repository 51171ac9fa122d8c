//! Names for entries that have none.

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

pub(crate) fn extension(start: &[u8]) -> &'static str {
    const MAGICS: &[(&[u8], &str)] = &[
        (b"MPQ\x1A", "mpq"),
        (b"MPQ\x1B", "mpq"),
        (b"HM3W", "w3x"),
        (b"MZ", "exe"),
        (b"SMK2", "smk"),
        (b"BIK", "bik"),
        (b"OggS", "ogg"),
        (b"fLaC", "flac"),
        (b"ID3", "mp3"),
        (b"\xFF\xFB", "mp3"),
        (b"\xFF\xF3", "mp3"),
        (b"\x89PNG", "png"),
        (b"\xFF\xD8\xFF", "jpg"),
        (b"GIF8", "gif"),
        (b"DDS ", "dds"),
        (b"BLP1", "blp"),
        (b"BLP2", "blp"),
        (b"\0\0\x02\0\0\0\0\0\0\0\0\0", "tga"),
        (b"\0\0\x0A\0\0\0\0\0\0\0\0\0", "tga"),
        (b"MDLX", "mdx"),
        (b"MD20", "m2"),
        (b"43DM", "m3"),
        (b"WDBC", "dbc"),
        (b"W3E!", "w3e"),
        (b"W3do", "doo"),
        (b"MP3W", "wpm"),
        (b"WTG!", "wtg"),
        (b"VER \x02\0", "chk"),
        (b"TYPE\x04\0", "chk"),
        (b"ID;P", "slk"),
        (b"<?xml", "xml"),
        (b"PK\x03\x04", "zip"),
    ];
    let text = start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(start);
    match start.get(8..12).filter(|_| start.starts_with(b"RIFF")) {
        Some(b"WAVE") => return "wav",
        Some(b"AVI ") => return "avi",
        _ => {}
    }
    let is_text = !text.is_empty()
        && text
            .iter()
            .all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let known = MAGICS.iter().find(|(magic, _)| text.starts_with(magic));
    known.map_or(if is_text { "txt" } else { "bin" }, |(_, extension)| {
        extension
    })
}
