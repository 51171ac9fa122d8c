//! Searching a session: the names of its files, and their contents.

use super::edit::Status;
use super::reader::SessionReader;
use super::state::Session;
use crate::names::pattern::Subject;
use crate::text::Finder;
use crate::{Chain, Error, Names, OpenOptions, Patterns, Source, is_special};
use alloc::{format, string::String, vec::Vec};
use core::ops::{Deref, Range};

/// An archive within another is held in memory while it is searched.
const LARGEST_INNER: u64 = 256 << 20;
/// A game's archive holds campaigns, and those hold maps.
const DEEPEST_INNER: usize = 2;
/// An excerpt has at most this many bytes before its match, and from there on.
const EXCERPT: (u64, u64) = (24, 120);

/// What [`Session::search`] found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct SearchResults {
    /// The files that have the text, by number.
    pub files: Vec<Occurrences>,
    /// How many files could not be read to their end.
    pub unreadable: usize,
    /// How many inner archives were left out: they have over 256 MiB, lie more than two deep, or do
    /// not open.
    pub unopened: usize,
}

/// The matches in one file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Occurrences {
    /// The number of the file.
    pub file: usize,
    /// How many matches it has.
    pub count: usize,
    /// The text around the first.
    pub excerpt: String,
    /// If the file is an archive: the name of the file within it that has the first match.
    pub inner: Option<String>,
}

