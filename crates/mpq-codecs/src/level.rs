//! How hard an encoder tries.

/// How hard PKWare, zlib and LZMA try, from 1 (fastest) to 9 (smallest).
///
/// For ADPCM it is the quality: 3, 4 or 5 bits are kept of each step, at levels up to 3, 6 and 9.
/// Below 9, bzip2 does not try a sector that looks like noise. The other codecs ignore the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Level(u8);

impl Level {
    /// Level 6: output of about StormLib's size.
    pub const DEFAULT: Self = Self(6);
    /// Level 9: the smallest output at a usual speed.
    pub const BEST: Self = Self(9);
    /// Level 9, and with the feature `zopfli` also Zopfli for zlib, if that gives less. It saves a
    /// few percent, and takes some hundred times as long.
    pub const SMALLEST: Self = Self(10);

    /// Returns `None` unless `level` is 1 to 9.
    pub const fn new(level: u8) -> Option<Self> {
        match level {
            1..=9 => Some(Self(level)),
            _ => None,
        }
    }

    /// The level as a number from 1 to 9.
    pub const fn get(self) -> u8 {
        if self.0 > 9 { 9 } else { self.0 }
    }

    /// The bits of magnitude in an ADPCM code, on which ADPCM and Huffman must agree.
    pub(crate) const fn adpcm_shift(self) -> u8 {
        match self.0 {
            ..=3 => 3,
            4..=6 => 4,
            _ => 5,
        }
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}
