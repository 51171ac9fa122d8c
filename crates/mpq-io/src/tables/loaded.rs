//! Reading the tables into memory.

use super::{COUNT_MASK, Classic, Lookups, Tables, pairs};
use crate::error::At;
use crate::medium::Host;
use crate::{Error, Flags, Irregularities, Irregularity, Limit, Limits, Part, Version};
use alloc::vec::Vec;
use mpq_codecs::{Decoder, Framing};
use mpq_crypt::Key;
use mpq_tables::md5;
use mpq_tables::{
    BetTable, Block, BlockTable, Envelope, HashTable, Header, HetHash, HetTable, Slot, TableSpan,
};

pub(crate) const WRONG_MD5: &str = "its MD5 in the header does not match";

/// Loads both pairs of tables. One that loads is enough.
pub(crate) fn load(
    host: Host<'_>,
    header: &Header,
    limits: &Limits,
    found: &mut Irregularities,
) -> Result<Tables, Error> {
    let loader = Loader {
        host,
        header,
        limits,
    };
    for table in header.tables() {
        let len = table.stored_size.min(limits.get(Limit::TableSize));
        host.will_read(host.resolve(table.position), len);
    }
    let (classic, extended) = pairs(header);
    let classic = classic.then(|| loader.classic(found)).transpose();
    let extended = extended.then(|| loader.extended(found)).transpose();

    let spare = |error: &Error| error.is_damage() || matches!(error, Error::LimitExceeded(..));
    let (classic, extended) = match (classic, extended) {
        (Ok(classic), Ok(extended)) => return Ok(Tables::loaded(classic, extended)),
        (Ok(classic @ Some(_)), Err(error)) if spare(&error) => (classic, None),
        (Err(error), Ok(extended @ Some(_))) if spare(&error) => (None, extended),
        (Err(error), _) | (_, Err(error)) => return Err(error),
    };
    found.note(Irregularity::UnusableTables, true);
    Ok(Tables::loaded(classic, extended))
}

impl Tables {
    pub(crate) fn loaded(
        classic: Option<(HashTable, BlockTable)>,
        extended: Option<(HetTable, BetTable)>,
    ) -> Self {
        Self {
            classic: classic.map(|(slots, blocks)| Classic::Loaded(slots, blocks)),
            extended,
            deltas: Vec::new(),
            lookups: &LOOKUPS,
        }
    }
}

/// One table as its parser takes it, but HET and BET behind their envelope.
pub(crate) fn read(
    host: Host<'_>,
    header: &Header,
    limits: &Limits,
    part: Part,
) -> Result<Option<Vec<u8>>, Error> {
    let loader = Loader {
        host,
        header,
        limits,
    };
    let [slots, blocks] = [header.hash_slots, header.block_count].map(len_of);
    let enveloped = |span: TableSpan| {
        let mut bytes = host.read_vec(host.resolve(span.position), Envelope::LEN as u64, part)?;
        crate::buffer::extend(&mut bytes, &loader.body(part)?)?;
        Ok(bytes)
    };
    let (classic, extended) = pairs(header);
    let bytes = match part {
        Part::HashTable if classic => loader.array(header.hash, slots, Key::HASH_TABLE, part),
        Part::BlockTable if classic => loader.array(header.block, blocks, Key::BLOCK_TABLE, part),
        Part::HiBlockTable if header.hi_block.position != 0 => loader.stored(header.hi_block, part),
        Part::Het if extended => enveloped(header.het),
        Part::Bet if extended => enveloped(header.bet),
        _ => return Ok(None),
    };
    bytes.map(Some)
}

/// The bytes of a hash or block table with this count, whose rows are alike in length.
fn len_of(count: u32) -> u64 {
    u64::from(count & COUNT_MASK) * Slot::LEN as u64
}

static LOOKUPS: Lookups = Lookups {
    block: |tables, _, index| {
        let classic = match &tables.classic {
            Some(Classic::Loaded(_, blocks)) => blocks.get(index),
            _ => None,
        };
        let Some(block) = classic.or_else(|| tables.extended.as_ref()?.1.get(index)) else {
            return Ok(None);
        };
        let is_delta = tables.deltas.binary_search(&index).is_ok();
        let flags = block.flags | Flags::NONE.with(Flags::DELTA, is_delta);
        Ok(Some(Block { flags, ..block }))
    },
    matches: |tables, _, hash, visit| {
        if let Some(Classic::Loaded(slots, _)) = &tables.classic {
            slots.for_each_match(hash, visit);
        }
        Ok(())
    },
    slots: |tables, _, visit| match &tables.classic {
        Some(Classic::Loaded(slots, _)) => (0..)
            .zip(slots.slots())
            .try_for_each(|(number, slot)| visit(number, slot)),
        _ => Ok(()),
    },
    in_het: |tables, name| {
        let (het, bet) = tables.extended.as_ref()?;
        het.find(HetHash::new(name), bet)
    },
};

