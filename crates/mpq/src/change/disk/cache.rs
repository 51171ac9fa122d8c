//! Remembering which files on disk an archive holds, so that they need not be read.
//!
//! As in git's index, a file counts as unchanged while all that the system says of it is. The
//! cache is only a shortcut: whatever goes wrong with it, contents are compared instead.

use super::guard::{Guard, identity};
use super::host_file::HostFile;
use super::staged::{Overwrite, Staged};
use super::stamp::Stamp;
use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::Write;
use std::{path::Path, path::PathBuf, vec::Vec};

type Fingerprint = [u8; 16];

pub(crate) struct Cache {
    path: PathBuf,
    /// The cache to be, and its time: a file that is no older may change again within that tick.
    next: Option<(Staged, Stamp)>,
    /// Those of the files that go in.
    pub fingerprints: Vec<Fingerprint>,
}

/// An open file at one moment.
pub(crate) struct Seen {
    identity: u64,
    stamp: Stamp,
}

impl Seen {
    pub(crate) fn of(file: &File) -> Option<Self> {
        Some(Self {
            identity: identity(&same_file::Handle::from_file(file.try_clone().ok()?).ok()?),
            stamp: Stamp::of(&file.metadata().ok()?),
        })
    }

    /// Windows may set a file's times when it is closed or renamed.
    fn is(&self, other: &Self) -> bool {
        (self.identity, self.stamp.size) == (other.identity, other.stamp.size)
            && (cfg!(windows) || self.stamp.has_content_of(&other.stamp))
    }
}

impl Cache {
    /// This must come before the files are looked at. Without a path, it remembers nothing.
    pub(crate) fn start(path: Option<PathBuf>) -> Self {
        let staged = path
            .as_ref()
            .map(|path| Guard::new().stage(path, Overwrite::Yes).ok());
        let stamped = |staged: Staged| Some((Stamp::of(&staged.file.metadata().ok()?), staged));
        let next = staged.flatten().and_then(stamped);
        Self {
            path: path.unwrap_or_default(),
            next: next.map(|(stamp, staged)| (staged, stamp)),
            fingerprints: Vec::new(),
        }
    }

    /// The files that this archive holds, if it is still as it was written.
    pub(crate) fn of_archive(&self, archive: &Metadata) -> HashSet<Fingerprint> {
        let bytes = self.next.as_ref().and_then(|_| fs::read(&self.path).ok());
        match bytes.unwrap_or_default().as_chunks().0 {
            [own, files @ ..] if *own == fingerprint_of(Stamp::of(archive), b"") => {
                files.iter().copied().collect()
            }
            _ => HashSet::new(),
        }
    }

    /// What stands for a file and for how the archive has it, unless it may still change unseen.
    pub(crate) fn fingerprint(&self, file: &HostFile, how: &[u8]) -> Option<Fingerprint> {
        let (_, now) = self.next.as_ref()?;
        (file.stamp.changed < now.changed).then(|| fingerprint_of(file.stamp, how))
    }

    /// Another packing may already have put its own archive in the place of the `written` one.
    pub(crate) fn save(self, archive: &Path, written: Option<Seen>) {
        let now = File::open(archive).ok().and_then(|it| Seen::of(&it));
        let now = now.zip(written).filter(|(now, written)| now.is(written));
        if let Some(((mut staged, _), (now, _))) = self.next.zip(now) {
            let own = fingerprint_of(now.stamp, b"");
            let bytes = [&own[..], self.fingerprints.as_flattened()].concat();
            let _ = (staged.file.write_all(&bytes)).and_then(|()| staged.publish());
        }
    }
}

fn fingerprint_of(stamp: Stamp, how: &[u8]) -> Fingerprint {
    md5::compute([stamp.to_bytes().as_flattened(), how].concat()).0
}

#[cfg(test)]
#[test]
fn the_cache_never_describes_another_packing() {
    let folder = tempfile::tempdir().unwrap();
    let [cache, ours, theirs] = ["cache", "a", "b"].map(|it| folder.path().join(it));
    for is_replaced in [true, false] {
        fs::write(&ours, "ours")
            .and_then(|()| fs::write(&theirs, "else"))
            .unwrap();
        let written = Seen::of(&File::open(&ours).unwrap());
        if is_replaced {
            fs::rename(&theirs, &ours).unwrap();
        }
        Cache::start(Some(cache.clone())).save(&ours, written);
        assert_eq!(cache.exists(), !is_replaced);
    }
}
