//! The declarations of `StormLib.h` that the tests need, behind safe functions.

use std::ffi::{CString, c_char, c_void};
use std::path::Path;
use std::ptr::{null, null_mut};

pub(super) const IMPLODE: u32 = 0x100;
pub(super) const COMPRESS: u32 = 0x200;
pub(super) const ENCRYPTED: u32 = 0x1_0000;
pub(super) const FIX_KEY: u32 = 0x2_0000;
pub(super) const SECTOR_CRC: u32 = 0x400_0000;
pub(super) const REPLACE_EXISTING: u32 = 0x8000_0000;

pub(super) const ZLIB: u32 = 0x02;
pub(super) const PKWARE: u32 = 0x08;
pub(super) const BZIP2: u32 = 0x10;

pub(super) const OPEN_READ_ONLY: u32 = 0x100;
pub(super) const CREATE_ATTRIBUTES: u32 = 0x20_0000;
pub(super) const CREATE_V4: u32 = 0x300_0000;

pub(super) const FILE_NOT_FOUND: u32 = 2;
pub(super) const ALREADY_EXISTS: u32 = if cfg!(windows) { 183 } else { 17 };

type Handle = *mut c_void;
type Text = *const c_char;
#[cfg(all(windows, feature = "unicode"))]
type PathUnit = u16;
#[cfg(not(all(windows, feature = "unicode")))]
type PathUnit = u8;

unsafe extern "system" {
    fn SFileOpenArchive(path: *const PathUnit, priority: u32, flags: u32, out: *mut Handle) -> u32;
    fn SFileCreateArchive(path: *const PathUnit, flags: u32, count: u32, out: *mut Handle) -> u32;
    fn SFileFlushArchive(mpq: Handle) -> u32;
    fn SFileCompactArchive(mpq: Handle, listfile: *const PathUnit, reserved: u8) -> u32;
    fn SFileCloseArchive(mpq: Handle) -> u32;
    fn SFileCreateFile(
        mpq: Handle,
        name: Text,
        time: u64,
        size: u32,
        locale: u32,
        flags: u32,
        out: *mut Handle,
    ) -> u32;
    fn SFileWriteFile(file: Handle, data: *const u8, len: u32, compression: u32) -> u32;
    fn SFileFinishFile(file: Handle) -> u32;
    fn SFileRemoveFile(mpq: Handle, name: Text, scope: u32) -> u32;
    fn SFileRenameFile(mpq: Handle, old: Text, new: Text) -> u32;
    fn SFileOpenFileEx(mpq: Handle, name: Text, scope: u32, out: *mut Handle) -> u32;
    fn SFileGetFileSize(file: Handle, high: *mut u32) -> u32;
    fn SFileReadFile(file: Handle, out: *mut u8, len: u32, read: *mut u32, wait: usize) -> u32;
    fn SFileCloseFile(file: Handle) -> u32;
    #[cfg(unix)]
    fn SFileVerifyArchive(mpq: Handle) -> u32;
    safe fn SFileSetLocale(locale: u32) -> u32;
    safe fn SErrGetLastError() -> u32;
}

/// The error is the code of `SErrGetLastError`.
pub(super) type Result<T = ()> = std::result::Result<T, u32>;

fn checked(succeeded: u32) -> Result {
    if succeeded == 0 {
        return Err(SErrGetLastError());
    }
    Ok(())
}

fn text(name: &str) -> CString {
    CString::new(name).unwrap()
}

fn path_text(path: &Path) -> Vec<PathUnit> {
    let path = path.to_str().unwrap();
    #[cfg(all(windows, feature = "unicode"))]
    let units = path.encode_utf16();
    #[cfg(not(all(windows, feature = "unicode")))]
    let units = path.bytes();
    units.chain([0]).collect()
}

/// Runs `work` with the process's locale set, and makes that neutral again.
pub(super) fn in_locale<T>(locale: u32, work: impl FnOnce() -> T) -> T {
    SFileSetLocale(locale);
    let result = work();
    SFileSetLocale(0);
    result
}

/// An open archive.
pub(super) struct Mpq(Handle);

// SAFETY, for all calls below: the interface checks its handles, every string ends in a zero and
// outlives the call, and every buffer has the length that is passed with it.
impl Mpq {
    pub(super) fn open(path: &Path, flags: u32) -> Result<Self> {
        let mut mpq = null_mut();
        checked(unsafe { SFileOpenArchive(path_text(path).as_ptr(), 0, flags, &mut mpq) })?;
        Ok(Self(mpq))
    }

    pub(super) fn create(path: &Path, flags: u32, files: u32) -> Result<Self> {
        let mut mpq = null_mut();
        checked(unsafe { SFileCreateArchive(path_text(path).as_ptr(), flags, files, &mut mpq) })?;
        Ok(Self(mpq))
    }

    /// Adds or replaces a neutral file, with zlib.
    pub(super) fn put(&self, name: &str, content: &[u8]) -> Result {
        self.write(name, content, 0, COMPRESS | REPLACE_EXISTING, ZLIB)
    }

    pub(super) fn write(
        &self,
        name: &str,
        content: &[u8],
        locale: u32,
        flags: u32,
        compression: u32,
    ) -> Result {
        let (name, size, mut file) = (text(name), content.len() as u32, null_mut());
        let name = name.as_ptr();
        checked(unsafe { SFileCreateFile(self.0, name, 0, size, locale, flags, &mut file) })?;
        let written = checked(unsafe { SFileWriteFile(file, content.as_ptr(), size, compression) });
        written.and(checked(unsafe { SFileFinishFile(file) }))
    }

    pub(super) fn remove(&self, name: &str) -> Result {
        checked(unsafe { SFileRemoveFile(self.0, text(name).as_ptr(), 0) })
    }

    pub(super) fn rename(&self, old: &str, new: &str) -> Result {
        checked(unsafe { SFileRenameFile(self.0, text(old).as_ptr(), text(new).as_ptr()) })
    }

    pub(super) fn read(&self, name: &str) -> Result<Vec<u8>> {
        let mut file = null_mut();
        checked(unsafe { SFileOpenFileEx(self.0, text(name).as_ptr(), 0, &mut file) })?;
        let size = unsafe { SFileGetFileSize(file, null_mut()) };
        let (mut content, mut len) = (vec![0; size as usize], 0);
        let read = checked(unsafe { SFileReadFile(file, content.as_mut_ptr(), size, &mut len, 0) });
        read.and(checked(unsafe { SFileCloseFile(file) }))?;
        content.truncate(len as usize);
        Ok(content)
    }

    #[cfg(unix)]
    pub(super) fn has_valid_weak_signature(&self) -> bool {
        const WEAK_SIGNATURE_OK: u32 = 2;
        unsafe { SFileVerifyArchive(self.0) == WEAK_SIGNATURE_OK }
    }

    pub(super) fn flush(&self) -> Result {
        checked(unsafe { SFileFlushArchive(self.0) })
    }

    pub(super) fn compact(&self) -> Result {
        checked(unsafe { SFileCompactArchive(self.0, null(), 0) })
    }

    pub(super) fn close(self) -> Result {
        checked(unsafe { SFileCloseArchive(self.0) })
    }
}
