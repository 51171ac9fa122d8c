//! Searching the contents of files, as `grep` does.

use super::chain::Chain;
use super::file::ChainFile;
use crate::{Error, Executor, IoError, Limit, Source, support};
use alloc::vec::Vec;
use core::ops::Range;
use regex_automata::{Input, meta::Regex, util::syntax};

/// A line longer than this is searched in overlapping parts, which bounds the memory.
const LONGEST_LINE: usize = 16 << 20;
const OVERLAP: usize = 64 << 10;

/// What to look for in each line.
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    regex: Regex,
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
    /// Why the file could not be searched to its end, if it could not.
    pub error: Option<Error>,
}

impl Search {
    /// Looks for a regular expression in the syntax of the `regex` crate. `$` also matches before
    /// a carriage return.
    ///
    /// # Errors
    /// The expression is malformed or too large.
    pub fn regex(expression: &str, ignore_case: bool) -> Result<Self, Error> {
        // `.` must pass the bytes of a legacy code page too, which it does not in Unicode mode.
        let by_bytes =
            expression.is_ascii() && !expression.contains(r"\p") && !expression.contains(r"\P");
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
        let regex = build(!by_bytes).or_else(|_| build(true));
        Ok(Self {
            regex: regex.map_err(IoError::new)?,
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

    /// Searches whole lines, and says whether the file needs no further look.
    fn scan(&self, text: &[u8], is_binary: bool, hits: &mut Hits) -> Result<bool, Error> {
        let mut at = 0;
        while let Some(found) = (at < text.len())
            .then(|| self.regex.find(Input::new(text).range(at..)))
            .flatten()
        {
            let line = line_around(text, found.start());
            at = line.end + 1;
            // A match may reach across a line break, and none lies behind the last.
            let within = found.end() <= line.end || self.regex.is_match(&text[line.clone()]);
            if within && line.start < text.len() {
                (hits.found, hits.binary) = (true, is_binary);
                if self.first_only || is_binary {
                    return Ok(true);
                }
                support::push(&mut hits.lines, support::copy(&text[line])?)?;
            }
        }
        Ok(false)
    }

    fn run<S: Source>(&self, chain: &Chain<S>, file: &ChainFile) -> Hits {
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
        let (mut hits, mut pending, mut is_binary) = (Hits::default(), Vec::new(), false);
        let read = chain.copy(file, |piece| {
            is_binary |= memchr::memchr(0, piece).is_some();
            let before = pending.len();
            support::extend(&mut pending, piece)?;
            let (end, next) = match memchr::memrchr(b'\n', piece) {
                Some(at) => (before + at + 1, before + at + 1),
                None if pending.len() > LONGEST_LINE => (pending.len(), pending.len() - OVERLAP),
                None => return Ok(()),
            };
            if self.scan(&pending[..end], is_binary, &mut hits)? {
                return Err(Stop::Done);
            }
            pending.drain(..next);
            Ok(())
        });
        hits.error = match read {
            Ok(_) => self.scan(&pending, is_binary, &mut hits).err(),
            Err(Stop::Done) => None,
            Err(Stop::Failed(error)) => Some(error),
        };
        hits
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
