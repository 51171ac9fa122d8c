//! Finding, listing and reading the files of a draft, and learning their names.

use super::directory::{Data, FileId};
use super::draft::{Draft, OwnNames};
use super::new_file::{ContentSource, NewFile};
use crate::listing::{Id, Standing};
use crate::{
    Archive, ArchiveOptions, AttributeKinds, BlockIndex, Builder, Compression, Entry, Error,
    FileOptions, Game, Listing, Locale, Name, NameHashes, OpenOptions, Refusal, SingleThread, Sink,
    Source, buffer, name, tables,
};
use alloc::vec::Vec;
use core::ops::Deref;
use mpq_crypt::{Key, NameHash};
use mpq_tables::sort;

/// One file of a [`Draft`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DraftFile<'d> {
    /// The handle to read or change it with.
    pub id: FileId,
    /// Its name, if that is known.
    pub name: Option<&'d [u8]>,
    /// The variant of its name.
    pub locale: Locale,
    /// What the tables hold in place of its name.
    pub hashes: NameHashes,
    /// Its block in the old archive. [`Draft::places`] tells where a commit will put it.
    pub index: Option<BlockIndex>,
    /// Its slot in the old archive's hash table.
    pub slot: Option<u32>,
    /// How it is to be stored, if its content is new.
    pub pending: Option<&'d FileOptions>,
}

