//! The archive header, versions 1 to 4.

use crate::bytes::{array, put, u16_at, u32_at, u64_at};
use crate::error::{Error, ensure};
use crate::md5;
use core::fmt;

/// Where each field starts.
mod at {
    pub(super) const HEADER_SIZE: usize = 0x04;
    pub(super) const ARCHIVE_SIZE_32: usize = 0x08;
    pub(super) const VERSION: usize = 0x0C;
    pub(super) const SECTOR_SHIFT: usize = 0x0E;
    pub(super) const HASH_POSITION: usize = 0x10;
    pub(super) const BLOCK_POSITION: usize = 0x14;
    pub(super) const HASH_SLOTS: usize = 0x18;
    pub(super) const BLOCK_COUNT: usize = 0x1C;
    pub(super) const HI_BLOCK_POSITION: usize = 0x20;
    pub(super) const HASH_POSITION_HIGH: usize = 0x28;
    pub(super) const BLOCK_POSITION_HIGH: usize = 0x2A;
    pub(super) const ARCHIVE_SIZE_64: usize = 0x2C;
    pub(super) const BET_POSITION: usize = 0x34;
    pub(super) const HET_POSITION: usize = 0x3C;
    pub(super) const RAW_CHUNK_SIZE: usize = 0x6C;
    pub(super) const HEADER_MD5: usize = 0xC0;
    /// Stored size and MD5 of HET, BET, hash, block and hi-block table.
    pub(super) const SIZE_AND_MD5: [(usize, usize); 5] = [
        (0x5C, 0xB0),
        (0x64, 0xA0),
        (0x44, 0x80),
        (0x4C, 0x70),
        (0x54, 0x90),
    ];
}

/// A version of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum Version {
    /// The original: up to 4 GiB.
    V1 = 1,
    /// Adds 48-bit positions and compressed tables.
    V2,
    /// Adds HET and BET.
    V3,
    /// Adds MD5s of the header, the tables and the stored data.
    V4,
}

impl Version {
    /// The version with this number, counting from 1.
    pub const fn new(number: u8) -> Option<Self> {
        match number {
            1 => Some(Self::V1),
            2 => Some(Self::V2),
            3 => Some(Self::V3),
            4 => Some(Self::V4),
            _ => None,
        }
    }

    /// The number, counting from 1.
    pub const fn number(self) -> u8 {
        self as u8
    }

    /// Length of this version's header in bytes.
    pub const fn header_len(self) -> u32 {
        [32, 44, 68, 208][self as usize - 1]
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

/// Where a table is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct TableSpan {
    /// Position from the header. Hi-block table, HET and BET are absent at 0.
    pub position: u64,
    /// Bytes stored. Before version 4 this is inferred from what follows the table.
    pub stored_size: u64,
    /// MD5 of the stored bytes, in version 4.
    pub md5: Option<[u8; 16]>,
}

/// An archive header, with its fields as found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Header {
    /// The version that the header was read as.
    pub version: Version,
    /// The version field, normally one less than the version's number.
    pub version_field: u16,
    /// The length that the header claims.
    pub header_size: u32,
    /// The size that the archive claims, from the header on.
    pub archive_size: u64,
    /// Sectors hold 512 bytes shifted left by this.
    pub sector_shift: u16,
    /// Slots in the hash table.
    pub hash_slots: u32,
    /// Entries in the block table.
    pub block_count: u32,
    /// The hash table.
    pub hash: TableSpan,
    /// The block table.
    pub block: TableSpan,
    /// The hi-block table.
    pub hi_block: TableSpan,
    /// The HET table.
    pub het: TableSpan,
    /// The BET table.
    pub bet: TableSpan,
    /// Stored bytes covered by each raw-chunk MD5; 0 if there are none.
    pub raw_chunk_size: u32,
}

impl Header {
    /// The first four bytes.
    pub const MAGIC: [u8; 4] = *b"MPQ\x1A";
    /// Length of the longest header.
    pub const MAX_LEN: usize = 208;

    /// The header of an archive without tables.
    pub fn new(version: Version, sector_shift: u16) -> Self {
        Self {
            version,
            version_field: u16::from(version.number() - 1),
            header_size: version.header_len(),
            archive_size: version.header_len().into(),
            sector_shift,
            hash_slots: 0,
            block_count: 0,
            hash: TableSpan::default(),
            block: TableSpan::default(),
            hi_block: TableSpan::default(),
            het: TableSpan::default(),
            bet: TableSpan::default(),
            raw_chunk_size: 0,
        }
    }

