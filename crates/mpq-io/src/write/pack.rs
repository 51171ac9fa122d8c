//! Compressing new files in pieces, on any number of threads, and writing them in order.

use super::new_file::{Kind, NewFile};
use super::output::Output;
use super::stored::{BlockPlan, BlockWriter};
use super::wav;
use crate::buffer::{self, PIECE};
use crate::error::At;
use crate::read::sector_checksum;
use crate::support::executor::run_in_batches;
use crate::verify::sums::Sums;
use crate::{AttributeKinds, Compression, Error, Executor, FileAttributes, Flags, Part, Version};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_codecs::Encoder;
use mpq_crypt::Key;
use mpq_tables::Block;

/// What all the files of an archive have in common.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub version: Version,
    pub sector_size: u32,
    pub raw_chunk: u32,
    pub attributes: AttributeKinds,
}

#[derive(Default)]
struct Worker {
    encoder: Encoder,
    plain: Vec<u8>,
}

/// The sectors of one stretch of a file.
#[derive(Default)]
struct Piece {
    stored: Vec<u8>,
    lengths: Vec<u32>,
    checksums: Vec<u8>,
    lossy: bool,
    /// A whole file is summed by its worker. The pieces of a large one bring their plain bytes,
    /// because MD5 must take them in order.
    sums: Option<FileAttributes>,
    plain: Vec<u8>,
}

struct Writing {
    writer: BlockWriter,
    sums: Sums,
    checksums: Vec<u8>,
    lossy: bool,
}

impl Format {
    /// Writes these named files, and reports each one's position in `files`, block and attributes.
    pub(super) fn pack(
        &self,
        out: &mut Output<'_>,
        files: &[(&[u8], &NewFile<'_>)],
        executor: &impl Executor,
        mut done: impl FnMut(usize, Block, FileAttributes) + Send,
    ) -> Result<(), Error> {
        let jobs = files.iter().enumerate().flat_map(|(i, (_, file))| {
            let step = self.unit(file).max(PIECE as u32);
            let starts = (0..file.size.max(1)).step_by(step as usize);
            starts.map(move |start| (i, start..start.saturating_add(step).min(file.size)))
        });
        let (mut packed, total) = (0, files.iter().map(|(_, file)| u64::from(file.size)).sum());
        let mut current = None;
        run_in_batches(
            executor,
            jobs,
            |(_, range)| range.len() as u64,
            |worker: &mut Worker, (i, range)| {
                (i, range.clone(), self.compress(worker, files[i].1, range))
            },
            |(i, range, piece)| {
                let ((name, file), mut piece) = (files[i], piece?);
                let mut writing = current
                    .take()
                    .map_or_else(|| self.start(out, name, file), Ok)?;
                writing.append(out, &mut piece)?;
                if range.end < file.size {
                    current = Some(writing);
                } else {
                    let (block, attributes) = writing.finish(out, file, piece.sums)?;
                    done(i, block, attributes);
                }
                packed += range.len() as u64;
                executor.progress(packed, total);
                Ok(())
            },
        )
    }

    fn unit(&self, file: &NewFile<'_>) -> u32 {
        if file.options.single_unit {
            file.size.max(1)
        } else {
            self.sector_size
        }
    }

    fn sums(&self, file: &NewFile<'_>) -> Sums {
        Sums::of_kinds(
            if matches!(file.kind, Kind::File) && !file.options.delete_marker {
                self.attributes
            } else {
                AttributeKinds::NONE
            },
        )
    }

    fn compress(
        &self,
        worker: &mut Worker,
        file: &NewFile<'_>,
        range: Range<u32>,
    ) -> Result<Piece, Error> {
        let (source, options) = (file.source(), &file.options);
        let plain = buffer::scratch(&mut worker.plain, range.len())?;
        source.read_exact_at(range.start.into(), plain)?;
        let samples = if options.is_lossy() {
            wav::samples(source, file.size)?
        } else {
            None
        };
        let checksums = file
            .flags(self.version, self.sector_size)
            .contains(Flags::SECTOR_CHECKSUMS);

        let mut piece = Piece::default();
        piece.stored.try_reserve_exact(plain.len())?;
        let unit = self.unit(file) as usize;
        for (at, sector) in range.clone().step_by(unit).zip(plain.chunks(unit)) {
            let compression = match &samples {
                Some((samples, codec))
                    if samples.start <= at
                        && at + sector.len() as u32 <= samples.end
                        && sector.len() % 2 == 0 =>
                {
                    *codec
                }
                _ if options.is_lossy() => Compression::Pkware,
                _ => options.compression,
            };
            piece.lossy |= options.is_lossy() && compression != Compression::Pkware;
            let start = piece.stored.len();
            worker
                .encoder
                .encode(compression, options.level, sector, &mut piece.stored)
                .at(Part::Archive)?;
            buffer::push(&mut piece.lengths, (piece.stored.len() - start) as u32)?;
            if checksums {
                buffer::extend(
                    &mut piece.checksums,
                    &sector_checksum(&piece.stored[start..]).to_le_bytes(),
                )?;
            }
        }
        if range.len() == file.size as usize {
            let mut sums = self.sums(file);
            sums.update(plain);
            piece.sums = Some(sums.finish());
        } else {
            piece.plain = core::mem::take(&mut worker.plain);
            piece.plain.truncate(range.len());
        }
        Ok(piece)
    }

    fn start(
        &self,
        out: &mut Output<'_>,
        name: &[u8],
        file: &NewFile<'_>,
    ) -> Result<Writing, Error> {
        let (size, patch_info) = match file.kind {
            Kind::Delta { info, new_size, .. } => (new_size, Some(info)),
            _ => (file.size, None),
        };
        let plan = BlockPlan {
            size,
            flags: file.flags(self.version, self.sector_size),
            key: Key::for_name(name),
            sectors: file.size.div_ceil(self.unit(file)),
            patch_info,
            raw_chunk: self.raw_chunk,
        };
        Ok(Writing {
            writer: BlockWriter::start(out, plan)?,
            sums: self.sums(file),
            checksums: Vec::new(),
            lossy: false,
        })
    }
}

impl Writing {
    fn append(&mut self, out: &mut Output<'_>, piece: &mut Piece) -> Result<(), Error> {
        let mut rest = &mut piece.stored[..];
        for len in &piece.lengths {
            let (sector, after) = rest.split_at_mut(*len as usize);
            self.writer.sector(out, sector)?;
            rest = after;
        }
        self.sums.update(&piece.plain);
        self.lossy |= piece.lossy;
        buffer::extend(&mut self.checksums, &piece.checksums)
    }

    fn finish(
        self,
        out: &mut Output<'_>,
        file: &NewFile<'_>,
        sums: Option<FileAttributes>,
    ) -> Result<(Block, FileAttributes), Error> {
        // No sum of the original would match what a lossy file decodes to.
        let mut attributes = if self.lossy {
            FileAttributes::default()
        } else {
            sums.unwrap_or_else(|| self.sums.finish())
        };
        attributes.modified = file.options.modified;
        if let Kind::Delta { new_md5, .. } = file.kind {
            (attributes.md5, attributes.delta) = (Some(new_md5), true);
        }
        Ok((self.writer.finish(out, &self.checksums)?, attributes))
    }
}
