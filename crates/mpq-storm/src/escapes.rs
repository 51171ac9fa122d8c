//! The `SMem*` pair, which turns any name into one that a disk accepts, and back.

use crate::boundary::{HostPath, Unit, units_of};

const REPLACE_INVALID: u32 = 1;
const KEEP_FORBIDDEN: u32 = 2;

pub(crate) fn escape(name: &[u8], flags: u32) -> Vec<Unit> {
    fn end_run(text: &mut String, run: &mut Vec<u8>) {
        let digits = String::from_iter(run.drain(..).map(|byte| format!("{byte:02x}")));
        match digits.len() {
            0 => {}
            2 => text.extend(["%", &digits]),
            _ => text.extend(["%u[", &digits, "]"]),
        }
    }
    let (mut text, mut run) = (String::new(), Vec::new());
    for chunk in name.utf8_chunks() {
        let replaced = if flags & REPLACE_INVALID == 0 {
            &[]
        } else {
            chunk.invalid()
        };
        for c in chunk
            .valid()
            .chars()
            .chain(replaced.iter().map(|_| '\u{FFFD}'))
        {
            if flags & KEEP_FORBIDDEN == 0 && (c < ' ' || "\"*/:<>?|".contains(c)) {
                run.push(c as u8);
            } else {
                end_run(&mut text, &mut run);
                text.push(c);
            }
        }
        run.extend(&chunk.invalid()[replaced.len()..]);
    }
    end_run(&mut text, &mut run);
    units_of(&text)
}

pub(crate) fn unescape(units: &[Unit]) -> Vec<u8> {
    fn bytes_of(digits: &[u8]) -> Option<Vec<u8>> {
        let digit = |byte: Option<&u8>| char::from(*byte?).to_digit(16);
        let byte = |pair: &[u8]| Some((digit(pair.first())? * 16 + digit(pair.get(1))?) as u8);
        digits.chunks(2).map(byte).collect()
    }
    /// The bytes that an escape at the start stands for, and its length.
    fn escape_at(text: &[u8]) -> Option<(Vec<u8>, usize)> {
        let Some(run) = text.strip_prefix(b"%u[") else {
            return Some((bytes_of(text.strip_prefix(b"%")?.get(..2)?)?, 3));
        };
        let len = run
            .iter()
            .take_while(|byte| byte.is_ascii_hexdigit())
            .count();
        bytes_of(&run[..len]).zip((run.get(len) == Some(&b']')).then_some(len + 4))
    }
    let text = HostPath(units.into()).to_utf8();
    let (mut name, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let (bytes, len) = escape_at(&text[at..]).unwrap_or_else(|| (vec![text[at]], 1));
        name.extend(bytes);
        at += len;
    }
    name
}

/// Copies as much as fits, with a terminator, and returns the room that all would take.
pub(crate) fn deliver<T: Copy + Default>(text: &[T], out: Option<&mut [T]>) -> usize {
    if let Some(out) = out.filter(|out| !out.is_empty()) {
        let len = text.len().min(out.len() - 1);
        out[..len].copy_from_slice(&text[..len]);
        out[len] = T::default();
    }
    text.len() + 1
}

#[test]
fn what_a_disk_refuses_is_escaped() {
    let name = b"a:b\\c::\xFF\xC3\xA9\n";
    let escaped = escape(name, 0);
    assert_eq!(escaped, units_of("a%3ab\\c%u[3a3aff]\u{E9}%0a"));
    assert_eq!(unescape(&escaped), name);
    assert_eq!(escape(b":\xFF", REPLACE_INVALID), units_of("%3a\u{FFFD}"));
    assert_eq!(escape(b":\xFF", KEEP_FORBIDDEN), units_of(":%ff"));
    assert_eq!(unescape(&units_of("5%u[3]%z%")), b"5%u[3]%z%");
}
