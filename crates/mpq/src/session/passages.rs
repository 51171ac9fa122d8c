//! Parts of a file as readable text: a page of a text file, or the strings of a binary one.

use super::reader::SessionReader;
use crate::text::Character;
use crate::{Chain, Encoding, Error, Source};
use alloc::{string::String, vec::Vec};
use core::ops::{Deref, Range};

/// This much is read on each side of a range, to find where its characters and strings start and end.
const MARGIN: u64 = 4096;
/// Shorter runs of printable bytes are mostly chance.
const SHORTEST_STRING: usize = 4;
/// No code page has a byte below this within a character.
const LOWEST_TRAIL: u8 = 0x30;

/// Text from one place of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Passage {
    /// Where it starts in the file.
    pub offset: u64,
    /// The text, split where a mark starts or ends. Every line end in it is `\n`.
    pub spans: Vec<Span>,
}

/// A part of a [`Passage`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    /// Its text.
    pub text: String,
    /// The position of the mark that covers it, among those that were given.
    pub mark: Option<usize>,
}

/// The bytes around a range of a file.
struct Window {
    bytes: Vec<u8>,
    offset: u64,
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source> SessionReader<A, C> {
    /// The characters that start within a range, decoded as by [`Text`](crate::Text). So ranges
    /// that follow each other give each character once. `marks` are ranges of the file in order,
    /// such as those of [`matches`](Self::matches).
    ///
    /// # Errors
    /// The file cannot be read there.
    pub fn text(&mut self, range: Range<u64>, marks: &[Range<u64>]) -> Result<Passage, Error> {
        let (marked, window) = (Encoding::marked(&self.read(0..3)?), self.around(&range)?);
        let guess = || (Encoding::guess(&window.bytes, self.names), 0);
        let (encoding, mark) = marked.unwrap_or_else(guess);
        let start = match window.offset {
            0 => mark,
            offset if encoding.is_wide() => offset as usize % 2,
            _ => {
                let margin = &window.bytes[..window.bytes.len().min(MARGIN as usize / 2)];
                (margin.iter().position(|byte| *byte < LOWEST_TRAIL)).unwrap_or(0)
            }
        };
        let offset = window.offset + start as u64;
        let all = encoding.characters_by_line(&window.bytes[start..]);
        let within = all.filter(|one| range.contains(&(offset + one.bytes.start as u64)));
        Ok(passage(within, offset, marks))
    }

    /// The runs of readable text that reach into a range, in UTF-8 or the chain's code page. A
    /// short one is left out, unless it holds one of the `marks`.
    ///
    /// # Errors
    /// The file cannot be read there.
    pub fn strings(
        &mut self,
        range: Range<u64>,
        marks: &[Range<u64>],
    ) -> Result<Vec<Passage>, Error> {
        let (window, mut strings) = (self.around(&range)?, Vec::new());
        let (mut offset, is_control) = (window.offset, u8::is_ascii_control);
        for run in window.bytes.split(is_control) {
            let is_utf8 = |bytes| str::from_utf8(bytes).is_ok();
            let code_page = self.names.code_page().filter(|_| !is_utf8(run));
            let encoding = code_page.map_or(Encoding::Utf8, Encoding::CodePage);
            let all = Vec::from_iter(encoding.characters(run));
            let is_unreadable = |one: &Character<'_>| {
                (one.text.as_deref()).is_none_or(|text| text.contains(char::is_control))
            };
            for string in all.split(is_unreadable) {
                let (Some(first), Some(last)) = (string.first(), string.last()) else {
                    continue;
                };
                let bytes = offset + first.bytes.start as u64..offset + last.bytes.end as u64;
                let next = marks.get(marks.partition_point(|mark| mark.start < bytes.start));
                let is_marked = next.is_some_and(|mark| mark.end <= bytes.end);
                let is_long = last.bytes.end - first.bytes.start >= SHORTEST_STRING;
                if (is_long || is_marked) && bytes.start < range.end && bytes.end > range.start {
                    strings.push(passage(string.iter().cloned(), offset, marks));
                }
            }
            offset += run.len() as u64 + 1;
        }
        Ok(strings)
    }

    fn around(&mut self, range: &Range<u64>) -> Result<Window, Error> {
        let offset = range.start.saturating_sub(MARGIN);
        let bytes = self.read(offset..range.end.saturating_add(MARGIN))?;
        Ok(Window { bytes, offset })
    }
}

/// Joins characters, whose bytes are counted from `base`.
fn passage<'a>(
    characters: impl Iterator<Item = Character<'a>>,
    base: u64,
    marks: &[Range<u64>],
) -> Passage {
    let (mut first, mut spans) = (None, Vec::<Span>::new());
    for one in characters {
        let at = base + one.bytes.start as u64;
        first.get_or_insert(at);
        let next = marks.partition_point(|mark| mark.end <= at);
        let mark = marks.get(next).filter(|it| it.start <= at).map(|_| next);
        match spans.last_mut().filter(|span| span.mark == mark) {
            Some(span) => span.text += one.shown(),
            None => {
                let text = one.shown().into();
                spans.push(Span { text, mark });
            }
        }
    }
    let offset = first.unwrap_or(base);
    Passage { offset, spans }
}
