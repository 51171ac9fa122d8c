//! The names of a draft, each with the old block or the new file behind it.

use crate::listing::{Id, Item};
use crate::{BlockIndex, Error, Locale, Name, NameHashes, Refusal, buffer, name};
use alloc::vec::Vec;
use core::ops::{Index, IndexMut, Range};
use hashbrown::HashTable;
use mpq_crypt::{Key, NameHash};
use mpq_tables::HetHash;

/// StormLib cuts a longer name short, and then cannot find its file.
const LONGEST_NAME: usize = 1023;

/// Stands for one name in one locale of a [`Draft`](crate::Draft). It stays valid through commits,
/// until that file is removed or renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    pub(super) fn get(self) -> usize {
        self.0 as usize
    }
}

/// One name in one locale, as a slot of the hash table holds it.
pub(super) struct Link {
    pub id: Id,
    pub het: Option<HetHash>,
    pub locale: Locale,
    /// Where its name is in [`Directory::names`]. The range is empty if the name is unknown.
    name: Range<u32>,
    /// The slot at which the search for its name starts. If that is unknown, the link must keep its
    /// slot, or go into a table in which every search passes all slots.
    pub home: Option<u32>,
    /// The slot that it has in the old archive.
    pub slot: Option<u32>,
    /// The block that it has in the old archive, and the key that its name had there.
    pub block: Option<BlockIndex>,
    pub key: Option<Key>,
    pub data: Data,
    /// It has the hashes of a name that leads to another link, so nothing can read it.
    pub shadowed: bool,
    /// Its name was learned, added or removed since `(listfile)` was written.
    pub touched: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Data {
    Old(BlockIndex),
    /// The file with this number among those that wait for the commit.
    New(u32),
    Removed,
}

pub(super) struct Directory {
    /// Links are never taken out, so that a [`FileId`] stays valid.
    links: Vec<Link>,
    names: Vec<u8>,
    by_id: HashTable<FileId>,
    /// The links whose names have a `/`, by their hashes in HET, which takes that for a `\`.
    with_slash: HashTable<FileId>,
    live: usize,
    has_het_ids: bool,
    /// Whether there will be a hash table, which alone tells apart locales and kinds of slash.
    pub classic: bool,
    /// Whether there will be HET and BET, and whether the version has them at all.
    pub extended: bool,
    pub may_extend: bool,
    /// The bits of a hash that the old HET keeps.
    pub het_mask: u64,
}

fn spread(id: Id) -> u64 {
    let bits = match id {
        Id::Classic(check) => check,
        Id::Het(hash) => hash.get(),
    };
    bits.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32)
}

pub(super) fn refuse_reserved(name: &[u8]) -> Result<(), Error> {
    if name::is_reserved(name) {
        return Err(Refusal::ReservedName.of(name));
    }
    Ok(())
}

impl Link {
    fn new(id: Id, het: Option<HetHash>, locale: Locale) -> Self {
        Self {
            id,
            het,
            locale,
            name: 0..0,
            home: None,
            slot: None,
            block: None,
            key: None,
            data: Data::Removed,
            shadowed: false,
            touched: false,
        }
    }

    pub(super) fn of_item(item: Item) -> Self {
        Self {
            slot: matches!(item.id, Id::Classic(_)).then_some(item.slot),
            block: Some(item.entry.index),
            data: Data::Old(item.entry.index),
            ..Self::new(item.id, item.het, item.entry.locale)
        }
    }

    pub(super) fn is_named(&self) -> bool {
        !self.name.is_empty()
    }

    pub(super) fn is_live(&self) -> bool {
        self.data != Data::Removed
    }
}

impl Directory {
    pub(super) fn new(classic: bool, extended: bool) -> Self {
        Self {
            links: Vec::new(),
            names: Vec::new(),
            by_id: HashTable::new(),
            with_slash: HashTable::new(),
            live: 0,
            has_het_ids: false,
            classic,
            extended,
            may_extend: extended,
            het_mask: u64::MAX,
        }
    }

    /// Starts with the links of an old archive.
    pub(super) fn fill(&mut self, links: Vec<Link>) -> Result<(), Error> {
        (self.live, self.links) = (links.len(), links);
        (0..self.live as u32).try_for_each(|n| self.index_link(FileId(n)))
    }

