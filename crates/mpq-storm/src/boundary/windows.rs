//! The calls into Windows.

use std::ffi::c_void;
use std::ptr;

#[link(name = "kernel32")]
unsafe extern "system" {
    pub(super) safe fn GetLastError() -> u32;
    pub(super) safe fn SetLastError(code: u32);
    fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
    #[cfg(not(feature = "unicode"))]
    fn MultiByteToWideChar(
        page: u32,
        flags: u32,
        bytes: *const u8,
        len: i32,
        wide: *mut u16,
        room: i32,
    ) -> i32;
}

/// Worker threads end a moment after their call, so the code must outlast `FreeLibrary`.
pub(super) fn stay_loaded() {
    const PIN_BY_ADDRESS: u32 = 1 | 4;
    // SAFETY: the address is in this module, and the handle has a place to go.
    unsafe {
        GetModuleHandleExW(
            PIN_BY_ADDRESS,
            stay_loaded as *const c_void,
            &mut ptr::null_mut(),
        )
    };
}

/// Text in the ANSI code page, as UTF-16.
#[cfg(not(feature = "unicode"))]
pub(super) fn from_ansi(bytes: &[u8]) -> Vec<u16> {
    let mut wide = vec![0; bytes.len()];
    let len = i32::try_from(bytes.len()).unwrap_or(0);
    // SAFETY: both arrays have at least `len` elements.
    let len = unsafe { MultiByteToWideChar(0, 0, bytes.as_ptr(), len, wide.as_mut_ptr(), len) };
    wide.truncate(len as usize);
    wide
}
