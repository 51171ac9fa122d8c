//! Editing a text changes only the bytes of what was typed.

use crate::support::seeded;
use mpq::{Encoding, Names, Text};
use proptest::prelude::*;

fn text(bytes: &[u8], code_page: &str) -> Text {
    Text::new(bytes, Names::for_label(code_page).unwrap_or_default())
}

/// A character as it is shown, and its bytes.
type Character = (&'static str, &'static [u8]);

/// For each code page, characters that are easily spoiled: they have a second code, or are malformed.
const CHARACTERS: [(&str, &[Character]); 4] = [
    (
        "big5",
        &[
            ("者", b"\xAA\xCC"),
            ("起", b"\xB0\x5F"),
            ("十", b"\xA4\x51"),
            ("十", b"\xA2\xCC"),
            ("Ê\u{304}", b"\x88\x62"),
            ("\u{FFFD}", b"\xFF"),
        ],
    ),
    (
        "cp949",
        &[
            ("李", b"\xD7\xDD"),
            ("\u{F9E1}", b"\xEC\xB0"),
            ("樂", b"\xE4\xC5"),
        ],
    ),
    (
        "cp932",
        &[
            ("髙", b"\xFB\xFC"),
            ("髙", b"\xEE\xE0"),
            ("表", b"\x95\x5C"),
        ],
    ),
    (
        "",
        &[
            ("é", b"\xC3\xA9"),
            ("中", b"\xE4\xB8\xAD"),
            ("😀", b"\xF0\x9F\x98\x80"),
        ],
    ),
];

proptest! {
    #![proptest_config(seeded(300))]

    /// Each line starts with its own number, so there is one right answer.
    #[test]
    fn typing_words_changes_no_other_byte(
        page in 0..CHARACTERS.len(),
        lines in prop::collection::vec((prop::collection::vec(0..6_usize, 0..6), 0..3_usize, 0..4_usize), 1..9),
    ) {
        let (label, characters) = CHARACTERS[page];
        let (mut old, mut typed, mut wanted) = (Vec::new(), String::new(), Vec::new());
        for (number, (picks, end, change)) in lines.into_iter().enumerate() {
            let picked = picks.iter().map(|pick| characters[pick % characters.len()]);
            let (shown, bytes): (String, Vec<_>) = picked.unzip();
            let end = ["\r\n", "\n", "\r"][end].as_bytes();
            let line = |word: &str| {
                let start = format!("{number}{word} ");
                [start.as_bytes(), &bytes.concat(), b" ", word.as_bytes(), end].concat()
            };
            old.extend(line("old"));
            let word = ["old", "old", "newer", ""][change];
            typed += &format!("{number}{word} {shown} {word}\n");
            wanted.extend(line(word));
        }
        let text = text(&old, label);
        // A few bytes of a code page can be UTF-8 by chance.
        prop_assume!(label.is_empty() || text.encoding().label() != "UTF-8");
        prop_assert_eq!(text.edited(text.as_str()).unwrap(), old);
        prop_assert_eq!(text.edited(&typed).unwrap(), wanted);
    }

    #[test]
    fn any_bytes_come_back_and_any_edit_reads_as_typed(
        old in prop::collection::vec(prop::sample::select(&b"ab\r\n\r\n\xFF\xFE\0\xD8\xA4\x51"[..]), 0..24),
        new in "[ab\n]{0,12}",
        label in prop::sample::select(&["", "big5"][..]),
    ) {
        let read = text(&old, label);
        prop_assert_eq!(read.edited(read.as_str()).unwrap(), old);
        let edited = text(&read.edited(&new).unwrap(), label);
        prop_assert_eq!(edited.as_str(), new);
    }
}

#[test]
fn equal_lines_keep_their_own_ends() {
    for (old, typed, wanted) in [
        ("a\r\nb\nb\rc\n", "b\nb\nx\nc\n", "b\r\nb\nx\rc\n"),
        ("a\nb\r\nc\rd\r\n", "c\nb\nx\nd\n", "c\nb\r\nx\rd\r\n"),
        (
            "a\n\r\n\nb\r\n\rc\r\n",
            "n\na\n\n\nB\n\nc\n",
            "n\r\na\n\r\n\nB\r\n\rc\r\n",
        ),
        ("a\r\nb\nz\r\n", "b\nc\nz\n", "b\nc\r\nz\r\n"),
        ("a\r\nb", "a\nb\nc", "a\r\nb\r\nc"),
    ] {
        let edited = text(old.as_bytes(), "").edited(typed).unwrap();
        assert_eq!(str::from_utf8(&edited).unwrap(), wanted);
    }
}

#[test]
fn what_is_moved_keeps_its_bytes_and_a_copy_of_malformed_ones_is_refused() {
    let old = text(b"\xFF one\n2\n3\n\xEE\xE0 four\n5\n", "cp932");
    let moved = old.edited("2\n3\n\u{FFFD} one\n four\n5髙\n").unwrap();
    assert_eq!(moved, b"2\n3\n\xFF one\n four\n5\xEE\xE0\n");
    let copied = old
        .edited(&format!("{}\u{FFFD}", old.as_str()))
        .unwrap_err();
    assert_eq!((copied.line, copied.character), (6, '\u{FFFD}'));
}

#[test]
fn utf16_keeps_its_mark_and_a_lone_surrogate() {
    let old = text(b"\xFE\xFF\xD8\x00\0a\0\r\0\n\0b", "");
    assert_eq!(
        (old.as_str(), old.before(10)),
        ("\u{FFFD}a\nb", "\u{FFFD}a\n")
    );
    let edited = old.edited("\u{FFFD}é\nb\n").unwrap();
    assert_eq!(edited, b"\xFE\xFF\xD8\x00\0\xE9\0\r\0\n\0b\0\r\0\n");
}

#[test]
fn a_text_moves_to_an_encoding_that_has_what_was_typed() {
    let (old, typed) = (text(b"\xB1 1\r\n2\n", ""), "± 1\n2한\n");
    let lacking = old.edited(typed).unwrap_err().to_string();
    assert_eq!(lacking, "line 2 has “한”, which windows-1252 cannot hold");
    let labels = Text::encodings_for(typed).into_iter().map(Encoding::label);
    assert_eq!(Vec::from_iter(labels), ["UTF-8", "EUC-KR"]);
    let korean = old.converted(typed, Encoding::for_label("cp949").unwrap());
    assert_eq!(korean.unwrap(), b"\xA1\xBE 1\r\n2\xC7\xD1\n");
}
