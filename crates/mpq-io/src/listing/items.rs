//! The entries that the tables lead to, and an index of them by their hashes.

use crate::tables::COUNT_MASK;
use crate::{Archive, Entry, Error, Locale, Source, buffer};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::{Key, NameHash};
use mpq_tables::{HetHash, Slot, probe_ranges, sort};

/// What the tables know of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Id {
    Classic(u64),
    /// For a block that only HET leads to.
    Het(HetHash),
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub entry: Entry,
    pub id: Id,
    /// The hash by which HET leads to its block.
    pub het: Option<HetHash>,
    pub slot: u32,
    /// How many slots up to its own are known to hold no free one, and no rival that is left out.
    run: u32,
    pub standing: Standing,
    pub(super) name: Range<u32>,
    /// The name is a well-known one, whose spelling a listfile may correct.
    pub(super) guessed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Nameless,
    Named,
    /// Named, but in a slot that its probe does not lead to.
    Stray,
    /// It has a known name's hashes, but that name leads elsewhere.
    Shadowed,
}

impl<S: Source> Archive<S> {
    /// In the order of their blocks.
    pub(crate) fn items(&self) -> Result<Vec<Item>, Error> {
        let (mut items, has_decoys) = self.map_items(|item| item)?;
        if has_decoys {
            items.iter_mut().for_each(|item| item.run = 0);
        }
        Ok(items)
    }

    /// The items in another form, and whether any slot was left out for leading to no file.
    pub(crate) fn map_items<T>(
        &self,
        convert: impl Fn(Item) -> T,
    ) -> Result<(Vec<T>, bool), Error> {
        let tables = &self.opened.tables;
        // Each is a block, a slot, a locale, an identity and a run.
        let (mut links, mut run) = (Vec::new(), 0);
        tables.for_each_slot(self.host(), &mut |number, slot| {
            run = if slot == Slot::Free { 0 } else { run + 1 };
            let Some(it) = tables.to_match(number, slot) else {
                return Ok(());
            };
            let id = Id::Classic(it.check);
            buffer::push(&mut links, (it.index, number, it.locale, id, run))
        })?;
        let mut hets = Vec::new();
        if let Some((het, bet)) = &tables.extended {
            hets = buffer::filled(tables.block_count() as usize, None)?;
            let mut is_linked = buffer::filled(hets.len(), false)?;
            for (index, ..) in &links {
                is_linked[index.0 as usize] = true;
            }
            for (slot, (hash, index)) in (0..).zip(het.entries(bet)) {
                hets[index.0 as usize].get_or_insert(hash);
                if !core::mem::replace(&mut is_linked[index.0 as usize], true) {
                    buffer::push(&mut links, (index, slot, Locale::NEUTRAL, Id::Het(hash), 0))?;
                }
            }
        }
        // Plain numbers sort fastest. Within a block, the links keep the order of their slots.
        let order = (0..).zip(&links).map(|(n, it)| u64::from(it.0.0) << 32 | n);
        let mut order = buffer::collect(order)?;
        sort::sort(&mut order);
        let mut items = Vec::new();
        // An edit adds a few, which should not move the others.
        items.try_reserve_exact(links.len() + 4)?;
        // Fetching a few at a time lets their cache misses overlap.
        let fetch = |few: &[u64]| -> heapless::Vec<_, 16> {
            few.iter().map(|n| links[*n as u32 as usize]).collect()
        };
        for (index, slot, locale, id, run) in order.chunks(16).flat_map(fetch) {
            let entry = self.entry_at(index, locale, None)?;
            items.extend(entry.filter(|it| !self.is_decoy(it)).map(|entry| {
                convert(Item {
                    entry,
                    id,
                    het: hets.get_mut(index.0 as usize).and_then(Option::take),
                    slot,
                    run,
                    standing: Standing::Nameless,
                    name: 0..0,
                    guessed: false,
                })
            }));
        }
        let has_decoys = items.len() < links.len();
        Ok((items, has_decoys))
    }

