//! Remembering which files on disk an archive was packed from, so that they need not be read.
//!
//! As in git's index, a file counts as unchanged while all that the system says of it is. The
//! cache is only a shortcut: whatever goes wrong with it, contents are compared instead.

use super::manifest::Line;
use super::{OWN_FOLDER, Project};
use crate::change::disk::{Staged, Stamp};
use crate::{HostFile, Overwrite};
use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io::Write;
use std::{format, path::Path, path::PathBuf, vec::Vec};

const FOLDER: &str = "cache";
const FILE: &str = "packed";

type Fingerprint = [u8; 16];

pub(super) struct Cache {
    path: PathBuf,
    /// The cache to be, and its time: a file that is no older may change again within that tick.
    next: Option<(Staged, Stamp)>,
    fingerprints: Vec<Fingerprint>,
}

impl Cache {
    /// This must come before the files are looked at.
    pub(super) fn start(project: &Project) -> Self {
        let folder = project.own(FOLDER);
        let is_real = |path: &Path| path.symlink_metadata().is_ok_and(|it| it.is_dir());
        if is_real(&project.folder.join(OWN_FOLDER)) && fs::create_dir(&folder).is_ok() {
            let _ = fs::write(folder.join(".gitignore"), "*\n");
        }
        let path = folder.join(FILE);
        let usable = is_real(&project.folder.join(OWN_FOLDER)) && is_real(&folder);
        let staged = usable.then(|| Staged::new(&path, Overwrite::Yes).ok());
        let stamped = |staged: Staged| Some((Stamp::of(&staged.file.metadata().ok()?), staged));
        let next = staged.flatten().and_then(stamped);
        Self {
            path,
            next: next.map(|(stamp, staged)| (staged, stamp)),
            fingerprints: Vec::new(),
        }
    }

    /// The files that this archive was packed from, if it is still as it was written.
    pub(super) fn of_archive(&self, archive: &Metadata) -> HashSet<Fingerprint> {
        let is_real =
            self.next.is_some() && self.path.symlink_metadata().is_ok_and(|it| it.is_file());
        let bytes = is_real.then(|| fs::read(&self.path).ok()).flatten();
        match bytes.unwrap_or_default().as_chunks().0 {
            [own, files @ ..] if *own == fingerprint_of(Stamp::of(archive), "") => {
                files.iter().copied().collect()
            }
            _ => HashSet::new(),
        }
    }

    /// Records that a file goes in as this line says, and returns what stands for that.
    pub(super) fn note(&mut self, file: &HostFile, line: &Line) -> Option<Fingerprint> {
        let (_, now) = self.next.as_ref()?;
        let fingerprint = fingerprint_of(file.stamp, &format!("{line}"));
        (file.stamp.changed < now.changed).then(|| {
            self.fingerprints.push(fingerprint);
            fingerprint
        })
    }

    pub(super) fn save(self, archive: &Path) {
        if let Some(((mut staged, _), metadata)) = self.next.zip(archive.metadata().ok()) {
            let own = fingerprint_of(Stamp::of(&metadata), "");
            let bytes = [&own[..], self.fingerprints.as_flattened()].concat();
            let _ = (staged.file.write_all(&bytes)).and_then(|()| staged.publish());
        }
    }
}

fn fingerprint_of(stamp: Stamp, line: &str) -> Fingerprint {
    md5::compute([stamp.to_bytes().as_flattened(), line.as_bytes()].concat()).0
}
