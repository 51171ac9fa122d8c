//! A file without a name vanishes with its process, so not even a kill leaves half of one behind.
//! Only Linux can give such a file a name later.

pub(super) use system::{create, link};

#[cfg(target_os = "linux")]
mod system {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{format, fs::File, io, os::fd::AsRawFd, path::Path, string::String, sync::OnceLock};

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub(crate) fn create(folder: &Path, private: bool) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let mode = Mode::from(if private { 0o600 } else { 0o666 });
        let file = File::from(rustix::fs::open(folder, flags, mode).ok()?);
        static HAS_PROC: OnceLock<bool> = OnceLock::new();
        HAS_PROC
            .get_or_init(|| Path::new(&handle(&file)).exists())
            .then_some(file)
    }

    pub(crate) fn link(file: &File, path: &Path) -> io::Result<()> {
        let follow = AtFlags::SYMLINK_FOLLOW;
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, follow)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::{fs::File, io, path::Path};

    pub(crate) fn create(_: &Path, _: bool) -> Option<File> {
        None
    }

    pub(crate) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
