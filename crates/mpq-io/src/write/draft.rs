//! The archive to be: its names, and for each the old block or the new file behind it.

use super::loan::Lender;
use super::new_file::NewFile;
use super::policy::USUAL;
use crate::listing::Id;
use crate::{BlockIndex, Error, FileOptions, Locale, Policy, Version, buffer};
use alloc::vec::Vec;
use core::ops::{Index, IndexMut, Range};
use hashbrown::HashTable;
use mpq_crypt::NameHash;
use mpq_tables::HetHash;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LinkId(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FileId(u32);

/// A place in the listing of the archive being edited.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ItemId(pub u32);

/// One name in one locale.
pub(super) struct Link {
    /// Within [`Draft::names`].
    pub name: Option<Range<u32>>,
    pub id: Id,
    /// What HET has in place of the name.
    pub het: Option<HetHash>,
    pub locale: Locale,
    /// Where its probe starts. Without that it must keep its slot, or be reachable from all.
    pub home: Option<u32>,
    pub old_slot: Option<u32>,
    pub data: Data,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Data {
    Old(ItemId),
    New(FileId),
    /// The commit has given it this row.
    Placed(BlockIndex),
    Removed,
}

pub(super) struct Pending<'a> {
    pub file: NewFile<'a>,
    /// The row that it is to have, if that is free.
    pub wish: Option<BlockIndex>,
    links: u32,
}

pub(super) struct Draft<'a> {
    links: Vec<Link>,
    by_id: HashTable<LinkId>,
    names: Vec<u8>,
    pub files: Vec<Pending<'a>>,
    /// Whether there will be a hash table, which alone tells apart locales and kinds of slash.
    pub classic: bool,
    /// Whether there can be HET and BET.
    pub extended: bool,
    pub version: Option<Version>,
    pub policy: Option<&'a dyn Policy>,
    pub usual: FileOptions,
    pub lenders: Vec<Lender>,
    /// The size that the hash table is to have.
    pub slots: Option<u32>,
}

fn spread(id: Id) -> u64 {
    match id {
        Id::Classic(check) => check,
        Id::Het(hash) => hash.get(),
    }
    .wrapping_mul(0x9E37_79B9_7F4A_7C15)
    .rotate_left(32)
}

impl Link {
    pub(super) fn nameless(id: Id, locale: Locale) -> Self {
        Self {
            name: None,
            id,
            het: None,
            locale,
            home: None,
            old_slot: None,
            data: Data::Removed,
        }
    }

    pub(super) fn is_named(&self) -> bool {
        self.name.is_some()
    }
}

impl ItemId {
    pub(super) fn get(self) -> usize {
        self.0 as usize
    }
}

impl FileId {
    pub(super) fn get(self) -> usize {
        self.0 as usize
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new(classic: bool, version: Option<Version>) -> Self {
        Self {
            links: Vec::new(),
            by_id: HashTable::new(),
            names: Vec::new(),
            files: Vec::new(),
            classic,
            extended: true,
            version,
            policy: None,
            usual: FileOptions::new(USUAL),
            lenders: Vec::new(),
            slots: None,
        }
    }

    pub(super) fn policy(&self) -> &dyn Policy {
        self.policy.unwrap_or(&self.usual)
    }

    pub(super) fn name(&self, link: &Link) -> Option<&[u8]> {
        let range = link.name.as_ref()?;
        Some(&self.names[range.start as usize..range.end as usize])
    }

    pub(super) fn het_of(&self, link: &Link) -> Option<HetHash> {
        self.name(link).map(HetHash::new).or(link.het)
    }

    pub(super) fn set_name(&mut self, link: LinkId, name: &[u8]) -> Result<(), Error> {
        let end = u32::try_from(self.names.len() + name.len()).map_err(|_| Error::OutOfMemory)?;
        buffer::extend(&mut self.names, name)?;
        self[link].name = Some(end - name.len() as u32..end);
        Ok(())
    }

    pub(super) fn live(&self) -> impl Iterator<Item = (LinkId, &Link)> + Clone {
        let all = (0..).map(LinkId).zip(&self.links);
        all.filter(|(_, link)| link.data != Data::Removed)
    }

    /// The links that an edit starts with, from this item of the listing on. They go on past its end.
    pub(super) fn old_links(&self, first: usize) -> impl Iterator<Item = (LinkId, ItemId)> {
        (first as u32..).map(|n| (LinkId(n), ItemId(n)))
    }

    pub(super) fn all_named(&self) -> bool {
        self.live().all(|(_, link)| link.is_named())
    }

    /// The new files that some name leads to.
    pub(super) fn new_files(&self) -> impl Iterator<Item = &Pending<'a>> + Clone {
        self.files.iter().filter(|pending| pending.links > 0)
    }

