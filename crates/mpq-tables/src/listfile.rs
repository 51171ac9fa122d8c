//! Lists of names, as archives store them and as people save them.

use crate::Error;
use alloc::{borrow::Cow, vec::Vec};

/// A list of names that may be in an archive. Only a lookup can confirm one.
///
/// ```
/// let list = mpq_tables::Listfile::parse(b"\xEF\xBB\xBFa.txt\r\n\r\nb.txt\n")?;
/// assert!(list.lines().eq([b"a.txt", b"b.txt"]));
/// # Ok::<(), mpq_tables::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Listfile<'a>(Cow<'a, [u8]>);

impl<'a> Listfile<'a> {
    /// Reads a list. UTF-16 and UTF-32 become UTF-8 and a byte-order mark is dropped; any other
    /// bytes stay as they are, since names have no declared encoding.
    ///
    /// # Errors
    /// Memory ran out.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let text = match bytes {
            [0xFF, 0xFE, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes)?,
            [0, 0, 0xFE, 0xFF, rest @ ..] => from_utf32(rest, u32::from_be_bytes)?,
            [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes)?,
            [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes)?,
            _ => match unmarked_utf16(bytes) {
                Some(unit) => from_utf16(bytes, unit)?,
                None => return Ok(Self(Cow::Borrowed(bytes))),
            },
        };
        Ok(Self(Cow::Owned(text)))
    }

    /// The lines that are not empty. Spaces belong to the name.
    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.raw_lines()
            .map(without_mark)
            .filter(|line| !line.is_empty())
    }

    fn raw_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(|byte| matches!(byte, b'\r' | b'\n' | 0))
    }

    /// Everything that could be meant as a name: each line whole, then its pieces between `;`,
    /// each also without the blanks, quotes or end-of-file mark around it. Last comes a line with
    /// its byte-order mark, since one can be part of a name.
    pub fn candidates(&self) -> impl Iterator<Item = &[u8]> {
        self.raw_lines().flat_map(|raw| {
            let line = without_mark(raw);
            let pieces = line
                .contains(&b';')
                .then(|| line.split(|byte| *byte == b';'));
            let spellings = core::iter::once(line).chain(pieces.into_iter().flatten());
            spellings
                .flat_map(|text| [Some(text), trimmed(text)])
                .flatten()
                .chain((raw.len() > line.len()).then_some(raw))
                .filter(|name| !name.is_empty())
        })
    }

    /// A text without the blanks, quotes or end-of-file mark around it.
    pub fn trim(text: &[u8]) -> &[u8] {
        trimmed(text).unwrap_or(text)
    }

    /// The stored form of a list with these names, in the order given.
    ///
    /// # Errors
    /// Memory ran out.
    pub fn emit<'n>(names: impl IntoIterator<Item = &'n [u8]>) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        for name in names {
            bytes.try_reserve(name.len() + 4)?;
            // At the very start, these bytes would make the whole list read as UTF-16.
            if bytes.is_empty() && matches!(name, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
                bytes.extend_from_slice(b"\r\n");
            }
            bytes.extend_from_slice(name);
            bytes.extend_from_slice(b"\r\n");
        }
        Ok(bytes)
    }
}

/// Lists get concatenated, so a byte-order mark can start any line, and conversions double it.
fn without_mark(mut line: &[u8]) -> &[u8] {
    while let Some(rest) = line.strip_prefix(b"\xEF\xBB\xBF") {
        line = rest;
    }
    line
}

/// `text` without what surrounds it, if anything does.
fn trimmed(text: &[u8]) -> Option<&[u8]> {
    const WRAPPING: [&[u8]; 5] = [b" ", b"\t", b"\"", b"\x1A", b"\xC2\xA0"];
    let mut inner = text;
    while let Some(rest) = WRAPPING
        .iter()
        .find_map(|mark| inner.strip_prefix(*mark).or(inner.strip_suffix(*mark)))
    {
        inner = rest;
    }
    (inner.len() < text.len()).then_some(inner)
}

/// Names hold no zero bytes, so many of them on one side mean UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let units = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let mostly = |side: usize| {
        4 * units
            .iter()
            .filter(|unit| unit[side] == 0 && unit[1 - side] != 0)
            .count()
            > units.len().max(4)
    };
    match (mostly(1), mostly(0)) {
        (true, false) => Some(u16::from_le_bytes),
        (false, true) => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Error> {
    to_utf8(char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit)).map(Result::ok))
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Vec<u8>, Error> {
    to_utf8(
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(unit)
            .map(char::from_u32),
    )
}

fn to_utf8(chars: impl Iterator<Item = Option<char>>) -> Result<Vec<u8>, Error> {
    let mut text = Vec::new();
    for c in chars {
        text.try_reserve(4)?;
        text.extend_from_slice(
            c.unwrap_or(char::REPLACEMENT_CHARACTER)
                .encode_utf8(&mut [0; 4])
                .as_bytes(),
        );
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_gives_the_same_lines() {
        for text in [
            "a.txt\r\n模型.blp\n",
            "\u{FEFF}\u{FEFF}a.txt\n模型.blp",
            "\u{FEFF}a.txt\r\r模型.blp",
        ] {
            let mut forms = alloc::vec![
                text.as_bytes().to_vec(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ];
            if text.starts_with('\u{FEFF}') {
                forms.push(
                    text.chars()
                        .flat_map(|c| u32::from(c).to_le_bytes())
                        .collect(),
                );
                forms.push(
                    text.chars()
                        .flat_map(|c| u32::from(c).to_be_bytes())
                        .collect(),
                );
            }
            for form in forms {
                assert!(
                    Listfile::parse(&form)
                        .unwrap()
                        .lines()
                        .eq(["a.txt", "模型.blp"].map(str::as_bytes))
                );
            }
        }
    }

    #[test]
    fn whole_lines_come_before_their_pieces() {
        let list = Listfile::parse(b"a; b\n\"c\"\n\xC4\xA3").unwrap();
        let expected: [&[u8]; 7] = [b"a; b", b"a", b" b", b"b", b"\"c\"", b"c", b"\xC4\xA3"];
        assert!(list.candidates().eq(expected));
    }

    #[test]
    fn stored_form() {
        assert_eq!(Listfile::emit([&b"a"[..], b"b "]).unwrap(), b"a\r\nb \r\n");
    }

    #[test]
    fn names_that_start_like_a_byte_order_mark_are_not_lost() {
        for name in [&b"\xFF\xFEa"[..], b"\xFE\xFFa", b"\xEF\xBB\xBFa"] {
            let stored = Listfile::emit([name, b"b"]).unwrap();
            let list = Listfile::parse(&stored).unwrap();
            assert!(list.candidates().any(|found| found == name));
            assert!(list.candidates().any(|found| found == b"b"));
        }
    }
}
