//! What `.mpqignore` leaves out of an archive, and what git leaves out of a repository.

use super::disk::{at, bytes};
use crate::{Error, Listfile, Refusal};
use matcher::Matcher;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, rc::Rc, string::String, vec::Vec};

pub(crate) const MPQIGNORE: &str = ".mpqignore";

/// Rules in git's syntax, from files of one name in a folder and in the folders below it.
pub(crate) struct Rules {
    top: PathBuf,
    file_name: &'static str,
    /// The way from `top` to the folder whose files are asked about, ending in `/` unless empty.
    prefix: Vec<u8>,
    /// The rules that count before those of the files, and those that count after them.
    first: Option<Matcher>,
    last: Vec<Matcher>,
    /// By their path from `top`.
    folders: HashMap<Vec<u8>, Rc<Folder>>,
    /// The folder that was last asked for, since its files come one after another.
    recent: Option<(Vec<u8>, Rc<Folder>)>,
}

struct Folder {
    parent: Option<Rc<Folder>>,
    /// Where the path from this folder starts, within a path from the top.
    start: usize,
    matcher: Option<Matcher>,
    is_ignored: bool,
}

impl Rules {
    fn new(top: &Path, file_name: &'static str) -> Self {
        Self {
            top: top.into(),
            file_name,
            prefix: Vec::new(),
            first: None,
            last: Vec::new(),
            folders: HashMap::new(),
            recent: None,
        }
    }

    /// The rules of a folder's `.mpqignore` files, and over those these patterns.
    pub(crate) fn for_packing(folder: &Path, patterns: &[String]) -> Result<Self, Error> {
        let lines = patterns.iter().map(|it| with_slashes(it));
        let first = (!patterns.is_empty()).then(|| Matcher::new(lines, true, b""));
        Ok(Self {
            first: first.transpose()?,
            ..Self::new(folder, MPQIGNORE)
        })
    }

    /// Leaves only the rules that were given as patterns.
    pub(crate) fn skip_files(&mut self) {
        self.file_name = "";
    }

    /// Git's rules for a folder, with those of the repository that it is in. There are none if that
    /// ignores the whole folder, since it is then not kept in git.
    pub(crate) fn of_git(folder: &Path) -> Option<Self> {
        let folder = folder.canonicalize().ok()?;
        let Some(top) = folder.ancestors().find(|it| it.join(".git").exists()) else {
            return Some(Self::new(&folder, ".gitignore"));
        };
        let mut rules = Self::new(top, ".gitignore");
        let files = [Some(top.join(".git/info/exclude")), Matcher::global_file()];
        let matchers = files.iter().flatten().map(|path| rules.load(path));
        rules.last = matchers.filter_map(|it| it.ok()?).collect();
        for part in folder.strip_prefix(top).ok()? {
            if rules.ignores(part.as_encoded_bytes(), true).ok()? {
                return None;
            }
            rules
                .prefix
                .extend(part.as_encoded_bytes().iter().chain(b"/"));
        }
        Some(rules)
    }

    /// Whether a path within the folder, with `/` between its parts, is ignored or lies in a folder
    /// that is.
    pub(crate) fn ignores(&mut self, path: &[u8], is_folder: bool) -> Result<bool, Error> {
        match &self.prefix[..] {
            [] => self.ignores_from_top(path, is_folder),
            prefix => self.ignores_from_top(&[prefix, path].concat(), is_folder),
        }
    }

    fn ignores_from_top(&mut self, path: &[u8], is_folder: bool) -> Result<bool, Error> {
        let parent = self.parent_of(path)?;
        let folders = core::iter::successors(Some(&*parent), |it| it.parent.as_deref());
        let of_files = folders.filter_map(|it| Some((it.matcher.as_ref()?, it.start)));
        let mut all = (self.first.iter().map(|it| (it, 0)))
            .chain(of_files)
            .chain(self.last.iter().map(|it| (it, 0)));
        let verdict = all.find_map(|(matcher, start)| matcher.ignores(&path[start..], is_folder));
        Ok(parent.is_ignored || verdict == Some(true))
    }