    /// The live links that a name could stand for, spelled exactly so.
    pub(super) fn variants(&self, name: &[u8]) -> impl Iterator<Item = LinkId> + use<'_, 'a> {
        let signed = (!name.is_ascii()).then(|| Id::Classic(NameHash::sign_extended_check(name)));
        let ids = [
            Some(Id::Classic(NameHash::new(name).check)),
            signed,
            Some(Id::Het(HetHash::new(name))),
        ];
        ids.into_iter().flatten().flat_map(|id| self.with_id(id))
    }

    pub(super) fn with_id(&self, id: Id) -> impl Iterator<Item = LinkId> + use<'_, 'a> {
        let candidates = self.by_id.iter_hash(spread(id)).copied();
        candidates.filter(move |link| self[*link].id == id && self[*link].data != Data::Removed)
    }

    pub(super) fn find(&self, name: &[u8], locale: Locale) -> Option<LinkId> {
        self.variants(name)
            .find(|link| self[*link].locale == locale)
    }

    /// Makes room for so many more links.
    pub(super) fn reserve(&mut self, more: usize) -> Result<(), Error> {
        let Self { links, by_id, .. } = self;
        by_id
            .try_reserve(more, |link| spread(links[link.0 as usize].id))
            .map_err(|_| Error::OutOfMemory)?;
        Ok(links.try_reserve(more)?)
    }

    pub(super) fn push(&mut self, link: Link) -> Result<LinkId, Error> {
        self.reserve(1)?;
        let Self { links, by_id, .. } = self;
        let (new, hash) = (LinkId(links.len() as u32), spread(link.id));
        links.push(link);
        by_id.insert_unique(hash, new, |link| spread(links[link.0 as usize].id));
        Ok(new)
    }

    /// Keeps a file for links to lead to.
    pub(super) fn hold(&mut self, file: NewFile<'a>) -> Result<FileId, Error> {
        let (wish, links) = (None, 0);
        buffer::push(&mut self.files, Pending { file, wish, links })?;
        Ok(FileId(self.files.len() as u32 - 1))
    }

    pub(super) fn last_file(&self) -> Option<FileId> {
        (self.files.len() as u32).checked_sub(1).map(FileId)
    }

    /// Makes a link lead elsewhere, before the commit.
    pub(super) fn point(&mut self, link: LinkId, data: Data) {
        if let Data::New(file) = data {
            self.files[file.get()].links += 1;
        }
        if let Data::New(old) = core::mem::replace(&mut self[link].data, data) {
            let old = &mut self.files[old.get()];
            old.links -= 1;
            if old.links == 0 {
                old.file.release();
            }
        }
    }
}

impl Index<LinkId> for Draft<'_> {
    type Output = Link;

    fn index(&self, link: LinkId) -> &Link {
        &self.links[link.0 as usize]
    }
}

impl IndexMut<LinkId> for Draft<'_> {
    fn index_mut(&mut self, link: LinkId) -> &mut Link {
        &mut self.links[link.0 as usize]
    }
}
