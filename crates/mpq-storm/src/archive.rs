//! An open archive's draft, as StormLib shows it: its files, its capacity and its special files.

use crate::code::{Code, Result};
use crate::spool::{BUFFER, Spool, Upload};
use mpq::{
    Archive, ArchiveFile, AttributeKinds, BlockIndex, DraftFile, Entry, FileAttributes, FileId,
    FileOptions, Flags, Locale, OwnedDraft, SharedSource, Version, is_reserved,
};
use mpq_tables::{Choice, NameHash};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

pub(crate) const LISTFILE: &[u8] = b"(listfile)";
pub(crate) const ATTRIBUTES: &[u8] = b"(attributes)";
pub(crate) const SIGNATURE: &[u8] = b"(signature)";

pub(crate) type Draft = OwnedDraft<Upload>;
pub(crate) type SharedArchive = Arc<Archive<SharedSource>>;

#[allow(clippy::large_enum_variant, reason = "there is one for each handle")]
pub(crate) enum Access {
    ReadOnly(Draft),
    Writable(ArchiveFile<Upload>),
}

/// What the flags of `SFileOpenArchive` say of the special files.
#[derive(Clone, Copy)]
pub(crate) struct Specials {
    pub read_listfile: bool,
    pub read_attributes: bool,
    pub force_listfile: bool,
}

pub(crate) struct OpenArchive {
    pub access: Access,
    /// The archive as of the last commit.
    pub archive: SharedArchive,
    pub specials: Specials,
    /// The number of hash slots, or of the files that HET is to have room for.
    pub capacity: u32,
    pub has_hash_table: bool,
    /// It has been created and not yet flushed.
    pub is_new: bool,
    pub spool: Arc<Spool>,
    /// How the files that wait for a commit will be stored, as far as that has been asked.
    pub previews: HashMap<FileId, Details>,
}

/// What a caller can ask about a file's name and its place in the tables.
#[derive(Clone)]
pub(crate) struct FileInfo {
    pub id: FileId,
    pub name: Option<Vec<u8>>,
    pub locale: Locale,
    pub check: Option<u64>,
    pub het: Option<u64>,
    /// These two are missing for a new file, until it has been [placed](OpenArchive::place).
    pub index: Option<BlockIndex>,
    pub slot: Option<u32>,
}

/// How a file is stored, or will be.
#[derive(Clone, Copy)]
pub(crate) struct Details {
    pub entry: Entry,
    /// For a file that waits, this is the end of the archive.
    pub position: u64,
    pub attributes: FileAttributes,
}

impl Access {
    pub(crate) fn draft(&self) -> &Draft {
        match self {
            Self::ReadOnly(draft) => draft,
            Self::Writable(file) => file.draft(),
        }
    }
}

impl OpenArchive {
    /// New content waits in `folder`.
    pub(crate) fn new(access: Access, specials: Specials, folder: &Path) -> Result<Self> {
        let mut this = Self {
            archive: access.draft().archive().ok_or(Code::BAD_FORMAT)?.clone(),
            access,
            specials,
            capacity: 0,
            has_hash_table: false,
            is_new: false,
            spool: Spool::new(folder),
            previews: HashMap::new(),
        };
        this.refresh();
        if specials.read_attributes {
            this.draft_mut().find_all(ATTRIBUTES)?;
        }
        if specials.read_listfile {
            this.add_listfile(None)?;
        }
        Ok(this)
    }

    /// Takes note of the archive that the draft has now.
    pub(crate) fn refresh(&mut self) {
        let draft = self.access.draft();
        self.archive = draft.archive().unwrap_or(&self.archive).clone();
        let (slots, count) = (self.archive.present_slots(), draft.count() as u32);
        self.has_hash_table =
            slots > 0 && (count == 0 || draft.files().any(|it| it.slot.is_some()));
        self.capacity = if self.has_hash_table { slots } else { count };
        self.previews.clear();
    }

    pub(crate) fn draft(&self) -> &Draft {
        self.access.draft()
    }

    pub(crate) fn draft_mut(&mut self) -> &mut Draft {
        match &mut self.access {
            Access::ReadOnly(draft) => draft,
            Access::Writable(file) => file.draft_mut(),
        }
    }

    pub(crate) fn is_writable(&self) -> bool {
        matches!(self.access, Access::Writable(_))
    }

