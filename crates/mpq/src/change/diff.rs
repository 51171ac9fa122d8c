//! Making the patch archive that turns one archive into another.

use crate::{
    Archive, Builder, Compression, Entry, Error, Executor, FileOptions, Flags, IoError, Listed,
    Listing, Locale, Part, Problem, Source, is_reserved,
};
use alloc::{collections::BTreeMap, vec::Vec};
use mpq_codecs::Encoder;
use mpq_tables::{DeltaHeader, DeltaKind, PatchInfo};

/// Finding a delta takes several times the file's size in memory, so larger files go in whole.
const LARGEST_DELTA: u64 = 256 << 20;
/// Files are compared, and their stored size is estimated, in pieces of this size.
const PIECE: usize = 4096;

/// What [`diff`] put into a patch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiffSummary {
    /// Files that are stored whole.
    pub whole: usize,
    /// Files that are stored as deltas.
    pub deltas: usize,
    /// Delete markers.
    pub deleted: usize,
}

/// A name in lower case, and a locale.
type Identity = (Vec<u8>, Locale);
/// A file's size and, if it reads, its MD5.
type Fingerprint = (u64, Option<[u8; 16]>);

enum Change {
    None,
    Whole,
    Delta(Vec<u8>),
}

/// Adds to `patch` what makes `old` read like `new` when it is laid over it in a
/// [`Chain`](crate::Chain): a delta where that is smaller, else the whole file, and delete markers.
///
/// Give the builder format version 2 or later: the early games know no deltas, and a version 1
/// patch of a map would be read by their rules.
///
/// # Errors
/// A file cannot be read or added, or the archives differ in files whose names are unknown.
pub fn diff<'a, S: Source + Sync, T: Source + Sync>(
    old: &Listing<'_, S>,
    new: &Listing<'a, T>,
    patch: &mut Builder<'a>,
    executor: &impl Executor,
) -> Result<DiffSummary, Problem> {
    if nameless_digests(old)? != nameless_digests(new)? {
        return Err(Error::refused(
            None,
            "the archives differ in nameless files, which a patch cannot hold; give a listfile",
        )
        .into());
    }
    let mut old_files = by_name(old);
    let jobs: Vec<_> = by_name(new)
        .into_iter()
        .map(|(key, (name, file))| {
            let options = patch
                .default_options(name, file.entry().size())
                .locale(key.1)
                .keep_slashes(true);
            (
                name,
                file,
                old_files.remove(&key).map(|(_, file)| file.entry()),
                options,
            )
        })
        .collect();

    let mut changes = Vec::new();
    let (mut done, total) = (0, jobs.iter().map(|job| job.1.entry().size()).sum());
    let (old_archive, archive) = (old.archive(), new.archive());
    executor.run(
        jobs.iter(),
        |encoder: &mut Encoder, (_, file, before, options)| match before {
            Some(before) => compare(
                encoder,
                (old_archive, *before),
                (archive, file.entry()),
                options,
            ),
            None => Ok(Change::Whole),
        },
        |change| {
            done += jobs[changes.len()].1.entry().size();
            executor.progress(done, total);
            changes.push(change);
            Ok(())
        },
    )?;

    let mut summary = DiffSummary {
        deleted: old_files.len(),
        ..DiffSummary::default()
    };
    for ((name, file, _, options), change) in jobs.into_iter().zip(changes) {
        let entry = file.entry();
        let added = change.and_then(|change| match change {
            Change::None => Ok(()),
            Change::Delta(delta) => patch
                .add_delta(name, delta, options)
                .map(|()| summary.deltas += 1),
            Change::Whole => {
                summary.whole += 1;
                // A single unit can only be decoded whole, so that is done once.
                match archive
                    .open_file(entry)
                    .map(|_| entry.stored_flags().contains(Flags::SINGLE_UNIT))?
                {
                    true => patch.add_with(name, archive.read(entry)?, options),
                    false => patch.add_with(name, Inside { archive, entry }, options),
                }
            }
        });
        added.map_err(|error| Problem::new(Some(file), error))?;
    }
    for ((_, locale), (name, _)) in old_files {
        let marker = FileOptions::new(Compression::None).delete_marker(true);
        patch.add_with(name, [], marker.locale(locale).keep_slashes(true))?;
    }
    Ok(summary)
}

