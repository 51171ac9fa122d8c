//! Storing every file in the fewest bytes that the archive's game reads.
//!
//! A survey at level 9 picks the sector size. Then each file is compressed as hard as can be, and
//! written in the shortest of three forms: that, plain, or as it was stored before.

use super::assemble::Assembly;
use super::copied::SourceArchive;
use super::directory::Data;
use super::draft::Draft;
use super::format::{Format, USUAL_SECTOR_SIZE};
use super::new_file::NewFile;
use super::output::Output;
use super::pack::{self, Done, FileWriter, Named, RunningSums};
use super::piece::{Encode, Finish, Job, Jobs, Piece, Work, Worker, Workers};
use super::relocate::{Group, Relocation};
use crate::buffer::{self, PIECE};
use crate::error::{At, if_readable, unless_damaged};
use crate::{
    Archive, AttributeKinds, Compression, Error, FileOptions, Flags, Game, Level, Part, Source,
};
use alloc::vec::Vec;
use core::ops::Deref;
use mpq_tables::{Block, PatchInfo};

const LARGEST_SECTOR: u32 = 16 << 20;
/// Compressing is much slower here, so the jobs are this many times smaller than usual.
const SLOWER: u32 = 16;

impl<S: Source + Sync, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'_, A, C> {
    /// Has a commit to a new file compress every readable file again, with the codecs and the
    /// sector size that give the least and that the [game](crate::Policy::game) reads. If the game
    /// is not known, only the level changes.
    ///
    /// No content changes, and no file grows unless larger sectors gain more elsewhere. With the
    /// feature `zopfli` it takes some ten seconds per megabyte, spread over the executor's
    /// threads. Each file is held in memory once it is compressed.
    pub fn set_smallest(&mut self) {
        self.shrink = Some(|archive, assembly, blocks| {
            let old_size = archive.map_or(0, Archive::sector_size);
            if let Some(archive) = archive {
                take_readable(archive, assembly, blocks)?;
            }
            assembly.packer = pack_smallest;
            choose_sector_size(assembly, &|size| blocks.allows_sector_size(old_size, size))
        });
    }
}

/// Turns the old blocks that decode into new files.
fn take_readable<'c, S: Source + Sync>(
    archive: &'c Archive<S>,
    assembly: &mut Assembly<'c>,
    blocks: &mut Relocation,
) -> Result<(), Error> {
    let (source, mut files) = (SourceArchive::new(archive)?, Vec::new());
    for (i, group) in blocks.groups.iter().enumerate() {
        let entry = group.carried.entry;
        if entry.size() == 0 || entry.flags.intersects(Flags::DELTA | Flags::DELETE_MARKER) {
            continue;
        }
        // A file that is compressed again gets new raw-chunk MD5s, which must not cover up damage.
        if unless_damaged(archive.verify_stored(Part::File(entry.index)))?.is_none() {
            continue;
        }
        let storage = FileOptions::new(assembly.settings.usual.compression)
            .single_unit(entry.flags.contains(Flags::SINGLE_UNIT))
            .sector_checksums(entry.flags.contains(Flags::SECTOR_CHECKSUMS));
        let mut file = source.file(archive, entry, storage)?;
        // Only the name that a file is looked up by gives its key.
        let link = &assembly.plan.directory[blocks.links[group.links.start]];
        if link.home.is_none() || group.links.len() > 1 && group.carried.new_key.is_none() {
            file.options = file.options.unencrypted();
        }
        buffer::push(&mut files, (i, file))?;
    }

    let mut readable = buffer::filled(blocks.groups.len(), false)?;
    for (group, _) in &files {
        readable[*group] = true;
    }
    let format = &Format {
        attributes: AttributeKinds::NONE,
        ..assembly.format
    };
    let mut jobs = (files.iter().enumerate())
        .flat_map(|(i, (_, file))| NewFile::jobs(file, i, format, PIECE as u32));
    assembly.workers.work(
        &mut jobs,
        &|worker, job| worker.piece(format, &files[job.file].1, job.range.clone(), None),
        &mut |job, piece| {
            readable[files[job.file].0] &= if_readable(piece)?.is_some();
            Ok(())
        },
    )?;

    for (group, file) in files.into_iter().filter(|(group, _)| readable[*group]) {
        let Group { links, row, .. } = &blocks.groups[group];
        let number = (assembly.given.len() + assembly.recompressed.len()) as u32;
        buffer::push(&mut assembly.recompressed, file)?;
        assembly.plan.blocks[row.0 as usize] = Block::default();
        for link in &blocks.links[links.clone()] {
            assembly.plan.data[link.get()] = Data::New(number);
        }
    }
    let mut taken = readable.into_iter();
    blocks.groups.retain(|_| taken.next() == Some(false));
    Ok(())
}

