//! The files of an archive as it was read, with the changes since laid over them.

use super::file::{Body, LiveFile};
use super::medium::Medium;
use crate::names::spelling::with_backslashes;
use crate::{Archive, BlockIndex, Entry, Error, Listing, Locale, Version};
use mpq_tables::{HetHash, NameHash};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};
use std::vec::Vec;

pub(super) const LISTFILE: &[u8] = b"(listfile)";
pub(super) const ATTRIBUTES: &[u8] = b"(attributes)";
pub(super) const SIGNATURE: &[u8] = b"(signature)";

/// One name in one locale. Links are only ever added, so their numbers last.
#[derive(Debug)]
pub(super) struct Link {
    pub file: LiveFile,
    pub gone: bool,
    /// Whether the archive on disk has it.
    pub saved: bool,
}

#[derive(Debug)]
pub(super) struct Catalog {
    pub archive: Arc<Archive<Medium>>,
    /// First those of the archive, in the order of their blocks.
    pub links: Vec<Link>,
    listed: usize,
    nameless: usize,
    /// The links of the archive, by the hashes of their names.
    by_check: OnceLock<BTreeSet<(u64, usize)>>,
    /// The later links that are not gone, by the hashes of their names.
    fresh: HashMap<u64, Vec<usize>>,
    /// The links that are not gone, by slot. Those without one follow, by block.
    order: BTreeMap<u64, usize>,
    free_blocks: BTreeSet<BlockIndex>,
    next_block: u32,
    /// The number of hash slots, or of the files that HET is to have room for.
    pub capacity: u32,
    pub classic: bool,
}

fn place_of(file: &LiveFile) -> u64 {
    file.slot
        .map_or(1 << 32 | u64::from(file.index.0), |slot| slot.0.into())
}

impl Catalog {
    /// `teach` gives the listing whatever names there are to try.
    pub(super) fn new(
        archive: Archive<Medium>,
        teach: impl FnOnce(&mut Listing<'_, Medium>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut listing = archive.list_unnamed()?;
        teach(&mut listing)?;
        let links = listing.iter().enumerate().map(|(link, listed)| Link {
            file: LiveFile {
                name: listed.name().map(Arc::from),
                locale: listed.entry().locale(),
                index: listed.entry().index(),
                slot: listed.slot().zip(listed.hashes().check()),
                het: listed.hashes().het(),
                link,
                body: Body::Stored(listed.entry(), link),
            },
            gone: false,
            saved: true,
        });
        let (links, nameless) = (Vec::from_iter(links), listing.nameless());
        let slots = archive.present_slots();
        let classic =
            slots > 0 && (links.is_empty() || links.iter().any(|link| link.file.slot.is_some()));
        Ok(Self {
            order: (links
                .iter()
                .map(|link| (place_of(&link.file), link.file.link)))
            .collect(),
            next_block: links.last().map_or(0, |link| link.file.index.0 + 1),
            capacity: if classic { slots } else { links.len() as u32 },
            archive: Arc::new(archive),
            listed: links.len(),
            links,
            nameless,
            by_check: OnceLock::new(),
            fresh: HashMap::new(),
            free_blocks: BTreeSet::new(),
            classic,
        })
    }

    pub(super) fn count(&self) -> usize {
        self.order.len()
    }

    /// Every name that was known at any time.
    pub(super) fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.links
            .iter()
            .filter_map(|link| link.file.name.as_deref())
    }

    /// Tries more names on the entries that have none.
    pub(super) fn learn(
        &mut self,
        teach: impl FnOnce(&mut Listing<'_, Medium>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.nameless == 0 {
            return Ok(());
        }
        let archive = self.archive.clone();
        let mut listing = archive.list_unnamed()?;
        teach(&mut listing)?;
        for (link, listed) in listing.iter().enumerate() {
            if let Some(name) = listed.name() {
                self.give_name(link, name, listed.entry());
            }
        }
        Ok(())
    }

    fn give_name(&mut self, link: usize, name: &[u8], entry: Entry) {
        let file = &mut self.links[link].file;
        if file.name.is_none() {
            (file.name, file.body) = (Some(name.into()), Body::Stored(entry, link));
            self.nameless = self.nameless.saturating_sub(1);
        }
    }

    /// HET takes either slash for the other. The hash table tells them apart.
    fn ignores_slashes(&self) -> bool {
        self.archive.header().version >= Version::V3
    }

    fn key(&self, name: &[u8]) -> u64 {
        match self.ignores_slashes() && name.contains(&b'/') {
            true => NameHash::new(with_backslashes(name)).check,
            false => NameHash::new(name).check,
        }
    }

    fn fresh(&self, name: &[u8]) -> impl Iterator<Item = &LiveFile> {
        let links = self.fresh.get(&self.key(name)).into_iter().flatten();
        links.map(|link| &self.links[*link].file)
    }

    fn of_block(&self, index: BlockIndex) -> impl Iterator<Item = &Link> + Clone {
        let listed = &self.links[..self.listed];
        listed[listed.partition_point(|link| link.file.index < index)..]
            .iter()
            .take_while(move |link| link.file.index == index)
    }

