//! The word-wise stream cipher.

use crate::{Key, table::cipher_word};

pub(crate) const SEED: u32 = 0xEEEE_EEEE;

/// The cipher part-way through a buffer. A copy of it is a checkpoint to resume from.
///
/// It works on 32-bit words and leaves up to three final bytes as they are, so every piece but
/// the last must be a multiple of four bytes long. [`Key::decrypt`] handles a whole buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cipher {
    key: u32,
    sum: u32,
}

impl Cipher {
    /// The state at the start of a buffer.
    pub const fn new(key: Key) -> Self {
        Self {
            key: key.get(),
            sum: SEED,
        }
    }

    /// Encrypts the next piece in place.
    pub fn encrypt(&mut self, data: &mut [u8]) {
        self.run(data, |input, _| input);
    }

    /// Decrypts the next piece in place.
    pub fn decrypt(&mut self, data: &mut [u8]) {
        self.run(data, |_, output| output);
    }

    #[inline]
    fn run(&mut self, data: &mut [u8], plaintext: impl Fn(u32, u32) -> u32) {
        let Self { mut key, mut sum } = *self;
        for word in data.as_chunks_mut::<4>().0 {
            sum = sum.wrapping_add(cipher_word(key as u8));
            let input = u32::from_le_bytes(*word);
            let output = input ^ key.wrapping_add(sum);
            *word = output.to_le_bytes();
            sum = sum
                .wrapping_mul(33)
                .wrapping_add(3)
                .wrapping_add(plaintext(input, output));
            key = (!key << 21).wrapping_add(0x1111_1111) | key >> 11;
        }
        *self = Self { key, sum };
    }
}

#[test]
fn known_buffer_whole_and_in_pieces() {
    let mut data = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    Key::HASH_TABLE.encrypt(&mut data);
    assert_eq!(data, [0xCC, 0xCE, 0x3E, 0x85, 0xDC, 0x22, 0xC9, 0x6D, 8, 9]);
    let mut cipher = Cipher::new(Key::HASH_TABLE);
    data.chunks_mut(4).for_each(|piece| cipher.decrypt(piece));
    assert_eq!(data, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
}