struct Loader<'a> {
    host: Host<'a>,
    header: &'a Header,
    limits: &'a Limits,
}

impl Loader<'_> {
    fn classic(&self, found: &mut Irregularities) -> Result<(HashTable, BlockTable), Error> {
        let header = self.header;
        let lens = [header.hash_slots, header.block_count].map(len_of);
        let hash = self.array(header.hash, lens[0], Key::HASH_TABLE, Part::HashTable)?;
        let low = self.array(header.block, lens[1], Key::BLOCK_TABLE, Part::BlockTable)?;
        let high = match header.hi_block.position {
            0 => Vec::new(),
            _ => self.stored(header.hi_block, Part::HiBlockTable)?,
        };
        found.note(Irregularity::HashTableCut, (hash.len() as u64) < lens[0]);
        found.note(Irregularity::BlockTableCut, (low.len() as u64) < lens[1]);
        let hash = HashTable::parse(hash, header.hash_slots & COUNT_MASK).at(Part::HashTable)?;
        Ok((hash, BlockTable::parse(low, high).at(Part::HiBlockTable)?))
    }

    /// The hash or block table, or as much of it as the host has.
    fn array(&self, span: TableSpan, len: u64, key: Key, part: Part) -> Result<Vec<u8>, Error> {
        let at = self.host.resolve(span.position);
        let exact = self.header.version == Version::V4;
        if span.stored_size != 0 && (exact || span.stored_size < len) {
            let stored = self.stored(span, part);
            match stored.and_then(|stored| self.decode(stored, len, key, part)) {
                // Before version 4 the size is only inferred, perhaps from a false archive size.
                Err(error) if error.is_damage() && !exact && len <= self.host.available(at) => {}
                decoded => return decoded,
            }
        }
        let present = len.min(self.host.available(at));
        self.limits.check(Limit::TableSize, present)?;
        self.decode(self.host.read_vec(at, present, part)?, present, key, part)
    }

    fn extended(&self, found: &mut Irregularities) -> Result<(HetTable, BetTable), Error> {
        let het = self.body(Part::Het)?;
        let bet = self.body(Part::Bet)?;
        let het = HetTable::parse(het).at(Part::Het)?;
        let bet = BetTable::parse(bet).at(Part::Bet)?;
        found.note(Irregularity::HetCount, het.count() != bet.count());
        Ok((het, bet))
    }

    /// What follows the envelope of HET or BET.
    fn body(&self, part: Part) -> Result<Vec<u8>, Error> {
        let (span, magic, key) = match part {
            Part::Het => (self.header.het, HetTable::MAGIC, Key::HASH_TABLE),
            _ => (self.header.bet, BetTable::MAGIC, Key::BLOCK_TABLE),
        };
        let mut stored = self.stored(span, part)?;
        let len = Envelope::parse(&stored, magic).at(part)?.body_size;
        stored.drain(..Envelope::LEN);
        // What follows the body in an inferred size must not join its last word.
        stored.truncate(len as usize);
        self.decode(stored, len.into(), key, part)
    }

    fn stored(&self, span: TableSpan, part: Part) -> Result<Vec<u8>, Error> {
        let at = self.host.resolve(span.position);
        self.host.require(at, span.stored_size, part)?;
        self.limits.check(Limit::TableSize, span.stored_size)?;
        let bytes = self.host.read_vec(at, span.stored_size, part)?;
        match span.md5 {
            Some(md5) if md5 != md5::compute(&bytes).0 => Err(Error::corrupt(part, WRONG_MD5)),
            _ => Ok(bytes),
        }
    }

    fn decode(
        &self,
        mut stored: Vec<u8>,
        len: u64,
        key: Key,
        part: Part,
    ) -> Result<Vec<u8>, Error> {
        self.limits.check(Limit::TableSize, len)?;
        key.decrypt(&mut stored);
        if stored.len() as u64 >= len {
            stored.truncate(len as usize);
            return Ok(stored);
        }
        let mut plain = Vec::new();
        let decoded = Decoder::new()
            .decode_to_vec(Framing::Masked, &stored, len as usize, &mut plain)
            .at(part)?;
        if decoded.cut || decoded.len as u64 != len {
            return Err(Error::corrupt(part, "it decodes to the wrong size"));
        }
        Ok(plain)
    }
}