    /// The file of a name in exactly this locale. An entry that had no name keeps this one.
    pub(super) fn exact(&mut self, name: &[u8], locale: Locale) -> Result<Option<LiveFile>, Error> {
        if let Some(file) = self.fresh(name).find(|file| file.locale == locale) {
            return Ok(Some(file.clone()));
        }
        // For the neutral locale, the archive may offer what its game would read instead.
        let found = self.archive.find(name, locale)?;
        let Some(entry) = found.filter(|entry| [entry.locale(), Locale::NEUTRAL].contains(&locale))
        else {
            return Ok(None);
        };
        let has = |link: &Link, check| link.file.slot.is_some_and(|slot| slot.1 == check);
        let check = NameHash::new(name).check;
        let mut aliases =
            (self.of_block(entry.index())).filter(|link| link.file.locale == entry.locale());
        let strict = name.contains(&b'/') && name.is_ascii() && !self.ignores_slashes();
        let own = aliases.clone().find(|link| has(link, check));
        let link = own.or_else(|| aliases.next().filter(|_| !strict));
        drop(aliases);
        let Some(link) = link.filter(|link| !link.gone).map(|link| link.file.link) else {
            return Ok(None);
        };
        self.give_name(link, name, entry);
        Ok(Some(self.links[link].file.clone()))
    }

    pub(super) fn at_block(&self, index: BlockIndex) -> Option<LiveFile> {
        let mut links = self.of_block(index).chain(&self.links[self.listed..]);
        let link = links.find(|link| !link.gone && link.file.index == index)?;
        Some(link.file.clone())
    }

    /// The locales of a name, in the order of its probe.
    pub(super) fn locales(&mut self, name: &[u8]) -> Result<Vec<Locale>, Error> {
        let NameHash { home, check } = NameHash::new(name);
        let by_check = self.by_check.get_or_init(|| {
            let files = self.links[..self.listed].iter().map(|link| &link.file);
            files
                .filter_map(|file| Some((file.slot?.1, file.link)))
                .collect()
        });
        let listed = by_check.range((check, 0)..=(check, usize::MAX));
        let listed = listed
            .map(|(_, link)| &self.links[*link])
            .filter(|link| !link.gone);
        let mut files = Vec::from_iter(listed.map(|link| &link.file).chain(self.fresh(name)));
        let mask = self.capacity.wrapping_sub(1);
        files.sort_by_key(|file| file.slot.map(|slot| slot.0.wrapping_sub(home) & mask));
        let mut locales = Vec::from_iter(files.iter().map(|file| file.locale));
        if locales.is_empty() {
            locales.extend(self.exact(name, Locale::NEUTRAL)?.map(|file| file.locale));
        }
        Ok(locales)
    }

    pub(super) fn next(&self, from: u64) -> Option<(u64, LiveFile)> {
        let (place, link) = self.order.range(from..).next()?;
        Some((*place, self.links[*link].file.clone()))
    }

    pub(super) fn unlink(&mut self, link: usize) {
        let file = self.links[link].file.clone();
        self.links[link].gone = true;
        self.order.remove(&place_of(&file));
        if self.of_block(file.index).all(|link| link.gone) {
            self.free_blocks.insert(file.index);
        }
        let key = file.name.map(|name| self.key(&name));
        if let Some(links) = key.and_then(|key| self.fresh.get_mut(&key)) {
            links.retain(|other| *other != link);
        }
    }

    /// Adds a link, in the block and the slot of `like` if that is given. The table must have room.
    pub(super) fn link(
        &mut self,
        name: Arc<[u8]>,
        locale: Locale,
        body: Body,
        like: Option<&LiveFile>,
    ) {
        let index = like
            .map(|file| file.index)
            .or(self.free_blocks.first().copied());
        let index = index.unwrap_or(BlockIndex(self.next_block));
        self.free_blocks.remove(&index);
        self.next_block = self.next_block.max(index.0 + 1);
        let NameHash { home, check } = NameHash::new(&name);
        let kept = like
            .and_then(|file| file.slot)
            .filter(|slot| slot.1 == check);
        let file = LiveFile {
            slot: kept.or_else(|| self.classic.then(|| (self.free_slot(home), check))),
            het: self.ignores_slashes().then(|| HetHash::new(&name).get()),
            link: self.links.len(),
            name: Some(name.clone()),
            locale,
            index,
            body,
        };
        self.fresh
            .entry(self.key(&name))
            .or_default()
            .push(file.link);
        self.order.insert(place_of(&file), file.link);
        self.links.push(Link {
            file,
            gone: false,
            saved: false,
        });
    }

    fn free_slot(&self, home: u32) -> u32 {
        let first_from = |start: u32| {
            let taken = (u64::from(start)..).zip(self.order.range(u64::from(start)..));
            start
                + taken
                    .take_while(|(slot, (place, _))| slot == *place)
                    .count() as u32
        };
        match first_from(home & (self.capacity - 1)) {
            slot if slot < self.capacity => slot,
            _ => first_from(0),
        }
    }

    /// Lays the files out in a table of another size, which must hold them.
    pub(super) fn resize(&mut self, capacity: u32) {
        self.capacity = capacity;
        let mut last = 0;
        for link in core::mem::take(&mut self.order).into_values() {
            let file = &self.links[link].file;
            // Without a name there is no home, and any slot will do.
            let home = file
                .name
                .as_ref()
                .map_or(last, |name| NameHash::new(name).home);
            let slot = file.slot.map(|(_, check)| (self.free_slot(home), check));
            last = slot.map_or(last, |slot| slot.0);
            self.links[link].file.slot = slot;
            self.order.insert(place_of(&self.links[link].file), link);
        }
    }
}
