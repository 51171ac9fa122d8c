//! Comparing a folder with what it is to hold, which gives the steps from the one to the other.

use super::Project;
use crate::change::disk::guard::no_folder;
use crate::change::disk::{already_exists, at, bytes, last_parts};
use crate::names::spelling::{composed, fold};
use crate::{Error, Guard, Overwrite, Refusal, Source, support};
use std::collections::{HashMap, HashSet};
use std::fs::{File, FileType};
use std::path::{Path, PathBuf};
use std::{io, string::String, vec::Vec};

/// A file that the folder is to have, and where it waits.
pub(super) struct Incoming {
    pub path: String,
    pub waiting: PathBuf,
}

/// What has to happen. Paths are as in the manifest.
#[derive(Default)]
pub(super) struct Plan<'a> {
    /// Files that an earlier unpacking wrote and this one does not.
    pub removed: Vec<Vec<u8>>,
    /// Folders that go if they are then empty, with those in them first.
    pub emptied: Vec<Vec<u8>>,
    /// The files that the folder does not yet have as they are.
    pub written: Vec<&'a Incoming>,
}

/// The folders on the way to a path, from the nearest.
pub(super) fn folders_of(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let slashes = (0..path.len()).rev().filter(|at| path[*at] == b'/');
    slashes.map(|at| &path[..at])
}

impl Project {
    /// Finds all that is in the way, before anything is changed. `owned` are the folded paths that
    /// an earlier unpacking wrote. Paths are compared as an archive compares names.
    pub(super) fn survey<'a>(
        &self,
        incoming: &'a [Incoming],
        owned: &HashSet<Vec<u8>>,
        guard: &Guard,
    ) -> Result<Plan<'a>, Error> {
        let folded = |it: &'a Incoming| (fold(it.path.as_bytes()), it);
        let wanted: HashMap<_, _> = incoming.iter().map(folded).collect();
        let folders: HashSet<_> = wanted.keys().flat_map(|path| folders_of(path)).collect();
        let spellings: HashSet<_> = incoming
            .iter()
            .flat_map(|it| folders_of(it.path.as_bytes()))
            .collect();
        let earlier: HashSet<_> = owned.iter().flat_map(|path| folders_of(path)).collect();
        let is_in_file = |path: &[u8]| folders_of(path).any(|it| wanted.contains_key(it));
        let is_file = |path: &[u8]| wanted.contains_key(path) || is_in_file(path);
        let matters =
            |path: &[u8]| folders.contains(path) || earlier.contains(path) || is_file(path);

        let (mut plan, mut unchanged) = (Plan::default(), HashSet::new());
        let mut found = self.walk(&matters)?;
        // An error is to name a file that the user knows, if one is in the way.
        found.sort_by_cached_key(|(path, _)| (path.starts_with(b"."), path.clone()));
        for (path, kind) in found {
            let (key, on_disk) = (fold(&path), self.path(&path));
            let is_ours = kind.is_file() && owned.contains(&key);
            match wanted.get(&key) {
                _ if kind.is_dir() => {
                    plan.emptied
                        .extend((!spellings.contains(&*path)).then_some(path));
                }
                Some(new) if self.is_spelled(&path, &new.path) => {
                    if kind.is_file() && is_same(&on_disk, &new.waiting).unwrap_or(false) {
                        unchanged.insert(&new.path);
                    } else {
                        self.check_may_go(&on_disk, guard)?;
                    }
                }
                _ if is_ours => {
                    self.check_may_go(&on_disk, guard)?;
                    plan.removed.push(path);
                }
                None if folders.contains(&*key) => return Err(no_folder(&on_disk)),
                _ if is_file(&key) => {
                    let reason = "this is not from the archive, and is in the way of one of its files; move it";
                    return Err(Refusal::InTheWay.because(Some(bytes(&on_disk)), reason));
                }
                _ => {}
            }
        }
        plan.emptied.sort_by(|a, b| b.cmp(a));
        let is_new = |it: &&Incoming| !unchanged.contains(&it.path);
        plan.written = incoming.iter().filter(is_new).collect();
        Ok(plan)
    }

    /// What the folder has, down through the folders that matter, and never through a link.
    fn walk(&self, matters: &dyn Fn(&[u8]) -> bool) -> Result<Vec<(Vec<u8>, FileType)>, Error> {
        let path_of = |it: &walkdir::DirEntry| last_parts(it.path(), it.depth());
        let is_wanted =
            |it: &walkdir::DirEntry| !it.file_type().is_dir() || matters(&fold(&path_of(it)));
        let walk = walkdir::WalkDir::new(&self.folder).min_depth(1).into_iter();
        let found = walk.filter_entry(is_wanted);
        let found = found.map(|it| it.map(|it| (path_of(&it), it.file_type())));
        Ok(found.collect::<Result<_, _>>().map_err(io::Error::from)?)
    }

    /// Whether a file has the spelling that it should. Where the system ignores case, the spelling
    /// of a folder cannot always be changed, and does not count.
    fn is_spelled(&self, found: &[u8], wanted: &str) -> bool {
        let name = |path: &[u8]| {
            path.rsplit(|it| *it == b'/')
                .next()
                .map(|it| composed(it).into_owned())
        };
        found == wanted.as_bytes()
            || name(found) == name(wanted.as_bytes())
                && same_file::is_same_file(self.path(found), self.path(wanted)).unwrap_or(false)
    }

    fn check_may_go(&self, path: &Path, guard: &Guard) -> Result<(), Error> {
        guard.check_within(path)?;
        match self.overwrite {
            Overwrite::Yes => Ok(()),
            Overwrite::No => Err(at(path)(already_exists()).into()),
        }
    }
}

/// Whether two regular files have the same content.
pub(super) fn is_same(first: &Path, second: &Path) -> Result<bool, Error> {
    let (first, second) = (File::open(first)?, File::open(second)?);
    is_same_content(&first, &second)
}

pub(super) fn is_same_content(first: &dyn Source, second: &dyn Source) -> Result<bool, Error> {
    let read = |source: &dyn Source, at, buffer: &mut [u8]| Ok(source.read_exact_at(at, buffer)?);
    let (one, other) = (
        |at, to: &mut _| read(first, at, to),
        |at, to: &mut _| read(second, at, to),
    );
    Ok(first.size()? == second.size()? && !support::differ(first.size()?, one, other)?)
}
