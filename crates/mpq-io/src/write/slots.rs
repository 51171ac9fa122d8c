//! Building the hash table, also when some names are unknown.
//!
//! A slot does not record where its probe starts. So an entry without a name either keeps its slot
//! in a table of the same size, or goes into a table without free slots, where every probe passes it.

use super::directory::{Directory, FileId, Link};
use super::plan::Plan;
use crate::error::At;
use crate::listing::Id;
use crate::{BlockIndex, Error, Part, Refusal, Version, buffer};
use alloc::vec::Vec;
use mpq_crypt::NameHash;
use mpq_tables::{HashTable, Slot, sort};

/// How the table's size follows the files.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Fit {
    /// A quarter is left empty, and the table never shrinks.
    Grow,
    /// A quarter is left empty.
    #[default]
    Follow,
    /// A quarter is left empty, unless the table would have to grow for that.
    Shrink,
    /// The table has as few slots as hold the files.
    Tight,
    /// The table has this many slots, unless the files need more.
    Exact(u32),
}

/// What decides the size of the table.
#[derive(Default)]
pub(super) struct Sizing {
    pub fit: Fit,
    /// The game's limit on slots, which unlike that of the version is never passed.
    pub limit: Option<u32>,
    pub appends: bool,
    /// For each slot of the table being replaced, whether it was free. Empty if there was none of
    /// a regular size.
    pub old_free: Vec<bool>,
    /// Whether that table may have several slots for one name and locale.
    pub has_twins: bool,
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
    /// The size of the new table. StormLib wants at least as many slots as blocks. The table is
    /// left without spare slots before it grows past `most`.
    fn size_for(&self, names: usize, blocks: usize, most: u32) -> u32 {
        let (names, blocks, old) = (names as u64, blocks as u64, self.old_free.len() as u32);
        let least = holding(names.max(blocks));
        let roomy = holding((names * 4).div_ceil(3)).min(most).max(least);
        let size = match self.fit {
            Fit::Grow => roomy.max(old),
            Fit::Shrink if old >= least => roomy.min(old),
            Fit::Follow | Fit::Shrink => roomy,
            Fit::Tight => least,
            Fit::Exact(slots) => names
                .max(blocks)
                .max(slots.into())
                .next_power_of_two()
                .min(1 << 27) as u32,
        };
        size.min(self.limit.map_or(u32::MAX, |limit| limit.max(old)))
    }

    /// Whether the old table takes the new links as it is, and keeps enough free slots to end
    /// probes soon. Otherwise it is better built anew from the names.
    pub(super) fn has_room(&self, directory: &Directory) -> bool {
        let size = self.old_free.len();
        let free = self.old_free.iter().filter(|free| **free).count();
        let mut new = directory.live().filter(|(_, link)| link.slot.is_none());
        // The three special files may need slots too.
        free > new.clone().count() + 3 + size / 16
            && new.all(|(_, link)| link.home.is_some())
            && (self.fit == Fit::Grow || self.fit == Fit::Exact(size as u32))
    }
}

/// The table, if the archive has one, and the slot of each link in it.
pub(super) fn build(
    plan: &Plan<'_>,
    sizing: &Sizing,
    version: Version,
) -> Result<(Option<HashTable>, Vec<Option<u32>>), Error> {
    let (directory, blocks) = (plan.directory, plan.blocks.len());
    let mut slots = buffer::filled(plan.rows.len(), None)?;
    if !directory.classic && blocks > 0 {
        return Ok((None, slots));
    }
    let occupants = plan
        .placed()
        .filter(|(_, it, _)| matches!(it.id, Id::Classic(_)) || it.is_named());
    let (count, old_size) = (occupants.clone().count(), sizing.old_free.len() as u32);
    let needed = sizing.size_for(count, blocks, most_in(version));
    if count > needed as usize {
        return Err(Refusal::TooManyFiles.into());
    }
    let homeless = occupants.clone().filter(|(_, link, _)| link.home.is_none());
    let twins = homeless.clone().take_while(|_| sizing.has_twins);
    let mut twins = buffer::collect(twins.map(|(_, link, row)| ((link.id, link.locale), row)))?;
    sort::sort(&mut twins);
    let ambiguous = (twins.windows(2)).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);

    let has_homeless = homeless.clone().next().is_some();
    let near_enough = match sizing.fit {
        Fit::Tight => old_size <= needed,
        Fit::Exact(_) => old_size == needed,
        _ => old_size / 4 < needed,
    };
    // A nameless entry from elsewhere has no slot to keep.
    let can_keep =
        count.max(blocks) <= old_size as usize && homeless.clone().all(|it| it.1.slot.is_some());
    let keep = can_keep
        && if has_homeless {
            ambiguous || near_enough
        } else {
            sizing.appends && old_size == needed && sizing.has_room(directory)
        };
    if ambiguous && !keep {
        let reason = "the hash table must be rebuilt, but nameless entries share a name, and only that name tells which the game reads; give a listfile";
        return Err(Refusal::NamelessTwins.because(None, reason));
    }

    let size = if keep { old_size } else { needed };
    let mut table = HashTable::new(size).at(Part::HashTable)?;
    let mut used = buffer::filled(size as usize, false)?;
    if keep {
        for (number, _) in (0..).zip(&sizing.old_free).filter(|(_, free)| !**free) {
            table.set(number, Slot::Deleted);
        }
    }
    // Names are distinct by now, so each takes the first empty slot from where it starts.
    let mut place = |(id, link, row): (FileId, &Link, BlockIndex), from: u32| {
        let free = (from..size).chain(0..from).find(|it| !used[*it as usize]);
        let (number, locale, index) = (free.ok_or(Refusal::TooManyFiles)?, link.locale, row.0);
        let check = match link.id {
            Id::Classic(check) => check,
            Id::Het(_) => NameHash::new(directory.name(link).unwrap_or_default()).check,
        };
        let slot = Slot::Used {
            check,
            locale,
            index,
        };
        table.set(number, slot);
        (used[number as usize], slots[id.get()]) = (true, Some(number));
        Ok::<_, Error>(number)
    };
    let mut moving = Vec::new();
    for occupant in occupants {
        match occupant.1.slot.filter(|_| keep) {
            Some(number) => _ = place(occupant, number)?,
            None => buffer::push(&mut moving, occupant)?,
        }
    }
    // Where variants of a name compete, their order decides. New ones come last.
    sort::sort_by_key(&mut moving, |(_, it, row)| {
        (it.home.is_none(), it.slot.is_none(), it.slot, *row)
    });
    let mut last = 0;
    for occupant in moving {
        match occupant.1.home {
            Some(home) => _ = place(occupant, home & (size - 1))?,
            None => last = place(occupant, last)?,
        }
    }
    if has_homeless && !keep {
        for (number, _) in (0..).zip(used).filter(|(_, used)| !used) {
            table.set(number, Slot::Deleted);
        }
    }
    Ok((Some(table), slots))
}
