//! From pending edits to the draft that commits them.

use super::applied::Applied;
use super::edit::{Edit, Status};
use super::state::{Pendings, Session};
use crate::{
    Chain, Changes, Editor, Error, Executor, Listing, Notice, Problem, RebuildOptions, Refusal,
    Sink, Source, Written,
};
use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::Deref;

/// The outcome of one change in a [`Session`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Affected {
    /// The numbers of the files that it changed. If there are none, nothing changed.
    pub files: Vec<usize>,
    /// What a person should hear of.
    pub notices: Vec<Notice>,
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// An editor with all the pending changes, ready to commit.
    ///
    /// # Errors
    /// The chain has several archives, or as for [`edit`](crate::edit).
    pub fn editor<'a>(&'a self) -> Result<Editor<'a, S>, Error>
    where
        S: 'a,
    {
        Ok(self.apply(&self.pending)?.changes.finish().0)
    }

    /// Writes the archive to an empty sink as a regular one, as
    /// [`LockedArchive::rebuild`](crate::LockedArchive::rebuild) does, with the names that were found.
    ///
    /// # Errors
    /// Any other change is pending, the chain has several archives, or as for that call.
    pub fn rebuild(
        &self,
        options: &RebuildOptions,
        sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Written, Problem>
    where
        S: Sync,
    {
        let mut pending = self.pending.values().filter_map(|it| it.edit.status());
        if pending.any(|status| status != Status::Named) {
            return Err(Refusal::Other
                .because(None, "save or undo the changes first")
                .into());
        }
        options.write(self.listing(&self.pending)?, sink, executor)
    }

    /// Takes on more edits, if the draft admits the result.
    pub(super) fn attempt(&mut self, edits: Vec<Edit<C>>) -> Result<Affected, Error> {
        let files = Vec::from_iter(edits.iter().map(|edit| edit.file));
        let mut all = self.pending.clone();
        for edit in edits {
            self.put(&mut all, edit)?;
        }
        let (own, notices) = (BTreeSet::from_iter(&files), self.apply(&all)?.notices);
        let notices = notices.into_iter().filter(|it| own.contains(&it.0));
        let notices = notices.map(|it| it.1).collect();
        self.pending = all;
        Ok(Affected { files, notices })
    }

    /// A listing of the one archive, with the names that these edits know.
    pub(super) fn listing<'a>(&'a self, all: &Pendings<C>) -> Result<Listing<'a, S>, Error>
    where
        S: 'a,
    {
        self.check_alone()?;
        let nameless = all.values().filter(|it| it.edit.hashes.is_some());
        let found = nameless.filter_map(|it| it.edit.old_name.as_ref());
        let found = Vec::from_iter(found.map(|name| name.as_bytes().to_vec()));
        let mut listings = self.chain.listings(&found, &mut Vec::new())?;
        listings.pop().ok_or(Error::NotAnArchive)
    }

    /// Edits say how things end up, and a draft takes steps. So names are freed before they are taken.
    pub(super) fn apply<'a>(&'a self, all: &Pendings<C>) -> Result<Applied<'a, S>, Error>
    where
        S: 'a,
    {
        let editor = crate::edit(self.listing(all)?)?;
        let mut applied = Applied::new(Changes::new(editor, self.chain.names()));
        for (number, pending) in all.range(..self.listed.len()) {
            applied.find(&pending.edit, self.listed[*number].0.entry().index())?;
        }
        let edits = || all.values().map(|pending| &pending.edit);
        for edit in edits().filter(|edit| edit.removed) {
            applied.remove(edit.file)?;
        }
        let moves = edits().filter(|edit| !edit.removed && !edit.is_addition());
        let moves = Vec::from_iter(moves.filter_map(|it| Some((it, it.new_name.as_ref()?))));
        applied.make_way(&moves)?;
        for (edit, name) in moves {
            applied.rename(edit, &self.listed[edit.file].1, name)?;
        }
        for pending in all.values().filter(|it| !it.edit.removed) {
            applied.fill(&pending.edit, &pending.name)?;
        }
        if edits().any(|edit| edit.named) {
            applied.changes.index.draft().store_names();
        }
        Ok(applied)
    }
}
