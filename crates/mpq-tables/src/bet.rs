//! BET, the bit-packed successor of the block table.

use crate::bytes::{filled, push, put_words, u32_at, words};
use crate::error::ensure;
use crate::{Block, BlockIndex, Error, Flags, HetHash, bits};
use alloc::vec::Vec;

const HEAD_WORDS: usize = 19;
const HEAD_LEN: usize = 4 * HEAD_WORDS;
/// The part of a 64-bit name hash that HET's tag leaves to BET.
const HASH_WIDTH: u32 = 56;

/// The decoded body of a BET table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BetTable {
    body: Vec<u8>,
    entries: u32,
    flag_words: u32,
    records: BitArray,
    /// First bit and width of position, size, stored size and flag index within a record.
    fields: [(u32, u32); 4],
    hashes: BitArray,
    hash_width: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct BitArray {
    start: u64,
    stride: u32,
}

impl BitArray {
    fn bit(self, index: u32) -> u64 {
        self.start * 8 + u64::from(index) * u64::from(self.stride)
    }

    fn end(self, count: u32) -> u64 {
        self.start + bits::array_len(count, self.stride)
    }
}

impl BetTable {
    /// The magic of its [`Envelope`](crate::Envelope).
    pub const MAGIC: [u8; 4] = *b"BET\x1A";

    /// A table of these blocks, each with the hash of its name unless it is unused.
    ///
    /// # Errors
    /// The table would reach 4 GiB, or memory ran out.
    pub fn new(entries: &[(Block, Option<HetHash>)]) -> Result<Self, Error> {
        let mut flags = Vec::new();
        let mut largest = [0; 3];
        for (block, _) in entries {
            if !flags.contains(&block.flags.bits()) {
                push(&mut flags, block.flags.bits())?;
            }
            let values = [block.position, block.size.into(), block.stored_size.into()];
            largest = core::array::from_fn(|i| values[i].max(largest[i]));
        }
        let [position, size, stored] = largest.map(bits::width);
        let flag = bits::width(flags.len() as u64);
        let record = position + size + stored + flag;

        let too_large = |_| Error::Malformed("too many entries");
        let count = u32::try_from(entries.len()).map_err(too_large)?;
        let hashes = bits::array_len(count, HASH_WIDTH);
        let len = (HEAD_LEN + 4 * flags.len()) as u64 + bits::array_len(count, record) + hashes;
        let len = u32::try_from(len).map_err(too_large)?;
        let mut body = filled(len.into(), 0)?;
        #[rustfmt::skip]
        put_words(&mut body, &[
            len, count, 0x10, record,
            0, position, position + size, position + size + stored, record,
            position, size, stored, flag, 0,
            HASH_WIDTH, 0, HASH_WIDTH, hashes as u32, flags.len() as u32,
        ]);
        put_words(&mut body[HEAD_LEN..], &flags);

        let mut table = Self::parse(body)?;
        for (index, (block, hash)) in (0..).zip(entries) {
            let flag = flags
                .iter()
                .position(|flags| *flags == block.flags.bits())
                .unwrap_or(0);
            let values = [
                block.position,
                block.size.into(),
                block.stored_size.into(),
                flag as u64,
            ];
            for ((first, width), value) in table.fields.into_iter().zip(values) {
                bits::set(
                    &mut table.body,
                    table.records.bit(index) + u64::from(first),
                    width,
                    value,
                );
            }
            bits::set(
                &mut table.body,
                table.hashes.bit(index),
                HASH_WIDTH,
                hash.map_or(0, HetHash::get),
            );
        }
        Ok(table)
    }

