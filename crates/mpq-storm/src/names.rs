//! StormLib's ways with names: the locale of the process, masks, and names for the nameless.

use mpq::{BlockIndex, Locale};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The room for a name, with its terminator.
pub(crate) const MAX_PATH: usize = if cfg!(windows) { 260 } else { 1024 };

static LCID: AtomicU32 = AtomicU32::new(0);

pub(crate) fn lcid() -> u32 {
    LCID.load(Relaxed)
}

pub(crate) fn set_lcid(lcid: u32) -> u32 {
    LCID.store(lcid, Relaxed);
    lcid
}

pub(crate) fn locale_of(lcid: u32) -> Locale {
    Locale::new(lcid as u16).with_platform((lcid >> 16) as u8)
}

pub(crate) fn lcid_of(locale: Locale) -> u32 {
    u32::from(locale.language()) | u32::from(locale.platform()) << 16
}

/// The locale of the process.
pub(crate) fn locale() -> Locale {
    locale_of(lcid())
}

/// Whether a mask with `*` and `?` matches the whole name, whatever the case and the slashes.
pub(crate) fn matches(mask: &[u8], name: &[u8]) -> bool {
    let fold = |byte: u8| match byte {
        b'/' => b'\\',
        other => other.to_ascii_lowercase(),
    };
    let (mut m, mut n, mut star) = (0, 0, None);
    while n < name.len() {
        match (mask.get(m), star) {
            (Some(b'*'), _) => (m, star) = (m + 1, Some((m + 1, n))),
            (Some(byte), _) if *byte == b'?' || fold(*byte) == fold(name[n]) => {
                (m, n) = (m + 1, n + 1)
            }
            // The last star takes one byte more.
            (_, Some((after, taken))) => {
                (m, n, star) = (after, taken + 1, Some((after, taken + 1)))
            }
            _ => return false,
        }
    }
    mask[m..].iter().all(|byte| *byte == b'*')
}

/// The name under which StormLib shows a nameless file that starts with these bytes. Its
/// extensions are not those of [`mpq::placeholder_name`], and masks must match them.
pub(crate) fn placeholder(index: BlockIndex, start: &[u8]) -> Vec<u8> {
    const EXTENSIONS: &[(&[u8], &str)] = &[
        (b"<HTM", "html"),
        (b"<htm", "html"),
        (b"BIKi", "bik"),
        (b"BLP1", "blp"),
        (b"BLP2", "blp"),
        (b"DDS ", "dds"),
        (b"FONT", "fnt"),
        (b"GIF8", "gif"),
        (b"HM3W", "w3x"),
        (b"ID3", "mp3"),
        (b"ID;PWXL;", "slk"),
        (b"MD20", "m2"),
        (b"MDLX", "mdx"),
        (b"MP3W", "wpm"),
        (b"MPQ\x1A", "mpq"),
        (b"MZ", "exe"),
        (b"RIFF", "wav"),
        (b"SMK2", "smk"),
        (b"SPXG", "bls"),
        (b"TYPE", "pud"),
        (b"W3E!", "w3e"),
        (b"W3do", "doo"),
        (b"WDBC", "dbc"),
        (b"WTG!", "wtg"),
        (b"Woo!", "tbl"),
        (b"fLaC", "flac"),
        (b"\x06\0\0\0\x01\0\0\0", "dc6"),
        (b"\x0A\x05\x01\x08", "pcx"),
        (b"\x1BLua", "lua"),
        (b"\xFF\xD8\xFF\xE0", "jpg"),
        (b"\xFF\xF2", "mp3"),
        (b"\xFF\xF3", "mp3"),
        (b"\xFF\xFB", "mp3"),
    ];
    let known = (EXTENSIONS.iter()).find(|(magic, _)| start.len() >= 8 && start.starts_with(magic));
    format!("File{:08}.{}", index.0, known.map_or("xxx", |it| it.1)).into_bytes()
}

#[test]
fn masks_match_whole_names() {
    let cases = [
        ("*", r"a\b", true),
        ("*.*", "plain", false),
        ("**.TXT", r"a\b.txt", true),
        ("a/?", r"A\b", true),
        ("a?b", r"a\b", true),
        ("*ab", "aab", true),
        ("*a", "ab", false),
        ("a", "ab", false),
        ("", "a", false),
    ];
    for (mask, name, expected) in cases {
        assert_eq!(
            matches(mask.as_bytes(), name.as_bytes()),
            expected,
            "{mask} on {name}"
        );
    }
}