    fn parent_of(&mut self, path: &[u8]) -> Result<Rc<Folder>, Error> {
        let path = &path[..path.iter().rposition(|byte| *byte == b'/').unwrap_or(0)];
        if let Some((_, folder)) = self.recent.as_ref().filter(|it| it.0 == path) {
            return Ok(folder.clone());
        }
        if let Some(known) = self.folders.get(path) {
            self.recent = Some((path.into(), known.clone()));
            return Ok(known.clone());
        }
        let is_top = path.is_empty();
        let is_ignored = !is_top && self.ignores_from_top(path, true)?;
        let on_disk = self.top.join(crate::names::paths::to_host(path.into()));
        let matcher = (!is_ignored).then(|| self.load(&on_disk.join(self.file_name)));
        let folder = Rc::new(Folder {
            matcher: matcher.transpose()?.flatten(),
            parent: (!is_top).then(|| self.parent_of(path)).transpose()?,
            start: if is_top { 0 } else { path.len() + 1 },
            is_ignored,
        });
        self.folders.insert(path.into(), folder.clone());
        Ok(folder)
    }

    /// Editors on Windows save such a file with a byte order mark, and PowerShell in UTF-16.
    fn load(&self, path: &Path) -> Result<Option<Matcher>, Error> {
        if !path.is_file() {
            return Ok(None);
        }
        let (text, is_ours) = (
            fs::read(path).map_err(at(path))?,
            self.file_name == MPQIGNORE,
        );
        let list = Listfile::parse(&text).map_err(|_| Error::OutOfMemory)?;
        let lines = list
            .lines()
            .map(|line| match String::from_utf8_lossy(line) {
                line if is_ours => with_slashes(&line),
                line => line.into_owned(),
            });
        Matcher::new(lines, is_ours, bytes(path)).map(Some)
    }
}

/// People on Windows write `art\old`. Before a letter or a digit, a backslash escapes nothing, and
/// a pattern cannot end in one.
fn with_slashes(pattern: &str) -> String {
    let mut following = pattern.chars().skip(1);
    let turn = |c| match following.next() {
        next if c == '\\' && next.is_none_or(|it| !"#! []\\".contains(it)) => '/',
        _ => c,
    };
    pattern.chars().map(turn).collect()
}

#[cfg(feature = "patterns")]
mod matcher {
    use super::{Error, PathBuf, Refusal, String};
    use crate::names::spelling::composed;
    use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};

    pub(super) struct Matcher(Gitignore);

    impl Matcher {
        /// Our own rules ignore case as archives do, and must all be well formed. `file` is for errors.
        pub(super) fn new(
            lines: impl Iterator<Item = String>,
            is_ours: bool,
            file: &[u8],
        ) -> Result<Self, Error> {
            let mut builder = GitignoreBuilder::new(".");
            let _ =
                builder.case_insensitive(is_ours || cfg!(any(windows, target_vendor = "apple")));
            for line in lines {
                let line = composed(line.as_bytes());
                let added = builder.add_line(None, &String::from_utf8_lossy(&line));
                if added.is_err() && is_ours {
                    let place = [file, if file.is_empty() { b"" } else { b": " }, &line].concat();
                    let reason = "this is no pattern in git's syntax";
                    return Err(Refusal::InvalidOptions.because(Some(&place), reason));
                }
            }
            Ok(Self(
                builder
                    .build()
                    .map_err(|_| Refusal::TooManyWildcards.of(file))?,
            ))
        }

        pub(super) fn global_file() -> Option<PathBuf> {
            gitconfig_excludes_path()
        }

        /// `None` if no rule speaks of the path.
        pub(super) fn ignores(&self, path: &[u8], is_folder: bool) -> Option<bool> {
            let path = composed(path);
            let verdict = self.0.matched(&*String::from_utf8_lossy(&path), is_folder);
            (!verdict.is_none()).then(|| verdict.is_ignore())
        }
    }
}

/// Packing what the user has excluded would be worse than refusing.
#[cfg(not(feature = "patterns"))]
mod matcher {
    use super::{Error, PathBuf, Refusal, String};

    pub(super) enum Matcher {}

    impl Matcher {
        pub(super) fn new(
            _: impl Iterator<Item = String>,
            _: bool,
            file: &[u8],
        ) -> Result<Self, Error> {
            let reason = "leaving files out needs the feature `patterns`";
            Err(Refusal::InvalidOptions.because(Some(file), reason))
        }

        pub(super) fn global_file() -> Option<PathBuf> {
            None
        }

        pub(super) fn ignores(&self, _: &[u8], _: bool) -> Option<bool> {
            match *self {}
        }
    }
}
