//! What makes a clone of the folder the same as the folder.

use super::update::Update;
use super::{MANIFEST, OWN_FOLDER, Project};
use crate::change::disk::shown;
use crate::change::ignored::Rules;
use crate::{Error, Notice};
use std::{collections::BTreeSet, fs, string::String, vec::Vec};

const ATTRIBUTES: &str = ".gitattributes";

/// Git on Windows changes line ends unless it is told not to.
const KEEP_LINE_ENDS: &str = "* -text\n";

/// Lines that two branches add side by side are both kept. Packing refuses any that contradict.
const OWN_ATTRIBUTES: &str = "* -text\nmanifest.txt merge=union\ntimes.txt merge=union\n";

/// A repository that ignores `*.bin` or `*.txt` still needs ours.
const OWN_IGNORE: &str = "!*\n";

impl Project {
    /// Adds the files that tell git how to keep the folder. One that the user made is not changed.
    pub(super) fn instruct_git(
        &self,
        update: &mut Update<'_>,
        notices: &mut Vec<Notice>,
    ) -> Result<(), Error> {
        for (path, text) in [
            (ATTRIBUTES.into(), KEEP_LINE_ENDS),
            (Self::own_path(ATTRIBUTES), OWN_ATTRIBUTES),
            (Self::own_path(".gitignore"), OWN_IGNORE),
        ] {
            if self.path(&path).symlink_metadata().is_err() {
                update.add(path, text.as_bytes())?;
            }
        }
        let path = self.path(ATTRIBUTES);
        if path.is_file() && !fs::read(&path).is_ok_and(|text| keeps_line_ends(&text)) {
            notices.push(Notice::LineEnds(shown(&path)));
        }
        Ok(())
    }

    /// Names what git ignores of these paths and of the manifest. A folder stands for its files.
    pub(super) fn ignored_by_git<'p>(&self, paths: impl Iterator<Item = &'p [u8]>) -> Vec<Notice> {
        let Some(mut rules) = Rules::of_git(&self.folder) else {
            return Vec::new();
        };
        let (manifest, mut ignored) = ([OWN_FOLDER, MANIFEST].join("/"), BTreeSet::new());
        let mut check = |path: &[u8]| {
            let mut ignores = |path, is_folder| rules.ignores(path, is_folder).unwrap_or(false);
            if ignores(path, false) {
                let slashes = (0..path.len()).filter(|at| path[*at] == b'/');
                let folder = slashes.map(|at| &path[..at]).find(|it| ignores(it, true));
                ignored.insert(folder.unwrap_or(path).to_vec());
            }
        };
        paths.for_each(&mut check);
        check(manifest.as_bytes());
        let notice = |path| Notice::IgnoredByGit(shown(&self.path(path)));
        ignored.into_iter().map(notice).collect()
    }
}

/// Whether a rule for all files turns the conversion off, and no later rule turns it on again.
fn keeps_line_ends(attributes: &[u8]) -> bool {
    let mut keeps = false;
    for line in String::from_utf8_lossy(attributes).lines() {
        let mut words = line.split_whitespace();
        let pattern = words.next().filter(|it| !it.starts_with('#'));
        for word in words.filter(|_| pattern.is_some()) {
            match word.split('=').next() {
                Some("-text" | "binary") => keeps |= pattern == Some("*"),
                Some("text") => keeps = false,
                _ => {}
            }
        }
    }
    keeps
}
