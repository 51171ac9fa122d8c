//! The seam between an archive and its tables, whether they are loaded or stay in the source.

mod in_source;
mod loaded;

pub(crate) use crate::minimal::tables::COUNT_MASK;
pub(crate) use in_source::{leave_in_source, leave_unchecked};
pub(crate) use loaded::{WRONG_MD5, load, read};

use crate::medium::Host;
use crate::{BlockIndex, Error, Locale, Version};
use alloc::vec::Vec;
use in_source::Checkpointed;
use mpq_crypt::NameHash;
use mpq_tables::{BetTable, Block, BlockTable, HashTable, Header, HetTable, Slot};

/// Whether the header announces the classic pair of tables, and whether HET and BET.
pub(crate) fn pairs(header: &Header) -> (bool, bool) {
    let extended =
        header.version >= Version::V3 && header.het.position != 0 && header.bet.position != 0;
    let classic = header.hash_slots != 0 && header.hash.position != 0 && header.block.position != 0;
    (classic || !extended, extended)
}

#[derive(Debug)]
pub(crate) struct Tables {
    classic: Option<Classic>,
    pub extended: Option<(HetTable, BetTable)>,
    /// The blocks that are deltas although their flags do not say so, in order.
    pub deltas: Vec<BlockIndex>,
    lookups: &'static Lookups,
}

type VisitMatch<'a> = &'a mut dyn FnMut(u32, Slot);
type VisitSlot<'a> = &'a mut dyn FnMut(u32, Slot) -> Result<(), Error>;

/// The code for one way of holding the tables. It comes with them, and is not chosen by a `match`,
/// so that firmware links only the way that it opens archives in.
#[derive(Debug)]
struct Lookups {
    block: fn(&Tables, Host<'_>, BlockIndex) -> Result<Option<Block>, Error>,
    matches: fn(&Tables, Host<'_>, NameHash, VisitMatch<'_>) -> Result<(), Error>,
    slots: fn(&Tables, Host<'_>, VisitSlot<'_>) -> Result<(), Error>,
    in_het: fn(&Tables, &[u8]) -> Option<BlockIndex>,
}

#[derive(Debug)]
enum Classic {
    Loaded(HashTable, BlockTable),
    InSource(Checkpointed),
}

/// A used slot whose block is inside the block table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub slot: u32,
    pub check: u64,
    pub locale: Locale,
    pub index: BlockIndex,
}

impl Tables {
    pub(crate) fn has_classic(&self) -> bool {
        self.classic.is_some()
    }

    fn classic_blocks(&self) -> u32 {
        match &self.classic {
            Some(Classic::Loaded(_, blocks)) => blocks.count(),
            Some(Classic::InSource(tables)) => tables.block_count(),
            None => 0,
        }
    }

    pub(crate) fn block_count(&self) -> u32 {
        self.classic_blocks()
            .max(self.extended.as_ref().map_or(0, |(_, bet)| bet.count()))
    }

    /// Where both pairs have an entry, the block table's counts.
    pub(crate) fn block(&self, host: Host<'_>, index: BlockIndex) -> Result<Option<Block>, Error> {
        (self.lookups.block)(self, host, index)
    }

    pub(crate) fn find_in_het(&self, name: &[u8]) -> Option<BlockIndex> {
        (self.lookups.in_het)(self, name)
    }

    pub(crate) fn to_match(&self, number: u32, slot: Slot) -> Option<Match> {
        let Slot::Used { check, locale, .. } = slot else {
            return None;
        };
        let index = slot
            .block()
            .filter(|index| index.0 < self.classic_blocks())?;
        Some(Match {
            slot: number,
            check,
            locale,
            index,
        })
    }

    /// Visits the matches of a name in the hash table, in probe order.
    pub(crate) fn for_each_match(
        &self,
        host: Host<'_>,
        hash: NameHash,
        visit: &mut dyn FnMut(Match),
    ) -> Result<(), Error> {
        (self.lookups.matches)(self, host, hash, &mut |number, slot| {
            if let Some(found) = self.to_match(number, slot) {
                visit(found);
            }
        })
    }

    /// The slots of a hash table that is in memory.
    pub(crate) fn loaded_slots(&self) -> impl Iterator<Item = Slot> {
        let slots = match &self.classic {
            Some(Classic::Loaded(slots, _)) => Some(slots.slots()),
            _ => None,
        };
        slots.into_iter().flatten()
    }

    /// Visits every slot of the hash table that is present.
    pub(crate) fn for_each_slot(&self, host: Host<'_>, visit: VisitSlot<'_>) -> Result<(), Error> {
        (self.lookups.slots)(self, host, visit)
    }
}