    fn index_link(&mut self, id: FileId) -> Result<(), Error> {
        let Self { links, by_id, .. } = self;
        let hash = |id: &FileId| spread(links[id.get()].id);
        let reserved = by_id.try_reserve(links.len() - by_id.len(), hash);
        reserved.map_err(|_| Error::OutOfMemory)?;
        by_id.insert_unique(hash(&id), id, hash);
        self.has_het_ids |= matches!(links[id.get()].id, Id::Het(_));
        Ok(())
    }

    fn push(&mut self, link: Link) -> Result<FileId, Error> {
        let id = FileId(self.links.len() as u32);
        buffer::push(&mut self.links, link)?;
        self.index_link(id).map(|()| id)
    }

    pub(super) fn name(&self, link: &Link) -> Option<&[u8]> {
        let range = link.name.start as usize..link.name.end as usize;
        link.is_named().then(|| &self.names[range])
    }

    pub(super) fn set_name(&mut self, id: FileId, name: &[u8]) -> Result<(), Error> {
        (self[id].name, self[id].touched) = (name::store(&mut self.names, name)?, true);
        if !self.may_extend {
            return Ok(());
        }
        self[id].het = Some(HetHash::new(name));
        if name.contains(&b'/') {
            let hash = |id: &FileId| self.links[id.get()].het.map_or(0, |it| spread(Id::Het(it)));
            (self.with_slash.try_reserve(1, hash)).map_err(|_| Error::OutOfMemory)?;
            self.with_slash.insert_unique(hash(&id), id, hash);
        }
        Ok(())
    }

    /// Makes a link lead elsewhere, and returns where it led before.
    pub(super) fn point(&mut self, id: FileId, data: Data) -> Data {
        self.live += usize::from(data != Data::Removed);
        self.live -= usize::from(self[id].is_live());
        self[id].touched |= data == Data::Removed;
        core::mem::replace(&mut self[id].data, data)
    }

    pub(super) fn get(&self, id: FileId) -> Option<&Link> {
        self.links.get(id.get()).filter(|link| link.is_live())
    }

    pub(super) fn count(&self) -> usize {
        self.live
    }

