use core::{fmt, ops};

/// How a block is stored.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Flags(u32);

impl Flags {
    /// No flag.
    pub const NONE: Self = Self(0);
    /// Sectors are bare PKWare streams.
    pub const IMPLODED: Self = Self(0x100);
    /// Sectors start with a compression mask.
    pub const COMPRESSED: Self = Self(0x200);
    /// The data is encrypted with a key from the file's name.
    pub const ENCRYPTED: Self = Self(0x1_0000);
    /// The key also depends on the block's position and size.
    pub const FIX_KEY: Self = Self(0x2_0000);
    /// The data is a delta against an older file.
    pub const DELTA: Self = Self(0x10_0000);
    /// The file is not divided into sectors.
    pub const SINGLE_UNIT: Self = Self(0x100_0000);
    /// The name is hidden in archives of lower priority.
    pub const DELETE_MARKER: Self = Self(0x200_0000);
    /// A checksum of each sector follows the data.
    pub const SECTOR_CHECKSUMS: Self = Self(0x400_0000);
    /// The block is a file.
    pub const EXISTS: Self = Self(0x8000_0000);

    /// Wraps a stored flag word, unknown bits included.
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    /// The flag word as stored.
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// Whether all of `other` is set.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Whether any of `other` is set.
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// These flags with `other` set or cleared.
    #[must_use]
    pub const fn with(self, other: Self, set: bool) -> Self {
        Self(if set {
            self.0 | other.0
        } else {
            self.0 & !other.0
        })
    }

    /// The names of the known flags that are set, apart from [`EXISTS`](Self::EXISTS).
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        [
            (Self::IMPLODED, "imploded"),
            (Self::COMPRESSED, "compressed"),
            (Self::ENCRYPTED, "encrypted"),
            (Self::FIX_KEY, "fix-key"),
            (Self::DELTA, "delta"),
            (Self::SINGLE_UNIT, "single-unit"),
            (Self::DELETE_MARKER, "delete-marker"),
            (Self::SECTOR_CHECKSUMS, "sector-checksums"),
        ]
        .into_iter()
        .filter_map(move |(flag, name)| self.contains(flag).then_some(name))
    }
}

impl ops::BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl ops::BitAnd for Flags {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl fmt::Debug for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Flags({:#010x})", self.0)
    }
}
