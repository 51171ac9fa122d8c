//! Finding names for the nameless files of a session. They are changes like any other.

use super::apply::Affected;
use super::state::Session;
use crate::{Chain, Error, Listing, Name, Source};
use alloc::vec::Vec;
use core::ops::Deref;

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Looks for names as [`recover_names`](crate::recover_names) does. The commit writes those
    /// that it finds to `(listfile)`.
    ///
    /// # Errors
    /// The chain has several archives, or as for [`recover_names`](crate::recover_names).
    pub fn recover_names(&mut self) -> Result<Affected, Error> {
        self.name_by(|listing| crate::recover_names(listing).map(drop))
    }

    /// The same with the names of a listfile, in any form that [`Chain::add_listfile`] takes.
    ///
    /// # Errors
    /// The chain has several archives, or memory runs out.
    pub fn add_listfile(&mut self, bytes: &[u8]) -> Result<Affected, Error> {
        let respelled = self.chain.names().respell(bytes)?;
        self.name_by(|listing| {
            listing.add_listfile(bytes)?;
            listing.add_listfile(&respelled)
        })
    }

    fn name_by(
        &mut self,
        find: impl FnOnce(&mut Listing<'_, S>) -> Result<(), Error>,
    ) -> Result<Affected, Error> {
        let mut listing = self.listing(&self.pending)?;
        find(&mut listing)?;
        let (mut all, mut files) = (self.pending.clone(), Vec::new());
        for (name, entry) in listing
            .iter()
            .filter_map(|it| Some((it.name()?, it.entry())))
        {
            let Some(number) = self.listed_as(entry.index(), Some(name), entry.locale()) else {
                continue;
            };
            let mut edit = self.edit_of(number)?;
            if edit.old_name.is_none() && files.last() != Some(&number) {
                (edit.old_name, edit.locale) = (Some(Name::new(name)), entry.locale());
                edit.named = true;
                self.put(&mut all, edit)?;
                files.push(number);
            }
        }
        drop(listing);
        self.pending = all;
        let notices = Vec::new();
        Ok(Affected { files, notices })
    }
}
