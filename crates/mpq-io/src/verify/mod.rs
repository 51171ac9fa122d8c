//! Checking everything that an archive has a checksum for.

pub(crate) mod chunks;
mod complete;
mod gaps;
pub(crate) mod signature;
pub(crate) mod sums;

use crate::buffer::{self, PIECE};
use crate::error::unless_damaged;
use crate::read::{Purpose, layout::Layout};
use crate::verify::chunks::Chunked;
use crate::{
    Archive, BlockIndex, Entry, Error, Executor, FileAttributes, Flags, Game, Irregularities,
    Irregularity, Listed, Listing, Name, Part, Receiver, Source, Version, name,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_tables::{md5, sort};

/// Something that is wrong with an archive or one of its files.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The entry concerned, unless it is the archive as a whole.
    pub entry: Option<Entry>,
    /// The entry's name, if it is known.
    pub name: Option<Name>,
    /// What is wrong.
    pub error: Error,
}

impl Problem {
    /// A problem with one file, or with the whole archive.
    pub fn new(file: Option<Listed<'_>>, error: Error) -> Self {
        Self {
            entry: file.map(|file| file.entry()),
            name: file.and_then(|file| file.name()).map(Name::new),
            error,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.name, &self.entry) {
            (Some(name), _) => write!(f, "{name}: {}", self.error),
            (None, Some(entry)) => write!(f, "#{}: {}", entry.index, self.error),
            (None, None) => self.error.fmt(f),
        }
    }
}

impl core::error::Error for Problem {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.error.source()
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::new(None, error)
    }
}

/// The result of [`Listing::verify`].
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "it may hold problems"]
pub struct Verification {
    /// How many files were checked.
    pub files: usize,
    /// What failed. An archive is sound if this is empty.
    pub problems: Vec<Problem>,
    /// Nameless encrypted files, which could not be checked.
    pub unchecked: Vec<BlockIndex>,
    /// What was overlooked, in the archive and in its files.
    pub irregularities: Irregularities,
}

impl<S: Source + Sync> Listing<'_, S> {
    /// Decodes every file and checks its sector checksums, CRC-32 and MD5, and the MD5s that
    /// version 4 keeps of tables and raw chunks. The header's MD5 is checked on opening, and
    /// signatures by `Archive::verify_signature`.
    ///
    /// # Errors
    /// The check could not be made: the source fails, memory runs out, or a limit is exceeded.
    pub fn verify(&self, executor: &impl Executor) -> Result<Verification, Error> {
        self.verify_with(true, &|_| true, executor)
    }

    /// Like [`verify`](Self::verify), for only the files that are `wanted`, and not for the tables.
    ///
    /// # Errors
    /// As for [`verify`](Self::verify).
    pub fn verify_files(
        &self,
        wanted: impl Fn(Entry) -> bool,
        executor: &impl Executor,
    ) -> Result<Verification, Error> {
        self.verify_with(false, &wanted, executor)
    }

    fn verify_with(
        &self,
        tables: bool,
        wanted: &dyn Fn(Entry) -> bool,
        executor: &impl Executor,
    ) -> Result<Verification, Error> {
        let report = self.check(tables, wanted, executor);
        let is_sound = report.as_ref().is_ok_and(|it| it.problems.is_empty());
        // Another program may have compacted the archive in place, which looks like damage.
        if !is_sound && self.archive().has_changed()? {
            return Err(Error::Changed);
        }
        report
    }

    fn check(
        &self,
        tables: bool,
        wanted: &dyn Fn(Entry) -> bool,
        executor: &impl Executor,
    ) -> Result<Verification, Error> {
        let archive = self.archive();
        let mut report = Verification {
            irregularities: self.irregularities()?,
            ..Verification::default()
        };
        if tables {
            archive.verify_tables(&mut report)?;
        }
        let attributes = match archive.attributes() {
            // It is a file too, and is reported as one if it does not decode.
            Err(Error::CompiledOut(_)) => None,
            attributes => unless_damaged(attributes)?.flatten(),
        };

        let is_due = |entry: Entry| !entry.flags.contains(Flags::DELETE_MARKER) && wanted(entry);
        let mut files = buffer::collect(self.iter().filter(|file| is_due(file.entry())))?;
        // One check serves all the aliases of a block, unless their keys differ.
        let key = |file: &Listed<'_>| {
            let Entry { key, flags, .. } = file.entry();
            key.filter(|_| flags.contains(Flags::ENCRYPTED))
        };
        sort::sort_by_key(&mut files, |it| {
            let index = it.entry().index;
            (index, key(it).is_none(), key(it), it.name().is_none())
        });
        files.dedup_by(|alias, first| {
            alias.entry().index == first.entry().index
                && key(alias).is_none_or(|own| Some(own) == key(first))
        });
        let entries = buffer::collect(files.iter().map(Listed::entry))?;
        let expected = |file: &Listed<'_>| match &attributes {
            Some(attributes) if describes(file) => attributes.get(file.entry().index),
            _ => FileAttributes::default(),
        };
        let crc32 = files.iter().any(|file| expected(file).crc32.is_some());
        let outcomes = archive.read_all(&entries, Purpose::Verify { crc32 }, executor, |i| {
            let (entry, mut md5) = (&entries[i], expected(&files[i]).md5);
            if entry.flags.contains(Flags::DELTA) {
                let layout = Layout::new(archive.erased(), entry, Default::default())?;
                md5 = layout.patch_info.map(|info| info.md5);
            }
            let md5 = md5.filter(|md5| *md5 != [0; 16]);
            let (index, md5) = (entry.index, md5.map(|md5| (md5, md5::Context::new())));
            Ok(Md5Check { index, md5 })
        })?;
        for (file, mut outcome) in files.iter().zip(outcomes) {
            report.irregularities |= outcome.irregularities;
            if outcome.decoded && expected(file).crc32.is_some_and(|it| it != outcome.crc32) {
                let reason = if outcome.error.is_some() {
                    "its CRC32 and MD5 do not match"
                } else {
                    "its CRC32 does not match"
                };
                outcome.error = Some(Error::corrupt(Part::File(file.entry().index), reason));
            }
            match outcome.error {
                Some(Error::UnknownKey(index)) => buffer::push(&mut report.unchecked, index)?,
                // The sums of a lossy WAV describe the original.
                Some(_) if outcome.lossy && outcome.decoded => {}
                Some(_) if self.excuses(file) => {}
                Some(error) => {
                    buffer::push(&mut report.problems, Problem::new(Some(*file), error))?
                }
                None => {}
            }
        }
        report.files = files.len() - report.unchecked.len();

        // A weak signature is filled in after its chunk's MD5, which it covers.
        files.retain(|file| file.name() != Some(name::SIGNATURE));
        archive.verify_raw_chunks(&files, executor, &mut report.problems)?;
        Ok(report)
    }
}

