//! Every exported function, and the call behind it.
//!
//! SAFETY: each `unsafe` here joins a pointer to the length that the interface passes beside it.

#![allow(non_snake_case, non_upper_case_globals)]

use crate::boundary::{
    AddCallback, AddFunction, Array, CompactCallback, CompactFunction, PathText, Pointer, Text,
    Unit, last_error,
};
use crate::code::{Code, Result};
use crate::handles::Handle;
use crate::search::FindData;
use crate::storage::CreateInfo;
use crate::{
    archives, codecs, edits, escapes, files, info, names, search, storage, uploads, verify,
};

fn or<T>(fallback: T, result: Result<T>) -> T {
    result.unwrap_or_else(|code| {
        last_error::set(code.0);
        fallback
    })
}

/// A whole word, since some bindings read a `bool` as four bytes.
fn truth(result: Result<()>) -> u32 {
    or(0, result.map(|()| 1))
}

fn status(result: Result<()>) -> u32 {
    result.err().map_or(0, |code| code.0)
}

fn number(result: Result<u32>) -> u32 {
    or(u32::MAX, result)
}

fn handle(result: Result<Handle>) -> Handle {
    or(Handle::NULL, result)
}

/// `report` turns a call's result into what C gets.
macro_rules! exports {
    ($($report:expr => $type:ty { $($name:ident($($argument:ident: $kind:ty),*) = $call:expr;)* })*) => {$($(
        #[unsafe(no_mangle)]
        unsafe extern "system" fn $name($($argument: $kind),*) -> $type {
            $report(last_error::guard(|| $call))
        }
    )*)*};
}

type Out = Pointer<Handle>;
type Word = Pointer<u32>;
type Bytes = Array<u8>;

