//! Who may do what with a file, as each system records it.
//!
//! - `keep_private` keeps others from opening a file that is about to be made.
//! - `copy` gives a new file what an old one has, never more, and says whether that was all.
//! - `may_replace` says whether a new file in the same folder can be renamed over a path.
//! - `links` counts a file's names.
//! - `set_vanishing` says whether the system shall delete a file once it is closed, as it is by a
//!   kill, and returns whether it agreed. Only Windows does, after `allow_vanishing`.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
pub(super) use other::{copy, keep_private, links};
#[cfg(unix)]
pub(super) use unix::{copy, keep_private, links, may_replace};
#[cfg(windows)]
pub(super) use windows::{allow_vanishing, copy, keep_private, links, set_vanishing};

#[cfg(not(unix))]
pub(super) fn may_replace(_: &std::path::Path, _: &std::fs::File) -> std::io::Result<bool> {
    Ok(true)
}

#[cfg(not(windows))]
pub(super) fn allow_vanishing(_: &mut std::fs::OpenOptions) {}

#[cfg(not(windows))]
pub(super) fn set_vanishing(_: &std::fs::File, vanish: bool) -> bool {
    !vanish
}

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
