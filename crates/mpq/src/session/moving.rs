//! Renaming and moving the files and folders of a session.

use super::apply::Affected;
use super::edit::{Edit, SessionFile, Status};
use super::spelling::{Spelled, as_folder, is_in, parent_len, respell};
use super::state::{Session, no_such_file};
use crate::names::refuse_odd;
use crate::{Chain, Error, Name, Refusal, Source};
use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Deref;

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Renames a file. A name that ends in a slash is a folder, into which the file moves.
    ///
    /// # Errors
    /// The name has a part that no game asks for, such as `..` or an empty one, or as for
    /// [`Changes::rename`](crate::Changes::rename).
    pub fn rename(&mut self, file: usize, typed: &str) -> Result<Affected, Error> {
        if typed.ends_with(['/', '\\']) {
            return self.move_into(&[file], &[], typed);
        }
        let file = self.file(file).ok_or_else(no_such_file)?;
        if typed == file.name {
            return Ok(Affected::default());
        }
        refuse_odd(typed.as_bytes(), Some(file.name.as_bytes()))?;
        let own = file.stored_name.map(|name| self.spelled(name));
        let folder = self.stored_folder(&typed[..parent_len(typed)]);
        let models = Vec::from_iter(folder.into_iter().chain(own));
        let stored = respell(typed, &models, self.chain.names())?;
        self.relocate(BTreeMap::from([(file.number, stored)]))
    }

    /// Gives a folder another path. With an empty one, its files move to the top.
    ///
    /// # Errors
    /// The new path lies within the old one, or as for [`rename`](Self::rename).
    pub fn rename_folder(&mut self, folder: &str, typed: &str) -> Result<Affected, Error> {
        let (from, to) = (as_folder(folder), as_folder(typed));
        if to.len() > from.len() {
            refuse_into_itself(&from, &to)?;
        }
        let moves = self.inside(&from).map(|file| (file, from.len()));
        self.relocate(self.moved(moves, &to)?)
    }

    /// Moves files and folders into a folder, or to the top if that is empty. What lies in one of
    /// the folders goes with that, even if it is given too.
    ///
    /// # Errors
    /// A folder would move into itself, a file is nameless, or as for [`rename`](Self::rename).
    pub fn move_into(
        &mut self,
        files: &[usize],
        folders: &[&str],
        typed: &str,
    ) -> Result<Affected, Error> {
        let (to, mut moves) = (as_folder(typed), Vec::new());
        for file in files.iter().filter_map(|file| self.file(*file)) {
            let len = parent_len(file.name);
            moves.push((file, len));
        }
        for folder in folders.iter().map(|folder| as_folder(folder)) {
            refuse_into_itself(&folder, &to)?;
            moves.extend(self.inside(&folder).map(|it| (it, parent_len(&folder))));
        }
        // For a file that is there twice, the later move counts.
        moves.sort_by_key(|(_, len)| core::cmp::Reverse(*len));
        self.relocate(self.moved(moves.into_iter(), &to)?)
    }

    pub(super) fn spelled<'n>(&self, stored: &'n [u8]) -> Spelled<'n> {
        Spelled::new(stored, self.chain.names())
    }

    /// The bytes that the files in a folder, or in the nearest one above it, have for that folder.
    pub(super) fn stored_folder(&self, mut folder: &str) -> Option<Spelled<'_>> {
        while !folder.is_ascii() || folder.contains('%') {
            if let Some(name) = self.inside(folder).find_map(|file| file.stored_name) {
                return Some(self.spelled(name).split_at(folder.len()).0);
            }
            folder = &folder[..parent_len(folder)];
        }
        None
    }

    fn inside<'s>(&'s self, folder: &str) -> impl Iterator<Item = SessionFile<'s, C>> {
        self.files().filter(move |file| is_in(file.name, folder))
    }

    /// The stored names of files whose shown ones have `to` in place of their first so many bytes.
    fn moved<'s>(
        &'s self,
        moves: impl Iterator<Item = (SessionFile<'s, C>, usize)>,
        to: &str,
    ) -> Result<BTreeMap<usize, Vec<u8>>, Error> {
        if let Some(path) = to.strip_suffix(['/', '\\']) {
            refuse_odd(if path.is_empty() { to } else { path }.as_bytes(), None)?;
        }
        let (folder, mut names) = (self.stored_folder(to), BTreeMap::new());
        for (file, len) in moves.filter(|it| it.0.status != Some(Status::Deleted)) {
            let stored = file.stored_name.ok_or(Refusal::NameNeeded.of(file.name))?;
            let (own, rest) = self.spelled(stored).split_at(len);
            let models = Vec::from_iter(folder.into_iter().chain([own]));
            let start = respell(to, &models, self.chain.names())?;
            names.insert(file.number, [&start, rest].concat());
        }
        Ok(names)
    }

    fn relocate(&mut self, names: BTreeMap<usize, Vec<u8>>) -> Result<Affected, Error> {
        let mut edits = Vec::new();
        for (file, name) in names {
            let edit = self.edit_of(file)?;
            if edit.name() != Some(&name) {
                let new_name = Some(Name::new(name));
                edits.push(Edit { new_name, ..edit });
            }
        }
        self.attempt(edits)
    }
}

fn refuse_into_itself(folder: &str, to: &str) -> Result<(), Error> {
    if is_in(to, folder) {
        let reason = "a folder cannot be moved into itself";
        return Err(Refusal::InvalidName.because(None, reason));
    }
    Ok(())
}
