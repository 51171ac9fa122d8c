//! The classic hash table, in memory.

use crate::bytes::{filled, push};
use crate::error::ensure;
use crate::{BlockIndex, Choice, Error, Locale, NameHash, Slot, probe_ranges};
use alloc::vec::Vec;
use core::ops::Range;

/// A run of this many slots without a free one makes probing slow enough to want an [`Index`].
const LONG_RUN: usize = 1024;

/// The table that leads from names to blocks.
#[derive(Clone, Debug)]
pub struct HashTable {
    bytes: Vec<u8>,
    declared: u32,
    index: Option<Index>,
}

/// Answers a probe by binary search, so that a table without free slots costs no more per name.
#[derive(Clone, Debug, Default)]
struct Index {
    /// Check values and number of each used slot, sorted.
    used: Vec<(u64, u32)>,
    free: Vec<u32>,
}

impl HashTable {
    /// A table of free slots.
    ///
    /// # Errors
    /// `slots` is not a power of two below 2²⁸, or memory ran out.
    pub fn new(slots: u32) -> Result<Self, Error> {
        ensure(
            slots.is_power_of_two() && slots < 1 << 28,
            "the slot count is not a power of two below 2^28",
        )?;
        let bytes = filled(u64::from(slots) * Slot::LEN as u64, 0xFF)?;
        Ok(Self {
            bytes,
            declared: slots,
            index: None,
        })
    }

    /// Takes over the decrypted bytes of a table for which the header declares `declared` slots.
    /// If the bytes hold fewer, the others count as deleted.
    ///
    /// # Errors
    /// Memory ran out.
    pub fn parse(mut bytes: Vec<u8>, declared: u32) -> Result<Self, Error> {
        bytes.truncate((bytes.len() / Slot::LEN).min(declared as usize) * Slot::LEN);
        let mut table = Self {
            bytes,
            declared,
            index: None,
        };
        // Each stretch is left at its first free slot, so a sound table is hardly touched.
        let mut stretches = table.raw().chunks_exact(LONG_RUN / 2);
        if stretches.any(|stretch| stretch.iter().all(|slot| Slot::parse(slot) != Slot::Free)) {
            table.index = Some(table.build_index()?);
        }
        Ok(table)
    }

    fn build_index(&self) -> Result<Index, Error> {
        let mut index = Index::default();
        for (number, slot) in (0..).zip(self.slots()) {
            match slot {
                Slot::Free => push(&mut index.free, number)?,
                Slot::Deleted => {}
                Slot::Used { check, .. } => push(&mut index.used, (check, number))?,
            }
        }
        crate::sort::sort(&mut index.used);
        Ok(index)
    }

    /// The stored form, before encryption.
    pub fn emit(self) -> Vec<u8> {
        self.bytes
    }

    fn raw(&self) -> &[[u8; Slot::LEN]] {
        self.bytes.as_chunks().0
    }

    fn slot(&self, number: u32) -> Slot {
        Slot::parse(&self.raw()[number as usize])
    }

