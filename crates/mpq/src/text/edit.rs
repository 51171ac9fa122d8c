//! Changing a text so that only the bytes of what was typed change.

use super::diff::changed_lines;
use super::encoding::Encoding;
use super::writer::{MALFORMED, Unencodable, Writer};
use crate::Names;
use alloc::{string::String, vec::Vec};
use core::ops::Range;

/// Where a file has as many of two kinds, the earlier one is its usual line end.
const LINE_ENDS: [&str; 3] = ["\r\n", "\n", "\r"];

/// A text file as an editor shows it, which can be written back with changes.
///
/// Whatever was not typed keeps its bytes: the byte order mark, each line's end, malformed bytes,
/// and characters for which the code page has two codes.
///
/// ```
/// let text = mpq::Text::new(*b"caf\xE9\r\nold\n", mpq::Names::new());
/// assert_eq!(text.as_str(), "café\nold\n");
/// assert_eq!(text.edited("café\nnew\n")?, b"caf\xE9\r\nnew\n");
/// # Ok::<(), mpq::Unencodable>(())
/// ```
#[derive(Clone, Debug)]
pub struct Text {
    bytes: Vec<u8>,
    encoding: Encoding,
    shown: String,
    /// Where each line starts in the bytes, and then where the last one ends.
    starts: Vec<usize>,
    line_end: &'static str,
}

impl Text {
    /// Reads a file. Its encoding is that of its byte order mark, else UTF-8 if the bytes look so,
    /// else the code page of the names, else Windows-1252.
    pub fn new(bytes: impl Into<Vec<u8>>, names: Names) -> Self {
        let bytes = bytes.into();
        let marked = Encoding::marked(&bytes);
        let (encoding, mark) = marked.unwrap_or_else(|| (Encoding::guess(&bytes, names), 0));
        let ends = LINE_ENDS.map(|end| encoding.encode(end).unwrap_or_default());
        let (mut shown, mut starts, mut uses) = (String::new(), Vec::from([mark]), [0; 3]);
        for one in encoding.characters_by_line(&bytes[mark..]) {
            shown += one.shown();
            if one.shown() == "\n" {
                starts.push(mark + one.bytes.end);
                let end = &bytes[mark..][one.bytes];
                uses[ends.iter().position(|it| it == end).unwrap_or(0)] += 1;
            }
        }
        starts.push(bytes.len());
        let usual = (0..LINE_ENDS.len()).rev().max_by_key(|kind| uses[*kind]);
        Self {
            bytes,
            encoding,
            shown,
            starts,
            line_end: LINE_ENDS[usual.unwrap_or(0)],
        }
    }

    /// The text, with `\n` for every line end and U+FFFD for malformed bytes.
    pub fn as_str(&self) -> &str {
        &self.shown
    }

    /// The start of [the text](Self::as_str), up to an offset in the file.
    pub fn before(&self, offset: usize) -> &str {
        let mark = self.starts[0];
        let all = self.encoding.characters_by_line(&self.bytes[mark..]);
        let before = all.take_while(|one| mark + one.bytes.start < offset);
        &self.shown[..before.map(|one| one.shown().len()).sum()]
    }

    /// Its encoding.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Whether it starts with a byte order mark.
    pub fn has_mark(&self) -> bool {
        self.starts[0] > 0
    }

    /// The end that most of its lines have, and that new lines get.
    pub fn line_end(&self) -> &'static str {
        self.line_end
    }

    /// The file with another text, whose lines end in `\n`.
    ///
    /// # Errors
    /// The encoding lacks a character that was typed.
    pub fn edited(&self, text: &str) -> Result<Vec<u8>, Unencodable> {
        self.converted(text, self.encoding)
    }

    /// The usual encodings that have every character of a text, UTF-8 first.
    pub fn encodings_for(text: &str) -> Vec<Encoding> {
        let text = text.replace(MALFORMED, "");
        let has_all = |encoding: &Encoding| encoding.encode(&text).is_some();
        Encoding::usual().filter(has_all).collect()
    }

    /// As [`edited`](Self::edited), in another encoding. Line ends and malformed bytes still stay.
    ///
    /// # Errors
    /// That encoding lacks a character of the text.
    pub fn converted(&self, text: &str, encoding: Encoding) -> Result<Vec<u8>, Unencodable> {
        let old: Vec<_> = self.shown.split_inclusive('\n').collect();
        let new: Vec<_> = text.split_inclusive('\n').collect();
        let hunks = changed_lines(&old, &new);
        let mark = &self.bytes[..self.starts[0]];
        let mut writer = Writer::new(self.encoding, mark, self.line_end, encoding);
        for line in hunks.iter().flat_map(|hunk| hunk.old.clone()) {
            writer.remember(old[line], self.bytes_of(line..line + 1));
        }
        let mut kept = 0;
        for hunk in hunks {
            writer.keep(self.bytes_of(kept..hunk.old.start))?;
            kept = hunk.old.end;
            writer.rewrite(self.bytes_of(hunk.old), &new[hunk.new])?;
        }
        writer.keep(self.bytes_of(kept..old.len()))?;
        Ok(writer.bytes)
    }

    fn bytes_of(&self, lines: Range<usize>) -> &[u8] {
        &self.bytes[self.starts[lines.start]..self.starts[lines.end]]
    }
}
