//! From pending edits to the draft that commits them.

use super::edit::Edit;
use super::state::{Pendings, Session, no_such_file};
use crate::change::{Place, Taken};
use crate::{Chain, Changes, Editor, Error, FileId, Listing, Name, Notice, Source};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{format, vec::Vec};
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

/// A draft with the edits made.
pub(super) struct Applied<'a, S> {
    pub changes: Changes<'a, S>,
    /// The draft's handle for each file that has an edit and stays, by number.
    pub handles: BTreeMap<usize, FileId>,
    /// Each notice, with the number of the file that caused it.
    notices: Vec<(usize, Notice)>,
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
        let mut applied = Applied {
            changes: Changes::new(crate::edit(self.listing(all)?)?, self.chain.names()),
            handles: BTreeMap::new(),
            notices: Vec::new(),
        };
        for (number, pending) in all.range(..self.listed.len()) {
            let id = self.handle_of(&pending.edit, &mut applied.changes)?;
            applied.handles.insert(*number, id);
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

    fn handle_of(&self, edit: &Edit<C>, changes: &mut Changes<'_, S>) -> Result<FileId, Error> {
        let block = self.listed[edit.file].0.entry().index();
        let (index, locale) = (&mut changes.index, edit.locale);
        let Some(name) = &edit.old_name else {
            return (index.on_block(block, Some(locale))).or_else(|_| index.on_block(block, None));
        };
        let draft = index.draft();
        let all = draft.find_all(name)?.into_iter();
        let mut files = all.filter_map(|id| draft.file(id));
        let file = files.find(|it| (it.index, it.locale) == (Some(block), locale));
        Ok(file.ok_or_else(|| Error::NotFound(name.clone()))?.id)
    }
}

impl<'a, S: Source> Applied<'a, S> {
    fn handle(&self, number: usize) -> Result<FileId, Error> {
        self.handles.get(&number).copied().ok_or_else(no_such_file)
    }

    fn remove(&mut self, number: usize) -> Result<(), Error> {
        let id = self.handles.remove(&number).ok_or_else(no_such_file)?;
        self.changes.index.draft().remove(id)
    }

    /// Sets aside each file that moves and has a name which another one moves to.
    fn make_way<C>(&mut self, moves: &[(&Edit<C>, &Name)]) -> Result<(), Error> {
        let mut moving = BTreeMap::new();
        for (edit, _) in moves {
            moving.insert(self.handle(edit.file)?, *edit);
        }
        let draft = self.changes.index.draft();
        for (edit, name) in moves {
            for id in draft.find_all(name)? {
                if let Some(other) = moving.get(&id).filter(|it| it.file != edit.file) {
                    let aside = format!("(moving {})", other.file);
                    (self.handles).insert(other.file, draft.rename(id, aside, other.locale)?);
                }
            }
        }
        Ok(())
    }

    fn rename<C>(&mut self, edit: &Edit<C>, old: &str, new: &Name) -> Result<(), Error> {
        let (id, stored) = (self.handle(edit.file)?, new.as_bytes().to_vec());
        let typed = [old.as_bytes(), &self.changes.index.names.readable(&stored)];
        let id = (self.changes).rename_file(id, typed, Ok(stored.clone()), edit.locale)?;
        self.note(edit.file, id);
        Ok(())
    }

    /// Gives a file its new content, if it has any.
    fn fill<C>(&mut self, edit: &Edit<C>, shown: &str) -> Result<(), Error>
    where
        C: Source + Sync + Clone + 'a,
    {
        let Some(content) = edit.content.clone() else {
            return Ok(());
        };
        let place = match edit.name() {
            Some(name) if edit.is_addition() => Place::New(name.into(), edit.locale),
            _ => Place::Existing(self.handle(edit.file)?),
        };
        let id = (self.changes).put(shown.as_bytes(), place, Taken::Replace, content, |it| it)?;
        self.note(edit.file, id);
        Ok(())
    }

    /// Keeps what a step has left of a file: its handle, and any notices.
    fn note(&mut self, number: usize, id: FileId) {
        self.handles.insert(number, id);
        let notices = self.changes.notices.drain(..);
        self.notices.extend(notices.map(|notice| (number, notice)));
    }
}
