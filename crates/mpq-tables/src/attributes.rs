//! The `(attributes)` file: checksums and times, indexed by block.

use crate::bytes::{array, filled, put, put_words, u32_at, u64_at, words};
use crate::error::ensure;
use crate::{BlockIndex, Error, FileTime};
use alloc::vec::Vec;
use core::ops;

const VERSION: u32 = 100;
const HEAD_LEN: usize = 8;

/// Which arrays an `(attributes)` file has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct AttributeKinds(u32);

impl AttributeKinds {
    /// No array.
    pub const NONE: Self = Self(0);
    /// The CRC-32 of each decoded file.
    pub const CRC32: Self = Self(1);
    /// The modification time of each file.
    pub const TIME: Self = Self(2);
    /// The MD5 of each decoded file.
    pub const MD5: Self = Self(4);
    /// Whether each entry is a delta.
    pub const DELTA: Self = Self(8);

    /// The kinds that a writer chooses among, each with its name.
    pub const NAMED: [(&str, Self); 3] = [
        ("crc32", Self::CRC32),
        ("time", Self::TIME),
        ("md5", Self::MD5),
    ];

    /// The kinds with these bits in the file's header. Other bits are dropped.
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits & 15)
    }

    /// The bits in the file's header.
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// The [names](Self::NAMED) of the kinds that are present.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let named = Self::NAMED.into_iter();
        named.filter_map(move |(name, kind)| self.contains(kind).then_some(name))
    }

    /// The kinds in a list of [names](Self::NAMED) with commas between them, or in `none`.
    pub fn from_names(list: &str) -> Option<Self> {
        let mut words = list.split(',').filter(|word| *word != "none");
        words.try_fold(Self::NONE, |all, word| {
            let (_, kind) = Self::NAMED.into_iter().find(|(name, _)| *name == word)?;
            Some(all | kind)
        })
    }

    /// Whether all of `other` is present.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Where the CRC-32, time, MD5 and delta arrays start, for `count` entries.
    fn starts(self, count: u32) -> [u64; 4] {
        let len = |kind, width| {
            if self.contains(kind) {
                width * u64::from(count)
            } else {
                0
            }
        };
        let times = HEAD_LEN as u64 + len(Self::CRC32, 4);
        let md5s = times + len(Self::TIME, 8);
        [HEAD_LEN as u64, times, md5s, md5s + len(Self::MD5, 16)]
    }

    /// Blizzard's rounding, which leaves out the last bit when it would start a byte.
    fn delta_bytes(self, count: u32) -> u64 {
        if self.contains(Self::DELTA) {
            (u64::from(count) + 6) / 8
        } else {
            0
        }
    }
}

impl ops::BitOr for AttributeKinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What `(attributes)` says of one file. It stores an unknown value as zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct FileAttributes {
    /// CRC-32 of the decoded file.
    pub crc32: Option<u32>,
    /// When the file was last changed.
    pub modified: Option<FileTime>,
    /// MD5 of the decoded file; for a delta, of its result.
    pub md5: Option<[u8; 16]>,
    /// Whether the entry is a delta. The block's flags are the safer guide.
    pub delta: bool,
}

/// An `(attributes)` file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attributes {
    bytes: Vec<u8>,
    kinds: AttributeKinds,
    count: u32,
}

impl Attributes {
    /// A file with these kinds of attribute for each block, in order.
    ///
    /// # Errors
    /// Memory ran out.
    pub fn new(
        kinds: AttributeKinds,
        files: impl ExactSizeIterator<Item = FileAttributes>,
    ) -> Result<Self, Error> {
        let count = u32::try_from(files.len()).map_err(|_| Error::Full)?;
        let starts = kinds.starts(count);
        let mut bytes = filled(starts[3] + kinds.delta_bytes(count), 0)?;
        put_words(&mut bytes, &[VERSION, kinds.0]);
        let mut all = Self {
            bytes,
            kinds,
            count,
        };
        for (index, file) in (0..).map(BlockIndex).zip(files) {
            all.set(index, file);
        }
        Ok(all)
    }

    /// Changes what is said of a block, as far as the arrays have room for it.
    pub fn set(&mut self, index: BlockIndex, file: FileAttributes) {
        let (i, bytes) = (index.0 as usize, &mut self.bytes);
        let [crcs, times, md5s, deltas] = self.kinds.starts(self.count).map(|start| start as usize);
        let has = |kind| self.kinds.contains(kind) && index.0 < self.count;
        if has(AttributeKinds::CRC32) {
            put(bytes, crcs + 4 * i, file.crc32.unwrap_or(0).to_le_bytes());
        }
        if has(AttributeKinds::TIME) {
            put(
                bytes,
                times + 8 * i,
                file.modified.map_or(0, |it| it.0).to_le_bytes(),
            );
        }
        if has(AttributeKinds::MD5) {
            put(bytes, md5s + 16 * i, file.md5.unwrap_or_default());
        }
        if let Some(byte) = bytes
            .get_mut(deltas + i / 8)
            .filter(|_| has(AttributeKinds::DELTA))
        {
            *byte = *byte & !(0x80 >> (i % 8)) | u8::from(file.delta) << (7 - i % 8);
        }
    }

