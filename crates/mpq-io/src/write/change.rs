//! Changing a draft: adding, replacing, removing and renaming its files.

use super::copied::SourceArchive;
use super::directory::{Data, FileId, refuse_reserved};
use super::draft::Draft;
use super::new_file::{Body, PendingFile};
use crate::{
    Archive, AttributeKinds, Entry, Error, FileOptions, FileTime, Flags, Locale, Name, NameHashes,
    Refusal, Source, buffer, name,
};
use alloc::vec::Vec;
use core::ops::Deref;
use mpq_crypt::Key;

/// What a new file is called. Any bytes or text convert to it, and so do [`NameHashes`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum FileName<'n> {
    /// Its name.
    Known(&'n [u8]),
    /// Only the [hashes](crate::Listed::hashes) of its name, which will still find it. New content
    /// is stored unencrypted then, since a key comes from the name.
    Hashes(NameHashes),
}

impl<'n, T: AsRef<[u8]> + ?Sized> From<&'n T> for FileName<'n> {
    fn from(name: &'n T) -> Self {
        Self::Known(name.as_ref())
    }
}

impl From<NameHashes> for FileName<'_> {
    fn from(hashes: NameHashes) -> Self {
        Self::Hashes(hashes)
    }
}

impl<'n> FileName<'n> {
    fn or_empty(self) -> &'n [u8] {
        match self {
            Self::Known(name) => name,
            Self::Hashes(_) => b"",
        }
    }
}

