//! Changing a folder so that an interruption can never pass for an archive.
//!
//! The new files first wait in the cache, where a full disk harms nothing. Then a journal is
//! written, files are removed and renamed, and the journal is removed. Packing refuses a folder
//! with a journal, and the next unpacking learns from it which files are its own.

use super::lock::Lock;
use super::manifest::Manifest;
use super::survey::{Incoming, folders_of};
use super::{Blob, CACHE, JOURNAL, MANIFEST, OWN_FOLDER, Project, STORED, TIMES};
use crate::change::disk::guard::{create_folder, create_within};
use crate::change::disk::{at, rename, shown, sync_name};
use crate::names::paths::is_kept_for_tools;
use crate::names::spelling::fold;
use crate::{Error, Guard, Notice};
use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::path::PathBuf;
use std::string::{String, ToString};
use std::{io::Write, vec::Vec};

/// What starts a line of the journal for a file that is written, and for one that is removed.
const WRITTEN: &[u8] = b"+ ";
const REMOVED: &[u8] = b"- ";

pub(super) struct Update<'a> {
    project: &'a Project,
    /// Where the new files wait, each under a number.
    pub room: PathBuf,
    count: usize,
    incoming: Vec<Incoming>,
    /// The folders that were not there before, from the innermost.
    made: Vec<PathBuf>,
    lock: Option<Lock>,
}

/// One change to the folder, which the system makes whole or not at all.
#[derive(Debug)]
pub(super) enum Step {
    Remove(PathBuf),
    RemoveIfEmpty(PathBuf),
    CreateFolder(PathBuf),
    Rename {
        from: PathBuf,
        to: PathBuf,
    },
    /// Makes the names in a file's folder survive a crash.
    Sync(PathBuf),
}

impl Step {
    pub(super) fn take(&self) -> Result<(), Error> {
        match self {
            Self::Remove(path) => fs::remove_file(path).map_err(at(path))?,
            Self::RemoveIfEmpty(path) => drop(fs::remove_dir(path)),
            Self::CreateFolder(path) => create_within(path)?,
            Self::Rename { from, to } => rename::replace(from, to).map_err(at(to))?,
            Self::Sync(path) => sync_name(path),
        }
        Ok(())
    }
}

impl<'a> Update<'a> {
    pub(super) fn start(project: &'a Project) -> Result<Self, Error> {
        let cache = project.own(CACHE);
        let is_new = |it: &&std::path::Path| it.symlink_metadata().is_err();
        let mut update = Self {
            project,
            room: cache.join("incoming"),
            count: 0,
            incoming: Vec::new(),
            made: cache
                .ancestors()
                .take_while(is_new)
                .map(PathBuf::from)
                .collect(),
            lock: None,
        };
        create_folder(&project.folder)?;
        update.lock = Some(project.lock_alone()?);
        // An unpacking that was killed has left its files.
        let _ = fs::remove_dir_all(&update.room);
        create_within(&update.room).map(|()| update)
    }

    /// A path at which a new file can wait.
    pub(super) fn place(&mut self) -> PathBuf {
        self.count += 1;
        self.room.join(self.count.to_string())
    }

    /// Adds a file that has been written to a [place](Self::place).
    pub(super) fn add_waiting(&mut self, path: String, waiting: PathBuf) {
        self.incoming.push(Incoming { path, waiting });
    }

    pub(super) fn add(&mut self, path: String, content: &[u8]) -> Result<(), Error> {
        let waiting = self.place();
        fs::write(&waiting, content).map_err(at(&self.project.path(&path)))?;
        self.add_waiting(path, waiting);
        Ok(())
    }

