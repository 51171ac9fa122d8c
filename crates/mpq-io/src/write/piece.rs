//! Compressing files a stretch at a time, on any number of threads.

use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::wav;
use crate::error::At;
use crate::minimal::sector::sector_checksum;
use crate::support::executor::run_in_batches;
use crate::verify::sums::Sums;
use crate::{AttributeKinds, Compression, Error, Executor, FileAttributes, Flags, Part, buffer};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_codecs::{Encoder, Mask};

/// One stretch of one file.
pub(super) struct Job {
    /// The file's place in the list that is being worked on.
    pub file: usize,
    pub range: Range<u32>,
    /// Its cost, as the number of bytes that take as long to compress at the usual level.
    pub weight: u64,
}

/// The sectors of one stretch of a file.
#[derive(Default)]
pub(super) struct Piece {
    pub stored: Vec<u8>,
    pub lengths: Vec<u32>,
    pub checksums: Vec<u8>,
    /// A lossy codec was used, so the checksums of the input would not match what is read.
    pub lossy: bool,
    /// A whole file is summed by its worker. The pieces of a large one bring their plain bytes,
    /// because MD5 must take them in order.
    pub sums: Option<FileAttributes>,
    pub plain: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Worker {
    pub encoder: Encoder,
    plain: Vec<u8>,
}

pub(super) type Jobs<'a> = &'a mut (dyn Iterator<Item = Job> + Send);
pub(super) type Work<'a> = &'a (dyn Fn(&mut Worker, &Job) -> Result<Piece, Error> + Sync);
pub(super) type Finish<'a> = &'a mut dyn FnMut(Job, Result<Piece, Error>) -> Result<(), Error>;
/// Appends a sector, compressed by this method or a better one.
pub(super) type Encode<'a> =
    &'a dyn Fn(&mut Encoder, Compression, &[u8], &mut Vec<u8>) -> Result<(), Error>;

/// An [`Executor`] for these jobs alone, so that the commit is compiled once for all of them.
pub(super) trait Workers: Sync {
    fn work(&self, jobs: Jobs<'_>, work: Work<'_>, finish: Finish<'_>) -> Result<(), Error>;

    fn report(&self, done: u64, total: u64);
}

impl<E: Executor> Workers for E {
    fn work(&self, jobs: Jobs<'_>, work: Work<'_>, finish: Finish<'_>) -> Result<(), Error> {
        run_in_batches(
            self,
            jobs,
            |job| job.weight,
            |worker, job| (work(worker, &job), job),
            |(piece, job)| finish(job, piece),
        )
    }

    fn report(&self, done: u64, total: u64) {
        self.progress(done, total);
    }
}

impl NewFile<'_> {
    /// Its stretches: whole sectors, of at least `least` bytes together. An empty file has one.
    pub(super) fn jobs(
        &self,
        file: usize,
        format: &Format,
        least: u32,
    ) -> impl Iterator<Item = Job> + use<> {
        let (size, unit) = (self.size, self.unit(format));
        // A stretch is at least one sector of the original, or that would be decoded many times.
        let least = self.original().map_or(least, |it| it.unit().max(least));
        let step = least.checked_next_multiple_of(unit).unwrap_or(u32::MAX);
        (0..size.max(1)).step_by(step as usize).map(move |start| {
            let range = start..start.saturating_add(step).min(size);
            let weight = range.len() as u64;
            Job {
                file,
                range,
                weight,
            }
        })
    }

    /// The sums that are still to be made of it.
    pub(super) fn missing_sums(&self, format: &Format) -> AttributeKinds {
        if !matches!(self.kind, Kind::File) || self.options.delete_marker {
            return AttributeKinds::NONE;
        }
        let known = self.original().map_or(0, |it| it.attributes().0.bits());
        let sums = (AttributeKinds::CRC32 | AttributeKinds::MD5).bits();
        AttributeKinds::from_bits(sums & format.attributes.bits() & !known)
    }
}

impl Worker {
    /// Reads and sums a stretch, and makes its sectors if there is a way to `encode` them.
    pub(super) fn piece(
        &mut self,
        format: &Format,
        file: &NewFile<'_>,
        range: Range<u32>,
        encode: Option<Encode<'_>>,
    ) -> Result<Piece, Error> {
        let plain = buffer::scratch(&mut self.plain, range.len())?;
        file.read(range.start, plain)?;
        let mut piece = match encode {
            Some(encode) => sectors(&mut self.encoder, format, file, range.start, plain, encode)?,
            None => Piece::default(),
        };
        let missing = file.missing_sums(format);
        if range.len() == file.size as usize {
            let mut sums = Sums::of_kinds(missing);
            sums.update(plain);
            piece.sums = Some(sums.finish());
        } else if missing != AttributeKinds::NONE {
            piece.plain = core::mem::take(&mut self.plain);
            piece.plain.truncate(range.len());
        }
        Ok(piece)
    }

    /// A stretch, compressed as the file's options say.
    pub(super) fn compress(
        &mut self,
        format: &Format,
        file: &NewFile<'_>,
        range: Range<u32>,
    ) -> Result<Piece, Error> {
        let encode: Encode<'_> = &|encoder, method, sector, out| {
            let encoded = encoder.encode(method, file.options.level, sector, out);
            encoded.at(Part::Archive)
        };
        self.piece(format, file, range, Some(encode))
    }
}

fn sectors(
    encoder: &mut Encoder,
    format: &Format,
    file: &NewFile<'_>,
    start: u32,
    plain: &[u8],
    encode: Encode<'_>,
) -> Result<Piece, Error> {
    let options = &file.options;
    let samples = options.is_lossy().then(|| wav::samples(file));
    let samples = samples.transpose()?.flatten();
    let checksums = file.flags(format).contains(Flags::SECTOR_CHECKSUMS);
    let mut piece = Piece::default();
    // An encoder first takes room for a sector that comes out longer, and growing would double it.
    let spare = plain.len().min(file.unit(format) as usize) / 8 + 64;
    piece.stored.try_reserve_exact(plain.len() + spare)?;
    let mut at = start;
    for sector in plain.chunks(file.unit(format) as usize) {
        let end = at + sector.len() as u32;
        let method = match &samples {
            _ if let (0, Some(first)) = (at, options.first_sector) => first,
            Some((samples, codec))
                if samples.start <= at && end <= samples.end && sector.len() % 2 == 0 =>
            {
                piece.lossy = true;
                *codec
            }
            _ if options.is_lossy() => Compression::Pkware,
            _ => options.compression,
        };
        let before = piece.stored.len();
        let mask = method
            .mask()
            .filter(|_| !options.single_unit)
            .map(Mask::bits);
        match file.unchanged.get((at / format.sector_size) as usize) {
            Some(old) if old.len() < sector.len() && old.first().copied() == mask => {
                buffer::extend(&mut piece.stored, old)?;
            }
            _ => encode(encoder, method, sector, &mut piece.stored)?,
        }
        buffer::push(&mut piece.lengths, (piece.stored.len() - before) as u32)?;
        if checksums {
            let checksum = sector_checksum(&piece.stored[before..]);
            buffer::extend(&mut piece.checksums, &checksum.to_le_bytes())?;
        }
        at = end;
    }
    Ok(piece)
}
