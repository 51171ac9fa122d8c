//! A list of names, in any encoding.

#![no_main]

use std::collections::HashSet;

use mpq_fuzz as _;
use mpq_tables::Listfile;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let list = Listfile::parse(data).unwrap();
    let is_separator = |byte: &u8| b"\r\n\0".contains(byte);
    let candidates: HashSet<_> = list.candidates().collect();
    assert!(list.lines().all(|line| candidates.contains(line)));
    assert!(
        candidates
            .iter()
            .all(|name| !name.is_empty() && !name.iter().any(is_separator))
    );

    // No name that we store is lost on reading the list back.
    let names = || data.split(is_separator).filter(|name| !name.is_empty());
    let stored = Listfile::emit(names()).unwrap();
    let again = Listfile::parse(&stored).unwrap();
    let found: HashSet<_> = again.candidates().collect();
    assert!(names().all(|name| found.contains(name)));

    // With a byte-order mark, every Unicode form gives the same lines.
    if let Ok(text) = std::str::from_utf8(data) {
        let text = format!("\u{FEFF}{}", text.replace('\0', "\n"));
        let forms: [Vec<u8>; 4] = [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
            text.chars()
                .flat_map(|c| u32::from(c).to_be_bytes())
                .collect(),
        ];
        let utf8 = Listfile::parse(text.as_bytes()).unwrap();
        for form in forms {
            assert!(Listfile::parse(&form).unwrap().lines().eq(utf8.lines()));
        }
    }
});
