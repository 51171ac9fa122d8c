//! One slot of the hash table, and the rules of a probe. They stand apart from
//! [`HashTable`](crate::HashTable) so that a table can be searched without being loaded.

use crate::bytes::{put, u16_at, u32_at, u64_at};
use crate::{BlockIndex, Locale};
use core::ops::Range;

const CHECK: usize = 0x00;
const LANGUAGE: usize = 0x08;
const PLATFORM: usize = 0x0A;
const BLOCK: usize = 0x0C;

/// A slot of the hash table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum Slot {
    /// Never used. It ends a probe.
    Free,
    /// No longer used. A probe passes over it.
    Deleted,
    /// A name in one locale.
    Used {
        /// The name's [check values](crate::NameHash::check).
        check: u64,
        /// The variant of the name.
        locale: Locale,
        /// The block index as stored; [`Slot::block`] gives the one that counts.
        index: u32,
    },
}

impl Slot {
    /// Length in bytes.
    pub const LEN: usize = 16;

    /// Parses a decrypted slot.
    #[inline]
    pub fn parse(bytes: &[u8; Self::LEN]) -> Self {
        match u32_at(bytes, BLOCK) {
            0xFFFF_FFFF => Self::Free,
            0xFFFF_FFFE => Self::Deleted,
            index => Self::Used {
                check: u64_at(bytes, CHECK),
                locale: Locale::new(u16_at(bytes, LANGUAGE)).with_platform(bytes[PLATFORM]),
                index,
            },
        }
    }

    /// The stored form, before encryption.
    pub fn emit(&self) -> [u8; Self::LEN] {
        let mut bytes = [0xFF; Self::LEN];
        match *self {
            Self::Free => {}
            Self::Deleted => bytes[BLOCK] = 0xFE,
            Self::Used {
                check,
                locale,
                index,
            } => {
                put(&mut bytes, CHECK, check.to_le_bytes());
                put(&mut bytes, LANGUAGE, locale.language().to_le_bytes());
                put(&mut bytes, PLATFORM, [locale.platform(), 0]);
                put(&mut bytes, BLOCK, index.to_le_bytes());
            }
        }
        bytes
    }

    /// The block of a used slot. The games lose the top four bits of the stored index.
    #[inline]
    pub fn block(&self) -> Option<BlockIndex> {
        match self {
            Self::Used { index, .. } => Some(BlockIndex(index & 0x0FFF_FFFF)),
            _ => None,
        }
    }
}

/// The slots that a probe from `home` visits, in order, unless a free one ends it first.
///
/// `declared` is the header's slot count and `present` the number really stored; the missing
/// ones count as deleted.
pub fn probe_ranges(home: u32, declared: u32, present: u32) -> [Range<u32>; 2] {
    if declared == 0 {
        return [0..0, 0..0];
    }
    // The games step with `(i + 1) & (declared - 1)`. Whatever the count, that circles within an
    // aligned window as large as its lowest set bit.
    let window = 1 << declared.trailing_zeros();
    let start = home & (declared - 1);
    let base = start & !(window - 1);
    let [start, base, end] = [
        start.min(present),
        base.min(present),
        (base + window).min(present),
    ];
    [start..end, base..start]
}

/// Picks, among a probe's matches, the one that the games read.
///
/// The first match in exactly the wanted locale wins. For the neutral locale, or failing that, it
/// is the last one whose language and platform are each neutral or as wanted.
#[derive(Clone, Copy, Debug)]
pub struct Choice<T> {
    wanted: Locale,
    best: Option<T>,
    settled: bool,
    /// Whether a name that has one locale only counts in that one, whichever it is.
    takes_only: bool,
    /// The first match, for as long as no other locale has been seen.
    only: Option<(Locale, T)>,
}

impl<T> Choice<T> {
    /// Starts with no match.
    pub const fn new(wanted: Locale) -> Self {
        Self {
            wanted,
            best: None,
            settled: false,
            takes_only: false,
            only: None,
        }
    }

    /// Picks what a name means when no locale is asked for: the file in the archive's default
    /// locale, or else the neutral one, or else that of the name's only locale.
    pub const fn usual(default: Locale) -> Self {
        let mut choice = Self::new(default);
        choice.takes_only = true;
        choice
    }

    /// Considers the next match in probe order.
    pub fn offer(&mut self, locale: Locale, candidate: T) {
        let fits = [0, self.wanted.language()].contains(&locale.language())
            && [0, self.wanted.platform()].contains(&locale.platform());
        if fits && !self.settled {
            self.best = Some(candidate);
            self.settled = locale == self.wanted && locale != Locale::NEUTRAL;
        } else if let Some((first, _)) = &self.only {
            self.takes_only &= *first == locale;
        } else {
            self.only = Some((locale, candidate));
        }
    }

    /// The winner.
    pub fn finish(self) -> Option<T> {
        let only = self.only.filter(|_| self.takes_only);
        self.best.or(only.map(|(_, candidate)| candidate))
    }
}

impl Locale {
    /// Which of a name's locales it [usually](Choice::usual) means, where this one is the default.
    pub fn usual_among(self, locales: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut choice = Choice::usual(self);
        for locale in locales {
            choice.offer(locale, locale);
        }
        choice.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn stored_forms() {
        let bytes = *b"\x01\0\0\0\x02\0\0\0\x07\x04\x03\0\x05\0\0\x40";
        let locale = Locale::new(0x407).with_platform(3);
        let slot = Slot::Used {
            check: 0x2_0000_0001,
            locale,
            index: 0x4000_0005,
        };
        assert_eq!((Slot::parse(&bytes), slot.emit()), (slot, bytes));
        assert_eq!(slot.block(), Some(BlockIndex(5)));
        assert_eq!(Slot::Deleted.emit()[12..], [0xFE, 0xFF, 0xFF, 0xFF]);
        assert_eq!(Slot::parse(&[0xFF; 16]), Slot::Free);
    }

    #[test]
    fn ranges_equal_the_games_stepping() {
        for (declared, home) in (1..70).flat_map(|n| (0..130).map(move |home| (n, home))) {
            let present = declared * 3 / 4 + 1;
            let mut stepped = Vec::new();
            let mut slot = home & (declared - 1);
            for _ in 0..declared {
                if slot < present && !stepped.contains(&slot) {
                    stepped.push(slot);
                }
                slot = (slot + 1) & (declared - 1);
            }
            assert!(
                probe_ranges(home, declared, present)
                    .into_iter()
                    .flatten()
                    .eq(stepped)
            );
        }
    }

    #[test]
    fn first_exact_or_last_neutral() {
        let choose = |wanted| {
            let mut choice = Choice::new(Locale::new(wanted));
            for (i, language) in [0, 0x407, 0x407, 0, 0x409].into_iter().enumerate() {
                choice.offer(Locale::new(language), i);
            }
            choice.finish()
        };
        assert_eq!([0, 0x407, 0x409, 0x40A].map(choose), [3, 1, 4, 3].map(Some));
    }
}