exports! {
    truth => u32 {
        SFileOpenArchive(path: PathText, _priority: u32, flags: u32, out: Out) = archives::open(path, flags, out);
        SFileOpenFileArchive(parent: Handle, name: Text, _priority: u32, flags: u32, out: Out) =
            archives::open_entry(parent, name, flags, out);
        SFileOpenPatchArchive(mpq: Handle, path: PathText, prefix: Text, flags: u32) =
            archives::open_patch(mpq, path, prefix, flags);
        SFileCreateArchive(path: PathText, flags: u32, count: u32, out: Out) =
            archives::create(path, Some(CreateInfo::from_flags(flags, count)), out);
        SFileCreateArchive2(path: PathText, info: Pointer<CreateInfo>, out: Out) =
            archives::create(path, unsafe { info.sized() }, out);
        SFileFlushArchive(mpq: Handle) = archives::flush(mpq);
        SFileCloseArchive(mpq: Handle) = archives::close(mpq);
        SFileSetArchiveMarkers(markers: Pointer<archives::Markers>) = archives::set_markers(unsafe { markers.sized() });
        SFileSetDownloadCallback(mpq: Handle, _function: usize, _user: usize) = archives::set_download_callback(mpq);

        SFileHasFile(mpq: Handle, name: Text) = files::has(mpq, name);
        SFileOpenFileEx(mpq: Handle, name: Text, scope: u32, out: Out) = files::open(mpq, name, scope, out);
        SFileReadFile(file: Handle, buffer: Bytes, len: u32, read: Word, _overlapped: usize) =
            files::read(file, unsafe { buffer.room(len as usize) }, read);
        SFileCloseFile(file: Handle) = files::close(file);
        SFileGetFileArchive(file: Handle, out: Out) = files::archive_of(file, out);
        SFileGetFileName(file: Handle, out: Bytes) = files::name(file).map(|name| {
            unsafe { out.room(name.len()) }.into_iter().for_each(|out| out.copy_from_slice(&name))
        });
        SFileExtractFile(mpq: Handle, name: Text, path: PathText, scope: u32) = files::extract(mpq, name, path, scope);
        SFileGetFileInfo(object: Handle, class: u32, buffer: Bytes, len: u32, needed: Word) =
            info::get(object, class, unsafe { buffer.room(len as usize) }, needed);
        SFileFreeFileInfo(_info: usize, class: u32) = info::free(class);
        SFileGetFileChecksums(mpq: Handle, name: Text, crc32: Word, md5: Pointer<[u8; 16]>) =
            verify::checksums(mpq, name, crc32, md5);

        SFileFindNextFile(find: Handle, data: Pointer<FindData>) = search::next(find, data);
        SFileFindClose(find: Handle) = search::close(find);
        SListFileFindNextFile(find: Handle, data: Pointer<FindData>) = search::next_line(find, data);
        SListFileFindClose(find: Handle) = search::close_lines(find);

        SFileCreateFile(mpq: Handle, name: Text, time: u64, size: u32, locale: u32, flags: u32, out: Out) =
            uploads::create(mpq, name, (time, size, locale, flags), out);
        SFileWriteFile(file: Handle, data: Bytes, len: u32, mask: u32) =
            uploads::write(file, unsafe { data.items(len as usize) }.or((len == 0).then_some(&[])), mask);
        SFileFinishFile(file: Handle) = uploads::finish(file);
        SFileAddFileEx(mpq: Handle, path: PathText, name: Text, flags: u32, first: u32, rest: u32) =
            uploads::add(mpq, path, name, flags, [first, rest]);
        SFileAddFile(mpq: Handle, path: PathText, name: Text, flags: u32) =
            uploads::add(mpq, path, name, flags, storage::default_masks());
        SFileAddWave(mpq: Handle, path: PathText, name: Text, flags: u32, quality: u32) =
            uploads::add(mpq, path, name, flags, storage::wave_masks(quality));
        SFileSetDataCompression(mask: u32) = storage::set_default_mask(mask);
        SFileSetAddFileCallback(mpq: Handle, function: AddFunction, user: usize) =
            uploads::set_callback(mpq, AddCallback(function, user));

        SFileRemoveFile(mpq: Handle, name: Text, _scope: u32) = edits::remove(mpq, name);
        SFileRenameFile(mpq: Handle, old: Text, new: Text) = edits::rename(mpq, old, new);
        SFileSetFileLocale(file: Handle, locale: u32) = edits::set_locale(file, locale);
        SFileSetMaxFileCount(mpq: Handle, count: u32) = edits::set_capacity(mpq, count);
        SFileSetAttributes(mpq: Handle, flags: u32) = edits::set_attributes(mpq, flags);
        SFileUpdateFileAttributes(mpq: Handle, name: Text) = edits::update_attributes(mpq, name);
        SFileSignArchive(mpq: Handle, kind: u32) = edits::sign(mpq, kind);
        SFileCompactArchive(mpq: Handle, listfile: PathText, _reserved: u8) = edits::compact(mpq, listfile);
        SFileSetCompactCallback(mpq: Handle, function: CompactFunction, user: usize) =
            edits::set_callback(mpq, CompactCallback(function, user));

        SCompImplode(out: Bytes, room: Pointer<i32>, data: Bytes, len: i32) =
            unsafe { convert(out, room, data, len, codecs::implode) };
        SCompExplode(out: Bytes, room: Pointer<i32>, data: Bytes, len: i32) =
            unsafe { convert(out, room, data, len, codecs::explode) };
        SCompCompress(out: Bytes, room: Pointer<i32>, data: Bytes, len: i32, mask: u32, kind: i32, level: i32) =
            unsafe { convert(out, room, data, len, |data, out| codecs::compress(data, out, mask, kind, level)) };
        SCompDecompress(out: Bytes, room: Pointer<i32>, data: Bytes, len: i32) =
            unsafe { convert(out, room, data, len, codecs::decompress) };
        SCompDecompress2(out: Bytes, room: Pointer<i32>, data: Bytes, len: i32) =
            unsafe { convert(out, room, data, len, codecs::decompress) };
    }

    status => u32 {
        SFileAddListFile(mpq: Handle, path: PathText) = search::add_listfile(mpq, path);
        SFileAddListFileEntries(mpq: Handle, names: Array<Text>, count: u32) =
            search::add_names(mpq, unsafe { names.items(count as usize) }.unwrap_or_default());
        SFileEnumLocales(mpq: Handle, name: Text, out: Array<u32>, count: Word, _scope: u32) =
            search::locales(mpq, name, unsafe { out.room(count.get().unwrap_or(0) as usize) }, count);
        SFileVerifyRawData(mpq: Handle, what: u32, name: Text) = verify::raw_data(mpq, what, name);
        SMemUTF8ToFileName(out: Array<Unit>, room: usize, start: Bytes, end: Bytes, flags: u32, needed: Pointer<usize>) =
            unsafe { start.until(end) }.map(|name| escapes::escape(name, flags)).ok_or(Code::INVALID_PARAMETER)
                .map(|text| needed.set(escapes::deliver(&text, unsafe { out.room(room) })));
        SMemFileNameToUTF8(out: Bytes, room: usize, start: Array<Unit>, end: Array<Unit>, _flags: u32, needed: Pointer<usize>) =
            unsafe { start.until(end) }.map(escapes::unescape).ok_or(Code::INVALID_PARAMETER)
                .map(|name| needed.set(escapes::deliver(&name, unsafe { out.room(room) })));
    }

    number => u32 {
        SFileGetLocale() = Ok(names::lcid());
        SFileSetLocale(locale: u32) = Ok(names::set_lcid(locale));
        SFileIsPatchedArchive(mpq: Handle) = Ok(archives::is_patched(mpq).unwrap_or(false).into());
        SFileGetAttributes(mpq: Handle) = edits::attributes(mpq);
        SFileGetFileSize(file: Handle, high: Word) = files::size(file, high);
        SFileSetFilePointer(file: Handle, low: i32, high: Pointer<i32>, from: u32) = files::seek(file, low, high, from);
    }

    |result| or(0, result) => u32 {
        SFileGetMaxFileCount(mpq: Handle) = edits::capacity(mpq);
    }

    |result| or(verify::FAILED, result) => u32 {
        SFileVerifyFile(mpq: Handle, name: Text, flags: u32) = verify::file(mpq, name, flags);
        SFileVerifyArchive(mpq: Handle) = verify::signature(mpq);
    }

    handle => Handle {
        SFileFindFirstFile(mpq: Handle, mask: Text, data: Pointer<FindData>, listfile: PathText) =
            search::first(mpq, mask, data, listfile);
        SListFileFindFirstFile(mpq: Handle, listfile: PathText, mask: Text, data: Pointer<FindData>) =
            search::first_line(mpq, listfile, mask, data);
    }
}