    /// Tries the names of a listfile, or else of the archive's own, on the files that have none.
    /// Unlike the command, StormLib guesses no name.
    pub(crate) fn add_listfile(&mut self, bytes: Option<&[u8]>) -> Result<()> {
        if bytes.is_some() && self.draft().files().all(|file| file.name.is_some()) {
            return Ok(());
        }
        let archive = self.archive.clone();
        let mut listing = archive.list_unnamed()?;
        if let Some(bytes) = bytes {
            listing.add_listfile(bytes)?;
        } else {
            listing.add_name(SIGNATURE)?;
            listing.add_name(ATTRIBUTES)?;
            listing.add_own_listfiles()?;
        }
        Ok(self.draft_mut().add_names(&listing)?)
    }

    /// The file behind a handle. The special files describe the last commit, so StormLib hides them
    /// from a change until the next.
    pub(crate) fn file(&self, id: FileId) -> Option<FileInfo> {
        let (draft, file) = (self.draft(), self.draft().file(id)?);
        let is_special = file.name.is_some_and(is_reserved) && file.locale == Locale::NEUTRAL;
        (!is_special || !draft.has_changes() && !self.is_new).then(|| FileInfo {
            id,
            name: file.name.map(Vec::from),
            locale: file.locale,
            check: file.hashes.check(),
            het: file.hashes.het(),
            index: file.index,
            slot: file.slot,
        })
    }

    /// The files of a name. Only from version 3 on does StormLib take either slash for the other.
    pub(crate) fn variants(&mut self, name: &[u8]) -> Result<Vec<FileInfo>> {
        let is_strict =
            self.archive.header().version < Version::V3 && name.contains(&b'/') && name.is_ascii();
        let ids = self.draft_mut().find_all(name)?.into_iter();
        let mut files = Vec::from_iter(ids.filter_map(|id| self.file(id)));
        files.retain(|it| !is_strict || it.check == Some(NameHash::new(name).check));
        Ok(files)
    }

    /// The file of a name in exactly this locale, as far as the archive's game tells them apart.
    pub(crate) fn find_exact(&mut self, name: &[u8], locale: Locale) -> Result<Option<FileInfo>> {
        let mut files = self.variants(name)?;
        let mut at = files.iter().position(|file| file.locale == locale);
        if at.is_none() && !files.is_empty() {
            let id = self.draft_mut().find(name, Some(locale))?;
            at = files.iter().position(|file| Some(file.id) == id);
        }
        Ok(at.map(|at| files.swap_remove(at)))
    }

    /// Like [`find_exact`](Self::find_exact), but a file with a neutral language, a neutral platform
    /// or both stands in for a missing one.
    pub(crate) fn find(&mut self, name: &[u8], locale: Locale) -> Result<Option<FileInfo>> {
        let exact = self.find_exact(name, locale)?;
        if exact.is_some() || locale == Locale::NEUTRAL {
            return Ok(exact);
        }
        let mut choice = Choice::new(locale);
        for stored in self.locales(name)? {
            choice.offer(stored, stored);
        }
        self.find_exact(name, choice.finish().unwrap_or_default())
    }

    /// The locales of a name, in the order of its probe.
    pub(crate) fn locales(&mut self, name: &[u8]) -> Result<Vec<Locale>> {
        let (mut files, home) = (self.variants(name)?, NameHash::new(name).home);
        let mask = self.archive.header().hash_slots.wrapping_sub(1);
        files.sort_by_key(|it| (it.slot).map_or(u32::MAX, |slot| slot.wrapping_sub(home) & mask));
        Ok(files.iter().map(|file| file.locale).collect())
    }

    /// A file that has this block.
    pub(crate) fn at_block(&mut self, index: BlockIndex) -> Result<Option<FileInfo>> {
        let ids = self.draft_mut().find_block(index)?;
        match ids.into_iter().find_map(|id| self.file(id)) {
            None if self.draft().has_changes() => {
                Ok(self.list()?.into_iter().find(|it| it.index == Some(index)))
            }
            found => Ok(found),
        }
    }

    /// Every file, in the order of the hash table, with the block and the slot that it will have.
    pub(crate) fn list(&mut self) -> Result<Vec<FileInfo>> {
        let mut places = self.draft_mut().places()?;
        places.sort_by_key(|&(_, index, slot)| (slot.is_none(), slot, index));
        let file = |(id, index, slot)| {
            Some(FileInfo {
                index: Some(index),
                slot,
                ..self.file(id)?
            })
        };
        Ok(places.into_iter().filter_map(file).collect())
    }

    /// Finds the block and the slot of a file that had none yet.
    pub(crate) fn place(&mut self, file: &mut FileInfo) -> Result<()> {
        if file.index.is_none() || file.slot.is_none() && file.check.is_some() {
            let places = self.draft_mut().places()?;
            if let Some(&(_, index, slot)) = places.iter().find(|place| place.0 == file.id) {
                (file.index, file.slot) = (Some(index), slot);
            }
        }
        Ok(())
    }