    /// Takes over a decrypted, decompressed body.
    ///
    /// # Errors
    /// Its arrays do not fit, or a field lies outside its record or is too wide.
    pub fn parse(body: Vec<u8>) -> Result<Self, Error> {
        let head: [u32; HEAD_WORDS] = words(&body)?;
        let [
            _,
            entries,
            _,
            record,
            ..,
            hash_stride,
            _,
            hash_width,
            _,
            flag_words,
        ] = head;
        let fields: [(u32, u32); 4] = core::array::from_fn(|i| (head[4 + i], head[9 + i]));
        for (first, width) in fields {
            let inside = width == 0 || u64::from(first) + u64::from(width) <= record.into();
            ensure(inside && width <= 64, "a field lies outside its record")?;
        }
        ensure(hash_width <= hash_stride.min(64), "impossible hash width")?;
        // Entries that take no room would let a few bytes claim billions of them.
        ensure(
            entries == 0 || u64::from(record) + u64::from(hash_stride) >= 8,
            "its entries are empty",
        )?;
        let records = BitArray {
            start: HEAD_LEN as u64 + 4 * u64::from(flag_words),
            stride: record,
        };
        let hashes = BitArray {
            start: records.end(entries),
            stride: hash_stride,
        };
        if hashes.end(entries) > body.len() as u64 {
            return Err(Error::Truncated);
        }
        Ok(Self {
            body,
            entries,
            flag_words,
            records,
            fields,
            hashes,
            hash_width,
        })
    }

    /// The body before compression and encryption.
    pub fn emit(self) -> Vec<u8> {
        self.body
    }

    /// The number of entries.
    pub fn count(&self) -> u32 {
        self.entries
    }

    /// One entry. If its flag index or a size is out of range, it has no flags: it is no file.
    pub fn get(&self, index: BlockIndex) -> Option<Block> {
        let record = self
            .records
            .bit(Some(index.0).filter(|index| *index < self.entries)?);
        let [position, size, stored_size, flag] = self
            .fields
            .map(|(first, width)| bits::get(&self.body, record + u64::from(first), width));
        let sound = flag < self.flag_words.into() && (size | stored_size) >> 32 == 0;
        let flags = if sound {
            u32_at(&self.body, HEAD_LEN + 4 * flag as usize)
        } else {
            0
        };
        Some(Block {
            position,
            stored_size: stored_size as u32,
            size: size as u32,
            flags: Flags::from_bits(flags),
        })
    }

    pub(crate) fn name_hash(&self, index: BlockIndex) -> Option<u64> {
        (index.0 < self.entries)
            .then(|| bits::get(&self.body, self.hashes.bit(index.0), self.hash_width))
    }
}

#[cfg(test)]
pub(crate) const TWO_FILES: &[u8] = b"\
    \x62\0\0\0\x02\0\0\0\x10\0\0\0\x0F\0\0\0\0\0\0\0\x08\0\0\0\x0B\0\0\0\x0E\0\0\0\
    \x0F\0\0\0\x08\0\0\0\x03\0\0\0\x03\0\0\0\x01\0\0\0\0\0\0\0\x38\0\0\0\0\0\0\0\
    \x38\0\0\0\x0E\0\0\0\x01\0\0\0\0\0\0\x80\xD0\xAD\xF2\x0D\xEB\xA1\x91\xF4\x76\xA0\x11\x18\xE8\x7B\xD7\x66\
    \x1F\x7B";

#[test]
fn two_files_both_ways() {
    let table = BetTable::parse(TWO_FILES.to_vec()).unwrap();
    let plain = |position, size| Block {
        position,
        stored_size: size,
        size,
        flags: Flags::EXISTS,
    };
    let [a, b] = [plain(0xD0, 5), plain(0xE5, 3)];
    assert_eq!(
        [0, 1, 2].map(|n| table.get(BlockIndex(n))),
        [Some(a), Some(b), None]
    );
    let entries = [
        (a, Some(HetHash::new("a.txt"))),
        (b, Some(HetHash::new(r"dir\b.txt"))),
    ];
    assert_eq!(BetTable::new(&entries).unwrap().emit(), TWO_FILES);
    assert_eq!(
        BetTable::parse(TWO_FILES[..97].to_vec()),
        Err(Error::Truncated)
    );
}
