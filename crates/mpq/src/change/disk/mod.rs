//! Archives and their inputs on disk.

mod host_file;
mod locked;
mod staged;

pub use host_file::HostFile;
pub use locked::{LockedArchive, save};
pub use staged::Overwrite;
pub(crate) use staged::{Staged, already_exists};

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
