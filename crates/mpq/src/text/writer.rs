//! Writing a changed text from the bytes of the old one.

use super::diff::differences;
use super::encoding::{Character, Encoding};
use super::spellings::Spellings;
use alloc::{string::String, vec::Vec};
use core::fmt;
use std::collections::HashMap;

pub(super) const MALFORMED: char = char::REPLACEMENT_CHARACTER;

/// A character that a [`Text`](crate::Text) cannot be written with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Unencodable {
    /// Its line, counted from 1.
    pub line: usize,
    /// The character. U+FFFD stands for malformed bytes that cannot be traced to their source.
    pub character: char,
    /// The encoding that lacks it.
    pub encoding: Encoding,
}

impl fmt::Display for Unencodable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, label) = (self.line, self.encoding.label());
        match self.character {
            MALFORMED => write!(
                f,
                "line {line} has a copy of {MALFORMED}, which stands for bytes that are not {label}; retype or remove it"
            ),
            other => write!(f, "line {line} has “{other}”, which {label} cannot hold"),
        }
    }
}

impl core::error::Error for Unencodable {}

/// The new file, as far as it has been written.
pub(super) struct Writer<'t> {
    /// The encoding of the old file, and the end that new lines get.
    source: Encoding,
    line_end: &'static str,
    encoding: Encoding,
    converts: bool,
    pub bytes: Vec<u8>,
    line: usize,
    spellings: Spellings,
    /// The changed lines that have malformed bytes, which may turn up in another place.
    malformed: HashMap<&'t str, &'t [u8]>,
}

impl<'t> Writer<'t> {
    pub(super) fn new(
        source: Encoding,
        mark: &[u8],
        line_end: &'static str,
        encoding: Encoding,
    ) -> Self {
        let converts = encoding.label() != source.label();
        let bytes = if !converts {
            mark.into()
        } else if encoding.is_wide() {
            encoding.encode("\u{FEFF}").unwrap_or_default()
        } else {
            Vec::new()
        };
        Self {
            source,
            line_end,
            encoding,
            converts,
            bytes,
            line: 1,
            spellings: Spellings::default(),
            malformed: HashMap::new(),
        }
    }

    /// Takes note of a line that does not stay as it is, or where it is.
    pub(super) fn remember(&mut self, line: &'t str, bytes: &'t [u8]) {
        for one in self.source.characters(bytes) {
            match one.text {
                Some(text) => self.spellings.learn(&text, &bytes[one.bytes]),
                None => drop(self.malformed.insert(line, bytes)),
            }
        }
    }

    /// Writes lines in place of these old bytes.
    pub(super) fn rewrite(&mut self, bytes: &[u8], lines: &[&str]) -> Result<(), Unencodable> {
        let old: Vec<_> = self.source.characters_by_line(bytes).collect();
        let pieces = |line| Vec::from_iter(self.spellings.split(line));
        let by_line: Vec<_> = lines.iter().copied().map(pieces).collect();
        let hunks = differences(
            &Vec::from_iter(old.iter().map(Character::shown)),
            &by_line.concat(),
        );
        // For each new character, the old one that it is.
        let (mut sources, mut kept) = (Vec::new(), 0);
        for hunk in hunks {
            sources.extend(old[kept..hunk.old.start].iter().map(Some));
            sources.extend(hunk.new.map(|_| None));
            kept = hunk.old.end;
        }
        sources.extend(old[kept..].iter().map(Some));
        let mut sources = sources.into_iter();
        for (line, pieces) in lines.iter().zip(by_line) {
            let moved = self.malformed.get(line).copied();
            for (piece, source) in pieces.into_iter().zip(&mut sources) {
                match source {
                    _ if moved.is_some() => {}
                    Some(one) => self.keep(&bytes[one.bytes.clone()])?,
                    None => self.put_typed(piece)?,
                }
            }
            moved.map_or(Ok(()), |bytes| self.keep(bytes))?;
        }
        Ok(())
    }

    /// Writes whole characters of the old file.
    pub(super) fn keep(&mut self, bytes: &[u8]) -> Result<(), Unencodable> {
        let encoding = self.source;
        for one in encoding.characters_by_line(bytes) {
            let own = &bytes[one.bytes];
            match one.text.as_deref() {
                Some("\n") => {
                    let end = encoding.characters(own).filter_map(|part| part.text);
                    self.end_line(&String::from_iter(end))?;
                }
                Some(text) if self.converts => self.encode(text)?,
                _ => self.bytes.extend_from_slice(own),
            }
        }
        Ok(())
    }

    fn put_typed(&mut self, piece: &str) -> Result<(), Unencodable> {
        match self.spellings.get(piece).filter(|_| !self.converts) {
            _ if piece == "\n" => self.end_line(self.line_end),
            Some(known) => {
                self.bytes.extend_from_slice(known);
                Ok(())
            }
            None if piece.starts_with(MALFORMED) => Err(self.lacking(piece)),
            None => self.encode(piece),
        }
    }

    fn end_line(&mut self, end: &str) -> Result<(), Unencodable> {
        // Right behind a lone CR, a lone LF would join it, and a line would be lost.
        let lone_return = self.encoding.encode("\r").unwrap_or_default();
        let would_join = end == "\n" && self.bytes.ends_with(&lone_return);
        self.line += 1;
        self.encode(if would_join { "\r\n" } else { end })
    }

    fn encode(&mut self, text: &str) -> Result<(), Unencodable> {
        let bytes = self.encoding.encode(text);
        self.bytes.extend(bytes.ok_or_else(|| self.lacking(text))?);
        Ok(())
    }

    fn lacking(&self, text: &str) -> Unencodable {
        Unencodable {
            line: self.line,
            character: text.chars().next().unwrap_or(MALFORMED),
            encoding: self.encoding,
        }
    }
}
