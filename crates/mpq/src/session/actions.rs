//! Replacing and deleting the files of a session, and taking changes back.

use super::apply::Affected;
use super::edit::{Edit, Status};
use super::state::Session;
use crate::{Chain, Error, Source};
use alloc::vec::Vec;
use core::ops::Deref;

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Gives a file new content. If it was to be deleted, it stays.
    ///
    /// # Errors
    /// There is no such file, or as for [`Changes::replace`](crate::Changes::replace).
    pub fn replace(&mut self, file: usize, content: C) -> Result<Affected, Error> {
        let mut edit = self.edit_of(file)?;
        (edit.content, edit.removed) = (Some(content), false);
        self.attempt(Vec::from([edit]))
    }

    /// Deletes files.
    ///
    /// # Errors
    /// One of them is not there, or the archive cannot be changed.
    pub fn remove(&mut self, files: &[usize]) -> Result<Affected, Error> {
        let mut edits = Vec::new();
        for file in files {
            let mut edit = self.edit_of(*file)?;
            if !edit.removed {
                (edit.removed, edit.new_name, edit.content) = (true, None, None);
                edits.push(edit);
            }
        }
        self.attempt(edits)
    }

    /// Takes back what is pending for files. Names that were found go only if nothing else is
    /// pending for any of them.
    ///
    /// # Errors
    /// Another file has taken one of the old names.
    pub fn revert(&mut self, files: &[usize]) -> Result<Affected, Error> {
        let pending = files.iter().filter_map(|file| self.pending.get(file));
        let edits = pending.map(|pending| &pending.edit);
        let changed = edits
            .clone()
            .filter(|it| it.status() != Some(Status::Named));
        let unchanged = |edit: &Edit<C>| Edit {
            new_name: None,
            content: None,
            removed: false,
            ..edit.clone()
        };
        let mut reverted = Vec::from_iter(changed.map(unchanged));
        if reverted.is_empty() {
            let unnamed = edits.map(|edit| self.no_edit(edit.file));
            reverted = unnamed.collect::<Result<_, _>>()?;
        }
        self.attempt(reverted)
    }
}