/// Takes the game's best sector size instead of the present one, if that is `allowed` and gives less.
fn choose_sector_size(
    assembly: &mut Assembly<'_>,
    allowed: &dyn Fn(u32) -> bool,
) -> Result<(), Error> {
    let (format, workers) = (&mut assembly.format, assembly.workers);
    let given = assembly.given.iter().copied().filter(|file| file.links > 0);
    let files =
        buffer::collect(given.chain(assembly.recompressed.iter().map(|it| it as &NewFile<'_>)))?;
    let largest = files.iter().map(|file| file.size).max().unwrap_or(0);
    let sector_size = match format.game {
        // Games allocate whole sectors, so these are no larger than is of use.
        Some(Game::Warcraft3) => largest
            .clamp(USUAL_SECTOR_SIZE, LARGEST_SECTOR)
            .next_power_of_two(),
        Some(game) if game.knows_only_version_1() => USUAL_SECTOR_SIZE,
        _ => return Ok(()),
    };
    let other = Format {
        sector_size,
        ..*format
    };
    if sector_size > format.sector_size
        && allowed(sector_size)
        && survey(&other, &files, &Stage::new(workers, 0, 1))?
            < survey(format, &files, &Stage::new(workers, 1, 2))?
    {
        *format = other;
    }
    Ok(())
}

/// The most that these files will take in such an archive.
fn survey(format: &Format, files: &[&NewFile<'_>], workers: &dyn Workers) -> Result<u64, Error> {
    let format = &Format {
        attributes: AttributeKinds::NONE,
        ..*format
    };
    let (mut all, mut compressed) = (0, 0);
    compress_all(format, files, Level::BEST, workers, &mut |job, piece| {
        let file = files[job.file];
        compressed += (piece.stored.len() + piece.checksums.len()) as u64;
        if job.range.end == file.size {
            all += shortest(format, file, core::mem::take(&mut compressed))?.0;
        }
        Ok(())
    })?;
    Ok(all)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    AsStored,
    Plain,
    Compressed,
}

/// The shortest form of a file whose sectors compress to so many bytes, and its stored size.
fn shortest(format: &Format, file: &NewFile<'_>, compressed: u64) -> Result<(u64, Form), Error> {
    let (options, flags) = (&file.options, file.flags(format));
    let checksums = flags.contains(Flags::SECTOR_CHECKSUMS);
    let words = u64::from(file.size.div_ceil(format.sector_size)) + 1 + u64::from(checksums);
    let has_table = !options.single_unit && file.size > 0;
    let table = if has_table { 4 * words } else { 0 };
    let info = PatchInfo::LEN as u64 * u64::from(flags.contains(Flags::DELTA));
    let original = file.original().map(|it| it.stored_size_in(format));
    let as_stored = original.transpose()?.flatten();
    let plain = (info + u64::from(file.size), Form::Plain);
    if is_read_in_place(format, file)? {
        return Ok(plain);
    }
    let mut best = (info + table + compressed, Form::Compressed);
    // A sector table holds the checksums, and is how a key is found without the name.
    if !checksums && !flags.contains(Flags::ENCRYPTED) && !options.is_lossy() {
        best = best.min(plain);
    }
    Ok(as_stored.map_or(best, |size| best.min((size, Form::AsStored))))
}

/// Whether a file is plain and must stay so, since it is read straight from the archive: a
/// signature, a video, an archive, or one of Diablo's sounds.
fn is_read_in_place(format: &Format, file: &NewFile<'_>) -> Result<bool, Error> {
    let packed = match file.original() {
        Some(original) => original.is_packed(),
        None => file.options.compression != Compression::None,
    };
    let mut start = [0; 8];
    if packed || file.size < 8 {
        return Ok(false);
    }
    file.read(0, &mut start)?;
    Ok(match start {
        [b'S', b'M', b'K', ..] | [b'B', b'I', b'K', ..] | [b'M', b'P', b'Q', 0x1A, ..] => true,
        [b'R', b'I', b'F', b'F', ..] => format.game == Some(Game::Diablo),
        _ => start == [0; 8] && file.size as usize == crate::verify::signature::WEAK_FILE_LEN,
    })
}

/// Compresses each sector with whichever of the game's methods gives the least.
fn compress_all(
    format: &Format,
    files: &[&NewFile<'_>],
    level: Level,
    workers: &dyn Workers,
    finish: &mut dyn FnMut(Job, Piece) -> Result<(), Error>,
) -> Result<(), Error> {
    let jobs = files.iter().enumerate();
    let jobs = jobs.flat_map(|(i, file)| file.jobs(i, format, PIECE as u32 / SLOWER));
    let mut jobs = jobs.map(|job| Job {
        weight: job.weight * u64::from(SLOWER),
        ..job
    });
    let of_game = format.methods();
    let work = |worker: &mut Worker, job: &Job| {
        let file = files[job.file];
        let own = match file.options.compression {
            Compression::None => [super::policy::USUAL],
            own => [own],
        };
        let methods = of_game.as_deref().unwrap_or(&own);
        let encode: Encode<'_> = &|encoder, asked, sector, out| {
            if file.options.is_lossy() {
                return encoder.encode(asked, level, sector, out).at(Part::Archive);
            }
            let (start, mut tried) = (out.len(), Vec::new());
            buffer::extend(out, sector)?;
            for method in methods {
                tried.clear();
                match encoder.encode(*method, level, sector, &mut tried) {
                    Err(mpq_codecs::Error::CompiledOut(_)) => continue,
                    result => result.at(Part::Archive)?,
                }
                if tried.len() < out.len() - start {
                    out.truncate(start);
                    buffer::extend(out, &tried)?;
                }
            }
            Ok(())
        };
        worker.piece(format, file, job.range.clone(), Some(encode))
    };
    let (mut done, total) = (0, files.iter().map(|file| u64::from(file.size)).sum());
    workers.work(&mut jobs, &work, &mut |job, piece| {
        done += job.range.len() as u64;
        finish(job, piece?)?;
        workers.report(done, total);
        Ok(())
    })
}

fn pack_smallest(
    format: &Format,
    out: &mut Output<'_>,
    named: &[Named<'_>],
    workers: &dyn Workers,
    done: Done<'_>,
) -> Result<(), Error> {
    let files = buffer::collect(named.iter().map(|(_, file)| *file))?;
    let (mut sums, mut pieces) = (RunningSums::new(AttributeKinds::NONE), Vec::new());
    let workers = &Stage::new(workers, 2, Stage::PARTS);
    let mut finish = |job: Job, mut piece: Piece| {
        let file = files[job.file];
        if job.range.start == 0 {
            sums = RunningSums::new(file.missing_sums(format));
        }
        sums.add(&piece);
        piece.plain = Vec::new();
        piece.stored.shrink_to_fit();
        buffer::push(&mut pieces, piece)?;
        if job.range.end == file.size {
            let block = write_shortest(format, out, named[job.file], &mut pieces)?;
            done(job.file, block, sums.finish(file));
            pieces.clear();
        }
        Ok(())
    };
    compress_all(format, &files, Level::SMALLEST, workers, &mut finish)
}

fn write_shortest(
    format: &Format,
    out: &mut Output<'_>,
    named @ (_, file): Named<'_>,
    pieces: &mut [Piece],
) -> Result<Block, Error> {
    let lengths = pieces.iter().map(|it| it.stored.len() + it.checksums.len());
    let (size, form) = shortest(format, file, lengths.map(|len| len as u64).sum())?;
    if form == Form::AsStored {
        return pack::copy(out, format, named);
    }
    let imploded = match format.methods() {
        Some(methods) if !file.options.is_lossy() => methods == [Compression::Implode],
        _ => file.options.compression == Compression::Implode,
    };
    let packed = form == Form::Compressed;
    let flags = file.flags(format);
    let checksums = packed && flags.contains(Flags::SECTOR_CHECKSUMS);
    let flags = flags
        .with(Flags::IMPLODED, packed && imploded)
        .with(Flags::COMPRESSED, packed && !imploded)
        .with(Flags::SECTOR_CHECKSUMS, checksums);
    out.make_room(format.with_digests(size))?;
    let mut writer = FileWriter::start(out, format, named, flags)?;
    if packed {
        for piece in pieces {
            writer.append(out, piece)?;
        }
        return writer.finish(out);
    }
    let mut worker = Worker::default();
    let plain: Encode<'_> = &|_, _, sector, out| buffer::extend(out, sector);
    for job in file.jobs(0, format, PIECE as u32) {
        let mut piece = worker.piece(format, file, job.range, Some(plain))?;
        writer.append(out, &mut piece)?;
    }
    writer.finish(out)
}

/// Reports the progress of one pass over the files as its share of all passes.
struct Stage<'a> {
    workers: &'a dyn Workers,
    from: u64,
    to: u64,
}

impl<'a> Stage<'a> {
    /// The whole has this many parts, of which each of the two surveys is one.
    const PARTS: u64 = if cfg!(feature = "zopfli") { 64 } else { 3 };

    fn new(workers: &'a dyn Workers, from: u64, to: u64) -> Self {
        Self { workers, from, to }
    }
}

impl Workers for Stage<'_> {
    fn work(&self, jobs: Jobs<'_>, work: Work<'_>, finish: Finish<'_>) -> Result<(), Error> {
        self.workers.work(jobs, work, finish)
    }

    fn report(&self, done: u64, total: u64) {
        let parts = total * self.from + done * (self.to - self.from);
        self.workers.report(parts / Self::PARTS, total);
    }
}