impl<'a, S: Source, A: Deref<Target = Archive<S>>, C: Source + Sync> Draft<'a, A, C> {
    /// Adds a file. A `/` in its name becomes `\`, unless the options keep it.
    ///
    /// # Errors
    /// The name is taken in that locale, reserved, impossible or longer than 1,023 bytes, the file
    /// has 4 GiB or more, the version or the policy rules out the options, or as for
    /// [`check_editable`](Self::check_editable).
    pub fn add<'n>(
        &mut self,
        name: impl Into<FileName<'n>>,
        content: C,
        options: FileOptions,
    ) -> Result<FileId, Error> {
        let name = name.into();
        self.add_file(name, PendingFile::given(name.or_empty(), content, options)?)
    }

    /// Adds a file, delta or delete marker of another archive, with its locale, time and checksums.
    /// The name is taken as it is, slashes included.
    ///
    /// The file is copied as stored, under a new key if need be. Only if this archive's sector
    /// size, version or game forbids that is it compressed again, with the default options.
    ///
    /// # Errors
    /// As for [`add`](Self::add), or the other archive's source fails.
    pub fn add_stored<'n, T: Source + Sync>(
        &mut self,
        name: impl Into<FileName<'n>>,
        archive: &'a Archive<T>,
        entry: Entry,
    ) -> Result<FileId, Error> {
        self.check_editable()?;
        let name = name.into();
        let known = self.sources.iter().position(|it| it.is(archive));
        let at = known.unwrap_or(self.sources.len());
        if known.is_none() {
            buffer::push(&mut self.sources, SourceArchive::new(archive)?)?;
        }
        let policy = self.settings.policy();
        let storage = policy.storage(name.or_empty(), entry.size());
        self.add_file(name, self.sources[at].file(archive, entry, storage)?)
    }

    /// Gives a file a further slot, under these hashes.
    ///
    /// # Errors
    /// The file has been removed, the hashes are taken, or the archive has no table for them.
    pub fn add_alias(
        &mut self,
        id: FileId,
        hashes: NameHashes,
        locale: Locale,
    ) -> Result<FileId, Error> {
        let data = self.data_of(id)?;
        let alias = self.directory.claim_hashes(hashes, locale)?;
        self.point(alias, data);
        Ok(alias)
    }

    /// Gives a file a further name, and a slot for it. The name is taken as it is, slashes included.
    ///
    /// # Errors
    /// The file has been removed, the name is taken, reserved or impossible, or it would not
    /// give the key of an encrypted file.
    pub fn add_name(&mut self, id: FileId, name: &[u8], locale: Locale) -> Result<FileId, Error> {
        let data = self.data_of(id)?;
        refuse_reserved(name)?;
        let is_encrypted = match data {
            Data::New(number) => self.files[number as usize].options.is_encrypted(),
            _ => (self.entry(id)?).is_some_and(|it| it.flags().contains(Flags::ENCRYPTED)),
        };
        if is_encrypted && Key::for_name(name) != Key::for_name(&self.name_of(id)?) {
            let reason = "an encrypted file cannot be read by a name that gives another key";
            return Err(Refusal::InvalidOptions.because(Some(name), reason));
        }
        self.find_all(name)?;
        let alias = self.directory.claim(name, locale, None)?;
        self.point(alias, data);
        self.pending.new_names = true;
        Ok(alias)
    }

    /// Sets the time that `(attributes)` will have for a file with new content.
    pub fn set_modified(&mut self, id: FileId, time: Option<FileTime>) {
        if let Some(Data::New(number)) = self.directory.get(id).map(|link| link.data) {
            self.files[number as usize].options.modified = time;
        }
    }

    /// Checks that [`add`](Self::add) would take this name and these options, but for whether the
    /// name is taken.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn admit(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        refuse_reserved(name)?;
        self.directory.check_name(name, options.locale)?;
        self.admit_options(name, options)
    }

    fn admit_options(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        self.settings.policy().admit(name, options)?;
        options.check(name, self.form.options.version)
    }

    fn add_file(
        &mut self,
        name: FileName<'_>,
        mut file: PendingFile<Body<'a, C>>,
    ) -> Result<FileId, Error> {
        self.check_editable()?;
        let (locale, keep_slashes) = (file.options.locale, file.options.keep_slashes);
        self.files.try_reserve(1)?;
        let id = match name {
            FileName::Hashes(hashes) => {
                file.options = file.options.unencrypted();
                self.admit_options(b"", &file.options)?;
                self.directory.claim_hashes(hashes, locale)?
            }
            FileName::Known(name) => {
                refuse_reserved(name)?;
                if self.old.is_some()
                    && let Some(id) = self.find(name, Some(locale))?
                    && let Some(taken) = self.file(id).filter(|_| !keep_slashes)
                {
                    return Err(Error::AlreadyExists(Name::new(taken.name.unwrap_or(name))));
                }
                let turned = name::with_backslashes(name)?.filter(|_| !keep_slashes);
                let name = turned.as_deref().unwrap_or(name);
                self.admit_options(name, &file.options)?;
                let id = self.directory.claim(name, locale, None)?;
                self.pending.new_names = true;
                id
            }
        };
        self.give(&[id], file);
        Ok(id)
    }

    /// Gives a file new content. It keeps its name, its locale and, if it can, its block index.
    /// A nameless file is stored unencrypted, since a key comes from the name.
    ///
    /// # Errors
    /// The file has been removed, or as for [`add`](Self::add).
    pub fn replace(
        &mut self,
        id: FileId,
        content: C,
        options: FileOptions,
    ) -> Result<FileId, Error> {
        self.data_of(id)?;
        let (link, name) = (&self.directory[id], self.name_of(id)?);
        let (locale, is_stray) = (link.locale, link.is_named() && link.home.is_none());
        let mut options = options.locale(locale).keep_slashes(true);
        if !link.is_named() {
            options = options.unencrypted();
        }
        refuse_reserved(&name)?;
        self.admit_options(&name, &options)?;
        let file = PendingFile::given(&name, content, options)?;
        self.files.try_reserve(1)?;
        let mut ids = self.with_spare_slots(id)?;
        if is_stray {
            // Other readers do not find the slot that it has, so it gets the right one.
            ids[0] = self.directory.claim(&name, locale, Some(id))?;
            self.unlink(id);
        }
        self.give(&ids, file);
        Ok(ids[0])
    }

    /// Removes a file. Removing `(listfile)` or `(attributes)` leaves the archive without it.
    ///
    /// # Errors
    /// It has been removed already, or as for [`check_editable`](Self::check_editable).
    pub fn remove(&mut self, id: FileId) -> Result<(), Error> {
        self.data_of(id)?;
        if self.directory.find(name::ATTRIBUTES, Locale::NEUTRAL) == Some(id) {
            return self.set_attributes(AttributeKinds::NONE);
        }
        for id in self.with_spare_slots(id)? {
            self.unlink(id);
        }
        Ok(())
    }

    /// Gives a file another name, another locale, or both, and returns its new handle. The name is
    /// taken as it is, slashes included.
    ///
    /// # Errors
    /// The file has been removed, or the new name is taken, reserved or impossible.
    pub fn rename(
        &mut self,
        id: FileId,
        name: impl AsRef<[u8]>,
        locale: Locale,
    ) -> Result<FileId, Error> {
        let (data, name) = (self.data_of(id)?, name.as_ref());
        refuse_reserved(&self.name_of(id)?)?;
        refuse_reserved(name)?;
        let ids = self.with_spare_slots(id)?;
        // The new name may be the true one of any of those slots, which then gives the key.
        let named = self.find_all(name)?;
        let id = *ids.iter().find(|id| named.contains(id)).unwrap_or(&id);
        if let Some(old) = &mut self.old {
            old.by_block.try_reserve(1)?;
        }
        let new = self.directory.claim(name, locale, Some(id))?;
        let (block, key) = (self.directory[id].block, self.directory[id].key);
        (self.directory[new].block, self.directory[new].key) = (block, key);
        if let Some((old, block)) = self.old.as_mut().zip(block)
            && !old.by_block.is_empty()
        {
            let at = old.by_block.partition_point(|(other, _)| *other <= block);
            old.by_block.insert(at, (block, new));
        }
        self.point(new, data);
        ids.into_iter().for_each(|id| self.unlink(id));
        self.pending.new_names = true;
        Ok(new)
    }

    /// Computes a file's CRC-32 and MD5 anew, for `(attributes)`.
    ///
    /// # Errors
    /// The file has been removed, or cannot be read.
    pub fn update_checksums(&mut self, id: FileId) -> Result<(), Error> {
        self.data_of(id)?;
        let kinds = self.attributes()?.map(|all| all.kinds());
        // The old file may lack the last block's entry.
        kinds.map(|kinds| self.set_attributes(kinds)).transpose()?;
        if let Some((archive, entry)) = self.archive().zip(self.entry(id)?) {
            let fresh = archive.checksums(entry)?;
            if let Some(all) = &mut self.attributes {
                let mut values = all.get(entry.index);
                (values.crc32, values.md5) = (fresh.crc32, fresh.md5);
                all.set(entry.index, values);
            }
        }
        self.pending.changes = true;
        Ok(())
    }

    /// What a file that is about to be changed leads to.
    fn data_of(&mut self, id: FileId) -> Result<Data, Error> {
        self.check_editable()?;
        let link = self.directory.get(id);
        Ok(link.ok_or(Error::NotFound(Name::default()))?.data)
    }

    pub(super) fn name_of(&self, id: FileId) -> Result<Vec<u8>, Error> {
        buffer::copy(self.directory.name(&self.directory[id]).unwrap_or_default())
    }

    /// A link and, if it is nameless, the other nameless links to its content in its locale.
    /// Nobody can tell those apart, so they change together.
    fn with_spare_slots(&mut self, id: FileId) -> Result<Vec<FileId>, Error> {
        let link = &self.directory[id];
        let (locale, data) = (link.locale, link.data);
        let Some(block) = link.block.filter(|_| !link.is_named() && !link.shadowed) else {
            return buffer::filled(1, id);
        };
        let mut ids = self.find_block(block)?;
        ids.retain(|other| {
            let other = &self.directory[*other];
            !other.is_named() && !other.shadowed && other.locale == locale && other.data == data
        });
        Ok(ids)
    }

    /// Makes links lead to a new file, for which there must be room.
    fn give(&mut self, ids: &[FileId], file: PendingFile<Body<'a, C>>) {
        let data = Data::New(self.files.len() as u32);
        self.files.push(file);
        for id in ids {
            self.directory[*id].shadowed = false;
            self.point(*id, data);
        }
    }

    pub(super) fn unlink(&mut self, id: FileId) {
        self.point(id, Data::Removed);
    }

    /// Makes a link lead elsewhere, and lets go of new content once no link leads to it.
    fn point(&mut self, id: FileId, data: Data) {
        if let Data::New(number) = data {
            self.files[number as usize].links += 1;
        }
        if let Data::New(number) = self.directory.point(id, data) {
            let file = &mut self.files[number as usize];
            file.links -= 1;
            if file.links == 0 {
                file.content = Body::Released;
            }
        }
        self.pending.changes = true;
    }
}
