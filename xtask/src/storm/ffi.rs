//! StormLib's C interface, as built for Unix.

#![allow(non_snake_case)]

use std::ffi::{OsStr, c_char, c_int, c_uint, c_void};

use libloading::Library;

pub type Handle = *mut c_void;

#[repr(C)]
pub struct CreateInfo {
    pub size: u32,
    pub version: u32,
    pub reserved_data: *mut c_void,
    pub reserved_len: u32,
    pub stream_flags: u32,
    pub listfile_flags: u32,
    pub attributes_flags: u32,
    pub signature_flags: u32,
    pub attributes: u32,
    pub sector_size: u32,
    pub raw_chunk_size: u32,
    pub max_files: u32,
}

#[repr(C)]
pub struct FindData {
    pub name: [u8; 1024],
    pub plain_name: usize,
    pub slot: u32,
    pub block: u32,
    pub size: u32,
    pub flags: u32,
    pub stored_size: u32,
    pub time_low: u32,
    pub time_high: u32,
    pub locale: u32,
}

macro_rules! api {
    ($(fn $name:ident($($argument:ty),*) -> $result:ty;)*) => {
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($argument),*) -> $result,)*
            /// Keeps the pointers above valid.
            pub library: Library,
        }

        impl Api {
            pub fn load(name: &OsStr) -> Result<Self, libloading::Error> {
                // SAFETY: loading StormLib has no preconditions, and the types are its header's.
                unsafe {
                    let library = Library::new(name)?;
                    Ok(Self { $($name: *library.get(stringify!($name).as_bytes())?,)* library })
                }
            }
        }
    };
}

api! {
    fn GetLastError() -> c_int;
    fn SFileSetLocale(u32) -> u32;
    fn SFileCreateArchive2(*const c_char, *mut CreateInfo, *mut Handle) -> bool;
    fn SFileOpenArchive(*const c_char, u32, u32, *mut Handle) -> bool;
    fn SFileOpenPatchArchive(Handle, *const c_char, *const c_char, u32) -> bool;
    fn SFileCloseArchive(Handle) -> bool;
    fn SFileCreateFile(Handle, *const c_char, u64, u32, u32, u32, *mut Handle) -> bool;
    fn SFileWriteFile(Handle, *const u8, u32, u32) -> bool;
    fn SFileFinishFile(Handle) -> bool;
    fn SFileRemoveFile(Handle, *const c_char, u32) -> bool;
    fn SFileHasFile(Handle, *const c_char) -> bool;
    fn SFileOpenFileEx(Handle, *const c_char, u32, *mut Handle) -> bool;
    fn SFileGetFileSize(Handle, *mut u32) -> u32;
    fn SFileReadFile(Handle, *mut u8, u32, *mut u32, *mut c_void) -> bool;
    fn SFileCloseFile(Handle) -> bool;
    fn SFileFindFirstFile(Handle, *const c_char, *mut FindData, *const c_char) -> Handle;
    fn SFileFindNextFile(Handle, *mut FindData) -> bool;
    fn SFileFindClose(Handle) -> bool;
    fn SFileVerifyFile(Handle, *const c_char, u32) -> u32;
    fn SFileVerifyRawData(Handle, u32, *const c_char) -> c_int;
    fn SFileVerifyArchive(Handle) -> u32;
    fn SCompCompress(*mut u8, *mut c_int, *const u8, c_int, c_uint, c_int, c_int) -> c_int;
    fn SCompImplode(*mut u8, *mut c_int, *const u8, c_int) -> c_int;
    fn SCompExplode(*mut u8, *mut c_int, *const u8, c_int) -> c_int;
    fn SCompDecompress(*mut u8, *mut c_int, *const u8, c_int) -> c_int;
    fn SCompDecompress2(*mut u8, *mut c_int, *const u8, c_int) -> c_int;
}