    /// Every link, the removed ones too.
    pub(super) fn all(&self) -> impl ExactSizeIterator<Item = (FileId, &Link)> + Clone + use<'_> {
        (0..self.links.len() as u32).map(FileId).zip(&self.links)
    }

    pub(super) fn live(&self) -> impl Iterator<Item = (FileId, &Link)> + Clone {
        self.all().filter(|(_, link)| link.is_live())
    }

    pub(super) fn all_named(&self) -> bool {
        self.live()
            .all(|(_, link)| link.is_named() || link.shadowed)
    }

    /// The identities that a name can have in the tables.
    pub(super) fn ids_of(&self, name: &[u8]) -> impl Iterator<Item = Id> + use<> {
        let signed = (!name.is_ascii()).then(|| NameHash::sign_extended_check(name));
        let checks = [NameHash::new(name).check].into_iter().chain(signed);
        let full = self.has_het_ids.then(|| HetHash::new(name));
        let top_bit = self.het_mask / 2 + 1;
        let short = full.map(|it| HetHash::from_bits(it.get() & self.het_mask | top_bit));
        let hets = full.into_iter().chain(short.filter(|_| short != full));
        checks.map(Id::Classic).chain(hets.map(Id::Het))
    }

    /// The live links with this identity that something can read.
    pub(super) fn with_id(&self, id: Id) -> impl Iterator<Item = FileId> + use<'_> {
        let found = self.by_id.iter_hash(spread(id)).copied();
        found.filter(move |it| self[*it].id == id && self[*it].is_live() && !self[*it].shadowed)
    }

    /// The links that a name stands for in any locale, spelled exactly so.
    pub(super) fn variants(&self, name: &[u8]) -> impl Iterator<Item = FileId> + use<'_> {
        self.ids_of(name).flat_map(|id| self.with_id(id))
    }

    pub(super) fn find(&self, name: &[u8], locale: Locale) -> Option<FileId> {
        self.variants(name).find(|id| self[*id].locale == locale)
    }

    /// A link that only HET finds by this name, since it is spelled with other slashes.
    pub(super) fn find_by_slash(&self, name: &[u8]) -> Option<FileId> {
        let hash = (self.extended && !self.with_slash.is_empty()).then(|| HetHash::new(name))?;
        let mut found = self.with_slash.iter_hash(spread(Id::Het(hash))).copied();
        found.find(|id| self[*id].het == Some(hash) && self[*id].is_live())
    }

    pub(super) fn check_name(&self, name: &[u8], locale: Locale) -> Result<(), Error> {
        if name.is_empty() || name.iter().any(|byte| matches!(byte, b'\r' | b'\n' | 0)) {
            Err(Refusal::InvalidName.of(name))
        } else if name.len() > LONGEST_NAME {
            Err(Refusal::NameTooLong.of(name))
        } else if !self.classic && locale != Locale::NEUTRAL {
            Err(Refusal::LocaleNeedsHashTable.of(name))
        } else {
            Ok(())
        }
    }

    /// Makes a link under a new name, with no data yet. Only `except` may have that name already.
    pub(super) fn claim(
        &mut self,
        name: &[u8],
        locale: Locale,
        except: Option<FileId>,
    ) -> Result<FileId, Error> {
        // A long name that the archive already has may stay.
        let is_own = except.is_some_and(|id| self.name(&self[id]) == Some(name));
        let checked = if is_own {
            name.get(..LONGEST_NAME)
        } else {
            None
        };
        self.check_name(checked.unwrap_or(name), locale)?;
        let is_rival = |id: &FileId| self[*id].locale == locale && Some(*id) != except;
        if let Some(rival) = self.variants(name).find(is_rival) {
            let stored = self.name(&self[rival]).unwrap_or(name);
            return Err(Error::AlreadyExists(Name::new(stored)));
        }
        let hash = NameHash::new(name);
        let id = if self.classic {
            Id::Classic(hash.check)
        } else {
            Id::Het(HetHash::new(name))
        };
        let link = self.push(Link::new(id, None, locale))?;
        self[link].home = Some(hash.home);
        self.set_name(link, name).map(|()| link)
    }

    /// Makes a link under these hashes, with no data yet.
    pub(super) fn claim_hashes(
        &mut self,
        hashes: NameHashes,
        locale: Locale,
    ) -> Result<FileId, Error> {
        // We write hashes of 64 bits to HET, so a shorter one would never match.
        let het = hashes.het.filter(|hash| hash.get() >> 63 == 1);
        let id = match (hashes.check, het.filter(|_| self.extended)) {
            (Some(check), _) if self.classic => Id::Classic(check),
            (_, Some(hash)) if locale == Locale::NEUTRAL => Id::Het(hash),
            (_, Some(_)) => return Err(Refusal::LocaleNeedsHashTable.into()),
            _ => return Err(Refusal::NoTableForHashes.into()),
        };
        for name in name::SPECIAL {
            let ids = [
                Id::Classic(NameHash::new(name).check),
                Id::Het(HetHash::new(name)),
            ];
            if locale == Locale::NEUTRAL && ids.contains(&id) {
                refuse_reserved(name)?;
            }
        }
        let mut rival = self.with_id(id).find(|link| self[*link].locale == locale);
        if matches!(id, Id::Het(_)) && self.classic {
            let same = self.live().find(|(_, link)| link.het == het);
            rival = rival.or(same.map(|(id, _)| id));
        }
        match rival.map(|rival| self.name(&self[rival])) {
            Some(Some(name)) => Err(Error::AlreadyExists(Name::new(name))),
            Some(None) => Err(Refusal::HashesTaken.into()),
            None => self.push(Link::new(id, het, locale)),
        }
    }

    /// Gives each link the block and the slot that a commit has put it in, or removes it.
    pub(super) fn move_links(&mut self, rows: &[Option<BlockIndex>], slots: &[Option<u32>]) {
        for (n, (row, slot)) in rows.iter().zip(slots).enumerate() {
            let id = FileId(n as u32);
            if self[id].touched && self[id].home.is_some() {
                self[id].key = self.name(&self[id]).map(Key::for_name);
            }
            self.point(id, row.map_or(Data::Removed, Data::Old));
            (self[id].block, self[id].slot, self[id].touched) = (*row, *slot, false);
        }
    }
}

impl Index<FileId> for Directory {
    type Output = Link;

    fn index(&self, id: FileId) -> &Link {
        &self.links[id.get()]
    }
}

impl IndexMut<FileId> for Directory {
    fn index_mut(&mut self, id: FileId) -> &mut Link {
        &mut self.links[id.get()]
    }
}