/// Whether the sums in `(attributes)` are those of this entry's own bytes. A delta's are of its
/// result, and two special files are finished after the sums are taken.
fn describes(file: &Listed<'_>) -> bool {
    !file.entry().flags.contains(Flags::DELTA)
        && ![Some(name::ATTRIBUTES), Some(name::SIGNATURE)].contains(&file.name())
}

struct Md5Check {
    index: BlockIndex,
    /// What is expected, if anything, and the sum so far.
    md5: Option<([u8; 16], md5::Context)>,
}

impl Receiver for Md5Check {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if let Some((_, sum)) = &mut self.md5 {
            sum.consume(bytes);
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Error> {
        if (self.md5).is_some_and(|(expected, sum)| sum.finalize().0 != expected) {
            let part = Part::File(self.index);
            return Err(Error::corrupt(part, "its MD5 does not match"));
        }
        Ok(())
    }
}

/// In the order of [`Header::tables`](crate::Header::tables).
const TABLES: [Part; 5] = [
    Part::Het,
    Part::Bet,
    Part::HashTable,
    Part::BlockTable,
    Part::HiBlockTable,
];

impl<S: Source> Archive<S> {
    /// Checks the MD5s that version 4 keeps of a table.
    pub(crate) fn verify_table(&self, part: Part) -> Result<(), Error> {
        let (host, header) = (self.host(), self.header());
        let mut tables = header.tables().into_iter().zip(TABLES);
        let Some((table, _)) = tables.find(|(table, it)| *it == part && table.stored_size != 0)
        else {
            return Ok(());
        };
        let (at, len) = (host.resolve(table.position), table.stored_size);
        if let Some(expected) = table.md5
            && host.md5(at, len, part)? != expected
        {
            return Err(Error::corrupt(part, crate::tables::WRONG_MD5));
        }
        let chunk = match part {
            Part::Het | Part::Bet => header.raw_chunk_size.into(),
            _ => 0,
        };
        Chunked {
            at,
            len,
            chunk,
            part,
        }
        .check_all(host)
    }
}

impl<S: Source + Sync> Archive<S> {
    fn verify_tables(&self, report: &mut Verification) -> Result<(), Error> {
        let header = self.header();
        let mut note = |result: Result<(), Error>| match result {
            Err(error) if error.is_damage() => {
                buffer::push(&mut report.problems, Problem::new(None, error))
            }
            other => other,
        };
        note(self.check_for_gaps())?;
        // Damage to the version field makes a header pass for an earlier one, which has no MD5.
        if header.header_size == Version::V4.header_len()
            && header.version < Version::V4
            && !self.game().is_some_and(Game::knows_only_version_1)
        {
            note(Err(Error::corrupt(
                Part::Header,
                "it has the size of version 4, but not its MD5",
            )))?;
        }
        for table in TABLES {
            note(self.verify_table(table))?;
        }
        if report.irregularities.contains(Irregularity::UnusableTables)
            && report.problems.is_empty()
        {
            let error = Error::corrupt(Part::Archive, "one of its two pairs of tables is unusable");
            buffer::push(&mut report.problems, Problem::new(None, error))?;
        }
        Ok(())
    }

    fn verify_raw_chunks(
        &self,
        files: &[Listed<'_>],
        executor: &impl Executor,
        problems: &mut Vec<Problem>,
    ) -> Result<(), Error> {
        let chunk = u64::from(self.header().raw_chunk_size);
        if chunk == 0 {
            return Ok(());
        }
        let step = (PIECE as u64 / chunk).max(1);
        let jobs = files.iter().enumerate().flat_map(|(i, file)| {
            let (host, stored) = (self.host(), Chunked::of_file(self, &file.entry()));
            // One job is enough to report a file that runs past the end.
            let jobs = if stored.len > host.available(stored.at) {
                1
            } else {
                stored.count().div_ceil(step)
            };
            (0..jobs).map(move |job| (i, stored, job * step..stored.count().min(job * step + step)))
        });
        let (mut last_failed, mut total) = (None, 0);
        executor.run(
            jobs,
            |(), (i, stored, chunks)| {
                let len = (chunks.end - chunks.start) * chunk.min(stored.len);
                (i, len, stored.check(self.host(), chunks))
            },
            |(i, len, result)| {
                total += len;
                self.limits().check(crate::Limit::TotalSize, total / 2)?;
                match result {
                    Err(error) if last_failed.replace(i) != Some(i) => {
                        buffer::push(problems, Problem::new(Some(files[i]), error))
                    }
                    _ => Ok(()),
                }
            },
        )
    }
}
