//! Finding a text in bytes, in any case and in each encoding that it may have there.

use super::encoding::Encoding;
use crate::{Error, Names, Refusal};
use alloc::{format, string::String, vec::Vec};
use core::ops::Range;
use regex_automata::{meta::Regex, util::syntax};

/// This many bytes are searched at a time.
const PIECE: usize = 4 << 20;

pub(crate) struct Finder {
    /// It is `None` for an empty text, which is found nowhere.
    regex: Option<Regex>,
    /// No match has more bytes than this.
    longest: usize,
}

impl Finder {
    pub(crate) fn new(text: &str, names: Names) -> Result<Self, Error> {
        let encodings = [
            Encoding::Utf8,
            Encoding::legacy(names),
            Encoding::Utf16Le,
            Encoding::Utf16Be,
        ];
        let forms = Vec::from_iter(encodings.iter().filter_map(|it| expression(text, *it)));
        let regex = Regex::builder()
            .syntax(syntax::Config::new().unicode(false).utf8(false))
            .configure(Regex::config().utf8_empty(false))
            .build(&forms.join("|"));
        let too_long = Refusal::Other.because(None, "the text is too long to search for");
        Ok(Self {
            regex: Some(regex.or(Err(too_long))?).filter(|_| !text.is_empty()),
            // In another case, a character may become three.
            longest: text.chars().count() * 12,
        })
    }

    /// Visits the matches in a content of this size, in order, until `visit` returns false. `read`
    /// fills a buffer from a position.
    pub(crate) fn scan(
        &self,
        size: u64,
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), Error>,
        mut visit: impl FnMut(Range<u64>) -> bool,
    ) -> Result<(), Error> {
        let Some(regex) = &self.regex else {
            return Ok(());
        };
        let (mut buffer, mut start) = (Vec::new(), 0);
        while start < size {
            let len = (size - start).min((PIECE + self.longest) as u64);
            buffer.resize(len as usize, 0);
            read(start, &mut buffer)?;
            let mut next = PIECE;
            for found in regex.find_iter(&buffer).take_while(|it| it.start() < PIECE) {
                if !visit(start + found.start() as u64..start + found.end() as u64) {
                    return Ok(());
                }
                next = next.max(found.end());
            }
            start += next as u64;
        }
        Ok(())
    }
}

/// A regular expression for the bytes of a text in one encoding, if that can hold it.
fn expression(text: &str, encoding: Encoding) -> Option<String> {
    let escaped = |bytes: Vec<u8>| String::from_iter(bytes.iter().map(|it| format!(r"\x{it:02X}")));
    let group = |one: char| {
        let cases: [String; 3] = [
            one.into(),
            one.to_lowercase().collect(),
            one.to_uppercase().collect(),
        ];
        let mut forms = Vec::from_iter(cases.iter().filter_map(|it| encoding.encode(it)));
        forms.sort_unstable();
        forms.dedup();
        let forms = Vec::from_iter(forms.into_iter().map(escaped));
        (!forms.is_empty()).then(|| format!("(?:{})", forms.join("|")))
    };
    text.chars().map(group).collect()
}