    /// The steps that give the folder the added files in place of those of the `earlier` unpacking.
    /// Nothing has changed yet.
    pub(super) fn steps(
        &mut self,
        earlier: Option<&Manifest>,
        guard: &Guard,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<Step>, Error> {
        let (project, waiting) = (self.project, self.place());
        let journal = project.own(JOURNAL);
        let resumes = guard.check_within(&journal)?;
        let mut text = if resumes {
            project.read_own(JOURNAL)?
        } else {
            Vec::new()
        };
        let mut owned = earlier.map(paths_of).unwrap_or_default();
        owned.extend(
            [WRITTEN, REMOVED]
                .iter()
                .flat_map(|mark| marked(&text, mark))
                .map(fold),
        );
        let plan = project.survey(&self.incoming, &owned, guard)?;

        for path in &plan.removed {
            text.extend([REMOVED, path, b"\n"].concat());
        }
        for new in &plan.written {
            text.extend([WRITTEN, new.path.as_bytes(), b"\n"].concat());
        }
        notices.extend(self.removals(&text));
        let mut file = File::create(&waiting).map_err(at(&journal))?;
        (file.write_all(&text).and_then(|()| file.sync_all())).map_err(at(&journal))?;

        let (from, to) = (waiting, journal.clone());
        let mut steps = Vec::from([Step::Rename { from, to }, Step::Sync(journal.clone())]);
        steps.extend(plan.removed.iter().map(|it| Step::Remove(project.path(it))));
        steps.extend(
            plan.emptied
                .iter()
                .map(|it| Step::RemoveIfEmpty(project.path(it))),
        );
        let needed = plan
            .written
            .iter()
            .flat_map(|it| folders_of(it.path.as_bytes()));
        steps.extend(
            BTreeSet::from_iter(needed)
                .iter()
                .map(|it| Step::CreateFolder(project.path(it))),
        );
        for new in &plan.written {
            let (from, to) = (new.waiting.clone(), project.path(&new.path));
            // A crash must not leave an empty file where a whole one was.
            if to.is_file() {
                let file = File::options().write(true).open(&from);
                file.and_then(|file| file.sync_all()).map_err(at(&to))?;
            }
            steps.push(Step::Rename { from, to });
        }
        steps.extend([Step::Sync(journal.clone()), Step::Remove(journal)]);
        Ok(steps)
    }

    /// The removals of a journal. An unpacking that was interrupted did not get to name its own.
    fn removals(&self, journal: &[u8]) -> Vec<Notice> {
        let kept: HashSet<_> = self.incoming.iter().map(|it| it.path.as_bytes()).collect();
        // These are only other forms of files that the folder has.
        let originals = Project::own_path(STORED);
        let is_lost = |it: &&[u8]| !kept.contains(it) && !it.starts_with(originals.as_bytes());
        let paths = BTreeSet::from_iter(marked(journal, REMOVED).filter(is_lost));
        let notice = |path| Notice::Removed(shown(&self.project.path(path)));
        paths.into_iter().map(notice).collect()
    }
}

/// An unpacking that did not get to change anything leaves nothing.
impl Drop for Update<'_> {
    fn drop(&mut self) {
        if let Some(lock) = self.lock.take() {
            let _ = fs::remove_dir_all(&self.room);
            drop(lock);
            let own = fs::read_dir(self.project.folder.join(OWN_FOLDER));
            if !self.made.is_empty() && own.is_ok_and(|all| all.count() == 1) {
                let _ = fs::remove_dir_all(self.project.own(CACHE));
            }
        }
        self.made.iter().for_each(|it| drop(fs::remove_dir(it)));
    }
}

fn marked<'t>(journal: &'t [u8], mark: &'static [u8]) -> impl Iterator<Item = &'t [u8]> {
    let lines = journal.split(|byte| *byte == b'\n');
    // Git's files stay once they are written.
    let is_for_git = |path: &[u8]| {
        path.split(|it| *it == b'/')
            .any(|it| is_kept_for_tools(it, false))
    };
    lines.filter_map(move |line| line.strip_prefix(mark).filter(|it| !is_for_git(it)))
}

/// The folded paths of all that the unpacking with this manifest wrote.
fn paths_of(manifest: &Manifest) -> HashSet<Vec<u8>> {
    let own = Blob::ALL
        .map(Blob::file_name)
        .into_iter()
        .chain([MANIFEST, TIMES]);
    let files = manifest.files.iter().map(|line| line.path.as_bytes());
    let stored = manifest.files.iter().map(Project::original_path);
    let others = own.map(Project::own_path).chain(stored);
    files
        .map(fold)
        .chain(others.map(String::into_bytes))
        .collect()
}
