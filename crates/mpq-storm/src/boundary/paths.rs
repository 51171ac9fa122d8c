//! Paths on disk, which are bytes except in the UNICODE build for Windows.

use super::pointers::Array;
use crate::code::{Code, Result};
use std::path::PathBuf;

/// A `TCHAR`.
#[cfg(all(windows, feature = "unicode"))]
pub(crate) type Unit = u16;
/// A `TCHAR`.
#[cfg(not(all(windows, feature = "unicode")))]
pub(crate) type Unit = u8;

/// Null, or a string of `TCHAR` that ends in a zero.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct PathText(Array<Unit>);

impl PathText {
    /// `None` if it is null or empty.
    pub(crate) fn get(self) -> Option<HostPath> {
        // SAFETY: see the type.
        let units = unsafe { self.0.until(Array::NULL) }?;
        (!units.is_empty()).then(|| HostPath(units.into()))
    }

    pub(crate) fn required(self) -> Result<HostPath> {
        self.get().ok_or(Code::INVALID_PARAMETER)
    }
}

/// A path as the caller spelled it.
#[derive(Clone, Debug)]
pub(crate) struct HostPath(pub Vec<Unit>);

impl HostPath {
    /// A name that stands for a path.
    pub(crate) fn of_name(name: &[u8]) -> Self {
        #[cfg(all(windows, feature = "unicode"))]
        return Self(units_of(&String::from_utf8_lossy(name)));
        #[cfg(not(all(windows, feature = "unicode")))]
        Self(name.into())
    }

    /// Takes off `prefix`, in any case, and says whether it was there.
    pub(crate) fn strip(&mut self, prefix: &str) -> bool {
        let same = |(unit, byte): (&Unit, u8)| {
            [byte, byte.to_ascii_uppercase()]
                .map(u32::from)
                .contains(&u32::from(*unit))
        };
        let found = self.0.len() >= prefix.len() && self.0.iter().zip(prefix.bytes()).all(same);
        self.0.drain(..if found { prefix.len() } else { 0 });
        found
    }

    /// In memory, with its terminator.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let units = self.0.iter().chain(&[0]);
        units.flat_map(|unit| unit.to_ne_bytes()).collect()
    }

    pub(crate) fn to_path(&self) -> PathBuf {
        #[cfg(unix)]
        let path = std::os::unix::ffi::OsStringExt::from_vec(self.0.clone());
        #[cfg(all(windows, feature = "unicode"))]
        let path = std::os::windows::ffi::OsStringExt::from_wide(&self.0);
        #[cfg(all(windows, not(feature = "unicode")))]
        let path =
            std::os::windows::ffi::OsStringExt::from_wide(&super::windows::from_ansi(&self.0));
        <PathBuf as From<std::ffi::OsString>>::from(path)
    }

    /// As UTF-8, which bytes are taken to be already.
    pub(crate) fn to_utf8(&self) -> Vec<u8> {
        #[cfg(all(windows, feature = "unicode"))]
        return String::from_utf16_lossy(&self.0).into_bytes();
        #[cfg(not(all(windows, feature = "unicode")))]
        self.0.clone()
    }
}

/// Text in `TCHAR`s: UTF-8 or UTF-16.
pub(crate) fn units_of(text: &str) -> Vec<Unit> {
    #[cfg(all(windows, feature = "unicode"))]
    return text.encode_utf16().collect();
    #[cfg(not(all(windows, feature = "unicode")))]
    text.into()
}
