//! Telling the kind of a file by its first bytes.

/// The usual extension, or else `txt` or `bin`. The first 64 bytes are enough.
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
        (b"\x04\0\0\x80", "wct"),
        (b"STRING ", "wts"),
        (b"globals", "j"),
        (b"\x0A\x05\x01", "pcx"),
        (b"\x06\0\0\0\x01\0\0\0", "dc6"),
        (b"\x07\0\0\0\x06\0\0\0", "dt1"),
        (b"\x74\x06", "dcc"),
        (b"Woo!", "tbl"),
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
    let known = known
        .map(|(_, extension)| *extension)
        .or_else(|| by_numbers(start));
    known.unwrap_or(if is_text { "txt" } else { "bin" })
}

/// The kinds that have no magic number, but numbers that must fit each other.
fn by_numbers(start: &[u8]) -> Option<&'static str> {
    let word = |at: usize| Some(u32::from_le_bytes(*start.get(at..)?.first_chunk()?));
    let (first, second, third) = (word(0)?, word(4)?, word(8)?);
    let [layers, _, directions, version] = first.to_le_bytes();
    // A map's info starts with its format, the number of its saves and the editor's version.
    if (18..40).contains(&first) && (4000..8000).contains(&third) {
        return Some("w3i");
    }
    // A level of Diablo II starts with its format, its width, its height and its act.
    if (8..=18).contains(&first)
        && second.max(third) < 512
        && word(12)? < 5
        && start.contains(&b'\\')
    {
        return Some("ds1");
    }
    if version == 20 && (1..=16).contains(&layers) && directions.is_power_of_two() {
        return Some("cof");
    }
    // The strings of a table follow an index, whose length comes from the counts before it.
    let [low, high] = [first & 0xFFFF, first >> 16].map(u64::from);
    let is_of_starcraft = low > 1 && high == 2 + 2 * low && u64::from(second & 0xFFFF) > high;
    (is_of_starcraft || u64::from(word(9)?) == 21 + 2 * high + 17 * u64::from(second))
        .then_some("tbl")
}

#[test]
fn kinds_are_told_by_their_start() {
    let words = |words: &[u32], rest: &[u8]| {
        alloc::vec::Vec::from_iter(
            words
                .iter()
                .flat_map(|it| it.to_le_bytes())
                .chain(rest.iter().copied()),
        )
    };
    let cases: [(&[u8], &str); 12] = [
        (b"\x0A\x05\x01\x08\0\0\0\0", "pcx"),
        (&words(&[6, 1, 0, 0], b""), "dc6"),
        (&words(&[18, 24, 24, 3, 0, 5], br"\d2\data"), "ds1"),
        (&words(&[18, 24, 24, 3, 0, 5], b""), "bin"),
        (&words(&[25, 17, 6059], b"TRIGSTR_001"), "w3i"),
        (&words(&[0x1401_0C01, 0, 0], b""), "cof"),
        (b"\xBA\x2D\x02\0\x03\0\0\0\0\x4C\0\0\0", "tbl"),
        (b"\x03\0\x08\0\x0A\0\x0C\0a\0b\0c\0", "tbl"),
        (b"\xEF\xBB\xBFSTRING 1\r\n{", "wts"),
        (b"globals\r\n", "j"),
        (b"Some words", "txt"),
        (&[0; 64], "bin"),
    ];
    for (start, expected) in cases {
        assert_eq!(extension(start), expected, "{start:?}");
    }
}
