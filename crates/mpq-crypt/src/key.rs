//! Keys: how they derive from names, and how they are found without one.

use crate::cipher::{Cipher, SEED};
use crate::hash::{hash, sign_extend, unsigned};
use crate::table::cipher_word;

/// A cipher key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(u32);

impl Key {
    /// The key of the hash table and of HET.
    pub const HASH_TABLE: Self = Self(0xC3AF_3770);
    /// The key of the block table and of BET.
    pub const BLOCK_TABLE: Self = Self(0xEC83_B3A3);

    /// Wraps a raw key.
    pub const fn new(key: u32) -> Self {
        Self(key)
    }

    /// The raw key.
    pub const fn get(self) -> u32 {
        self.0
    }

    /// The key of a file. Only the part of the name after the last `\` or `/` counts.
    pub fn for_name(name: impl AsRef<[u8]>) -> Self {
        Self(unsigned::<1>(last_part(name.as_ref()), 3)[0])
    }

    /// The key of a file that is stored under [`NameHash::sign_extended_check`](crate::NameHash::sign_extended_check).
    pub fn for_sign_extended_name(name: impl AsRef<[u8]>) -> Self {
        Self(hash::<1>(last_part(name.as_ref()), 3, sign_extend)[0])
    }

    /// Ties a file's key to its position in the archive and its decoded size.
    #[must_use]
    pub const fn adjusted(self, position: u64, size: u32) -> Self {
        Self(self.0.wrapping_add(position as u32) ^ size)
    }

    /// Undoes [`adjusted`](Self::adjusted).
    #[must_use]
    pub const fn unadjusted(self, position: u64, size: u32) -> Self {
        Self((self.0 ^ size).wrapping_sub(position as u32))
    }

    /// The key of one sector of the file with this key.
    #[must_use]
    pub const fn for_sector(self, sector: u32) -> Self {
        Self(self.0.wrapping_add(sector))
    }

    /// The key of the sector table of the file with this key.
    #[must_use]
    pub const fn for_sector_table(self) -> Self {
        Self(self.0.wrapping_sub(1))
    }

    /// Encrypts a whole buffer in place.
    pub fn encrypt(self, data: &mut [u8]) {
        Cipher::new(self).encrypt(data);
    }

    /// Decrypts a whole buffer in place.
    pub fn decrypt(self, data: &mut [u8]) {
        Cipher::new(self).decrypt(data);
    }

    /// Every key that turns `plain` into `encrypted` at the start of a buffer.
    ///
    /// There are only a few; decrypt further to choose among them.
    pub fn candidates(encrypted: [u8; 4], plain: [u8; 4]) -> impl Iterator<Item = Self> {
        let stream = u32::from_le_bytes(encrypted) ^ u32::from_le_bytes(plain);
        (0..=u8::MAX).filter_map(move |low| {
            let key = stream.wrapping_sub(SEED).wrapping_sub(cipher_word(low));
            (key as u8 == low).then_some(Self(key))
        })
    }
}

fn last_part(name: &[u8]) -> &[u8] {
    name.rsplit(|byte| matches!(byte, b'\\' | b'/'))
        .next()
        .unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_from_names() {
        assert_eq!(Key::for_name("(hash table)"), Key::HASH_TABLE);
        assert_eq!(Key::for_name("(block table)"), Key::BLOCK_TABLE);
        assert_eq!(Key::for_name(r"a/b\(listfile)"), Key::new(0x2D2F0A94));
        assert_eq!(Key::for_name(r"a\b/(listfile)"), Key::new(0x2D2F0A94));
    }

    #[test]
    fn adjustment_uses_the_low_half_of_the_position() {
        let adjusted = Key::new(0xFFFF_FFF0).adjusted(0x1_0000_0020, 0x11);
        assert_eq!(adjusted, Key::new(1));
        assert_eq!(adjusted.unadjusted(0x20, 0x11), Key::new(0xFFFF_FFF0));
    }

    #[test]
    fn the_true_key_is_a_candidate() {
        for n in 0..2000_u32 {
            let key = Key::new(n.wrapping_mul(0x9E37_79B9));
            let mut word = *b"RIFF";
            key.encrypt(&mut word);
            assert!(Key::candidates(word, *b"RIFF").any(|found| found == key));
        }
    }
}
