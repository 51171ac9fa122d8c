//! Opening and reading files.

use crate::boundary::{HostPath, PathText, Pointer, Text};
use crate::code::{Code, Result};
use crate::handles::{Handle, Shared};
use crate::lookup::{self, CHECK_EXISTS, LOCAL_FILE, OpenFile};
use crate::names::MAX_PATH;
use crate::state::Mpq;
use crate::stream::Stream;
use crate::uploads::{self, Writing};
use std::fs::{self, File};
use std::io::Write;

pub(crate) const CHECK_SECTORS: u32 = 0x10_0000;

/// What the handle of a file that is read stands for.
pub(crate) struct Reading {
    stream: Stream,
    position: u64,
    pub origin: Origin,
}

#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(crate) enum Origin {
    Archive(Handle, Shared<Mpq>, OpenFile),
    Disk(Vec<u8>),
}

pub(crate) fn has(mpq: Handle, name: Text) -> Result<()> {
    Mpq::with(mpq, |mpq| {
        lookup::locate(mpq, name.name()?, CHECK_EXISTS).map(drop)
    })
}

fn reading(handle: Handle, name: Text, scope: u32) -> Result<Reading> {
    let (stream, origin) = if scope == LOCAL_FILE {
        let name = name.name()?;
        let path = HostPath::of_name(name);
        let stream = Stream::local(File::open(path.to_path())?)?;
        (stream, Origin::Disk(name.into()))
    } else {
        let (stream, open_file) = Mpq::with(handle, |mpq| {
            lookup::locate(mpq, name.name()?, scope)?.open(mpq, mpq.flags & CHECK_SECTORS != 0)
        })?;
        (stream, Origin::Archive(handle, handle.get()?, open_file))
    };
    Ok(Reading {
        stream,
        position: 0,
        origin,
    })
}

pub(crate) fn open(mpq: Handle, name: Text, scope: u32, out: Pointer<Handle>) -> Result<()> {
    out.set(Handle::NULL);
    if scope == CHECK_EXISTS {
        return has(mpq, name);
    }
    let file = reading(mpq, name, scope)?;
    out.required()?.set(Handle::new(file));
    Ok(())
}

pub(crate) fn read(file: Handle, buffer: Option<&mut [u8]>, count: Pointer<u32>) -> Result<()> {
    count.set(0);
    file.with(|file: &mut Reading| {
        let buffer = buffer.ok_or(Code::INVALID_PARAMETER)?;
        let (len, result) = file.stream.read(file.position, buffer);
        file.position += len as u64;
        count.set(len as u32);
        result.and(Code::HANDLE_EOF.when(len < buffer.len()))
    })
}

pub(crate) fn close(file: Handle) -> Result<()> {
    (file.close::<Reading>().map(drop)).or_else(|_| uploads::close(file))
}

pub(crate) fn archive_of(file: Handle, out: Pointer<Handle>) -> Result<()> {
    let of_reading = file.with(|file: &mut Reading| match file.origin {
        Origin::Archive(handle, ..) => Ok(handle),
        Origin::Disk(_) => Ok(Handle::NULL),
    });
    let handle = of_reading.or_else(|_| file.with(|file: &mut Writing| Ok(file.handle)))?;
    out.required().map(|out| out.set(handle))
}

/// With its terminator, and cut to the room that callers have.
pub(crate) fn name(file: Handle) -> Result<Vec<u8>> {
    let of_reading = file.with(|file: &mut Reading| {
        Ok(match &file.origin {
            Origin::Disk(name) => name.clone(),
            Origin::Archive(.., open_file) => (open_file.name.clone())
                .unwrap_or_else(|| lookup::placeholder(&open_file.file, &mut file.stream)),
        })
    });
    let mut name = of_reading.or_else(|_| file.with(|file: &mut Writing| Ok(file.name.clone())))?;
    name.truncate(MAX_PATH - 1);
    name.push(0);
    Ok(name)
}

pub(crate) fn size(file: Handle, high: Pointer<u32>) -> Result<u32> {
    let of_reading = file.with(|file: &mut Reading| {
        Ok(match &file.origin {
            Origin::Archive(.., open_file) if open_file.paths.len() == 1 => {
                open_file.details.entry.size()
            }
            _ => file.stream.size(),
        })
    });
    let size = of_reading.or_else(|_| file.with(|file: &mut Writing| Ok(file.size.into())))?;
    high.set((size >> 32) as u32);
    Ok(size as u32)
}

pub(crate) fn seek(file: Handle, low: i32, high: Pointer<i32>, from: u32) -> Result<u32> {
    file.with(|file: &mut Reading| {
        let offset = high.get().map_or(low.into(), |high| {
            i64::from(high) << 32 | i64::from(low as u32)
        });
        let starts = [0, file.position, file.stream.size()];
        let start = starts.get(from as usize).ok_or(Code::INVALID_PARAMETER)?;
        let position = start.checked_add_signed(offset);
        file.position = position.ok_or(Code::NEGATIVE_SEEK)?.min(file.stream.size());
        high.set((file.position >> 32) as i32);
        Ok(file.position as u32)
    })
}

/// A file that cannot be read leaves nothing behind.
pub(crate) fn extract(mpq: Handle, name: Text, path: PathText, scope: u32) -> Result<()> {
    let (mut file, path) = (reading(mpq, name, scope)?, path.required()?.to_path());
    if let Origin::Archive(.., open_file) = &file.origin {
        (open_file.paths.iter())
            .try_for_each(|archive| mpq::check_distinct(&path, archive.to_path()))?;
    }
    let mut output = File::create(&path)?;
    let copied = file.stream.for_each(|bytes| Ok(output.write_all(bytes)?));
    if copied.is_err() && path.symlink_metadata().is_ok_and(|found| found.is_file()) {
        drop(output);
        let _ = fs::remove_file(&path);
    }
    copied
}