fn files<'l, S: Source>(listing: &'l Listing<'_, S>) -> impl Iterator<Item = Listed<'l>> {
    listing
        .iter()
        .filter(|file| !file.entry().flags().contains(Flags::DELETE_MARKER))
}

fn by_name<'l, S: Source>(
    listing: &'l Listing<'_, S>,
) -> BTreeMap<Identity, (&'l [u8], Listed<'l>)> {
    let named = files(listing)
        .filter_map(|file| Some((file.name().filter(|name| !is_reserved(name))?, file)));
    named
        .map(|(name, file)| {
            (
                (name.to_ascii_lowercase(), file.entry().locale()),
                (name, file),
            )
        })
        .collect()
}

fn nameless_digests<S: Source>(listing: &Listing<'_, S>) -> Result<Vec<Fingerprint>, Error> {
    // Entries hidden behind a twin have no name either, but nothing can read them.
    let mut entries: Vec<_> = files(listing)
        .filter(|file| file.name().is_none() && listing.nameless() > 0)
        .map(|file| file.entry())
        .collect();
    entries.dedup_by_key(|entry| entry.index());
    let mut digests = Vec::new();
    for entry in entries {
        match listing.archive().read(entry) {
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
            contents => digests.push((
                entry.size(),
                contents.ok().map(|contents| md5::compute(contents).0),
            )),
        }
    }
    digests.sort_unstable();
    Ok(digests)
}

fn compare<S: Source, T: Source>(
    encoder: &mut Encoder,
    old: (&Archive<S>, Entry),
    new: (&Archive<T>, Entry),
    options: &FileOptions,
) -> Result<Change, Error> {
    if old.1.size().max(new.1.size()) > LARGEST_DELTA {
        let same = old.1.size() == new.1.size() && same_bytes(old, new)?;
        return Ok(if same { Change::None } else { Change::Whole });
    }
    let (old, new) = (old.0.read(old.1)?, new.0.read(new.1)?);
    if old == new {
        return Ok(Change::None);
    }
    let failed = |error| Error::from_codec(Part::Delta, error);
    let bsd0 = mpq_codecs::delta::diff(&old, &new).map_err(failed)?;
    let header = DeltaHeader {
        kind: DeltaKind::Bsd0,
        old_size: old.len() as u32,
        old_md5: md5::compute(&old).0,
        new_size: new.len() as u32,
        new_md5: md5::compute(&new).0,
        payload_size: bsd0.payload.len() as u32,
        unpacked_size: bsd0.unpacked_size,
    };
    let delta = [&header.emit()[..], &bsd0.payload].concat();
    let mut stored = Vec::new();
    let mut stored_size = |bytes: &[u8], enough: usize| {
        let mut size = 0;
        for sector in bytes.chunks(PIECE) {
            stored.clear();
            encoder
                .encode(options.compression, options.level, sector, &mut stored)
                .map_err(failed)?;
            size += stored.len() + 4;
            if size > enough {
                break;
            }
        }
        Ok::<_, Error>(size)
    };
    let as_delta = PatchInfo::LEN + stored_size(&delta, usize::MAX)?;
    Ok(if as_delta < stored_size(&new, as_delta)? {
        Change::Delta(delta)
    } else {
        Change::Whole
    })
}

fn same_bytes<S: Source, T: Source>(
    old: (&Archive<S>, Entry),
    new: (&Archive<T>, Entry),
) -> Result<bool, Error> {
    let (mut old, mut new) = (old.0.open_file(old.1)?, new.0.open_file(new.1)?);
    let (mut before, mut after) = ([0; PIECE], [0; PIECE]);
    for at in (0..new.size()).step_by(PIECE) {
        let len = (new.size() - at).min(PIECE as u64) as usize;
        old.read_exact_at(at, &mut before[..len])?;
        new.read_exact_at(at, &mut after[..len])?;
        if before != after {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A file inside an archive, decoded only while the patch is written.
struct Inside<'a, S> {
    archive: &'a Archive<S>,
    entry: Entry,
}

impl<S: Source> Source for Inside<'_, S> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.entry.size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.archive
            .open_file(self.entry)
            .and_then(|mut file| file.read_exact_at(position, buffer))
            .map_err(IoError::new)
    }
}