    /// Every slot that is present.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = Slot> {
        self.raw().iter().map(Slot::parse)
    }

    /// Overwrites a slot, for entries whose home is not known.
    ///
    /// # Panics
    /// The table has no slot with this number.
    pub fn set(&mut self, number: u32, slot: Slot) {
        self.index = None;
        self.bytes.as_chunks_mut().0[number as usize] = slot.emit();
    }

    fn probe(&self, hash: NameHash) -> [Range<u32>; 2] {
        probe_ranges(hash.home, self.declared, self.raw().len() as u32)
    }

    /// Calls `visit` with the number and content of each slot of this name that its probe
    /// reaches, in probe order.
    pub fn for_each_match(&self, hash: NameHash, mut visit: impl FnMut(u32, Slot)) {
        let Some(index) = &self.index else {
            for number in self.probe(hash).into_iter().flatten() {
                match self.slot(number) {
                    Slot::Free => break,
                    slot @ Slot::Used { check, .. } if check == hash.check => visit(number, slot),
                    _ => {}
                }
            }
            return;
        };
        for range in self.probe(hash) {
            let free = index
                .free
                .get(index.free.partition_point(|free| *free < range.start));
            let end = free.map_or(range.end, |free| range.end.min(*free));
            let first = index
                .used
                .partition_point(|used| *used < (hash.check, range.start));
            for &(_, number) in index.used[first..]
                .iter()
                .take_while(|used| **used < (hash.check, end))
            {
                visit(number, self.slot(number));
            }
            if end < range.end {
                break;
            }
        }
    }

    /// The slot that the games read for a name, given how many blocks the archive has.
    pub fn find(&self, hash: NameHash, wanted: Locale, block_count: u32) -> Option<Slot> {
        let mut choice = Choice::new(wanted);
        self.for_each_match(hash, |_, slot| match slot {
            Slot::Used { locale, .. } if slot.block() < Some(BlockIndex(block_count)) => {
                choice.offer(locale, slot)
            }
            _ => {}
        });
        choice.finish()
    }

    /// Points a name in one locale at a block, replacing what it pointed at before.
    ///
    /// # Errors
    /// [`Error::Full`] if the probe passes no free or deleted slot, and [`Error::Malformed`] for
    /// a block index beyond the 28 bits that the games read.
    pub fn insert(
        &mut self,
        hash: NameHash,
        locale: Locale,
        block: BlockIndex,
    ) -> Result<(), Error> {
        ensure(block.0 < 1 << 28, "the block index needs more than 28 bits")?;
        self.remove(hash, locale);
        let mut probe = self.probe(hash).into_iter().flatten();
        let number = probe
            .find(|number| self.slot(*number).block().is_none())
            .ok_or(Error::Full)?;
        // Filling a free slot lets the probe go on, perhaps to a twin that would then win.
        self.set(number, Slot::Deleted);
        self.remove(hash, locale);
        self.set(
            number,
            Slot::Used {
                check: hash.check,
                locale,
                index: block.0,
            },
        );
        Ok(())
    }

    /// Marks the slots of a name in one locale deleted, and says whether there were any.
    pub fn remove(&mut self, hash: NameHash, locale: Locale) -> bool {
        let mut removed = false;
        for number in self.probe(hash).into_iter().flatten() {
            match self.slot(number) {
                Slot::Free => break,
                Slot::Used {
                    check,
                    locale: found,
                    ..
                } if (check, found) == (hash.check, locale) => {
                    self.set(number, Slot::Deleted);
                    removed = true;
                }
                _ => {}
            }
        }
        removed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(table: &HashTable, home: u32, check: u64) -> Option<u32> {
        let slot = table.find(NameHash { home, check }, Locale::NEUTRAL, 10_000)?;
        slot.block().map(|block| block.0)
    }

    fn insert(table: &mut HashTable, home: u32, check: u64, block: u32) -> Result<(), Error> {
        table.insert(NameHash { home, check }, Locale::NEUTRAL, BlockIndex(block))
    }

    #[test]
    fn collisions_wrap_and_survive_deletion() {
        let mut table = HashTable::new(4).unwrap();
        (0..4).for_each(|n| insert(&mut table, 3, n, n as u32).unwrap());
        assert_eq!(insert(&mut table, 3, 9, 9), Err(Error::Full));
        assert!(table.remove(NameHash { home: 3, check: 0 }, Locale::NEUTRAL));
        assert_eq!([0, 3].map(|check| found(&table, 3, check)), [None, Some(3)]);
        insert(&mut table, 3, 3, 7).unwrap();
        assert_eq!(found(&table, 3, 3), Some(7));
    }

    #[test]
    fn decoys_are_passed_over() {
        let used = |index| Slot::Used {
            check: 1,
            locale: Locale::NEUTRAL,
            index,
        };
        let mut table = HashTable::new(8).unwrap();
        // An earlier twin, the real one, one beyond the block table, one beyond a free slot.
        for (number, index) in [(0, 1), (1, 0x4000_0002), (2, 10_000), (4, 3)] {
            table.set(number, used(index));
        }
        assert_eq!(found(&table, 0, 1), Some(2));
    }

    #[test]
    fn a_twin_beyond_the_filled_slot_does_not_win() {
        let mut table = HashTable::new(4).unwrap();
        insert(&mut table, 1, 7, 5).unwrap();
        insert(&mut table, 0, 7, 6).unwrap();
        assert_eq!(found(&table, 0, 7), Some(6));
    }

    #[test]
    fn the_index_answers_like_the_probe() {
        let mut plain = HashTable::new(4096).unwrap();
        for n in (0..4096).filter(|n| ![2000, 2500].contains(n)) {
            plain.set(
                n,
                Slot::Used {
                    check: u64::from(n % 700),
                    locale: Locale::NEUTRAL,
                    index: n,
                },
            );
        }
        let indexed = HashTable::parse(plain.clone().emit(), 4096).unwrap();
        assert!(indexed.index.is_some());
        for n in 0..4096 {
            let check = u64::from(n * 7 % 701);
            assert_eq!(found(&indexed, n, check), found(&plain, n, check));
        }
    }

    #[test]
    fn a_block_index_that_would_read_as_another_is_refused() {
        let mut table = HashTable::new(4).unwrap();
        insert(&mut table, 0, 1, 5).unwrap();
        for block in [1 << 28, u32::MAX] {
            assert!(insert(&mut table, 0, 1, block).is_err());
        }
        assert_eq!(found(&table, 0, 1), Some(5));
    }

    /// One probe per twin would take hours here.
    #[test]
    fn a_table_of_twins_is_cleared_in_one_probe() {
        let twin = Slot::Used {
            check: 1,
            locale: Locale::NEUTRAL,
            index: 0,
        };
        let mut table = HashTable::parse(twin.emit().repeat(1 << 19), 1 << 19).unwrap();
        assert!(table.remove(NameHash { home: 9, check: 1 }, Locale::NEUTRAL));
        assert!(table.slots().all(|slot| slot == Slot::Deleted));
    }
}
