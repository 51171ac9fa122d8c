//! One file of a chain, and the entries that make it up.

use crate::{Entry, Error, Flags, Listed, Listing, NameHashes, Source, support};
use alloc::vec::Vec;

/// What one archive has for a name.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub layer: usize,
    pub entry: Entry,
}

impl Step {
    pub(super) fn is_delta(&self) -> bool {
        self.entry.flags().contains(Flags::DELTA) && !self.is_marker()
    }

    pub(super) fn is_marker(&self) -> bool {
        self.entry.flags().contains(Flags::DELETE_MARKER)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Known {
    Name(Vec<u8>),
    Hashes(NameHashes),
    /// It was asked for by its block.
    Nothing,
}

/// A file as a [`Chain`](crate::Chain) shows it.
#[derive(Clone, Debug)]
pub struct ChainFile {
    pub(super) known: Known,
    pub(super) newest: Step,
    /// The steps below the newest, oldest first. They are kept only if a delta is among all.
    pub(super) older: Vec<Step>,
}

/// What the steps of a name come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Present,
    Deleted,
    /// Deltas without a file to apply to.
    Orphaned,
}

impl ChainFile {
    /// Its name without any prefix, if that is known.
    pub fn name(&self) -> Option<&[u8]> {
        match &self.known {
            Known::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Its newest entry, which has its size and may be a delta.
    pub fn entry(&self) -> Entry {
        self.newest.entry
    }

    /// The position in [`Chain::archives`](crate::Chain::archives) of the archive with that entry.
    pub fn layer(&self) -> usize {
        self.newest.layer
    }

    /// The position and the entry of each archive that it is read from, lowest first.
    pub fn history(&self) -> Vec<(usize, Entry)> {
        self.steps().map(|step| (step.layer, step.entry)).collect()
    }

    pub(super) fn new(known: Known, newest: Step) -> Self {
        Self {
            known,
            newest,
            older: Vec::new(),
        }
    }

    pub(crate) fn listed(
        file: Listed<'_>,
        name: Option<&[u8]>,
        layer: usize,
    ) -> Result<Self, Error> {
        let known = match name {
            Some(name) => Known::Name(support::copy(name)?),
            None => Known::Hashes(file.hashes()),
        };
        let entry = file.entry();
        Ok(Self::new(known, Step { layer, entry }))
    }

    /// Every entry of one archive, as a chain of one shows it.
    pub(crate) fn all_of<S: Source>(listing: &Listing<'_, S>) -> Result<Vec<Self>, Error> {
        let mut files = Vec::new();
        files.try_reserve_exact(listing.iter().len())?;
        for file in listing.iter() {
            files.push(Self::listed(file, file.name(), 0)?);
        }
        Ok(files)
    }

    /// What the tables know of a nameless file's name.
    pub(crate) fn hashes(&self) -> Option<NameHashes> {
        match self.known {
            Known::Hashes(hashes) => Some(hashes),
            _ => None,
        }
    }

    /// What it shares with its versions in other archives: its name or hashes, and its locale.
    pub(super) fn key(&self) -> Vec<u8> {
        let mut key = match self.hashes() {
            None => self.name().unwrap_or_default().to_ascii_lowercase(),
            Some(hashes) => {
                let hash = hashes.check().or(hashes.het()).unwrap_or(0);
                [&[0][..], &hash.to_le_bytes()].concat()
            }
        };
        let locale = self.entry().locale();
        key.extend(locale.language().to_le_bytes());
        key.push(locale.platform());
        key
    }

    /// Whether reading it takes more than its newest entry.
    pub(crate) fn has_history(&self) -> bool {
        !self.older.is_empty()
    }

    pub(crate) fn is_marker(&self) -> bool {
        self.newest.is_marker()
    }

    pub(super) fn lay_over(&mut self, step: Step) -> Result<(), Error> {
        support::push(&mut self.older, core::mem::replace(&mut self.newest, step))
    }

    pub(super) fn steps(&self) -> impl DoubleEndedIterator<Item = &Step> {
        self.older.iter().chain([&self.newest])
    }

    /// Forgets the steps that cannot matter, once all are known.
    pub(super) fn finish_history(&mut self) -> State {
        if !self.steps().any(Step::is_delta) {
            self.older = Vec::new();
        }
        match self.steps().rfind(|step| !step.is_delta()) {
            Some(step) if !step.is_marker() => State::Present,
            _ if self.newest.is_marker() => State::Deleted,
            _ => State::Orphaned,
        }
    }
}

/// Shows a block nameless only once, and only if no name leads to it: a further slot adds
/// nothing, and decoys come by the thousand. Returns how many were dropped.
pub(crate) fn drop_spare_slots(files: &mut Vec<ChainFile>) -> usize {
    if files.iter().all(|file| file.name().is_some()) {
        return 0;
    }
    let mut seen: Vec<Vec<bool>> = Vec::new();
    let mut first_sight = |file: &ChainFile| {
        let (layer, index) = (file.layer(), file.entry().index().0 as usize);
        seen.resize(seen.len().max(layer + 1), Vec::new());
        let blocks = &mut seen[layer];
        blocks.resize(blocks.len().max(index + 1), false);
        !core::mem::replace(&mut blocks[index], true)
    };
    for file in files.iter().filter(|file| file.name().is_some()) {
        first_sight(file);
    }
    let before = files.len();
    files.retain(|file| file.name().is_some() || first_sight(file));
    before - files.len()
}
