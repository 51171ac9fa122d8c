//! What differs between two chains.

use super::chain::Chain;
use super::file::ChainFile;
use super::read::Stack;
use crate::report::problem;
use crate::support::{self, Map};
use crate::{Archive, Entry, Error, Executor, Flags, Locale, Name, Problem, Source, is_reserved};
use alloc::vec::Vec;

/// A file that is not the same in two chains.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// What became of it.
    pub kind: DifferenceKind,
    /// Its readable name, or its placeholder in the newer chain that has it.
    pub name: Name,
    /// Its locale.
    pub locale: Locale,
}

/// What became of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DifferenceKind {
    /// Only the new chain has it.
    Added,
    /// Only the old chain has it.
    Removed,
    /// Its content differs.
    Changed,
}

/// One name in one locale, on either side.
#[derive(Clone, Copy)]
pub(crate) enum Pair<'f> {
    Old(&'f ChainFile),
    New(&'f ChainFile),
    Both(&'f ChainFile, &'f ChainFile),
}

impl<'f> Pair<'f> {
    pub(crate) fn newest(self) -> &'f ChainFile {
        let (Self::Old(file) | Self::New(file) | Self::Both(_, file)) = self;
        file
    }

    /// Whether the contents differ. A nameless entry may be a decoy or lack its key, so one that
    /// cannot be read is the same only if it is stored the same.
    pub(crate) fn differs<S: Source, T: Source>(
        self,
        stacks: (&Stack<'_, S>, &Stack<'_, T>),
    ) -> Result<bool, Problem> {
        let Self::Both(old, new) = self else {
            return Ok(true);
        };
        match differ((stacks.0, old), (stacks.1, new)) {
            Err(error @ (Error::Io(_) | Error::OutOfMemory)) => Err(self.problem(error)),
            Err(_) if new.name().is_none() && !old.has_history() && !new.has_history() => {
                let old = (stacks.0.archives[old.layer()], old.entry());
                let new = (stacks.1.archives[new.layer()], new.entry());
                differ_as_stored(old, new).map_err(|error| self.problem(error))
            }
            compared => compared.map_err(|error| self.problem(error)),
        }
    }

    pub(crate) fn problem(self, error: Error) -> Problem {
        problem(Some(self.newest().entry()), self.newest().name(), error)
    }
}

