//! Archives and their inputs on disk.

mod access;
mod archive_file;
pub(crate) mod cache;
mod commit;
pub(crate) mod guard;
mod host_file;
mod lock;
mod locked;
pub(crate) mod rename;
mod save;
mod snapshot;
mod staged;
mod stamp;
mod unnamed;
mod writer;

pub use archive_file::{ArchiveFile, OwnedDraft, SharedSource};
pub use guard::Guard;
pub use host_file::HostFile;
pub(crate) use host_file::{Candidate, last_parts};
pub use locked::LockedArchive;
#[expect(deprecated)]
pub use save::{check_distinct, save, save_with_warnings};
pub use staged::Overwrite;
pub(crate) use staged::{Staged, already_exists, sync_name};

use crate::{Error, IoError, Name};
use std::{format, io, path::Path};

pub(crate) fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// A path for messages.
pub(crate) fn shown(path: &Path) -> Name {
    Name::new(bytes(path))
}

/// Adds the path to an error and keeps its kind.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> IoError {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", shown(path))).into()
}

/// Says what is wrong with a path, where the system has seen nothing wrong.
pub(crate) fn unfit(path: &Path, reason: &'static str) -> Error {
    at(path)(io::Error::other(reason)).into()
}