    /// Takes over the decoded file of an archive with `block_count` blocks.
    ///
    /// # Errors
    /// Its version or kinds are unknown, or its length fits none of the layouts in use.
    pub fn parse(mut bytes: Vec<u8>, block_count: u32) -> Result<Self, Error> {
        let [version, mask] = words(&bytes)?;
        ensure(version == VERSION, "unknown version")?;
        ensure(mask < 16, "unknown kind of attribute")?;
        let kinds = AttributeKinds(mask);
        let all = u64::from(block_count);
        let fewer = block_count.saturating_sub(1);
        let deltas = u64::from(kinds.contains(AttributeKinds::DELTA));
        // Entries in the other arrays, bytes of the delta array, and whether that holds bits.
        let layouts = [
            (block_count, kinds.delta_bytes(block_count), true),
            (fewer, kinds.delta_bytes(block_count), true),
            (block_count, 0, false),
            (block_count, deltas * 4 * all, false),
            (block_count, deltas * all.div_ceil(8), true),
            (fewer, kinds.delta_bytes(fewer), true),
        ];
        let fits = |(count, tail, _): &(u32, u64, bool)| {
            kinds.starts(*count)[3] + tail == bytes.len() as u64
        };
        let (count, _, has_bits) = layouts
            .into_iter()
            .find(fits)
            .ok_or(Error::Malformed("its length does not fit the block count"))?;
        if !has_bits {
            let deltas = kinds.starts(count)[3] as usize;
            bytes.truncate(deltas);
            // Emitted without its bit array, the file could pass for one that lacks the last entry.
            // With no other array there is no such doubt, and no length has vouched for the count.
            if kinds != AttributeKinds::DELTA {
                let len = kinds.delta_bytes(count) as usize;
                bytes.try_reserve_exact(len)?;
                bytes.resize(deltas + len, 0);
            }
        }
        Ok(Self {
            bytes,
            kinds,
            count,
        })
    }

    /// The file's content.
    pub fn emit(self) -> Vec<u8> {
        self.bytes
    }

    /// The arrays that are present.
    pub fn kinds(&self) -> AttributeKinds {
        self.kinds
    }

    /// What is known of a block; nothing, if it is beyond the arrays.
    pub fn get(&self, index: BlockIndex) -> FileAttributes {
        if index.0 >= self.count {
            return FileAttributes::default();
        }
        let i = index.0 as usize;
        let [crcs, times, md5s, deltas] = self.kinds.starts(self.count).map(|start| start as usize);
        let has = |kind| self.kinds.contains(kind);
        let bytes = &self.bytes;
        FileAttributes {
            crc32: has(AttributeKinds::CRC32)
                .then(|| u32_at(bytes, crcs + 4 * i))
                .filter(|crc| *crc != 0),
            modified: has(AttributeKinds::TIME)
                .then(|| u64_at(bytes, times + 8 * i))
                .filter(|t| *t != 0)
                .map(FileTime),
            md5: has(AttributeKinds::MD5)
                .then(|| array(bytes, md5s + 16 * i))
                .filter(|md5| *md5 != [0; 16]),
            delta: bytes
                .get(deltas + i / 8)
                .is_some_and(|byte| byte & (0x80 >> (i % 8)) != 0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO: &[u8] =
        b"\x64\0\0\0\x0B\0\0\0\x07\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x09\0\0\0\0\0\0\0\x40";

    fn files() -> [FileAttributes; 2] {
        let none = FileAttributes::default();
        [
            FileAttributes {
                crc32: Some(7),
                ..none
            },
            FileAttributes {
                modified: Some(FileTime(9)),
                delta: true,
                ..none
            },
        ]
    }

    #[test]
    fn stored_form() {
        let parsed = Attributes::parse(TWO.to_vec(), 2).unwrap();
        assert_eq!([0, 1].map(|n| parsed.get(BlockIndex(n))), files());
        assert_eq!(
            Attributes::new(parsed.kinds(), files().into_iter())
                .unwrap()
                .emit(),
            TWO
        );
    }

    #[test]
    fn other_lengths_in_use() {
        let second = |bytes: &[u8], count| {
            Attributes::parse(bytes.to_vec(), count).map(|a| a.get(BlockIndex(1)))
        };
        let no_bit = FileAttributes {
            delta: false,
            ..files()[1]
        };
        assert_eq!(second(TWO, 3), Ok(files()[1]));
        assert_eq!(second(&TWO[..32], 2), Ok(no_bit));
        assert_eq!(second(&[&TWO[..32], &[0xFF; 8]].concat(), 2), Ok(no_bit));
        assert!(second(TWO, 4).is_err() && second(TWO, u32::MAX).is_err());
    }

    #[test]
    fn a_word_per_entry_reads_the_same_once_emitted() {
        // With 30 entries, the bit array is as long as one CRC-32.
        let bytes = [&b"\x64\0\0\0\x09\0\0\0"[..], &[7; 120], &[0; 120]].concat();
        let parsed = Attributes::parse(bytes, 30).unwrap();
        let again = Attributes::parse(parsed.clone().emit(), 30).unwrap();
        assert_eq!(again.get(BlockIndex(29)).crc32, Some(0x0707_0707));
        assert_eq!(again, parsed);
    }
}