fn differ<S: Source, T: Source>(
    old: (&Stack<'_, S>, &ChainFile),
    new: (&Stack<'_, T>, &ChainFile),
) -> Result<bool, Error> {
    if old.1.entry().size() != new.1.entry().size() {
        return Ok(true);
    }
    let (mut old, mut new) = (old.0.reader(old.1)?, new.0.reader(new.1)?);
    support::differ(
        new.size(),
        |at, bytes| old.read_exact_at(at, bytes),
        |at, bytes| new.read_exact_at(at, bytes),
    )
}

fn differ_as_stored<S: Source, T: Source>(
    old: (&Archive<S>, Entry),
    new: (&Archive<T>, Entry),
) -> Result<bool, Error> {
    /// What a decoy claims runs past the end of the file, and decoys come by the thousand.
    const OF_A_DECOY: u64 = 64 << 10;
    let form = |entry: Entry| {
        let position = entry
            .flags()
            .contains(Flags::FIX_KEY)
            .then(|| entry.position());
        (entry.stored_flags(), entry.stored_size(), position)
    };
    if form(old.1) != form(new.1) || old.0.header().sector_size() != new.0.header().sector_size() {
        return Ok(true);
    }
    let is_packed = old
        .1
        .flags()
        .intersects(Flags::COMPRESSED | Flags::IMPLODED);
    let claimed = if is_packed {
        old.1.stored_size()
    } else {
        old.1.size()
    };
    let starts = (old.0.offset_of(old.1), new.0.offset_of(new.1));
    let lengths = [
        old.0.source().size()?.saturating_sub(starts.0),
        new.0.source().size()?.saturating_sub(starts.1),
    ];
    let [len, new_len] = lengths.map(|there| {
        if claimed <= there {
            claimed
        } else {
            there.min(OF_A_DECOY)
        }
    });
    Ok(len != new_len
        || support::differ(
            len,
            |at, bytes| Ok(old.0.source().read_exact_at(starts.0 + at, bytes)?),
            |at, bytes| Ok(new.0.source().read_exact_at(starts.1 + at, bytes)?),
        )?)
}

/// The files of both sides by name, then the nameless ones by their hashes. Delete markers and
/// what is written automatically are left out.
pub(crate) fn pair_up<'f>(old: &'f [ChainFile], new: &'f [ChainFile]) -> Vec<Pair<'f>> {
    let keyed = |files: &'f [ChainFile]| {
        let counts = |file: &&ChainFile| !file.is_marker() && !file.name().is_some_and(is_reserved);
        files.iter().filter(counts).map(|file| (file.key(), file))
    };
    let (mut pairs, mut positions) = (Vec::new(), Map::new());
    let mut twins = Map::new();
    // Nameless twins are told apart by their order.
    let numbered = |twins: &mut Map, mut key: Vec<u8>| {
        let number = twins.entry(key.clone()).or_insert(0);
        *number += 1;
        key.extend((*number as u64).to_be_bytes());
        key
    };
    for (key, file) in keyed(old) {
        positions.insert(numbered(&mut twins, key), pairs.len());
        pairs.push(Pair::Old(file));
    }
    twins.clear();
    for (key, file) in keyed(new) {
        match positions.get(&numbered(&mut twins, key)) {
            Some(&at) => pairs[at] = Pair::Both(pairs[at].newest(), file),
            None => pairs.push(Pair::New(file)),
        }
    }
    pairs.sort_by_cached_key(|pair| {
        let file = pair.newest();
        let name = file.name().map(<[u8]>::to_ascii_lowercase);
        (name.is_none(), name, file.entry().locale())
    });
    pairs
}

impl<S: Source + Sync> Chain<S> {
    /// What was added, removed and changed from this chain to a newer one, by name.
    ///
    /// # Errors
    /// An archive looks incomplete, or a file cannot be read.
    pub fn compare<T: Source + Sync>(
        &self,
        new: &Chain<T>,
        executor: &impl Executor,
    ) -> Result<Vec<Difference>, Problem> {
        let (before, after) = self.files_beside(new)?;
        let (pairs, stacks) = (pair_up(&before, &after), (self.stack(), new.stack()));
        let mut outcomes = Vec::new();
        executor.run(
            pairs.iter(),
            |(), pair| pair.differs((&stacks.0, &stacks.1)),
            |outcome| support::push(&mut outcomes, outcome),
        )?;
        let mut differences = Vec::new();
        for (pair, differs) in pairs.into_iter().zip(outcomes) {
            if differs? {
                let (kind, name) = match pair {
                    Pair::Old(file) => (DifferenceKind::Removed, self.name_of(file)),
                    Pair::New(file) => (DifferenceKind::Added, new.name_of(file)),
                    Pair::Both(_, file) => (DifferenceKind::Changed, new.name_of(file)),
                };
                let locale = pair.newest().entry().locale();
                differences.push(Difference { kind, name, locale });
            }
        }
        Ok(differences)
    }

    /// The files of two chains, each with the names of the other.
    pub(crate) fn files_beside<T: Source>(
        &self,
        new: &Chain<T>,
    ) -> Result<(Vec<ChainFile>, Vec<ChainFile>), Error> {
        self.archives().try_for_each(Archive::check_complete)?;
        new.archives().try_for_each(Archive::check_complete)?;
        let names =
            |files: &[ChainFile]| support::copy_all(files.iter().filter_map(ChainFile::name));
        let lacks_names = |files: &[ChainFile]| files.iter().any(|file| file.name().is_none());
        let (mut before, mut after) = (self.files()?.files, new.files()?.files);
        if lacks_names(&before) {
            before = self.files_knowing(&names(&after)?)?.files;
        }
        if lacks_names(&after) {
            after = new.files_knowing(&names(&before)?)?.files;
        }
        Ok((before, after))
    }
}