    /// Finds out which of the items with this identity a name leads to. `items` gives the locale and
    /// the slot of each, and `hash` starts the probe, if that is known.
    pub(crate) fn probe(
        &self,
        id: Id,
        name: &[u8],
        hash: Option<NameHash>,
        items: &mut dyn Iterator<Item = (Locale, u32)>,
    ) -> Result<Probe, Error> {
        let (mut reached, mut pushed) = (Vec::new(), Ok(()));
        if let Some(hash) = hash {
            self.opened
                .tables
                .for_each_match(self.host(), hash, &mut |found| {
                    let order = reached.len() as u32;
                    if pushed.is_ok() {
                        pushed = buffer::push(&mut reached, (found.locale, order, found.slot));
                    }
                })?;
        }
        pushed?;
        let by_het = matches!(id, Id::Het(_));
        let stray = reached.is_empty() && !name.is_ascii() && !by_het;
        // HET counts only for names that the hash table lacks.
        if by_het && !reached.is_empty() {
            reached.clear();
        } else if stray || by_het {
            reached = buffer::collect(items.map(|(locale, slot)| (locale, slot, slot)))?;
        }
        sort::sort(&mut reached);
        let key = if stray && hash.is_none() {
            Key::for_sign_extended_name(name)
        } else {
            Key::for_name(name)
        };
        Ok(Probe {
            reached,
            stray,
            key,
        })
    }

    /// Whether the probe for a name is sure to come to this item. If not, it has to be made.
    pub(super) fn surely_reaches(&self, hash: NameHash, item: &Item) -> bool {
        let [onward, _] = probe_ranges(hash.home, self.header().hash_slots & COUNT_MASK, u32::MAX);
        onward.contains(&item.slot) && item.slot - onward.start < item.run
    }
}

/// Where the search for one name leads.
pub(crate) struct Probe {
    /// The locale, the place in the probe and the slot of each candidate, sorted.
    reached: Vec<(Locale, u32, u32)>,
    stray: bool,
    pub key: Key,
}

impl Probe {
    pub(crate) fn standing(&self, locale: Locale, slot: u32) -> Standing {
        let rivals = &self.reached[self.reached.partition_point(|rival| rival.0 < locale)
            ..self.reached.partition_point(|rival| rival.0 <= locale)];
        // This is the rule of `Choice`, within one locale.
        let winner = if locale == Locale::NEUTRAL {
            rivals.last()
        } else {
            rivals.first()
        };
        match winner {
            Some(winner) if winner.2 == slot && self.stray => Standing::Stray,
            Some(winner) if winner.2 == slot => Standing::Named,
            _ => Standing::Shadowed,
        }
    }
}

/// The items by their identity, so that a wrong name costs no probe.
#[derive(Debug)]
pub(super) struct ById {
    sorted: Vec<(Id, u32)>,
    /// Where each bucket starts. Hashes are spread evenly, so little is left to search in one.
    starts: Vec<u32>,
}

impl ById {
    pub(super) fn new(items: &[Item]) -> Result<Self, Error> {
        let mut this = Self {
            sorted: buffer::filled(items.len(), (Id::Classic(0), 0))?,
            starts: buffer::filled(items.len() + 2, 0)?,
        };
        for item in items {
            let bucket = this.bucket(item.id);
            this.starts[bucket] += 1;
        }
        let mut end = 0;
        for count in &mut this.starts {
            end += *count;
            *count = end;
        }
        for (number, item) in (0..).zip(items) {
            let bucket = this.bucket(item.id);
            this.starts[bucket] -= 1;
            this.sorted[this.starts[bucket] as usize] = (item.id, number);
        }
        for pair in this.starts.windows(2) {
            sort::sort(&mut this.sorted[pair[0] as usize..pair[1] as usize]);
        }
        Ok(this)
    }

    /// The last one is for HET, whose hashes may be short.
    fn bucket(&self, id: Id) -> usize {
        let classic = self.sorted.len();
        match id {
            Id::Classic(check) => (((check >> 32) * classic as u64) >> 32) as usize,
            Id::Het(_) => classic,
        }
    }

    /// From the first item with this identity on, if there is one.
    fn from(&self, id: Id) -> &[(Id, u32)] {
        let bucket = self.bucket(id);
        let all = &self.sorted[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        &all[all.partition_point(|(other, _)| *other < id)..]
    }

    /// The places of the items with this identity.
    pub(super) fn get(&self, id: Id) -> impl Iterator<Item = usize> + Clone {
        let same = self.from(id).iter().take_while(move |it| it.0 == id);
        same.map(|(_, number)| *number as usize)
    }

    pub(super) fn has_het(&self) -> bool {
        matches!(self.sorted.last(), Some((Id::Het(_), _)))
    }
}
