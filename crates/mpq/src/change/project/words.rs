//! The words of a manifest's line, and how any bytes fit into one.

use core::fmt::{self, Write};
use std::vec::Vec;

/// Why a line cannot be read.
pub(super) type Fault = &'static str;

/// Splits at blanks outside of quotes, up to a `#`. The quotes stay.
pub(super) fn split(line: &str) -> Result<Vec<&str>, Fault> {
    let (mut words, mut rest) = (Vec::new(), line.trim_ascii());
    while !rest.is_empty() && !rest.starts_with('#') {
        let mut quoted = false;
        let end = rest.find(|c: char| {
            quoted ^= c == '"';
            c.is_ascii_whitespace() && !quoted
        });
        if quoted {
            return Err("a quotation mark is not closed");
        }
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        words.push(word);
        rest = after.trim_ascii_start();
    }
    Ok(words)
}

pub(super) fn unquoted(word: &str) -> Result<&str, Fault> {
    let inside = word.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    inside
        .filter(|text| !text.contains('"'))
        .ok_or("expected a path or a name between quotation marks")
}

/// A name between quotes, with `%` and two digits for what would not survive as text.
pub(super) struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |f: &mut fmt::Formatter<'_>, bytes: &[u8]| {
            bytes.iter().try_for_each(|byte| write!(f, "%{byte:02X}"))
        };
        f.write_char('"')?;
        for chunk in self.0.utf8_chunks() {
            for c in chunk.valid().chars() {
                if c.is_control() || matches!(c, '"' | '%') {
                    escape(f, c.encode_utf8(&mut [0; 4]).as_bytes())?;
                } else {
                    f.write_char(c)?;
                }
            }
            escape(f, chunk.invalid())?;
        }
        f.write_char('"')
    }
}

pub(super) fn unescaped(word: &str) -> Result<Vec<u8>, Fault> {
    let mut parts = unquoted(word)?.split('%');
    let mut name = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let digits = part.get(..2).filter(|digits| !digits.starts_with('+'));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        name.push(byte.ok_or("expected two hexadecimal digits after %")?);
        name.extend(&part.as_bytes()[2..]);
    }
    Ok(name)
}
