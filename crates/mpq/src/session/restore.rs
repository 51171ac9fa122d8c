//! Going back to earlier edits, perhaps over another version of the archive.

use super::edit::Edit;
use super::state::{Pendings, Session};
use crate::{BlockIndex, Chain, Error, Locale, Name, NameHashes, Notice, Source};
use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Deref;

/// The block behind each slot of the archive, once that has been needed.
type Slots = Option<BTreeMap<(NameHashes, Locale), BlockIndex>>;

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Makes these the pending changes, as an undo does.
    ///
    /// They may come from a session on the same archive in another code page, or from before
    /// another program changed it, since each finds its file by name or by hashes. New content for
    /// a file that has gone is added. A change that nothing is left for is dropped, with a notice.
    ///
    /// # Errors
    /// The chain has several archives, or a source fails.
    pub fn set_edits(
        &mut self,
        edits: impl IntoIterator<Item = Edit<C>>,
    ) -> Result<Vec<Notice>, Error> {
        let (mut all, mut slots) = (Pendings::new(), None);
        let (mut additions, mut notices) = (Vec::new(), Vec::new());
        for edit in edits {
            self.check_alone()?;
            match self.file_for(&edit, &mut slots)? {
                Some(number) => self.put(&mut all, self.carried_over(edit, number)?)?,
                None if edit.content.is_some() && edit.name().is_some() => additions.push(edit),
                None if edit.content.is_some() || edit.new_name.is_some() => {
                    let name = edit.name().unwrap_or(b"a nameless file");
                    notices.push(Notice::EditDropped(self.chain.names().shown(name)));
                }
                None => {}
            }
        }
        for edit in additions {
            let name = edit.name().unwrap_or_default();
            let there = self.named(name, edit.locale)?;
            let mut added = match there.filter(|number| !all.contains_key(number)) {
                Some(number) => self.no_edit(number)?,
                None => {
                    let number = edit.file.max(self.next_number(&all));
                    let new_name = Some(Name::new(name));
                    Edit {
                        new_name,
                        ..Edit::new(number, edit.locale)
                    }
                }
            };
            added.content = edit.content;
            self.put(&mut all, added)?;
        }
        self.pending = all;
        Ok(notices)
    }

    /// The listed file that stands for a name on a block. One without a name stands for any.
    pub(super) fn listed_as(
        &self,
        block: BlockIndex,
        name: Option<&[u8]>,
        locale: Locale,
    ) -> Option<usize> {
        // One archive is listed in the order of its blocks.
        let block_of = |number: usize| self.listed[number].0.entry().index();
        let first = (self.listed).partition_point(|(file, _)| file.entry().index() < block);
        let mut numbers = (first..self.listed.len()).take_while(|it| block_of(*it) == block);
        numbers.find(|number| {
            let file = &self.listed[*number].0;
            let is_named_so = |own: &[u8]| name.is_none_or(|it| it.eq_ignore_ascii_case(own));
            (file.name()).is_none_or(|own| is_named_so(own) && file.entry().locale() == locale)
        })
    }

    fn named(&self, name: &[u8], locale: Locale) -> Result<Option<usize>, Error> {
        let entries = self.chain.base().find_all(name)?;
        let entry = entries.iter().find(|entry| entry.locale() == locale);
        Ok(entry.and_then(|entry| self.listed_as(entry.index(), Some(name), locale)))
    }

    /// The listed file that an edit is about.
    fn file_for(&self, edit: &Edit<C>, slots: &mut Slots) -> Result<Option<usize>, Error> {
        let is_same = self.no_edit(edit.file).is_ok_and(|own| match own.hashes {
            Some(_) => own.hashes == edit.hashes,
            None => own.old_name == edit.old_name && own.locale == edit.locale,
        });
        match (&edit.old_name, edit.hashes) {
            (None, None) => Ok(None),
            _ if is_same => Ok(Some(edit.file)),
            (Some(name), _) => self.named(name.as_bytes(), edit.locale),
            (None, Some(hashes)) => {
                if slots.is_none() {
                    let listing = self.chain.base().list_unnamed()?;
                    let files = listing.iter().map(|it| (it.hashes(), it.entry()));
                    let all = files.map(|(hashes, it)| ((hashes, it.locale()), it.index()));
                    *slots = Some(all.collect());
                }
                let block = slots.as_ref().and_then(|it| it.get(&(hashes, edit.locale)));
                Ok(block.and_then(|block| self.listed_as(*block, None, edit.locale)))
            }
        }
    }

    /// The same change, made to this listed file.
    fn carried_over(&self, edit: Edit<C>, number: usize) -> Result<Edit<C>, Error> {
        let own = self.no_edit(number)?;
        Ok(Edit {
            file: number,
            named: edit.named && own.old_name.is_none(),
            old_name: own.old_name.or(edit.old_name),
            hashes: own.hashes,
            ..edit
        })
    }
}
