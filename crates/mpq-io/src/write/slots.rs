//! Building the hash table, also when some names are unknown.
//!
//! A slot does not record where its probe starts. So an entry without a name either keeps its slot
//! in a table of the same size, or goes into a table without free slots, where every probe passes it.

use crate::error::At;
use crate::{BlockIndex, Error, Locale, Part, buffer};
use alloc::vec::Vec;
use mpq_tables::{HashTable, Slot};

pub(super) struct Occupant {
    pub check: u64,
    pub locale: Locale,
    pub home: Option<u32>,
    pub old_slot: Option<u32>,
    pub index: BlockIndex,
}

impl Occupant {
    fn slot(&self) -> Slot {
        Slot::Used {
            check: self.check,
            locale: self.locale,
            index: self.index.0,
        }
    }
}

/// The table being replaced, if its size is regular: which of its slots were free.
pub(super) struct OldTable {
    pub free: Vec<bool>,
    /// Whether a smaller table is wanted.
    pub shrink: bool,
}

/// The smallest table that leaves a quarter of its slots empty. StormLib also wants a slot for
/// every block.
pub(super) fn size_for(names: usize, blocks: usize) -> u32 {
    (names as u64 * 4)
        .div_ceil(3)
        .max(blocks as u64)
        .next_power_of_two()
        .clamp(4, 1 << 27) as u32
}

pub(super) fn build(
    mut occupants: Vec<Occupant>,
    blocks: usize,
    old: Option<&OldTable>,
    max_slots: Option<u32>,
) -> Result<HashTable, Error> {
    // Where variants of a name compete, their order decides. New ones come last.
    occupants.sort_unstable_by_key(|it| (it.old_slot.is_none(), it.old_slot, it.index));
    let needed = size_for(occupants.len(), blocks).min(max_slots.unwrap_or(u32::MAX));
    if occupants.len() > needed as usize {
        return Err(Error::refused(
            None,
            "there are more files than the game allows hash slots",
        ));
    }
    let homeless = || occupants.iter().filter(|occupant| occupant.home.is_none());
    let mut twins = buffer::collect(
        homeless().map(|occupant| (occupant.check, occupant.locale, occupant.index)),
    )?;
    twins.sort_unstable();
    let ambiguous = twins
        .windows(2)
        .any(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1) && pair[0].2 != pair[1].2);

    let old_size = old.map_or(0, |old| old.free.len() as u32);
    let keep = old.filter(|old| {
        let fits = occupants.len().max(blocks) <= old.free.len();
        !twins.is_empty() && fits && (ambiguous || !old.shrink || old_size / 4 < needed)
    });
    if ambiguous && keep.is_none() {
        return Err(Error::refused(
            None,
            "the hash table must be rebuilt, but nameless entries share a name, and only that name tells which the game reads; give a listfile",
        ));
    }
    let size = match old {
        _ if keep.is_some() => old_size,
        Some(old) if !old.shrink => needed.max(old_size),
        _ => needed,
    };
    let mut table = HashTable::new(size).at(Part::HashTable)?;
    if let Some(old) = keep {
        for (number, _) in (0..).zip(&old.free).filter(|(_, free)| !**free) {
            table.set(number, Slot::Deleted);
        }
        for occupant in homeless() {
            if let Some(number) = occupant.old_slot {
                table.set(number, occupant.slot());
            }
        }
    }
    // Names are distinct by now, so each takes the first empty slot of its probe.
    let mut used = buffer::collect(table.slots().map(|slot| slot.block().is_some()))?;
    let mut place = |occupant: &Occupant, from: u32| {
        let mut probe = (from..size).chain(0..from);
        let number = probe
            .find(|number| !used[*number as usize])
            .ok_or(Error::refused(None, "the hash table is full"))?;
        used[number as usize] = true;
        table.set(number, occupant.slot());
        Ok::<_, Error>(number)
    };
    for occupant in &occupants {
        if let Some(home) = occupant.home {
            place(occupant, home & (size - 1))?;
        }
    }
    if keep.is_none() && !twins.is_empty() {
        homeless().try_fold(0, |from, occupant| place(occupant, from))?;
        for (number, _) in (0..).zip(used).filter(|(_, used)| !used) {
            table.set(number, Slot::Deleted);
        }
    }
    Ok(table)
}
