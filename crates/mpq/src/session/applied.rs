//! The steps by which a draft comes to have one edit after another.

use super::edit::Edit;
use super::state::no_such_file;
use crate::change::{Place, Taken};
use crate::{
    BlockIndex, Changes, Error, FileId, FileOptions, Locale, Name, NameHashes, Notice, Refusal,
    Source,
};
use alloc::{collections::BTreeMap, format, vec::Vec};

/// A draft with the edits made.
pub(super) struct Applied<'a, S> {
    pub changes: Changes<'a, S>,
    /// The draft's handle for each file that has an edit and stays, by number.
    pub handles: BTreeMap<usize, FileId>,
    /// The further slots of a nameless file. Any of them may be the one by which the game reads it.
    spares: BTreeMap<usize, Vec<FileId>>,
    /// Each notice, with the number of the file that caused it.
    pub notices: Vec<(usize, Notice)>,
}

impl<'a, S: Source> Applied<'a, S> {
    pub(super) fn new(changes: Changes<'a, S>) -> Self {
        Self {
            changes,
            handles: BTreeMap::new(),
            spares: BTreeMap::new(),
            notices: Vec::new(),
        }
    }

    /// Finds the file of an edit in the draft.
    pub(super) fn find<C>(&mut self, edit: &Edit<C>, block: BlockIndex) -> Result<(), Error> {
        let draft = self.changes.index.draft();
        let all = match &edit.old_name {
            Some(name) => draft.find_all(name)?,
            None => draft.find_block(block)?,
        };
        let files = all.iter().filter_map(|id| draft.file(*id));
        let mut files = Vec::from_iter(files.filter(|it| it.index == Some(block)));
        // The draft of a protected map may have recovered a name, which tells the true slot.
        files.sort_by_key(|it| (it.name.is_none(), it.locale != edit.locale));
        let (first, others) = files.split_first().ok_or(Error::NoSuchBlock(block))?;
        self.handles.insert(edit.file, first.id);
        if edit.old_name.is_none() {
            (self.spares).insert(edit.file, others.iter().map(|it| it.id).collect());
        }
        Ok(())
    }

    /// Removes the spare slots that still lead to a file's old content, and returns what they were.
    fn remove_spares(&mut self, number: usize) -> Result<Vec<(NameHashes, Locale)>, Error> {
        let (draft, ids) = (self.changes.index.draft(), self.spares.remove(&number));
        let files = ids.iter().flatten().filter_map(|id| draft.file(*id));
        let old = files.filter(|file| file.pending.is_none());
        let (ids, slots): (Vec<_>, _) = old.map(|it| (it.id, (it.hashes, it.locale))).unzip();
        for id in ids {
            if draft.file(id).is_some() {
                draft.remove(id)?;
            }
        }
        Ok(slots)
    }

    fn handle(&self, number: usize) -> Result<FileId, Error> {
        self.handles.get(&number).copied().ok_or_else(no_such_file)
    }

    pub(super) fn remove(&mut self, number: usize) -> Result<(), Error> {
        let id = self.handles.remove(&number).ok_or_else(no_such_file)?;
        self.changes.index.draft().remove(id)?;
        self.remove_spares(number).map(drop)
    }

    /// Sets aside each file that moves and has a name which another one moves to.
    pub(super) fn make_way<C>(&mut self, moves: &[(&Edit<C>, &Name)]) -> Result<(), Error> {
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

    pub(super) fn rename<C>(&mut self, edit: &Edit<C>, old: &str, new: &Name) -> Result<(), Error> {
        let (id, stored) = (self.handle(edit.file)?, new.as_bytes().to_vec());
        let typed = [old.as_bytes(), &self.changes.index.names.readable(&stored)];
        let id = (self.changes).rename_file(id, typed, Ok(stored.clone()), edit.locale)?;
        self.note(edit.file, id);
        self.remove_spares(edit.file).map(drop)
    }

    /// Gives a file its new content, if it has any.
    pub(super) fn fill<C>(&mut self, edit: &Edit<C>, shown: &str) -> Result<(), Error>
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
        // A key comes from one name, and so cannot serve several slots.
        let is_shared = (self.spares.get(&edit.file)).is_some_and(|ids| !ids.is_empty());
        let plain = |it: FileOptions| it.encrypt(false).fix_key(false);
        let adjust = |options| if is_shared { plain(options) } else { options };
        let id = (self.changes).put(shown.as_bytes(), place, Taken::Replace, content, adjust)?;
        self.note(edit.file, id);
        for (hashes, locale) in self.remove_spares(edit.file)? {
            match self.changes.index.draft().add_alias(id, hashes, locale) {
                // A slot that is there twice is needed once.
                Ok(_)
                | Err(
                    Error::AlreadyExists(_)
                    | Error::Refused {
                        kind: Refusal::HashesTaken,
                        ..
                    },
                ) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Keeps what a step has left of a file: its handle, and any notices.
    fn note(&mut self, number: usize, id: FileId) {
        self.handles.insert(number, id);
        let notices = self.changes.notices.drain(..);
        self.notices.extend(notices.map(|notice| (number, notice)));
    }
}