impl<S: Source, A: Clone + Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// The numbers of the files whose names have every word of a query, in any case and with either
    /// slash. The query, or a word of it, may also be one of the [`Patterns`], such as `*.blp`.
    ///
    /// # Errors
    /// The patterns are too many, or memory runs out.
    pub fn find(&self, query: &str) -> Result<Vec<usize>, Error> {
        let fold = |text: &str| text.to_lowercase().replace('\\', "/");
        let files = Vec::from_iter(self.files().map(|file| (file.number, fold(file.name))));
        let query = fold(query.trim());
        let words = Vec::from_iter(query.split_whitespace());
        let mut matched = alloc::vec![Vec::new(); words.len() + 1];
        if query.contains(['*', '?', '[', '{']) {
            let subjects = files.iter().map(|(_, name)| Subject {
                name: Some(name.as_bytes()),
                block: None,
            });
            let patterns = Patterns::new(words.iter().chain([&&query[..]]));
            let subjects = Vec::from_iter(subjects);
            matched = patterns.matches(&subjects, Names::new(), false, &|_| Vec::new())?;
        }
        let found = files.iter().enumerate().filter(|(at, (_, name))| {
            let matches = |pattern: usize| matched[pattern].binary_search(at).is_ok();
            let mut each = words.iter().enumerate();
            each.all(|(n, word)| name.contains(word) || matches(n)) || matches(words.len())
        });
        Ok(found.map(|(_, (number, _))| *number).collect())
    }

    /// Searches the contents for a text, in any case, in UTF-8, UTF-16 and the chain's code page,
    /// or else Windows-1252. Archives among the files are searched too; deleted and special files
    /// are not. `progress` gets the bytes done, and their total.
    ///
    /// # Errors
    /// The text is too long, or a source fails.
    pub fn search(
        &self,
        text: &str,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<SearchResults, Error> {
        self.search_with(&Finder::new(text, self.chain.names())?, 0, &mut progress)
    }

    fn search_with(
        &self,
        finder: &Finder,
        depth: usize,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<SearchResults, Error> {
        let mut files = Vec::from_iter(self.files());
        files.retain(|file| {
            file.status != Some(Status::Deleted)
                && !file.stored_name.is_some_and(is_special)
                && (file.content.is_some() || !file.old.is_some_and(|old| old.is_marker()))
        });
        let total = files.iter().map(|file| file.size).sum();
        let (mut results, mut done) = (SearchResults::default(), 0);
        for file in files {
            let searched = self.open(file.number).and_then(|mut reader| {
                if reader.search_inside(file.number, finder, depth, &mut results)? {
                    return Ok(());
                }
                let mut report = |more| progress(done + more, total);
                reader.search(file.number, finder, &mut report, &mut results)
            });
            match searched {
                Err(error @ Error::Io(_)) => return Err(error),
                other => results.unreadable += usize::from(other.is_err()),
            }
            done += file.size;
            progress(done, total);
        }
        Ok(results)
    }
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source> SessionReader<A, C> {
    /// Where [`Session::search`] finds a text in this file: the first `most` places, as far as the
    /// file can be read.
    ///
    /// # Errors
    /// The text is too long, or a source fails.
    pub fn matches(&mut self, text: &str, most: usize) -> Result<Vec<Range<u64>>, Error> {
        let (finder, mut all) = (Finder::new(text, self.names)?, Vec::new());
        let scanned = finder.scan(
            self.size(),
            |position, buffer| self.read_exact_at(position, buffer),
            |found| {
                all.extend((all.len() < most).then_some(found));
                all.len() < most
            },
        );
        match scanned {
            Err(error @ Error::Io(_)) => Err(error),
            _ => Ok(all),
        }
    }

    /// What is found before a part that cannot be read still counts.
    fn search(
        &mut self,
        file: usize,
        finder: &Finder,
        progress: &mut dyn FnMut(u64),
        results: &mut SearchResults,
    ) -> Result<(), Error> {
        let (mut first, mut count) = (None, 0);
        let scanned = finder.scan(
            self.size(),
            |position, buffer| {
                progress(position);
                self.read_exact_at(position, buffer)
            },
            |found| {
                (first, count) = (first.take().or(Some(found)), count + 1);
                true
            },
        );
        if let Some(first) = first {
            let (excerpt, inner) = (self.excerpt(first).unwrap_or_default(), None);
            results.files.push(Occurrences {
                file,
                count,
                excerpt,
                inner,
            });
        }
        scanned
    }

    fn excerpt(&mut self, found: Range<u64>) -> Result<String, Error> {
        let around = found.start.saturating_sub(EXCERPT.0)..found.start + EXCERPT.1;
        let (mut line, mut is_past) = (String::new(), false);
        let marks = core::slice::from_ref(&found);
        let passage = if self.is_text()? {
            Some(self.text(around, marks)?)
        } else {
            self.strings(found.clone(), marks)?.pop()
        };
        for span in passage.iter().flat_map(|passage| &passage.spans) {
            is_past |= span.mark.is_some();
            line += &span.text;
            if !is_past {
                let start = line.rfind('\n').map_or(0, |end| end + 1);
                let near = line.floor_char_boundary(line.len().saturating_sub(EXCERPT.0 as usize));
                line.drain(..start.max(near));
            }
        }
        let line = line.lines().next().filter(|_| is_past).unwrap_or_default();
        let line = &line[..line.floor_char_boundary((EXCERPT.0 + EXCERPT.1) as usize)];
        Ok(line.replace(char::is_control, " ").trim().into())
    }

    /// Searches the files of this one, if it is an archive that opens.
    fn search_inside(
        &mut self,
        file: usize,
        finder: &Finder,
        depth: usize,
        results: &mut SearchResults,
    ) -> Result<bool, Error> {
        if !self.is_archive()? {
            return Ok(false);
        }
        if depth >= DEEPEST_INNER || self.size() > LARGEST_INNER {
            results.unopened += 1;
            return Ok(false);
        }
        let Ok(archive) = OpenOptions::new().open_source(self.read(0..self.size())?) else {
            results.unopened += 1;
            return Ok(false);
        };
        let mut chain = Chain::new(archive);
        chain.set_names(self.names);
        let session = Session::<_, &[u8]>::new(&chain)?;
        let inside = session.search_with(finder, depth + 1, &mut |_, _| {})?;
        results.unreadable += inside.unreadable;
        results.unopened += inside.unopened;
        let count = inside.files.iter().map(|found| found.count).sum();
        if let Some(first) = inside.files.into_iter().next() {
            let name = session.file(first.file).map_or("", |file| file.name);
            let inner = first
                .inner
                .map_or(name.into(), |it| format!(r"{name}\{it}"));
            results.files.push(Occurrences {
                file,
                count,
                excerpt: first.excerpt,
                inner: Some(inner),
            });
        }
        Ok(true)
    }
}