    /// Parses the start of `bytes`, working out the version.
    ///
    /// A correct MD5 marks version 4 whatever the version field says from 2 up. A field that the
    /// rest of the header does not bear out falls back to an earlier version.
    ///
    /// # Errors
    /// The bytes are too few or lack the magic, or a version 4 header fails its MD5.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let Self {
            version_field,
            header_size,
            ..
        } = Self::parse_as(bytes, Version::V1)?;
        let sealed = || {
            let md5 = bytes.get(at::HEADER_MD5..Self::MAX_LEN);
            md5.is_some_and(|md5| md5 == md5::compute(&bytes[..at::HEADER_MD5]).0)
        };
        let version = match (version_field, header_size) {
            (2.., _) if sealed() => Version::V4,
            (3, _) if bytes.len() < Self::MAX_LEN => return Err(Error::Truncated),
            (3, _) => return Err(Error::Malformed("its MD5 is wrong")),
            (2, 68..) => Version::V3,
            (2, 44..68) | (1, 44) => Version::V2,
            _ => Version::V1,
        };
        Self::parse_as(bytes, version)
    }

    /// Parses the start of `bytes` as the given version, as a game that knows no other does.
    /// No MD5 is checked.
    ///
    /// # Errors
    /// The bytes are too few or lack the magic.
    pub fn parse_as(bytes: &[u8], version: Version) -> Result<Self, Error> {
        let given = bytes
            .get(..version.header_len() as usize)
            .ok_or(Error::Truncated)?;
        ensure(given.starts_with(&Self::MAGIC), "wrong magic")?;
        let mut header = Self::new(version, u16_at(given, at::SECTOR_SHIFT));
        header.version_field = u16_at(given, at::VERSION);
        header.header_size = u32_at(given, at::HEADER_SIZE);
        header.archive_size = u32_at(given, at::ARCHIVE_SIZE_32).into();
        header.hash_slots = u32_at(given, at::HASH_SLOTS);
        header.block_count = u32_at(given, at::BLOCK_COUNT);
        header.hash.position = u32_at(given, at::HASH_POSITION).into();
        header.block.position = u32_at(given, at::BLOCK_POSITION).into();
        if version >= Version::V2 {
            header.hash.position |= u64::from(u16_at(given, at::HASH_POSITION_HIGH)) << 32;
            header.block.position |= u64::from(u16_at(given, at::BLOCK_POSITION_HIGH)) << 32;
            header.hi_block.position = u64_at(given, at::HI_BLOCK_POSITION);
        }
        if version >= Version::V3 {
            header.archive_size = u64_at(given, at::ARCHIVE_SIZE_64);
            header.het.position = u64_at(given, at::HET_POSITION);
            header.bet.position = u64_at(given, at::BET_POSITION);
        }
        match version {
            Version::V1 => {
                header.hash.stored_size = full(header.hash_slots);
                header.block.stored_size = full(header.block_count);
            }
            Version::V2 | Version::V3 => header.infer_sizes(),
            Version::V4 => {
                header.raw_chunk_size = u32_at(given, at::RAW_CHUNK_SIZE);
                for (table, (size, md5)) in header.tables_mut().into_iter().zip(at::SIZE_AND_MD5) {
                    table.stored_size = u64_at(given, size);
                    table.md5 = Some(array(given, md5)).filter(|md5| *md5 != [0; 16]);
                }
            }
        }
        Ok(header)
    }

    /// From version 2 on a table runs to the next one, and is compressed if that is short.
    fn infer_sizes(&mut self) {
        let hi_block = if self.hi_block.position == 0 {
            0
        } else {
            full(self.block_count) / 8
        };
        let extended = |table: TableSpan| if table.position == 0 { 0 } else { u64::MAX };
        let most = [
            extended(self.het),
            extended(self.bet),
            full(self.hash_slots),
            full(self.block_count),
            hi_block,
        ];
        let ordered = self.block.position >= self.hash.position;
        let end = self.archive_size;
        let mut next = end;
        for (i, (table, most)) in self.tables_mut().into_iter().zip(most).enumerate().rev() {
            let room = next.checked_sub(table.position).filter(|room| *room > 0);
            table.stored_size = match (i, room) {
                (0 | 1, _) => most.min(room.unwrap_or(end.saturating_sub(table.position))),
                (2 | 3, _) if table.position == 0 => 0,
                (2 | 3, Some(room)) if ordered => most.min(room),
                _ => most,
            };
            if table.position != 0 {
                next = table.position;
            }
        }
    }

    /// HET, BET, hash, block and hi-block table: the order in which they are stored.
    pub fn tables(&self) -> [TableSpan; 5] {
        [self.het, self.bet, self.hash, self.block, self.hi_block]
    }

    fn tables_mut(&mut self) -> [&mut TableSpan; 5] {
        [
            &mut self.het,
            &mut self.bet,
            &mut self.hash,
            &mut self.block,
            &mut self.hi_block,
        ]
    }

    /// The sector size in bytes; `None` if the shift leaves nothing of it.
    ///
    /// The shift counts modulo 32, as on the processors that the games ran on.
    pub fn sector_size(&self) -> Option<u32> {
        Some(512_u32.wrapping_shl(self.sector_shift.into())).filter(|size| *size != 0)
    }

    /// Writes the stored form to `buffer` and returns the part used. Version 4 gets its MD5.
    pub fn emit<'b>(&self, buffer: &'b mut [u8; Self::MAX_LEN]) -> &'b [u8] {
        put(buffer, 0, Self::MAGIC);
        for (at, word) in [
            (at::HEADER_SIZE, self.header_size),
            (at::ARCHIVE_SIZE_32, self.archive_size as u32),
            (at::HASH_POSITION, self.hash.position as u32),
            (at::BLOCK_POSITION, self.block.position as u32),
            (at::HASH_SLOTS, self.hash_slots),
            (at::BLOCK_COUNT, self.block_count),
            (at::RAW_CHUNK_SIZE, self.raw_chunk_size),
        ] {
            put(buffer, at, word.to_le_bytes());
        }
        for (at, half) in [
            (at::VERSION, self.version_field),
            (at::SECTOR_SHIFT, self.sector_shift),
            (at::HASH_POSITION_HIGH, (self.hash.position >> 32) as u16),
            (at::BLOCK_POSITION_HIGH, (self.block.position >> 32) as u16),
        ] {
            put(buffer, at, half.to_le_bytes());
        }
        put(
            buffer,
            at::HI_BLOCK_POSITION,
            self.hi_block.position.to_le_bytes(),
        );
        put(buffer, at::ARCHIVE_SIZE_64, self.archive_size.to_le_bytes());
        put(buffer, at::BET_POSITION, self.bet.position.to_le_bytes());
        put(buffer, at::HET_POSITION, self.het.position.to_le_bytes());
        for (table, (size, md5)) in self.tables().into_iter().zip(at::SIZE_AND_MD5) {
            put(buffer, size, table.stored_size.to_le_bytes());
            put(buffer, md5, table.md5.unwrap_or_default());
        }
        let md5 = md5::compute(&buffer[..at::HEADER_MD5]);
        put(buffer, at::HEADER_MD5, md5.0);
        &buffer[..self.version.header_len() as usize]
    }
}

