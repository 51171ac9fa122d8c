//! Renaming over a file, which Windows refuses in more cases than other systems do.

use std::{fs, io, path::Path, thread, time::Duration};

const ERROR_SHARING_VIOLATION: i32 = 32;

/// Whether a handle on the file rules out what was tried.
pub(super) fn is_held(error: &io::Error) -> bool {
    cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Whether a rename may have failed because the file is open. A missing right looks the same.
pub(super) fn may_be_open(error: &io::Error) -> bool {
    is_held(error) || cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied
}

/// Renames over a file that this program does not have open.
pub(crate) fn replace(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Err(error) if may_be_open(&error) => {
            insist(to, || patiently(|| fs::rename(from, to), may_be_open))
        }
        renamed => renamed,
    }
}

/// Runs `rename` without the target's read-only attribute, and explains a failure.
pub(super) fn insist(to: &Path, rename: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let found = to.symlink_metadata().ok().filter(fs::Metadata::is_file);
    let read_only = (found.map(|found| found.permissions())).filter(fs::Permissions::readonly);
    if let Some(mut writable) = read_only.clone() {
        #[expect(clippy::permissions_set_readonly_false, reason = "only on Windows")]
        writable.set_readonly(false);
        let _ = fs::set_permissions(to, writable);
    }
    rename().map_err(|error| {
        let _ = read_only.map(|permissions| fs::set_permissions(to, permissions));
        let is_read = may_be_open(&error) && is_open(to);
        if is_read { being_read() } else { error }
    })
}

fn is_open(path: &Path) -> bool {
    let mut alone = fs::File::options();
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut alone, 0);
    (alone.read(true).open(path)).is_err_and(|error| is_held(&error))
}

pub(super) fn being_read() -> io::Error {
    io::Error::new(
        io::ErrorKind::ResourceBusy,
        "another program, such as a running game or an editor, has it open for reading; \
         close it there first",
    )
}

/// Virus scanners and indexers open each new or changed file for a moment.
pub(super) fn patiently<T, E>(
    mut attempt: impl FnMut() -> Result<T, E>,
    may_pass: impl Fn(&E) -> bool,
) -> Result<T, E> {
    for milliseconds in [1, 4, 15, 60, 200, 500] {
        match attempt() {
            Err(error) if may_pass(&error) => thread::sleep(Duration::from_millis(milliseconds)),
            result => return result,
        }
    }
    attempt()
}
