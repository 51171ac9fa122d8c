//! Making the patch archive that turns one chain into another.

use super::damage::refuse_damage;
use super::inside::Inside;
use crate::view::read::Stack;
use crate::view::{Pair, pair_up};
use crate::{
    ArchiveOptions, Builder, Chain, ChainFile, Compression, Error, Executor, FileOptions, Flags,
    Game, Installation, Listing, Part, Problem, Profile, Refusal, Source, Version, support,
};
use alloc::vec::Vec;
use mpq_codecs::Encoder;
use mpq_tables::{DeltaHeader, DeltaKind, PatchInfo};

/// Finding a delta takes several times the file's size in memory. So larger files go in whole,
const LARGEST_DELTA: u64 = 256 << 20;
/// and only files up to this size are worked on side by side.
const LARGEST_SHARED: u64 = 256 << 10;
/// The stored size of a file is estimated in pieces of this size.
const PIECE: usize = 4096;

/// What [`Chain::diff`] put into a patch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DiffSummary {
    /// Files that are stored whole.
    pub whole: usize,
    /// Files that are stored as deltas.
    pub deltas: usize,
    /// Delete markers.
    pub deleted: usize,
    /// Files that the new chain lacks and that the patch cannot hide, since its game reads no
    /// delete markers.
    pub not_deleted: usize,
}

enum Change {
    None,
    Whole,
    Delta(Vec<u8>),
    /// It is left for when no other file is in memory.
    Later,
}

impl<S: Source + Sync> Chain<S> {
    /// A builder for a [patch](Self::diff) that leads to this chain: in the form that `game` reads,
    /// or else the game whose folder this is. Without either it has format version 2 or later, since
    /// a version 1 patch of a map would be read by rules that know no deltas.
    pub fn patch_builder<'a>(&self, game: Option<Game>) -> Builder<'a> {
        match game.or(self.installation().map(Installation::game)) {
            Some(game) => Profile::of(game).builder(),
            None => Builder::new(
                ArchiveOptions::new().version(self.base().header().version.max(Version::V2)),
            ),
        }
    }

    /// Adds to `patch` what makes this chain read like `new` when it is laid over it: a delta
    /// where that is smaller, else the whole file, and delete markers. If the builder has a
    /// [game](Builder::game), it gets only what that reads.
    ///
    /// # Errors
    /// An archive looks incomplete, a file is damaged or cannot be added, or the chains differ in files
    /// whose names are unknown.
    pub fn diff<'a, T: Source + Sync>(
        &self,
        new: &'a Chain<T>,
        patch: &mut Builder<'a>,
        executor: &impl Executor,
    ) -> Result<DiffSummary, Problem> {
        let (before, after) = self.files_beside(new)?;
        let pairs = pair_up(&before, &after);
        let listings = new.listings(&[], &mut Vec::new())?;
        fill(
            &pairs,
            (&self.stack(), &new.stack()),
            &listings,
            patch,
            executor,
        )
    }
}

/// [`Chain::diff`], for two listings.
#[deprecated = "use `Chain::diff`"]
#[allow(clippy::missing_errors_doc)]
pub fn diff<'a, S: Source + Sync, T: Source + Sync>(
    old: &Listing<'_, S>,
    new: &Listing<'a, T>,
    patch: &mut Builder<'a>,
    executor: &impl Executor,
) -> Result<DiffSummary, Problem> {
    old.archive().check_complete()?;
    new.archive().check_complete()?;
    let (mut before, mut after) = (ChainFile::all_of(old)?, ChainFile::all_of(new)?);
    // Entries hidden behind a twin have no name either, but nothing can read them.
    before.retain(|file| file.name().is_some() || old.nameless() > 0);
    after.retain(|file| file.name().is_some() || new.nameless() > 0);
    let stacks = (&Stack::of(old.archive()), &Stack::of(new.archive()));
    fill(
        &pair_up(&before, &after),
        stacks,
        core::slice::from_ref(new),
        patch,
        executor,
    )
}

