//! Building the hash table, also when some names are unknown.
//!
//! A slot does not record where its probe starts. So an entry without a name either keeps its slot
//! in a table of the same size, or goes into a table without free slots, where every probe passes it.

use crate::error::At;
use crate::support::sort;
use crate::{BlockIndex, Error, Locale, Part, Refusal, Version, buffer};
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

/// How the table's size follows the files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    /// A quarter is left empty, and the table never shrinks.
    Grow,
    /// A quarter is left empty.
    Follow,
    /// Likewise, but the table does not grow for that.
    Shrink,
    /// As few slots as will do.
    Tight,
    /// This many, if they will do.
    Exact(u32),
}

/// What decides the size of the table.
pub(super) struct Sizing {
    pub fit: Fit,
    /// For each slot of the table being replaced, whether it was free. Empty if there was none of
    /// a regular size.
    pub old_free: Vec<bool>,
}

/// The most slots that the format's documents allow.
pub(super) fn most_in(version: Version) -> u32 {
    match version {
        Version::V1 => 1 << 15,
        Version::V2 => 1 << 19,
        _ => 1 << 27,
    }
}

fn holding(count: u64) -> u32 {
    count.next_power_of_two().clamp(4, 1 << 27) as u32
}

impl Sizing {
    /// StormLib wants a slot for every block too. Rather than pass `most`, the table is filled.
    fn size_for(&self, names: usize, blocks: usize, most: u32) -> u32 {
        let (names, blocks, old) = (names as u64, blocks as u64, self.old_free.len() as u32);
        let least = holding(names.max(blocks));
        let roomy = holding((names * 4).div_ceil(3)).min(most).max(least);
        match self.fit {
            Fit::Grow => roomy.max(old),
            Fit::Shrink if old >= least => roomy.min(old),
            Fit::Follow | Fit::Shrink => roomy,
            Fit::Tight => least,
            Fit::Exact(slots) => holding(slots.into()).max(least),
        }
    }
}

/// `allowed` is the game's limit on slots, which unlike that of the `version` is never passed.
pub(super) fn build(
    mut occupants: Vec<Occupant>,
    blocks: usize,
    sizing: &Sizing,
    version: Version,
    allowed: Option<u32>,
) -> Result<HashTable, Error> {
    // Where variants of a name compete, their order decides. New ones come last.
    sort::sort_by_key(&mut occupants, |it| {
        (it.old_slot.is_none(), it.old_slot, it.index)
    });
    let old_size = sizing.old_free.len() as u32;
    let needed = sizing
        .size_for(occupants.len(), blocks, most_in(version))
        .min(allowed.map_or(u32::MAX, |allowed| allowed.max(old_size)));
    if occupants.len() > needed as usize {
        return Err(Refusal::TooManyFiles.into());
    }
    let homeless = || occupants.iter().filter(|occupant| occupant.home.is_none());
    let mut twins = buffer::collect(
        homeless().map(|occupant| (occupant.check, occupant.locale, occupant.index)),
    )?;
    sort::sort(&mut twins);
    let ambiguous = twins
        .windows(2)
        .any(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1) && pair[0].2 != pair[1].2);

    let fits = occupants.len().max(blocks) <= old_size as usize;
    let near_enough = match sizing.fit {
        Fit::Tight => old_size <= needed,
        Fit::Exact(_) => old_size == needed,
        _ => old_size / 4 < needed,
    };
    // A nameless entry from elsewhere has no slot to keep.
    let all_have_slots = homeless().all(|occupant| occupant.old_slot.is_some());
    let keep = !twins.is_empty() && fits && (ambiguous || near_enough && all_have_slots);
    if ambiguous && !(keep && all_have_slots) {
        return Err(Error::refused(
            None,
            "the hash table must be rebuilt, but nameless entries share a name, and only that name tells which the game reads; give a listfile",
        ));
    }
    let size = if keep { old_size } else { needed };
    let mut table = HashTable::new(size).at(Part::HashTable)?;
    if keep {
        for (number, _) in (0..).zip(&sizing.old_free).filter(|(_, free)| !**free) {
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
    if !keep && !twins.is_empty() {
        let mut from = 0;
        for occupant in homeless() {
            from = place(occupant, from)?;
        }
        for (number, _) in (0..).zip(used).filter(|(_, used)| !used) {
            table.set(number, Slot::Deleted);
        }
    }
    Ok(table)
}