/// Runs a codec. Its input is copied first, since callers pass one buffer for both.
///
/// # Safety
/// `out` must have `room` bytes, and `data` must have `len`.
unsafe fn convert(
    out: Bytes,
    room: Pointer<i32>,
    data: Bytes,
    len: i32,
    codec: impl FnOnce(&[u8], &mut [u8]) -> Result<usize>,
) -> Result<()> {
    let len = usize::try_from(len).ok();
    let capacity = room.get().and_then(|room| usize::try_from(room).ok());
    let buffers = len.zip(capacity).filter(|(len, capacity)| len <= capacity);
    let buffers = buffers.and_then(|(len, capacity)| unsafe {
        Some((data.items(len)?.to_vec(), out.room(capacity)?))
    });
    let (data, out) = buffers.ok_or(Code::INVALID_PARAMETER)?;
    codec(&data, out).map(|len| room.set(len as i32))
}

#[unsafe(no_mangle)]
extern "system" fn SErrGetLastError() -> u32 {
    last_error::get()
}

#[unsafe(no_mangle)]
extern "system" fn SErrSetLastError(code: u32) {
    last_error::set(code);
}

/// On Windows the system has this pair.
#[cfg(not(windows))]
#[unsafe(no_mangle)]
extern "C" fn GetLastError() -> u32 {
    last_error::get()
}

#[cfg(not(windows))]
#[unsafe(no_mangle)]
extern "C" fn SetLastError(code: u32) {
    last_error::set(code);
}

/// `smpq` prints this, and the loader wants it in exactly StormLib's length.
#[unsafe(no_mangle)]
static StormLibCopyright: [u8; 52] = {
    let (mut text, own) = ([0; _], b"mpq-storm, a replacement for StormLib 9.40");
    text.split_at_mut(own.len()).0.copy_from_slice(own);
    text
};
