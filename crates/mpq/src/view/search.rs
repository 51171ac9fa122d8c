//! Searching the contents of files, as `grep` does.

use super::chain::Chain;
use super::file::ChainFile;
use crate::{Error, Executor, IoError, Limit, Refusal, Source, support};
use alloc::vec::Vec;
use core::ops::Range;
use regex_automata::{Input, meta::Regex, util::syntax};

/// A line longer than this is searched in overlapping parts, which bounds the memory.
const LONGEST_LINE: usize = 16 << 20;
const OVERLAP: usize = 64 << 10;
/// `^`, `$` and `\b` look at one character beside a match, which has at most this many bytes.
const CONTEXT: usize = 4;

/// What to look for in each line.
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    by_characters: Regex,
    /// The same for lines in a legacy code page, whose bytes `.` must pass too.
    by_bytes: Option<Regex>,
    /// Whether every match fits into the overlap of a long line's parts.
    is_short: bool,
    first_only: bool,
}

/// What a [`Search`] found in one file.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Hits {
    /// Whether anything matches.
    pub found: bool,
    /// Whether something matches in or after a part of the file that has a zero byte. From there on
    /// no lines are given.
    pub binary: bool,
    /// The lines that match, without their line feeds.
    pub lines: Vec<Vec<u8>>,
    /// Why the answer may be incomplete: the file could not be read to its end, or a line of over
    /// 16 MiB matches or may match.
    pub error: Option<Error>,
}

impl Search {
    /// Looks for a regular expression in the syntax of the `regex` crate. `$` also matches before
    /// a carriage return. In a line that is not UTF-8, `.` and classes also match single bytes.
    ///
    /// # Errors
    /// The expression is malformed or too large.
    pub fn regex(expression: &str, ignore_case: bool) -> Result<Self, Error> {
        let syntax = syntax::Config::new()
            .utf8(false)
            .multi_line(true)
            .crlf(true)
            .case_insensitive(ignore_case);
        let build = |unicode| {
            let config = Regex::config().utf8_empty(false);
            let built = (Regex::builder()
                .configure(config)
                .syntax(syntax.unicode(unicode)))
            .build(expression);
            built.map_err(|error| match error.syntax_error() {
                Some(cause) => alloc::format!("{cause}"),
                None => alloc::format!("{error}"),
            })
        };
        let by_characters = build(true).map_err(IoError::new)?;
        let parsed = syntax::parse_with(expression, &syntax).ok();
        let longest = parsed.and_then(|it| it.properties().maximum_len());
        Ok(Self {
            by_characters,
            by_bytes: expression.is_ascii().then(|| build(false).ok()).flatten(),
            is_short: longest.is_some_and(|it| it <= OVERLAP - 2 * CONTEXT),
            first_only: false,
        })
    }

    /// Looks for this very text.
    ///
    /// # Errors
    /// It is too long.
    pub fn text(text: &str, ignore_case: bool) -> Result<Self, Error> {
        Self::regex(&regex_syntax::escape(text), ignore_case)
    }

    /// Only asks whether a file matches, which is quicker.
    pub fn first_only(mut self, first_only: bool) -> Self {
        self.first_only = first_only;
        self
    }

    /// The expressions that apply to a text. It may start and end within a character.
    fn for_text(&self, text: &[u8]) -> impl Iterator<Item = &Regex> {
        let start = text
            .iter()
            .take(3)
            .take_while(|it| **it & 0xC0 == 0x80)
            .count();
        let is_legacy = || str::from_utf8(&text[start..]).is_err_and(|it| it.error_len().is_some());
        let by_bytes = self.by_bytes.as_ref().filter(|_| is_legacy());
        [Some(&self.by_characters), by_bytes].into_iter().flatten()
    }

    fn matches_line(&self, line: &[u8]) -> bool {
        let by_bytes = |regex: &Regex| regex.is_match(line) && str::from_utf8(line).is_err();
        self.by_characters.is_match(line) || self.by_bytes.as_ref().is_some_and(by_bytes)
    }

