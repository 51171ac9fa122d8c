//! The offsets at the start of a compressed file.

use crate::bytes::u32_at;
use crate::error::{Error, ensure};
use alloc::vec::Vec;

/// A sector table, or any stretch of one: consecutive offsets bound a sector.
///
/// Offsets count from the start of the table, modulo 2³², so sectors may lie before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SectorTable<'a>(&'a [u8]);

impl<'a> SectorTable<'a> {
    /// Length in bytes of the table of a file with this many sectors.
    pub const fn len_for(sectors: u32, checksums: bool) -> u64 {
        4 * (sectors as u64 + 1 + checksums as u64)
    }

    /// Views decrypted offsets.
    ///
    /// # Errors
    /// The bytes are not a whole number of offsets, or none.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        if bytes.is_empty() || !bytes.len().is_multiple_of(4) {
            return Err(Error::Truncated);
        }
        Ok(Self(bytes))
    }

    /// The stored form, before encryption, of a table whose first offset is `first` and whose
    /// sectors have these lengths. The checksum block counts as a last sector.
    ///
    /// # Errors
    /// An offset needs more than 32 bits, or memory ran out.
    pub fn emit(first: u32, lengths: &[u32]) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(4 * lengths.len() + 4)?;
        let mut offset = first;
        bytes.extend(offset.to_le_bytes());
        for length in lengths {
            offset = offset
                .checked_add(*length)
                .ok_or(Error::Malformed("the stored file reaches 4 GiB"))?;
            bytes.extend(offset.to_le_bytes());
        }
        Ok(bytes)
    }

    /// The number of sectors that these offsets bound.
    pub fn count(&self) -> u32 {
        (self.0.len() / 4 - 1) as u32
    }

    /// The offset and stored length of a sector, which may not exceed `max_len`.
    ///
    /// # Errors
    /// The sector is beyond the table, its offsets fall, or it is too long.
    #[inline]
    pub fn sector(&self, sector: u32, max_len: u32) -> Result<(u32, u32), Error> {
        if sector >= self.count() {
            return Err(Error::Truncated);
        }
        let start = u32_at(self.0, 4 * sector as usize);
        let len = u32_at(self.0, 4 * sector as usize + 4).wrapping_sub(start);
        ensure(
            len <= max_len,
            "its offsets in the sector table make no sense",
        )?;
        Ok((start, len))
    }
}

#[test]
fn offsets_both_ways() {
    let bytes = b"\x0C\0\0\0\x20\0\0\0\x25\0\0\0";
    assert_eq!(SectorTable::emit(12, &[20, 5]).unwrap(), bytes);
    let table = SectorTable::parse(bytes).unwrap();
    assert_eq!(table.sector(1, 20), Ok((0x20, 5)));
    assert!(table.sector(0, 19).is_err() && table.sector(2, 20).is_err());
    assert!(SectorTable::emit(12, &[u32::MAX]).is_err());
    let before_the_table = SectorTable::parse(b"\xF0\xFF\xFF\xFF\0\0\0\0").unwrap();
    assert_eq!(before_the_table.sector(0, 512), Ok((0xFFFF_FFF0, 16)));
}
