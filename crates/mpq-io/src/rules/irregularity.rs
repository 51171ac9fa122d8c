//! What a reader overlooks because the games do.

use core::{fmt, ops};

macro_rules! irregularities {
    ($($variant:ident $name:literal $text:literal,)*) => {
        /// A departure from the format that the games put up with, often made on purpose to
        /// "protect" a map. `Display` describes it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Irregularity {
            $(#[doc = concat!("`", $name, "`: ", $text, ".")] $variant,)*
        }

        impl Irregularity {
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// A stable identifier, such as `header-size`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl fmt::Display for Irregularity {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $text,)* })
            }
        }
    };
}

irregularities! {
    FalseUserData "false-user-data" "a user data block leads to no header, or the game ignores it",
    DecoyHeader "decoy-header" "a false header precedes the real one",
    HeaderSize "header-size" "the header's size field is wrong",
    Version "version" "the version field is not the version that counts",
    ArchiveSize "archive-size" "the archive size field is wrong",
    Truncated "truncated" "the end of the archive is missing",
    SectorShift "sector-shift" "the sector shift has bits that do not count",
    WrappedPosition "wrapped-position" "a table or a file lies before the header",
    TablesOverlap "tables-overlap" "a table overlaps the header or another table",
    CountHighBits "count-high-bits" "a table's count has high bits that do not count",
    SlotCount "slot-count" "the number of hash slots is not a power of two",
    HashTableCut "hash-table-cut" "the hash table runs past the end",
    BlockTableCut "block-table-cut" "the block table runs past the end",
    UnusableTables "unusable-tables" "one of the two pairs of tables is unusable",
    HetCount "het-count" "HET and BET disagree on the number of entries",
    IndexHighBits "index-high-bits" "a block index has high bits that do not count",
    FalseEntries "false-entries" "some slots lead to no file",
    DuplicateNames "duplicate-names" "a name has several slots in one locale",
    Aliases "aliases" "several slots share one block",
    IgnoredFlags "ignored-flags" "a file has flags that the game ignores",
    StoredSize "stored-size" "a file's stored size runs past the end",
    Attributes "attributes" "(attributes) is unreadable or has the wrong length",
    SingleUnit "single-unit" "a file is a single unit, which the game cannot read",
    SectorOrder "sector-order" "a file's sectors lie before their table",
    ShortSector "short-sector" "a sector decodes to too little and was padded with zeros",
    LongSector "long-sector" "a sector holds too much and was cut",
    SectorChecksums "sector-checksums" "a file's sector checksums are unusable or wrong",
    LongStream "long-stream" "a file is compressed although that makes it longer",
    Listfile "listfile" "(listfile) is a decoy, or gives its names but fails its checksum",
}

/// A set of [`Irregularity`] values.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Irregularities(u32);

impl Irregularities {
    /// Whether nothing was overlooked.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether this was overlooked.
    pub const fn contains(self, irregularity: Irregularity) -> bool {
        self.0 >> irregularity as u32 & 1 != 0
    }

    /// Everything that was overlooked.
    pub fn iter(self) -> impl Iterator<Item = Irregularity> {
        Irregularity::ALL
            .iter()
            .copied()
            .filter(move |irregularity| self.contains(*irregularity))
    }

    pub(crate) fn has_cut_table(self) -> bool {
        self.contains(Irregularity::HashTableCut) || self.contains(Irregularity::BlockTableCut)
    }

    pub(crate) fn note(&mut self, irregularity: Irregularity, seen: bool) {
        const { assert!(Irregularity::ALL.len() <= 32) };
        self.0 |= u32::from(seen) << irregularity as u32;
    }

    /// What strict mode makes of this set.
    pub(crate) fn refuse(self) -> Result<(), crate::Error> {
        self.iter()
            .next()
            .map_or(Ok(()), |first| Err(crate::Error::Irregular(first)))
    }
}

impl ops::BitOrAssign for Irregularities {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl fmt::Debug for Irregularities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
