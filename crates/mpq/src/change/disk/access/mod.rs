//! Who may do what with a file, as each system records it.
//!
//! - `keep_private` keeps others from opening a file that is about to be made.
//! - `copy` gives a new file what an old one has, never more, and says whether that was all.
//! - `links` counts a file's names.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
pub(super) use other::{copy, keep_private, links};
#[cfg(unix)]
pub(super) use unix::{copy, keep_private, links};
#[cfg(windows)]
pub(super) use windows::{copy, keep_private, links};

#[cfg(not(any(unix, windows)))]
mod other {
    use std::fs::{File, OpenOptions};
    use std::{io, path::Path};

    pub(crate) fn keep_private(_: &mut OpenOptions) {}

    pub(crate) fn copy(old: &File, new: &File, _: Option<&Path>) -> io::Result<bool> {
        Ok(new.set_permissions(old.metadata()?.permissions()).is_ok())
    }

    pub(crate) fn links(_: &File) -> io::Result<u64> {
        Ok(1)
    }
}
