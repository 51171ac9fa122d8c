//! HET, which leads from 64-bit name hashes to the entries of BET.

use crate::bytes::{filled, put_words, words};
use crate::error::ensure;
use crate::{BetTable, BlockIndex, Error, bits};
use alloc::vec::Vec;

const HEAD_LEN: usize = 32;

/// What HET and BET together know of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct HetHash(u64);

impl HetHash {
    /// Hashes a name at the full width of 64 bits, the only one seen in real archives.
    pub fn new(name: impl AsRef<[u8]>) -> Self {
        Self(mpq_crypt::jenkins_hash(name) | 1 << 63)
    }

    /// The hash with this number, as [`get`](Self::get) gave it.
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The hash as a number.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// The decoded body of a HET table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HetTable {
    body: Vec<u8>,
    entries: u32,
    slots: u32,
    hash_width: u32,
    index_stride: u32,
    index_width: u32,
}

impl HetTable {
    /// The magic of its [`Envelope`](crate::Envelope).
    pub const MAGIC: [u8; 4] = *b"HET\x1A";

    /// An empty table for an archive of `entries` blocks.
    ///
    /// # Errors
    /// There are 2²⁸ entries or more, or memory ran out.
    pub fn new(entries: u32) -> Result<Self, Error> {
        ensure(entries < 1 << 28, "too many entries")?;
        let slots = entries * 4 / 3;
        let width = bits::width(entries.into());
        let indices = bits::array_len(slots, width) as u32;
        let size = HEAD_LEN as u32 + slots + indices;
        let mut body = filled(size.into(), 0)?;
        put_words(
            &mut body,
            &[size, entries, slots, 64, width, 0, width, indices],
        );
        body[(size - indices) as usize..].fill(0xFF);
        Self::parse(body)
    }

    /// Takes over a decrypted, decompressed body.
    ///
    /// # Errors
    /// Its arrays do not fit, or a width is impossible.
    pub fn parse(body: Vec<u8>) -> Result<Self, Error> {
        let [
            _,
            entries,
            slots,
            hash_width,
            index_stride,
            _,
            index_width,
            _,
        ] = words(&body)?;
        ensure((8..=64).contains(&hash_width), "impossible hash width")?;
        ensure(
            index_width <= index_stride.min(32),
            "impossible index width",
        )?;
        if HEAD_LEN as u64 + u64::from(slots) + bits::array_len(slots, index_stride)
            > body.len() as u64
        {
            return Err(Error::Truncated);
        }
        Ok(Self {
            body,
            entries,
            slots,
            hash_width,
            index_stride,
            index_width,
        })
    }

    /// The body before compression and encryption.
    pub fn emit(self) -> Vec<u8> {
        self.body
    }

    /// The number of blocks that the table claims to serve.
    pub fn count(&self) -> u32 {
        self.entries
    }

    /// Reduces a name's hash to this table's width, as [`entries`](Self::entries) reports it.
    pub fn narrow(&self, hash: HetHash) -> HetHash {
        HetHash(hash.0 & bits::mask(self.hash_width) | 1 << (self.hash_width - 1))
    }

    fn tag(&self, slot: u32) -> u8 {
        self.body[HEAD_LEN + slot as usize]
    }

    fn index_bit(&self, slot: u32) -> u64 {
        (HEAD_LEN as u64 + u64::from(self.slots)) * 8
            + u64::from(slot) * u64::from(self.index_stride)
    }

    fn entry(&self, slot: u32, bet: &BetTable) -> Option<(HetHash, BlockIndex)> {
        let index =
            BlockIndex(bits::get(&self.body, self.index_bit(slot), self.index_width) as u32);
        let rest = bet.name_hash(index)? & bits::mask(self.hash_width - 8);
        Some((
            HetHash(u64::from(self.tag(slot)) << (self.hash_width - 8) | rest),
            index,
        ))
    }

    /// The tag of a narrowed hash, and the slots that its probe visits.
    fn probe(&self, hash: HetHash) -> (u8, impl Iterator<Item = u32> + use<>) {
        let home = hash.0.checked_rem(self.slots.into()).unwrap_or(0) as u32;
        (
            (hash.0 >> (self.hash_width - 8)) as u8,
            (home..self.slots).chain(0..home),
        )
    }

    /// The block of a name.
    pub fn find(&self, hash: HetHash, bet: &BetTable) -> Option<BlockIndex> {
        let hash = self.narrow(hash);
        let (tag, probe) = self.probe(hash);
        probe
            .take_while(|slot| self.entries > 0 && self.tag(*slot) != 0)
            .filter(|slot| self.tag(*slot) == tag)
            .filter_map(|slot| self.entry(slot, bet))
            .find_map(|(found, index)| (found == hash).then_some(index))
    }

    /// The hash and block of every used slot. This is enough to rebuild both tables.
    pub fn entries(&self, bet: &BetTable) -> impl Iterator<Item = (HetHash, BlockIndex)> {
        let used = (0..self.slots).filter(|slot| self.entries > 0 && self.tag(*slot) != 0);
        used.filter_map(|slot| self.entry(slot, bet))
    }

    /// Adds a name. The format has no way to delete one: build a new table instead.
    ///
    /// # Errors
    /// [`Error::Full`] if no slot is free or the block is beyond the table's count.
    pub fn insert(&mut self, hash: HetHash, block: BlockIndex) -> Result<(), Error> {
        let (tag, mut probe) = self.probe(self.narrow(hash));
        let fits = block.0 < self.entries && bits::width(block.0.into()) <= self.index_width;
        let slot = probe
            .find(|slot| fits && self.tag(*slot) == 0)
            .ok_or(Error::Full)?;
        self.body[HEAD_LEN + slot as usize] = tag;
        let at = self.index_bit(slot);
        bits::set(&mut self.body, at, self.index_width, block.0.into());
        Ok(())
    }
}

#[test]
fn two_files_both_ways() {
    let body = b"\x23\0\0\0\x02\0\0\0\x02\0\0\0\x40\0\0\0\x02\0\0\0\0\0\0\0\x02\0\0\0\x01\0\0\0\xD4\xC9\xF1";
    let [a, b, c] = ["a.txt", r"dir\b.txt", "c.txt"].map(HetHash::new);
    let mut built = HetTable::new(2).unwrap();
    built.insert(a, BlockIndex(0)).unwrap();
    built.insert(b, BlockIndex(1)).unwrap();
    assert_eq!(built.insert(c, BlockIndex(1)), Err(Error::Full));
    assert_eq!(built.emit(), body);

    let het = HetTable::parse(body.to_vec()).unwrap();
    let bet = BetTable::parse(crate::bet::TWO_FILES.to_vec()).unwrap();
    assert_eq!(
        [a, b, c].map(|hash| het.find(hash, &bet)),
        [Some(BlockIndex(0)), Some(BlockIndex(1)), None]
    );
    assert!(
        het.entries(&bet)
            .eq([(b, BlockIndex(1)), (a, BlockIndex(0))])
    );
    assert_eq!(HetTable::parse(body[..34].to_vec()), Err(Error::Truncated));
}
