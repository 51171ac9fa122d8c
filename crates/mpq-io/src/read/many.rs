//! Reading many files at once, across files and within large ones.

use super::FileReader;
use crate::buffer::{self, PIECE};
use crate::support::executor::run_in_batches;
use crate::verify::sums;
use crate::{Archive, Entry, Error, Executor, Flags, Irregularities, Limit, Source};
use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Takes one file from [`Archive::read_many`]. If the file fails, it is dropped unfinished.
pub trait Receiver: Send {
    /// Takes the next bytes of the file.
    ///
    /// # Errors
    /// Any error fails this file only.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error>;

    /// Called once the whole file has been written.
    ///
    /// # Errors
    /// Any error fails this file only.
    fn finish(self) -> Result<(), Error>;
}

/// How one file of [`Archive::read_many`] fared.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ReadOutcome {
    /// Why it failed, if it did.
    pub error: Option<Error>,
    /// What was overlooked in it.
    pub irregularities: Irregularities,
    /// All of it decoded, so an error is the receiver's.
    pub(crate) decoded: bool,
    pub(crate) lossy: bool,
    /// Of the decoded bytes, if [`Purpose::Verify`] asked for it.
    pub(crate) crc32: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Read,
    /// Every sector checksum counts, and deltas are read as they are. The CRC-32 is made here,
    /// because unlike a receiver the workers can share a large file.
    Verify {
        crc32: bool,
    },
}

/// A stretch of one file, from sector boundary to sector boundary.
#[derive(Clone, Copy)]
struct Job {
    file: usize,
    start: u32,
    /// `None` for the rest of the file.
    end: Option<u32>,
}

struct Worker<'a, S> {
    reader: Option<(usize, FileReader<'a, S>)>,
    buffer: Vec<u8>,
}

impl<S> Default for Worker<'_, S> {
    fn default() -> Self {
        Self {
            reader: None,
            buffer: Vec::new(),
        }
    }
}

impl<'a, S: Source> Worker<'a, S> {
    /// Decodes a job into the buffer.
    fn decode(
        &mut self,
        archive: &'a Archive<S>,
        entry: &Entry,
        job: Job,
        purpose: Purpose,
    ) -> ReadOutcome {
        let verifying = purpose != Purpose::Read;
        let mut outcome = ReadOutcome::default();
        self.buffer.clear();
        let reader = match self.reader.take() {
            Some((file, reader)) if file == job.file => Ok(reader),
            Some((_, reader)) if verifying => reader.turn_to(entry),
            Some((_, reader)) => reader.reopen(entry),
            None if verifying => FileReader::new(archive, entry),
            None => archive.open_file(entry),
        };
        let result = reader.and_then(|reader| {
            let (_, reader) = self.reader.insert((job.file, reader));
            if verifying {
                reader.check_sectors(true);
            }
            let end = job.end.unwrap_or(reader.stream.layout.size);
            let result = reader
                .stream
                .append(archive.erased(), job.start, end, &mut self.buffer);
            (outcome.irregularities, outcome.lossy) =
                (reader.irregularities(), reader.stream.met_lossy_sector());
            result
        });
        if purpose == (Purpose::Verify { crc32: true }) {
            outcome.crc32 = sums::crc32(&self.buffer);
        }
        ReadOutcome {
            decoded: result.is_ok(),
            error: result.err(),
            ..outcome
        }
    }
}

impl<S: Source + Sync> Archive<S> {
    /// Reads many files through an executor, in bounded memory, and gives each to the receiver
    /// that `start` makes for its position in `files`. Receivers of different files run in
    /// parallel. A file that fails does not stop the others.
    ///
    /// `start` is called once the first part of its file has decoded, which for a small file is all.
    ///
    /// # Errors
    /// [`Limit::TotalSize`] is exceeded, or memory runs out.
    pub fn read_many<R: Receiver>(
        &self,
        files: &[Entry],
        executor: &impl Executor,
        start: impl Fn(usize) -> Result<R, Error> + Sync,
    ) -> Result<Vec<ReadOutcome>, Error> {
        self.read_all(files, Purpose::Read, executor, start)
    }