    /// How many files there are, apart from deltas.
    pub(crate) fn count(&self) -> usize {
        let is_delta = |file: &DraftFile<'_>| match self.draft().entry(file.id) {
            Ok(Some(entry)) => entry.flags().contains(Flags::DELTA),
            _ => file.pending.is_some_and(|it| it.delta),
        };
        let files = self.draft().files().filter(|file| !is_delta(file));
        files.filter(|file| self.file(file.id).is_some()).count()
    }

    /// What `(attributes)` holds, or will.
    pub(crate) fn attribute_kinds(&mut self) -> AttributeKinds {
        self.attributes()
            .map_or(AttributeKinds::NONE, |all| all.kinds())
    }

    /// StormLib goes on without a file that it cannot read.
    fn attributes(&mut self) -> Option<&mpq::Attributes> {
        self.specials
            .read_attributes
            .then(|| self.draft_mut().attributes().ok()?)?
    }

    /// How an entry of the last commit is stored.
    pub(crate) fn details_of(&mut self, entry: Entry) -> Details {
        let attributes = self.attributes().map(|all| all.get(entry.index()));
        Details {
            entry,
            position: entry.position(),
            attributes: attributes.unwrap_or_default(),
        }
    }

    pub(crate) fn details(&mut self, id: FileId) -> Result<Details> {
        let known = self.previews.get(&id).copied();
        known.map_or_else(|| Ok(self.content(id)?.1), Ok)
    }

    /// An archive and an entry in it to read a file from. One that waits is packed for that.
    pub(crate) fn content(&mut self, id: FileId) -> Result<(SharedArchive, Details)> {
        if let Some(entry) = self.draft().entry(id)? {
            return Ok((self.archive.clone(), self.details_of(entry)));
        }
        let draft = self.draft();
        let (archive, entry) = if self.spool.len() <= BUFFER as u64 {
            draft.preview(id, Vec::new(), |it| Arc::new(it) as SharedSource)?
        } else {
            let file = self.spool.temporary()?;
            draft.preview(id, file, |it| Arc::new(it) as SharedSource)?
        };
        let attributes = archive.attributes()?.map(|all| all.get(entry.index()));
        let details = Details {
            entry,
            position: self.archive.archive_size(),
            attributes: attributes.unwrap_or_default(),
        };
        self.previews.insert(id, details);
        Ok((Arc::new(archive), details))
    }

    /// Whether the result will have `(listfile)`. StormLib adds none to an archive without one.
    pub(crate) fn wants_listfile(&self) -> bool {
        self.specials.force_listfile || self.has_stored(LISTFILE)
    }

    pub(crate) fn has_stored(&self, name: &[u8]) -> bool {
        matches!(self.archive.find(name, Locale::NEUTRAL), Ok(Some(_)))
    }

    /// Gives the table at least this many slots, and enough for the files that there will be.
    pub(crate) fn set_capacity(&mut self, slots: u32) {
        let lacking = [
            self.wants_listfile() && !self.has_stored(LISTFILE),
            self.attribute_kinds() != AttributeKinds::NONE && !self.has_stored(ATTRIBUTES),
        ];
        let files = self.draft().count() + lacking.iter().filter(|it| **it).count();
        let slots = slots.clamp(4, 1 << 23).max(files as u32);
        let slots = slots.next_power_of_two();
        if slots != self.capacity && self.has_hash_table {
            self.draft_mut().set_hash_slots(slots);
        }
        self.capacity = slots;
    }

    /// Adds a file in place of any that has its name in its locale. A full table grows.
    pub(crate) fn put(&mut self, name: &[u8], data: Upload, options: FileOptions) -> Result<()> {
        if let Some(old) = self.find_exact(name, options.locale)? {
            self.previews.remove(&old.id);
            self.draft_mut().replace(old.id, data, options)?;
        } else {
            self.draft_mut()
                .add(name, data, options.keep_slashes(true))?;
            self.set_capacity(self.capacity);
        }
        Ok(())
    }

    /// Gives a file another name, another locale, or both.
    pub(crate) fn rename(&mut self, id: FileId, name: &[u8], locale: Locale) -> Result<FileId> {
        // The caller hears now, and not at the commit, that the key cannot be found.
        if let Some(entry) = self.draft().entry(id)? {
            self.archive.key(entry)?;
        }
        Ok(self.draft_mut().rename(id, name, locale)?)
    }
}