impl<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'a, A, C> {
    /// Every file, with the names known so far. The special files among them are those of the old
    /// archive, since only a commit writes new ones.
    pub fn files(&self) -> impl Iterator<Item = DraftFile<'_>> {
        self.directory.all().filter_map(|(id, _)| self.file(id))
    }

    /// How many [files](Self::files) there are.
    pub fn count(&self) -> usize {
        self.directory.count()
    }

    /// The file behind a handle, unless it has been removed or renamed.
    pub fn file(&self, id: FileId) -> Option<DraftFile<'_>> {
        let link = self.directory.get(id)?;
        Some(DraftFile {
            id,
            name: self.directory.name(link),
            locale: link.locale,
            hashes: NameHashes::new(link.id, link.het.filter(|_| self.directory.extended)),
            index: link.block,
            slot: link.slot,
            pending: self.new_file(id).map(|file| &file.options),
        })
    }

    fn new_file(&self, id: FileId) -> Option<&NewFile<'_>> {
        match self.directory.get(id)?.data {
            Data::New(number) => Some(&self.files[number as usize]),
            _ => None,
        }
    }

    /// The entry of the old archive that has a file's content, unless that is new.
    ///
    /// # Errors
    /// The source fails in low-memory mode.
    pub fn entry(&self, id: FileId) -> Result<Option<Entry>, Error> {
        match (self.archive(), self.directory.get(id)) {
            (Some(archive), Some(link)) if let Data::Old(index) = link.data => {
                archive.entry_at(index, link.locale, link.key)
            }
            _ => Ok(None),
        }
    }

    /// The files of a name in every locale. It is tried as it is, and then with `/` turned into `\`.
    /// Files that had no name get this one.
    ///
    /// # Errors
    /// The source fails in low-memory mode, or memory runs out.
    pub fn find_all(&mut self, name: impl AsRef<[u8]>) -> Result<Vec<FileId>, Error> {
        let (name, mut found) = (name.as_ref(), Vec::new());
        let turned = name::with_backslashes(name)?;
        let spellings = [Some(name), turned.as_deref()].into_iter().flatten();
        // HET takes either spelling, so the usual one is learned first.
        spellings.clone().rev().try_for_each(|it| self.learn(it))?;
        for id in spellings.flat_map(|it| self.directory.variants(it)) {
            if !found.contains(&id) {
                buffer::push(&mut found, id)?;
            }
        }
        if found.is_empty() {
            return buffer::collect(self.directory.find_by_slash(name).into_iter());
        }
        Ok(found)
    }

    /// The file of a name in exactly this locale or, without one, as for [`Archive::find_default`].
    /// In a StarCraft map, a file that the game reads for lack of a neutral one stands in for that.
    ///
    /// # Errors
    /// As for [`find_all`](Self::find_all).
    pub fn find(
        &mut self,
        name: impl AsRef<[u8]>,
        locale: Option<Locale>,
    ) -> Result<Option<FileId>, Error> {
        let all = self.find_all(&name)?;
        let locales = all.iter().map(|id| self.directory[*id].locale);
        let in_locale = |locale| all.iter().find(|id| self.directory[**id].locale == locale);
        let usual = self.default_locale().usual_among(locales);
        let mut found = locale.or(usual).and_then(in_locale);
        if found.is_none()
            && locale.unwrap_or_default() == Locale::NEUTRAL
            && let Some(old) = self
                .archive()
                .filter(|it| it.game() == Some(Game::StarCraft))
        {
            found = old
                .find(name, Locale::NEUTRAL)?
                .and_then(|it| in_locale(it.locale));
        }
        Ok(found.copied())
    }

    fn default_locale(&self) -> Locale {
        Game::default_locale(self.archive().and_then(|archive| archive.game()))
    }

    /// The files that have, or had, this block of the old archive.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn find_block(&mut self, index: BlockIndex) -> Result<Vec<FileId>, Error> {
        let Some(old) = &mut self.old else {
            return Ok(Vec::new());
        };
        if old.by_block.is_empty() {
            let links = self.directory.live();
            let links = links.filter_map(|(id, link)| Some((link.block?, id)));
            old.by_block = buffer::collect(links)?;
            sort::sort(&mut old.by_block);
        }
        let from = old.by_block.partition_point(|(block, _)| *block < index);
        let ids = old.by_block[from..]
            .iter()
            .map_while(|(block, id)| (*block == index).then_some(*id));
        buffer::collect(ids.filter(|id| self.directory[*id].is_live()))
    }

    /// The file that an entry of the old archive stands for.
    ///
    /// # Errors
    /// [`Error::NoSuchBlock`] if it has been removed or replaced. Refused if it could stand for
    /// either of two known names.
    pub fn find_entry(&mut self, entry: Entry) -> Result<FileId, Error> {
        self.load_names()?;
        let mut ids = self.find_block(entry.index)?;
        let link = |id: &FileId| &self.directory[*id];
        ids.retain(|id| link(id).locale == entry.locale && link(id).data == Data::Old(entry.index));
        // The key tells which name the entry was found by.
        if ids.iter().any(|id| link(id).key == entry.key) {
            ids.retain(|id| link(id).key == entry.key);
        } else if entry.key.is_some() {
            ids.retain(|id| link(id).key.is_none());
        }
        match ids[..] {
            [] => Err(Error::NoSuchBlock(entry.index)),
            [first, _, ..] if link(&first).is_named() => Err(Refusal::SharedBlock.into()),
            [first, ..] => Ok(first),
        }
    }

    /// The options for a file that is added without any, as a base for others. If the old archive
    /// has the name, they have the locale that the name [means](Self::find) there.
    pub fn default_options(&self, name: impl AsRef<[u8]>, size: u64) -> FileOptions {
        let name = name.as_ref();
        let mut options = self.settings.policy().storage(name, size);
        if self.is_save() && (self.settings.policy().game()).is_some_and(|it| it != Game::Diablo) {
            options = FileOptions::new(Compression::Implode);
        }
        if self.old.is_none() || options.locale != Locale::NEUTRAL {
            return options;
        }
        let turned = name::with_backslashes(name).ok().flatten();
        let spellings = [Some(name), turned.as_deref()].into_iter().flatten();
        let ids = spellings.flat_map(|it| self.directory.variants(it));
        let links = ids.map(|id| &self.directory[id]);
        // A translation that was just added does not keep the neutral file from following it.
        let links = links.filter(|it| it.block.is_some() || it.locale == Locale::NEUTRAL);
        let usual = self.default_locale().usual_among(links.map(|it| it.locale));
        options.locale(usual.unwrap_or_default())
    }

    /// Reads a file as it will be read from the result.
    ///
    /// # Errors
    /// As for [`Archive::read`], or the file has been removed, or its new content fails.
    pub fn read(&self, id: FileId) -> Result<Vec<u8>, Error> {
        if let Some((archive, entry)) = self.archive().zip(self.entry(id)?) {
            return Ok(archive.read(entry)?.into_vec());
        }
        let (archive, entry) = self.preview(id, Vec::new(), |bytes| bytes)?;
        Ok(archive.read(entry)?.into_vec())
    }

    /// Stores a file with new content as the commit would, alone in an archive, to be streamed or
    /// asked for its stored size and checksums. `reread` turns the filled sink into a source.
    ///
    /// # Errors
    /// The file has no new content, or as for [`commit`](Self::commit).
    pub fn preview<K: Sink, T: Source>(
        &self,
        id: FileId,
        mut sink: K,
        reread: impl FnOnce(K) -> T,
    ) -> Result<(Archive<T>, Entry), Error> {
        let file = self.new_file(id).ok_or(Error::NotFound(Name::default()))?;
        let name = self.file(id).and_then(|it| it.name).unwrap_or(b"nameless");
        let format = self.format();
        let form = ArchiveOptions::new()
            .version(format.version)
            .sector_size(format.sector_size.min(16 << 20))
            .raw_chunk_size(format.raw_chunk)
            .attributes(AttributeKinds::CRC32 | AttributeKinds::MD5 | AttributeKinds::TIME);
        let mut builder = Builder::new(form.listfile(false));
        builder.add_with(
            name,
            ContentSource(file),
            file.options.locale(Locale::NEUTRAL),
        )?;
        builder.finish(&mut sink, &SingleThread)?;
        // The latest game overlooks nothing, and the file's name must not suggest another.
        let options = OpenOptions::new().game(Game::StarCraft2);
        let archive = options.open_source(reread(sink))?;
        let entry = archive.entry(name)?;
        Ok((archive, entry))
    }

    /// Names the files as [`Archive::list`] does, unless that has been done. A commit calls this
    /// only if it needs the names.
    ///
    /// # Errors
    /// As for [`Archive::list`].
    pub fn load_names(&mut self) -> Result<(), Error> {
        let Some(old) = self.old.take_if(|old| old.own_names.is_none()) else {
            return Ok(());
        };
        let named = old.archive.list().and_then(|it| self.take_names(&it));
        self.old.insert(old).own_names = named.as_ref().ok().copied().flatten();
        named.map(drop)
    }

    /// Gives the nameless files the names that a listing of the old archive has for them.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn add_names(&mut self, listing: &Listing<'_, S>) -> Result<(), Error> {
        let own_names = self.take_names(listing)?;
        if let Some(old) = &mut self.old {
            old.own_names = old.own_names.or(own_names);
        }
        Ok(())
    }

    fn take_names(&mut self, listing: &Listing<'_, S>) -> Result<Option<OwnNames>, Error> {
        let items = listing.items.iter();
        for item in items.filter(|it| it.standing != Standing::Nameless) {
            let is_item = |id: &FileId| {
                let link = &self.directory[*id];
                link.slot.is_none_or(|slot| slot == item.slot)
                    && link.block == Some(item.entry.index)
            };
            let found = self.directory.with_id(item.id).find(is_item);
            if let Some(id) = found.filter(|id| !self.directory[*id].is_named()) {
                let name = listing.name_of(item).unwrap_or_default();
                self.give_name(id, name, item.standing, item.entry.key)?;
            }
        }
        // A hash table that did not load can be made anew only from names.
        let announced = tables::pairs(listing.archive().header()).0;
        self.directory.classic |= announced && self.directory.all_named();
        Ok(listing.has_own_names.then_some(OwnNames {
            stale_lines: listing.stale_names,
            unreadable: listing.listfile_error().is_some(),
        }))
    }

    /// Gives a name to the old links that have its hashes and lack one.
    fn learn(&mut self, name: &[u8]) -> Result<(), Error> {
        for (n, id) in self.directory.ids_of(name).enumerate() {
            let is_unnamed = |id: &FileId| {
                !self.directory[*id].is_named() && self.directory[*id].block.is_some()
            };
            let links = buffer::collect(self.directory.with_id(id).filter(is_unnamed))?;
            let Some(archive) = self.archive().filter(|_| !links.is_empty()) else {
                continue;
            };
            let places = links.iter().map(|id| {
                let link = &self.directory[*id];
                (link.locale, link.slot.unwrap_or(id.get() as u32))
            });
            let places = buffer::collect(places)?;
            // The probe of a sign-extended hash is unknown.
            let hash = (n == 0 || matches!(id, Id::Het(_))).then(|| NameHash::new(name));
            let probe = archive.probe(id, name, hash, &mut places.iter().copied())?;
            for (link, (locale, slot)) in links.into_iter().zip(places) {
                self.give_name(link, name, probe.standing(locale, slot), Some(probe.key))?;
            }
        }
        Ok(())
    }

    fn give_name(
        &mut self,
        id: FileId,
        name: &[u8],
        standing: Standing,
        key: Option<Key>,
    ) -> Result<(), Error> {
        let link = &mut self.directory[id];
        link.key = key;
        if standing == Standing::Shadowed {
            link.shadowed = matches!(link.data, Data::Old(_));
            return Ok(());
        }
        link.home = (standing == Standing::Named).then(|| NameHash::new(name).home);
        self.directory.set_name(id, name)
    }
}