fn fill<'a, S: Source + Sync, T: Source + Sync>(
    pairs: &[Pair<'_>],
    stacks: (&Stack<'_, S>, &Stack<'a, T>),
    listings: &[Listing<'_, T>],
    patch: &mut Builder<'a>,
    executor: &impl Executor,
) -> Result<DiffSummary, Problem> {
    let (mut jobs, mut gone) = (Vec::new(), Vec::new());
    let rules = patch.game().map(Game::rules);
    let has_deltas = rules.is_none_or(|it| it.reads_deltas);
    for &pair in pairs {
        let entry = pair.newest().entry();
        match (pair.newest().name(), pair) {
            (None, _) if pair.differs(stacks)? => {
                let reason = "the archives differ in nameless files, which a patch cannot hold; give a listfile";
                return Err(Refusal::NamelessDifference.because(None, reason).into());
            }
            (None, _) => {}
            (Some(name), Pair::Old(_)) => gone.push((name, entry.locale())),
            (Some(name), _) => {
                let options = patch.default_options(name, entry.size());
                let options = options.locale(entry.locale()).keep_slashes(true);
                jobs.push((name, pair, options));
            }
        }
    }
    let size = |pair: Pair<'_>| pair.newest().entry().size();
    let (mut done, total) = (0, jobs.iter().map(|job| size(job.1)).sum());
    let mut changes = Vec::new();
    executor.run(
        jobs.iter(),
        |encoder: &mut Encoder, (_, pair, options)| {
            compare(
                encoder,
                *pair,
                stacks,
                has_deltas.then_some(options),
                LARGEST_SHARED,
            )
        },
        |change| support::push(&mut changes, change),
    )?;
    let (mut summary, mut encoder, mut taken) =
        (DiffSummary::default(), Encoder::new(), Vec::new());
    for ((name, pair, options), change) in jobs.into_iter().zip(changes) {
        let change = match change? {
            Change::Later => compare(
                &mut encoder,
                pair,
                stacks,
                has_deltas.then_some(&options),
                u64::MAX,
            )?,
            change => change,
        };
        if !matches!(change, Change::None) {
            taken.push(pair.newest());
        }
        let added = match change {
            Change::None | Change::Later => Ok(()),
            Change::Delta(delta) => {
                summary.deltas += 1;
                patch.add_with(name, delta, options.delta(true))
            }
            Change::Whole => {
                summary.whole += 1;
                add_whole(patch, name, stacks.1, pair.newest(), options)
            }
        };
        added.map_err(|error| pair.problem(error))?;
        done += size(pair);
        executor.progress(done, total);
    }
    refuse_damage(listings, taken, executor)?;
    if rules.is_some_and(|it| !it.flags.contains(Flags::DELETE_MARKER)) {
        summary.not_deleted = core::mem::take(&mut gone).len();
    }
    summary.deleted = gone.len();
    for (name, locale) in gone {
        let marker = FileOptions::new(Compression::None).delete_marker(true);
        patch.add_with(name, [], marker.locale(locale).keep_slashes(true))?;
    }
    Ok(summary)
}

fn add_whole<'a, S: Source + Sync>(
    patch: &mut Builder<'a>,
    name: &[u8],
    stack: &Stack<'a, S>,
    file: &ChainFile,
    options: FileOptions,
) -> Result<(), Error> {
    let (archive, entry) = (stack.archives[file.layer()], file.entry());
    // These can only be decoded whole, so that is done once.
    if file.has_history() || entry.stored_flags().contains(Flags::SINGLE_UNIT) {
        return patch.add_with(name, stack.read(file)?, options);
    }
    archive.open_file(entry)?;
    patch.add_with(name, Inside { archive, entry }, options)
}

/// `options` are those for a delta, if there may be one.
fn compare<S: Source, T: Source>(
    encoder: &mut Encoder,
    pair: Pair<'_>,
    stacks: (&Stack<'_, S>, &Stack<'_, T>),
    options: Option<&FileOptions>,
    largest: u64,
) -> Result<Change, Problem> {
    let Pair::Both(old, new) = pair else {
        return Ok(Change::Whole);
    };
    let size = old.entry().size().max(new.entry().size());
    let held_whole =
        |file: &ChainFile| file.has_history() || file.entry().flags().contains(Flags::SINGLE_UNIT);
    let streams = !held_whole(old) && !held_whole(new);
    if (streams || size <= largest) && !pair.differs(stacks)? {
        return Ok(Change::None);
    }
    if size > largest {
        return Ok(Change::Later);
    }
    let Some(options) = options.filter(|_| size <= LARGEST_DELTA) else {
        return Ok(Change::Whole);
    };
    let mut delta = || delta(encoder, stacks.0.read(old)?, &stacks.1.read(new)?, options);
    delta().map_err(|error| pair.problem(error))
}

fn delta(
    encoder: &mut Encoder,
    old: crate::Contents<'_>,
    new: &[u8],
    options: &FileOptions,
) -> Result<Change, Error> {
    let failed = |error| Error::from_codec(Part::Delta, error);
    let bsd0 = mpq_codecs::delta::diff(&old, new).map_err(failed)?;
    let header = DeltaHeader {
        kind: DeltaKind::Bsd0,
        old_size: old.len() as u32,
        old_md5: md5::compute(&old).0,
        new_size: new.len() as u32,
        new_md5: md5::compute(new).0,
        payload_size: bsd0.payload.len() as u32,
        unpacked_size: bsd0.unpacked_size,
    };
    drop(old);
    let mut delta = support::copy(&header.emit())?;
    support::extend(&mut delta, &bsd0.payload)?;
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
    Ok(if as_delta < stored_size(new, as_delta)? {
        Change::Delta(delta)
    } else {
        Change::Whole
    })
}