    pub(crate) fn read_all<R: Receiver>(
        &self,
        files: &[Entry],
        purpose: Purpose,
        executor: &impl Executor,
        start: impl Fn(usize) -> Result<R, Error> + Sync,
    ) -> Result<Vec<ReadOutcome>, Error> {
        // Decoys claim gigabytes and fail at once, so only a sound archive is held to its claims.
        let total = files.iter().map(Entry::size).sum();
        if !self.is_map() && self.opened.at.found.is_empty() {
            self.limits().check(Limit::TotalSize, total)?;
        }
        let failed = AtomicUsize::new(usize::MAX);
        let jobs = files.iter().enumerate().flat_map(|(file, entry)| {
            let failed = &failed;
            self.jobs(file, entry)
                .take_while(move |_| failed.load(Relaxed) != file)
        });
        // A small file goes to its receiver at once; the parts of a large one must wait their turn.
        let deliver = |worker: &mut Worker<'_, S>, job: Job, mut outcome: ReadOutcome| {
            let len = worker.buffer.len() as u64;
            if job.start != 0 || job.end.is_some() {
                return (job, outcome, len, Some(core::mem::take(&mut worker.buffer)));
            }
            if outcome.decoded {
                let allowed = self.limits().check(Limit::TotalSize, len);
                let receiver = allowed.and_then(|()| start(job.file));
                outcome.error = receiver
                    .and_then(|mut to| to.write(&worker.buffer).and_then(|()| to.finish()))
                    .err();
            }
            (job, outcome, len, None)
        };

        let mut outcomes = buffer::collect(files.iter().map(|_| ReadOutcome::default()))?;
        let mut current = None;
        let (mut decoded, mut passed, mut at_file) = (0, 0, 0);
        run_in_batches(
            executor,
            jobs,
            |job| job.end.map_or(files[job.file].size(), u64::from) - u64::from(job.start),
            |worker: &mut Worker<'_, S>, job| {
                let outcome = worker.decode(self, &files[job.file], job, purpose);
                deliver(worker, job, outcome)
            },
            |(job, part, len, bytes)| {
                let outcome = &mut outcomes[job.file];
                if outcome.error.is_some() {
                    return Ok(());
                }
                decoded += len;
                self.limits().check(Limit::TotalSize, decoded)?;
                outcome.irregularities |= part.irregularities;
                outcome.lossy |= part.lossy;
                outcome.crc32 = sums::join_crc32(outcome.crc32, part.crc32, len);
                outcome.decoded = part.decoded && job.end.is_none();
                outcome.error = part
                    .error
                    .or_else(|| pass_on(&mut current, job, &bytes?, &start).err());
                if outcome.error.is_some() {
                    current = None;
                    failed.store(job.file, Relaxed);
                }
                let skipped = &files[at_file..job.file];
                passed += skipped.iter().map(Entry::size).sum::<u64>();
                at_file = job.file;
                let within = job.end.map_or(files[job.file].size(), u64::from);
                executor.progress(passed + within, total);
                Ok(())
            },
        )?;
        Ok(outcomes)
    }

    fn jobs(&self, file: usize, entry: &Entry) -> impl Iterator<Item = Job> + use<S> {
        let size = entry.block.size;
        let one_unit = entry.stored_flags().contains(Flags::SINGLE_UNIT)
            && (entry.is_packed() || entry.flags.contains(Flags::ENCRYPTED));
        let step = if one_unit || entry.flags.contains(Flags::DELTA) {
            u32::MAX
        } else {
            self.sector_size().max(PIECE as u32)
        };
        let starts = (0..size.max(1)).step_by(step as usize);
        starts.map(move |start| Job {
            file,
            start,
            end: start.checked_add(step).filter(|end| *end < size),
        })
    }
}

/// Gives a part of a large file to its receiver, which lives in `current` between parts.
fn pass_on<R: Receiver>(
    current: &mut Option<R>,
    job: Job,
    bytes: &[u8],
    start: impl Fn(usize) -> Result<R, Error>,
) -> Result<(), Error> {
    let mut receiver = current.take().map_or_else(|| start(job.file), Ok)?;
    receiver.write(bytes)?;
    match job.end {
        Some(_) => *current = Some(receiver),
        None => receiver.finish()?,
    }
    Ok(())
}
