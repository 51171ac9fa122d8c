//! The seam between an archive and its tables, whether they are loaded or stay in the source.

mod in_source;
mod loaded;

pub(crate) use in_source::leave_in_source;
pub(crate) use loaded::{WRONG_MD5, load};

use crate::host::Host;
use crate::{BlockIndex, Error, Locale, Version};
use in_source::InSource;
use mpq_crypt::NameHash;
use mpq_tables::{BetTable, Block, BlockTable, HashTable, Header, HetTable, Slot};

/// The games multiply counts by 16 in 32 bits.
pub(crate) const COUNT_MASK: u32 = 0x0FFF_FFFF;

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
}

#[derive(Debug)]
enum Classic {
    Loaded(HashTable, BlockTable),
    InSource(InSource),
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
        let classic = match &self.classic {
            Some(Classic::Loaded(_, blocks)) => blocks.get(index),
            Some(Classic::InSource(tables)) => tables.block(host, index)?,
            None => None,
        };
        Ok(classic.or_else(|| self.extended.as_ref()?.1.get(index)))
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
        let mut visit = |number, slot| {
            self.to_match(number, slot)
                .into_iter()
                .for_each(&mut *visit)
        };
        match &self.classic {
            Some(Classic::Loaded(slots, _)) => slots.for_each_match(hash, visit),
            Some(Classic::InSource(tables)) => tables.for_each_match(host, hash, &mut visit)?,
            None => {}
        }
        Ok(())
    }

    /// Visits every slot of the hash table that is present.
    pub(crate) fn for_each_slot(
        &self,
        host: Host<'_>,
        visit: &mut dyn FnMut(u32, Slot) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match &self.classic {
            Some(Classic::Loaded(slots, _)) => (0..)
                .zip(slots.slots())
                .try_for_each(|(number, slot)| visit(number, slot)),
            Some(Classic::InSource(tables)) => tables.for_each_slot(host, visit),
            None => Ok(()),
        }
    }
}