/// The uncompressed length of a hash or block table. The games compute it in 32 bits, which loses
/// the top four of the count.
fn full(count: u32) -> u64 {
    count.wrapping_mul(16).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &[u8] = b"MPQ\x1A\x2C\0\0\0\x50\x01\0\0\x01\0\x03\0\0\x01\0\0\x30\x01\0\0\x04\0\0\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

    #[test]
    fn version_2_with_a_compressed_hash_table() {
        let header = Header::parse(V2).unwrap();
        assert_eq!(
            (header.version, header.sector_size()),
            (Version::V2, Some(4096))
        );
        assert_eq!(
            (header.hash.position, header.hash.stored_size),
            (0x100, 0x30)
        );
        assert_eq!(
            (header.block.position, header.block.stored_size),
            (0x130, 0x20)
        );
        assert_eq!(header.emit(&mut [0; 208]), V2);
        assert_eq!(
            Header::parse_as(V2, Version::V1).unwrap().hash.stored_size,
            0x40
        );
        assert_eq!(Header::parse(&V2[..43]), Err(Error::Truncated));
    }

    #[test]
    fn version_4_stands_or_falls_with_its_md5() {
        let mut header = Header::new(Version::V4, 5);
        header.het = TableSpan {
            position: 0x11,
            stored_size: 0x22,
            md5: Some([0x33; 16]),
        };
        let mut bytes = [0; 208];
        header.emit(&mut bytes);
        assert_eq!((bytes[0x3C], bytes[0x5C], bytes[0xB0]), (0x11, 0x22, 0x33));
        assert_eq!(Header::parse(&bytes), Ok(header));
        bytes[0x20] ^= 1;
        assert_eq!(
            Header::parse(&bytes),
            Err(Error::Malformed("its MD5 is wrong"))
        );
        header.version_field = 0x77;
        assert_eq!(Header::parse(header.emit(&mut bytes)), Ok(header));
    }

    #[test]
    fn version_3_without_a_block_table_may_still_count_blocks() {
        let mut header = Header::new(Version::V3, 3);
        (
            header.block_count,
            header.het.position,
            header.bet.position,
            header.archive_size,
        ) = (5, 100, 150, 250);
        let parsed = Header::parse(header.emit(&mut [0; 208])).unwrap();
        assert_eq!(
            parsed.tables().map(|table| table.stored_size),
            [50, 100, 0, 0, 0]
        );
    }

    #[test]
    fn sector_shifts_wrap() {
        let size = |shift| Header::new(Version::V1, shift).sector_size();
        assert_eq!(
            [size(0x40), size(0xFFE3), size(22), size(23)],
            [Some(512), Some(4096), Some(1 << 31), None]
        );
    }
}