    /// The lines that match, in order.
    fn lines<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        // The two agree on ASCII, where the one by bytes is faster.
        let regexes = match &self.by_bytes {
            Some(by_bytes) if text.is_ascii() => [Some(by_bytes), None],
            by_bytes => [Some(&self.by_characters), by_bytes.as_ref()],
        };
        let find = move |regex: &Regex, at: usize| {
            let found = (at < text.len()).then(|| regex.find(Input::new(text).range(at..)));
            found.flatten().map(|it| it.start())
        };
        let mut next = regexes.map(|regex| Some((regex?, find(regex?, 0)?)));
        let candidates = core::iter::from_fn(move || {
            let line = line_around(text, next.iter().flatten().map(|it| it.1).min()?);
            for slot in &mut next {
                if let Some((regex, _)) = slot.filter(|it| it.1 <= line.end) {
                    *slot = find(regex, line.end + 1).map(|start| (regex, start));
                }
            }
            Some(line)
        });
        // A match may reach across a line break, and none lies behind the last.
        let lines = candidates.filter(|line| line.start < text.len());
        lines
            .map(|line| &text[line])
            .filter(|it| self.matches_line(it))
    }

    fn run<S: Source>(&self, chain: &Chain<S>, file: &ChainFile) -> Hits {
        let mut scan = Scan {
            search: self,
            hits: Hits::default(),
            pending: Vec::new(),
            is_binary: false,
            long_line: None,
        };
        let read = chain.copy(file, |piece| scan.take(piece));
        if let Err(Stop::Failed(error)) = read.and_then(|_| scan.finish_lines(scan.pending.len())) {
            scan.hits.error = Some(error);
        }
        scan.hits
    }
}

/// Why reading stops early.
enum Stop {
    Done,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The search of one file.
struct Scan<'a> {
    search: &'a Search,
    hits: Hits,
    /// What has been read and not yet searched.
    pending: Vec<u8>,
    is_binary: bool,
    /// If that starts within a long line: whether the line has matched so far.
    long_line: Option<bool>,
}

impl Scan<'_> {
    fn take(&mut self, piece: &[u8]) -> Result<(), Stop> {
        self.is_binary |= memchr::memchr(0, piece).is_some();
        let before = self.pending.len();
        support::extend(&mut self.pending, piece)?;
        match memchr::memrchr(b'\n', piece) {
            Some(at) => self.finish_lines(before + at + 1),
            None if self.pending.len() > LONGEST_LINE => {
                self.search_part(self.pending.len(), CONTEXT)?;
                self.pending.drain(..self.pending.len() - OVERLAP);
                Ok(())
            }
            None => Ok(()),
        }
    }

    /// Searches the first `len` bytes, which are of a long line. No match ends in the last `margin`.
    fn search_part(&mut self, len: usize, margin: usize) -> Result<(), Stop> {
        let (part, start) = (&self.pending[..len], self.long_line.map_or(0, |_| CONTEXT));
        let input = Input::new(part).range(start..len - margin);
        let matches = self.long_line == Some(true)
            || self
                .search
                .for_text(part)
                .any(|it| it.is_match(input.clone()));
        self.long_line = Some(matches);
        if matches { self.note_match() } else { Ok(()) }
    }

    /// Searches the first `len` bytes, which end a line.
    fn finish_lines(&mut self, len: usize) -> Result<(), Stop> {
        let mut start = 0;
        if self.long_line.is_some() {
            let end = line_around(&self.pending[..len], 0).end;
            self.search_part(end, 0)?;
            let reason = match self.long_line.take() {
                Some(true) => Some("a line of over 16 MiB matches, and is not shown"),
                _ if self.search.is_short => None,
                _ => Some(
                    "a line has over 16 MiB, and an expression with * or + may miss a match in it",
                ),
            };
            let error = reason.map(|it| Refusal::FileTooLarge.because(None, it));
            self.hits.error = self.hits.error.take().or(error);
            start = len.min(end + 1);
        }
        let mut pending = core::mem::take(&mut self.pending);
        for line in self.search.lines(&pending[start..len]) {
            self.note_match()?;
            support::push(&mut self.hits.lines, support::copy(line)?)?;
        }
        pending.drain(..len);
        self.pending = pending;
        Ok(())
    }

    /// Stops the search if no lines are to be given.
    fn note_match(&mut self) -> Result<(), Stop> {
        (self.hits.found, self.hits.binary) = (true, self.is_binary);
        if self.search.first_only || self.is_binary {
            return Err(Stop::Done);
        }
        Ok(())
    }
}

fn line_around(text: &[u8], at: usize) -> Range<usize> {
    let start = memchr::memrchr(b'\n', &text[..at]).map_or(0, |before| before + 1);
    start..memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |after| at + after)
}

impl<S: Source + Sync> Chain<S> {
    /// Searches files in parallel, and reports in their order each that matches or fails.
    ///
    /// # Errors
    /// `report` fails, or [`Limit::TotalSize`] is exceeded.
    pub fn search(
        &self,
        files: &[ChainFile],
        search: &Search,
        executor: &impl Executor,
        mut report: impl FnMut(&ChainFile, Hits) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let mut total = 0;
        executor.run(
            files.iter().filter(|file| !file.is_marker()),
            |(), file| (file, search.run(self, file)),
            |(file, hits)| {
                if hits.error.is_none() {
                    total += file.entry().size();
                }
                self.base().limits().check(Limit::TotalSize, total)?;
                if hits.found || hits.error.is_some() {
                    report(file, hits)?;
                }
                Ok(())
            },
        )
    }
}
