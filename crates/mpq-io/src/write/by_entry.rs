//! Changing entries that need not have a name.

use super::draft::{Data, LinkId};
use super::editor::Editor;
use super::new_file::{Kind, NewFile};
use crate::{Entry, Error, FileOptions, Locale, Refusal, Source, buffer};
use alloc::vec::Vec;

impl<'a, S: Source> Editor<'a, S> {
    /// Gives new content to an entry of the archive, which keeps its name and its locale.
    ///
    /// A nameless entry keeps its hashes and its block index too. It is stored unencrypted,
    /// since a key comes from the name.
    ///
    /// # Errors
    /// As for [`remove_entry`](Self::remove_entry) and [`replace_with`](Self::replace_with).
    pub fn replace_entry(
        &mut self,
        entry: Entry,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        let links = self.links_of(entry)?;
        let mut file = NewFile::new(b"", content, options, Kind::File)?;
        if self.draft[links[0]].is_named() {
            return self.put(b"", file, Some(links[0]));
        }
        file.options = options.encrypt(false).fix_key(false);
        self.draft.admit(b"", &file.options)?;
        let file = self.draft.hold(file)?;
        self.draft.files[file.get()].wish = Some(entry.index);
        self.point_all(&links, Data::New(file));
        Ok(())
    }

    /// Removes an entry of the archive. A nameless one goes with all the nameless slots that lead
    /// to its block in its locale.
    ///
    /// # Errors
    /// [`Error::NoSuchBlock`] if this edit has removed or replaced it already. Refused if it
    /// could stand for either of two known names.
    pub fn remove_entry(&mut self, entry: Entry) -> Result<(), Error> {
        let links = self.links_of(entry)?;
        self.point_all(&links, Data::Removed);
        Ok(())
    }

    /// Gives an entry of the archive a new name and locale. A `/` in the name becomes `\`.
    ///
    /// # Errors
    /// As for [`remove_entry`](Self::remove_entry) and [`rename`](Self::rename).
    pub fn rename_entry(
        &mut self,
        entry: Entry,
        new: impl AsRef<[u8]>,
        locale: Locale,
    ) -> Result<(), Error> {
        let links = self.links_of(entry)?;
        // The new name may be the true one of any of them.
        let is_own = |link: &&LinkId| self.draft.variants(new.as_ref()).any(|it| it == **link);
        let link = *links.iter().find(is_own).unwrap_or(&links[0]);
        self.relink(link, Some(new.as_ref()), locale)?;
        self.point_all(&links, Data::Removed);
        Ok(())
    }

    fn point_all(&mut self, links: &[LinkId], data: Data) {
        for link in links {
            self.draft.point(*link, data);
        }
        self.changed = true;
    }

    /// The one named link that an entry stands for, or its nameless ones.
    fn links_of(&self, entry: Entry) -> Result<Vec<LinkId>, Error> {
        let items = &self.listing.items;
        let first = items.partition_point(|item| item.entry.index < entry.index);
        let on_block = self.draft.old_links(first).map_while(|(id, item)| {
            let old = items.get(item.get())?.entry;
            (old.index == entry.index).then_some((id, old))
        });
        let untouched = |id| matches!(self.draft[id].data, Data::Old(_));
        let on_block = on_block.filter(|(id, old)| old.locale == entry.locale && untouched(*id));
        let mut links = buffer::collect(on_block.map(|(id, old)| (id, old.key)))?;
        // The key tells which name the entry was found by.
        if links.iter().any(|(_, key)| *key == entry.key) {
            links.retain(|(_, key)| *key == entry.key);
        } else if entry.key.is_some() {
            links.retain(|(_, key)| key.is_none());
        }
        match links[..] {
            [] => Err(Error::NoSuchBlock(entry.index)),
            [(_, Some(_)), _, ..] => Err(Refusal::SharedBlock.into()),
            _ => buffer::collect(links.iter().map(|(id, _)| *id)),
        }
    }
}
