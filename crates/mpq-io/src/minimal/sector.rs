//! What makes a stored sector sound.

use crate::Irregularity;

pub(crate) const TOO_LONG: &str = "it is longer than its content";

/// Adler-32 with both sums starting at 0.
pub(crate) fn sector_checksum(stored: &[u8]) -> u32 {
    if cfg!(target_os = "none") {
        return compact_checksum(stored);
    }
    let mut adler = adler2::Adler32::from_checksum(0);
    adler.write_slice(stored);
    adler.checksum()
}

/// The same without `adler2`'s vector lanes, which on a microcontroller only cost flash.
fn compact_checksum(stored: &[u8]) -> u32 {
    const MODULUS: u32 = 65_521;
    let reduce = |sum: u32| sum.checked_sub(MODULUS).unwrap_or(sum);
    let (mut low, mut high) = (0, 0);
    for &byte in stored {
        low = reduce(low + u32::from(byte));
        high = reduce(high + low);
    }
    high << 16 | low
}

/// Whether a sector agrees with its word of the checksum block. Two values stand for no checksum.
pub(crate) fn has_checksum(stored: &[u8], word: [u8; 4]) -> bool {
    let expected = u32::from_le_bytes(word);
    matches!(expected, 0 | u32::MAX) || expected == sector_checksum(stored)
}

/// What is wrong with a sector of `size` bytes that decoded to `len`, or to more if it was `cut`.
pub(crate) fn misfit(len: usize, cut: bool, size: usize) -> Option<(Irregularity, &'static str)> {
    if cut {
        Some((Irregularity::LongSector, "it decodes to too much"))
    } else {
        (len < size).then_some((Irregularity::ShortSector, "it decodes to too little"))
    }
}

#[test]
fn checksums_start_from_zero() {
    assert_eq!(sector_checksum(b"abc"), 0x024A_0126);
    let long = [0xFF; 70_000];
    assert_eq!(compact_checksum(&long), sector_checksum(&long));
}
