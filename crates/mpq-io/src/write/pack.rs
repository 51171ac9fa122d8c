//! Writing new files in order, as their pieces come in.

use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::output::Output;
use super::piece::{Piece, Workers};
use super::stored::{BlockPlan, BlockWriter};
use crate::buffer::{self, PIECE};
use crate::verify::sums::Sums;
use crate::{AttributeKinds, Error, FileAttributes, Flags};
use alloc::vec::Vec;
use mpq_crypt::Key;
use mpq_tables::Block;

/// A file with its name, which is empty if it has none.
pub(super) type Named<'a> = (&'a [u8], &'a NewFile<'a>);
/// Is called for each file that is written, with its place in the list, its block and its attributes.
pub(super) type Done<'a> = &'a mut dyn FnMut(usize, Block, FileAttributes);
/// A way to write files, such as [`pack`].
pub(super) type Packer =
    fn(&Format, &mut Output<'_>, &[Named<'_>], &dyn Workers, Done<'_>) -> Result<(), Error>;

/// What is known of a file's content from the pieces so far.
pub(super) struct RunningSums {
    sums: Sums,
    whole: Option<FileAttributes>,
    lossy: bool,
}

/// A file whose sectors are being written.
pub(super) struct FileWriter {
    writer: BlockWriter,
    checksums: Vec<u8>,
}

/// Writes each file as its options say, or as it is stored in the archive that it comes from.
pub(super) fn pack(
    format: &Format,
    out: &mut Output<'_>,
    files: &[Named<'_>],
    workers: &dyn Workers,
    done: Done<'_>,
) -> Result<(), Error> {
    let mut copied = Vec::new();
    for (_, file) in files {
        let can_copy = file.original().map(|it| it.can_copy_to(format));
        buffer::push(&mut copied, can_copy.transpose()? == Some(true))?;
    }
    let mut jobs =
        (files.iter().enumerate()).flat_map(|(i, (_, file))| file.jobs(i, format, PIECE as u32));
    let (mut packed, total) = (0, files.iter().map(|(_, file)| u64::from(file.size)).sum());
    let (mut sums, mut writer) = (RunningSums::new(AttributeKinds::NONE), None);
    workers.work(
        &mut jobs,
        &|worker, job| match files[job.file].1 {
            file if !copied[job.file] => worker.compress(format, file, job.range.clone()),
            file if file.missing_sums(format) == AttributeKinds::NONE => Ok(Piece::default()),
            file => match worker.piece(format, file, job.range.clone(), None) {
                // Its checksums cannot be made without its key, but it can still be copied.
                Err(Error::UnknownKey(_)) => Ok(Piece {
                    lossy: true,
                    ..Piece::default()
                }),
                piece => piece,
            },
        },
        &mut |job, piece| {
            let (named @ (_, file), mut piece) = (files[job.file], piece?);
            if job.range.start == 0 {
                sums = RunningSums::new(file.missing_sums(format));
                if !copied[job.file] {
                    out.make_room(format.most_for(file.size))?;
                    writer = Some(FileWriter::start(out, format, named, file.flags(format))?);
                }
            }
            sums.add(&piece);
            if let Some(writer) = &mut writer {
                writer.append(out, &mut piece)?;
            }
            if job.range.end == file.size {
                let block = match writer.take() {
                    Some(writer) => writer.finish(out)?,
                    None => copy(out, format, named)?,
                };
                done(job.file, block, sums.finish(file));
            }
            packed += job.range.len() as u64;
            workers.report(packed, total);
            Ok(())
        },
    )
}

/// Writes a file as its archive stores it.
pub(super) fn copy(
    out: &mut Output<'_>,
    format: &Format,
    (name, file): Named<'_>,
) -> Result<Block, Error> {
    let original = file.original().ok_or(Error::NotAnArchive)?;
    let key = file.options.encrypt.then(|| Key::for_name(name));
    original.copy(out, format, key)
}

impl RunningSums {
    pub(super) fn new(kinds: AttributeKinds) -> Self {
        Self {
            sums: Sums::of_kinds(kinds),
            whole: None,
            lossy: false,
        }
    }

    pub(super) fn add(&mut self, piece: &Piece) {
        self.sums.update(&piece.plain);
        self.whole = piece.sums;
        self.lossy |= piece.lossy;
    }

    /// The sums that came with a file count before fresh ones, so that damage stays visible.
    pub(super) fn finish(&mut self, file: &NewFile<'_>) -> FileAttributes {
        let sums = core::mem::replace(&mut self.sums, Sums::of_kinds(AttributeKinds::NONE));
        let fresh = (!self.lossy).then(|| self.whole.unwrap_or_else(|| sums.finish()));
        let fresh = fresh.unwrap_or_default();
        let original = file.original().map(|it| it.attributes().1);
        let mut attributes = original.unwrap_or_default();
        attributes.crc32 = attributes.crc32.or(fresh.crc32);
        attributes.md5 = attributes.md5.or(fresh.md5);
        attributes.modified = file.options.modified;
        if let Kind::Delta { new_md5, .. } = file.kind {
            (attributes.md5, attributes.delta) = (attributes.md5.or(Some(new_md5)), true);
        }
        attributes
    }
}

impl FileWriter {
    pub(super) fn start(
        out: &mut Output<'_>,
        format: &Format,
        (name, file): Named<'_>,
        flags: Flags,
    ) -> Result<Self, Error> {
        let (size, patch_info) = match file.kind {
            Kind::Delta { info, new_size, .. } => (new_size, Some(info)),
            Kind::File => (file.size, None),
        };
        let plan = BlockPlan {
            size,
            flags,
            key: Key::for_name(name),
            sectors: file.size.div_ceil(file.unit(format)),
            patch_info,
            raw_chunk: format.raw_chunk,
        };
        Ok(Self {
            writer: BlockWriter::start(out, plan)?,
            checksums: Vec::new(),
        })
    }

    pub(super) fn append(&mut self, out: &mut Output<'_>, piece: &mut Piece) -> Result<(), Error> {
        let mut rest = &mut piece.stored[..];
        for len in &piece.lengths {
            let (sector, after) = rest.split_at_mut(*len as usize);
            self.writer.sector(out, sector)?;
            rest = after;
        }
        buffer::extend(&mut self.checksums, &piece.checksums)
    }

    pub(super) fn finish(self, out: &mut Output<'_>) -> Result<Block, Error> {
        self.writer.finish(out, &self.checksums)
    }
}
