//! Archives and their inputs on disk.

mod access;
mod archive_file;
mod commit;
mod host_file;
mod lock;
mod locked;
mod rename;
mod save;
mod snapshot;
mod staged;
mod stamp;
mod unnamed;
mod writer;

pub use archive_file::{ArchiveFile, OwnedDraft, SharedSource};
pub use host_file::{HostFile, check_distinct};
pub use locked::LockedArchive;
#[expect(deprecated)]
pub use save::{save, save_with_warnings};
pub use staged::Overwrite;
pub(crate) use staged::{Staged, already_exists};
pub(crate) use stamp::Stamp;

use crate::IoError;
use std::{format, io, path::Path};

/// Adds the path to an error and keeps its kind.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> IoError {
    move |error| {
        io::Error::new(
            error.kind(),
            format!(
                "{}: {error}",
                crate::Name::new(path.as_os_str().as_encoded_bytes())
            ),
        )
        .into()
    }
}
