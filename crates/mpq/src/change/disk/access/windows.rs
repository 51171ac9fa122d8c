//! Attributes, the access list and the mark for deletion. `std` has no calls for the last two,
//! hence the `unsafe`.

#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::os::windows::{fs::OpenOptionsExt, io::AsRawHandle};
use std::{io, path::Path, ptr, vec, vec::Vec};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, SE_DACL_AUTO_INHERIT_REQ,
    SE_DACL_AUTO_INHERITED, SetKernelObjectSecurity,
};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_DISPOSITION_INFO, FILE_GENERIC_READ, FILE_GENERIC_WRITE, FILE_SHARE_DELETE,
    FileDispositionInfo, READ_CONTROL, SetFileInformationByHandle, WRITE_DAC,
};

pub(crate) fn allow_vanishing(options: &mut OpenOptions) {
    options.access_mode(FILE_GENERIC_READ | FILE_GENERIC_WRITE | DELETE);
}

pub(crate) fn set_vanishing(file: &File, vanish: bool) -> bool {
    let mark = FILE_DISPOSITION_INFO { DeleteFile: vanish };
    let (handle, len) = (file.as_raw_handle(), size_of_val(&mark) as u32);
    let mark = ptr::from_ref(&mark).cast();
    // SAFETY: the handle is open, and the record is of the kind and length that are named.
    unsafe { SetFileInformationByHandle(handle, FileDispositionInfo, mark, len) != 0 }
}

/// Whatever the folder hands down, a file that is not shared cannot be opened.
pub(crate) fn keep_private(options: &mut OpenOptions) {
    options.share_mode(FILE_SHARE_DELETE);
}

pub(crate) fn links(file: &File) -> io::Result<u64> {
    Ok(winapi_util::file::information(file)?.number_of_links())
}

pub(crate) fn copy(old: &File, new: &File, path: Option<&Path>) -> io::Result<bool> {
    let attributes_kept = new.set_permissions(old.metadata()?.permissions()).is_ok();
    // FAT has no lists, and most files have just what their folder hands down.
    let list_kept = match access_list(old) {
        Some(list) if access_list(new).as_ref() != Some(&list) => {
            path.is_some_and(|path| set_access_list(path, list))
        }
        _ => true,
    };
    Ok(attributes_kept && list_kept)
}

/// A self-relative security descriptor, in words for the sake of its alignment.
fn access_list(file: &File) -> Option<Vec<u32>> {
    let (handle, what, mut len) = (file.as_raw_handle(), DACL_SECURITY_INFORMATION, 0);
    // SAFETY: the handle is open, and with a length of 0 only `len` is written.
    unsafe { GetKernelObjectSecurity(handle, what, ptr::null_mut(), 0, &mut len) };
    let mut words = vec![0_u32; len.div_ceil(4) as usize];
    let buffer = words.as_mut_ptr().cast();
    // SAFETY: the handle is open, and the buffer has `len` bytes.
    let done = unsafe { GetKernelObjectSecurity(handle, what, buffer, len, &mut len) };
    (done != 0 && len > 0).then_some(words)
}

fn set_access_list(path: &Path, mut list: Vec<u32>) -> bool {
    // The control bits are the upper half of the first word. Without the request, the list would
    // stop following its folder's.
    if list[0] >> 16 & u32::from(SE_DACL_AUTO_INHERITED) != 0 {
        list[0] |= u32::from(SE_DACL_AUTO_INHERIT_REQ) << 16;
    }
    let rights = READ_CONTROL | WRITE_DAC;
    let Ok(file) = File::options().access_mode(rights).open(path) else {
        return false;
    };
    let descriptor = list.as_mut_ptr().cast();
    // SAFETY: the handle is open, and the descriptor is whole, as the system gave it.
    unsafe {
        SetKernelObjectSecurity(file.as_raw_handle(), DACL_SECURITY_INFORMATION, descriptor) != 0
    }
}
