//! Checking files, stored bytes and signatures.

use crate::boundary::{Pointer, Text};
use crate::code::{Code, Result};
use crate::handles::Handle;
use crate::lookup::{self, BASE_FILE, FROM_MPQ, OpenFile};
use crate::state::Mpq;
use crate::stream::Stream;
use crc::{CRC_32_ISO_HDLC, Crc, Table};
use mpq::sign::{Kind, Status};
use mpq::{Flags, Part};

/// `VERIFY_OPEN_ERROR` and `ERROR_VERIFY_FAILED`.
pub(crate) const FAILED: u32 = 1;
const READ_ERROR: u32 = 2;

static CRC32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

fn open(mpq: Handle, name: Text, scope: u32, checked: bool) -> Result<(Stream, OpenFile)> {
    Mpq::with(mpq, |mpq| {
        lookup::locate(mpq, name.name()?, scope)?.open(mpq, checked)
    })
}

fn sums(stream: &mut Stream) -> Result<(u32, [u8; 16])> {
    let (mut crc32, mut md5) = (CRC32.digest(), md5::Context::new());
    stream.for_each(|bytes| {
        crc32.update(bytes);
        md5.consume(bytes);
        Ok(())
    })?;
    Ok((crc32.finalize(), md5.finalize().0))
}

pub(crate) fn checksums(
    mpq: Handle,
    name: Text,
    crc32: Pointer<u32>,
    md5: Pointer<[u8; 16]>,
) -> Result<()> {
    let found = open(mpq, name, FROM_MPQ, false).and_then(|(mut stream, _)| sums(&mut stream));
    let found = found.or(Err(Code::FILE_CORRUPT))?;
    crc32.set(found.0);
    md5.set(found.1);
    Ok(())
}

pub(crate) fn file(mpq: Handle, name: Text, asked: u32) -> Result<u32> {
    // Check number n is asked for by bit n, and answers in two bits: it was there, and it failed.
    let is_asked = |check: u32| asked >> check & 1 != 0;
    let answer = |check: u32, passed: Option<bool>| match passed.filter(|_| is_asked(check)) {
        Some(passed) => (if passed { 1 } else { 3 }) << (2 + 2 * check),
        None => 0,
    };
    let (mut stream, open_file) = open(mpq, name, FROM_MPQ, is_asked(0))?;
    let (archive, entry, noted) = (
        open_file.archive,
        open_file.details.entry,
        open_file.details.attributes,
    );
    let has_raw = archive.header().raw_chunk_size != 0 && is_asked(3);
    let raw = has_raw.then(|| archive.verify_stored(Part::File(entry.index())).is_ok());
    if raw == Some(false) {
        return Ok(answer(3, raw));
    }
    let has_sectors = (archive.open_file(entry))
        .is_ok_and(|mut file| file.has_sector_checksums().unwrap_or(false));
    Ok(answer(3, raw)
        | match sums(&mut stream) {
            Err(Code::CHECKSUM_ERROR) => answer(0, Some(false)),
            Err(_) => READ_ERROR,
            // A patched file has passed the MD5 of its last delta.
            Ok(_) if open_file.paths.len() > 1 => answer(2, Some(true)),
            Ok(_) if entry.flags().contains(Flags::DELTA) => READ_ERROR,
            Ok((crc32, md5)) => {
                answer(0, has_sectors.then_some(true))
                    | answer(1, noted.crc32.map(|noted| noted == crc32))
                    | answer(2, noted.md5.map(|noted| noted == md5))
            }
        })
}

pub(crate) fn raw_data(mpq: Handle, what: u32, name: Text) -> Result<()> {
    const FILE: u32 = 7;
    let tables = [
        Part::Header,
        Part::Het,
        Part::Bet,
        Part::HashTable,
        Part::BlockTable,
        Part::HiBlockTable,
    ];
    let archive = Mpq::with(mpq, |mpq| Ok(mpq.open.archive.clone()));
    let archive = archive.or(Err(Code::INVALID_PARAMETER))?;
    let (archive, part) = match what {
        _ if archive.header().raw_chunk_size == 0 => return Ok(()),
        FILE => {
            let (_, open_file) = open(mpq, name, BASE_FILE, false)?;
            (
                open_file.archive,
                Part::File(open_file.details.entry.index()),
            )
        }
        _ => (
            archive,
            *(tables.get(what.wrapping_sub(1) as usize)).ok_or(Code::INVALID_PARAMETER)?,
        ),
    };
    Ok(archive.verify_stored(part)?)
}

pub(crate) fn signature(mpq: Handle) -> Result<u32> {
    let (archive, path) = Mpq::with(mpq, |mpq| {
        mpq.save(false)?;
        Ok((mpq.open.archive.clone(), mpq.path.to_path()))
    })?;
    let name = path.file_name().map(|name| name.as_encoded_bytes());
    Ok(archive.verify_signature(&[], name)?.map_or(0, |verdict| {
        let valid = if verdict.kind == Kind::Weak { 2 } else { 4 };
        valid + u32::from(verdict.status != Status::Valid)
    }))
}
