//! The rules by which each game names its files, as data in the texts beside this file.
//!
//! A text has these kinds of lines, and `#` starts a comment:
//!
//! | Line | Meaning |
//! |---|---|
//! | `PATTERN...` | Names to try |
//! | `if EXTENSION: PATTERN...` | The same, but only while a nameless file may be of that kind. This is for costly patterns |
//! | `LIST = PATTERN...` | Adds values to a list |
//! | `LIST in FOLDER` | The list holds the folders within this one that known names have |
//!
//! In a pattern, `{a,b}` stands for each alternative, `{01-12}` for each number, `?` for each letter
//! and digit, and `+` for a space. `<LIST>` stands for each value, the same one wherever it is
//! repeated. `<word>` stands for each word in the archive's files, such as a cell of a table.

mod pattern;

use super::spelling::strip_folder;
use crate::{Error, Game};
use alloc::{collections::BTreeSet, vec::Vec};
use pattern::{List, Pattern};

const TEXTS: [(Game, &str); 4] = [
    (Game::Warcraft3, include_str!("warcraft3.txt")),
    (Game::Diablo2, include_str!("diablo2.txt")),
    (Game::Diablo, include_str!("diablo.txt")),
    (Game::StarCraft, include_str!("starcraft.txt")),
];
/// Bounds on memory and time, far above what a game has.
const MAX_WORDS: usize = 1 << 18;
const MAX_FOLDERS: usize = 1 << 10;

/// What the rules are tried on.
pub(super) trait Target {
    fn offer(&mut self, name: &[u8]) -> Result<(), Error>;

    fn nameless(&self) -> usize;

    /// Whether a nameless file is of this kind, or with `None` whether one cannot be read to tell.
    fn has_kind(&self, extension: Option<&str>) -> bool;
}

/// Values that are found during the search. Each is tried once.
#[derive(Default)]
struct Found {
    seen: BTreeSet<Vec<u8>>,
    untried: Vec<Vec<u8>>,
}

impl Found {
    fn add(&mut self, value: &[u8], most: usize) {
        if self.seen.len() < most && !self.seen.contains(value) {
            self.seen.insert(value.into());
            self.untried.push(value.into());
        }
    }
}

/// The rules of the games that an archive may be for.
#[derive(Default)]
pub(super) struct Rules {
    texts: Vec<&'static str>,
    words: Found,
    /// One for each line with `in`, in their order.
    folders: Vec<Found>,
    has_run: bool,
}

impl Rules {
    pub(super) fn for_game(game: Option<Game>) -> Self {
        let texts = TEXTS
            .iter()
            .filter(|it| game.is_none_or(|game| game == it.0));
        Self {
            texts: texts.map(|it| it.1).collect(),
            ..Self::default()
        }
    }

    /// Takes note of a string from a file, if it can be part of a name.
    pub(super) fn add_word(&mut self, string: &[u8]) {
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" _-'!.\\/".contains(byte);
        if (2..=80).contains(&string.len()) && string.iter().all(is_plain) && !self.texts.is_empty()
        {
            self.words
                .add(&super::spelling::with_backslashes(string), MAX_WORDS);
        }
    }

    /// Tries all that has not been tried. `known` are the names so far.
    pub(super) fn run(&mut self, known: &[Vec<u8>], target: &mut dyn Target) -> Result<(), Error> {
        let (words, mut folders_used) = (core::mem::take(&mut self.words.untried), 0);
        for text in &self.texts {
            let mut lists = Vec::from([List::found("word", words.clone())]);
            let before = target.nameless();
            for line in text.lines().filter(|line| !line.starts_with('#')) {
                match Vec::from_iter(line.split_ascii_whitespace())[..] {
                    [name, "=", ref patterns @ ..] => define(&mut lists, name, patterns)?,
                    [name, "in", folder] => {
                        folders_used += 1;
                        self.folders
                            .resize_with(folders_used.max(self.folders.len()), Found::default);
                        let found = &mut self.folders[folders_used - 1];
                        for within in known.iter().filter_map(|it| folder_within(it, folder)) {
                            found.add(&within.to_ascii_lowercase(), MAX_FOLDERS);
                        }
                        lists.push(List::found(name, core::mem::take(&mut found.untried)));
                    }
                    ["if", extension, ref patterns @ ..] => {
                        let extension = extension.trim_end_matches(':');
                        // One unreadable file should not cost the fixed names of every game, so
                        // there must be some sign that the archive is of this one.
                        let is_wanted = |target: &dyn Target, is_fixed: bool| {
                            let is_of_game = self.texts.len() == 1 || target.nameless() < before;
                            target.has_kind(Some(extension))
                                || (is_of_game || !is_fixed) && target.has_kind(None)
                        };
                        try_all(patterns, &lists, self.has_run, target, &is_wanted)?;
                    }
                    ref patterns => try_all(patterns, &lists, self.has_run, target, &|_, _| true)?,
                }
            }
        }
        self.has_run = true;
        Ok(())
    }
}

fn folder_within<'n>(name: &'n [u8], folder: &str) -> Option<&'n [u8]> {
    let rest = strip_folder(name, folder.as_bytes())?;
    Some(&rest[..rest.iter().position(|byte| *byte == b'\\')?])
}

fn define(lists: &mut Vec<List>, name: &'static str, patterns: &[&str]) -> Result<(), Error> {
    let mut values = Vec::new();
    for pattern in patterns {
        Pattern::parse(pattern, lists)?
            .expand(&mut |value| crate::support::push(&mut values, value.into()))?;
    }
    match lists.iter_mut().find(|list| list.name == name) {
        Some(list) => list.values.append(&mut values),
        None => lists.push(List::fixed(name, values)),
    }
    Ok(())
}

fn try_all(
    patterns: &[&str],
    lists: &[List],
    has_run: bool,
    target: &mut dyn Target,
    is_wanted: &dyn Fn(&dyn Target, bool) -> bool,
) -> Result<(), Error> {
    for pattern in patterns {
        let pattern = Pattern::parse(pattern, lists)?;
        if (!has_run || !pattern.is_fixed)
            && target.nameless() > 0
            && is_wanted(target, pattern.is_fixed)
        {
            pattern.expand(&mut |name| target.offer(name))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It has one file that cannot be read, and that no rule names.
    struct Cheap(usize);

    impl Target for Cheap {
        fn offer(&mut self, name: &[u8]) -> Result<(), Error> {
            assert!(
                !name.iter().any(|byte| b"{}<>,?=:/".contains(byte)),
                "{}",
                name.escape_ascii()
            );
            self.0 += 1;
            Ok(())
        }

        fn nameless(&self) -> usize {
            1
        }

        fn has_kind(&self, extension: Option<&str>) -> bool {
            extension.is_none()
        }
    }

    #[test]
    fn every_line_parses_and_is_cheap_unless_it_says_otherwise_and_runs_once() {
        let (mut rules, mut target) = (Rules::for_game(None), Cheap(0));
        rules.run(&[], &mut target).unwrap();
        let first = target.0;
        assert!((10_000..100_000).contains(&first), "{first}");
        rules.run(&[], &mut target).unwrap();
        assert_eq!(target.0, first);
    }
}
