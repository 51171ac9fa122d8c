//! MD5, as the `md5` crate has it. Its unrolled rounds take 9 KiB of a microcontroller's flash,
//! so there they are a loop.

#[cfg(not(target_os = "none"))]
pub use ::md5::{Context, compute};
#[cfg(target_os = "none")]
pub use rolled::{Context, compute};

#[cfg(any(target_os = "none", test))]
#[cfg_attr(test, allow(unreachable_pub))]
mod rolled {
    use ::md5::Digest;

    /// The first 32 bits after the point of |sin(n)|, for n from 1 on (RFC 1321).
    #[rustfmt::skip]
    static SINES: [u32; 64] = [
        0xD76AA478, 0xE8C7B756, 0x242070DB, 0xC1BDCEEE, 0xF57C0FAF, 0x4787C62A, 0xA8304613,
        0xFD469501, 0x698098D8, 0x8B44F7AF, 0xFFFF5BB1, 0x895CD7BE, 0x6B901122, 0xFD987193,
        0xA679438E, 0x49B40821, 0xF61E2562, 0xC040B340, 0x265E5A51, 0xE9B6C7AA, 0xD62F105D,
        0x02441453, 0xD8A1E681, 0xE7D3FBC8, 0x21E1CDE6, 0xC33707D6, 0xF4D50D87, 0x455A14ED,
        0xA9E3E905, 0xFCEFA3F8, 0x676F02D9, 0x8D2A4C8A, 0xFFFA3942, 0x8771F681, 0x6D9D6122,
        0xFDE5380C, 0xA4BEEA44, 0x4BDECFA9, 0xF6BB4B60, 0xBEBFBC70, 0x289B7EC6, 0xEAA127FA,
        0xD4EF3085, 0x04881D05, 0xD9D4D039, 0xE6DB99E5, 0x1FA27CF8, 0xC4AC5665, 0xF4292244,
        0x432AFF97, 0xAB9423A7, 0xFC93A039, 0x655B59C3, 0x8F0CCC92, 0xFFEFF47D, 0x85845DD1,
        0x6FA87E4F, 0xFE2CE6E0, 0xA3014314, 0x4E0811A1, 0xF7537E82, 0xBD3AF235, 0x2AD7D2BB,
        0xEB86D391,
    ];
    static SHIFTS: [[u8; 4]; 4] = [
        [7, 12, 17, 22],
        [5, 9, 14, 20],
        [4, 11, 16, 23],
        [6, 10, 15, 21],
    ];

    #[derive(Clone, Debug)]
    pub struct Context {
        state: [u32; 4],
        block: [u32; 16],
        len: u64,
    }

    impl Default for Context {
        fn default() -> Self {
            Self::new()
        }
    }

    impl Context {
        pub fn new() -> Self {
            Self {
                state: [0x6745_2301, 0xEFCD_AB89, 0x98BA_DCFE, 0x1032_5476],
                block: [0; 16],
                len: 0,
            }
        }

        pub fn consume(&mut self, bytes: impl AsRef<[u8]>) {
            for &byte in bytes.as_ref() {
                self.push(byte);
            }
        }

        pub fn finalize(mut self) -> Digest {
            let bits = self.len << 3;
            self.push(0x80);
            while self.len % 64 != 56 {
                self.push(0);
            }
            self.consume(bits.to_le_bytes());
            let byte = |at: usize| (self.state[at / 4] >> (at % 4 * 8)) as u8;
            Digest(core::array::from_fn(byte))
        }

        fn push(&mut self, byte: u8) {
            let word = &mut self.block[self.len as usize % 64 / 4];
            *word = *word >> 8 | u32::from(byte) << 24;
            self.len += 1;
            if !self.len.is_multiple_of(64) {
                return;
            }
            let [mut a, mut b, mut c, mut d] = self.state;
            for (step, sine) in SINES.iter().enumerate() {
                let (mixed, word) = match step / 16 {
                    0 => (b & c | !b & d, step),
                    1 => (d & b | !d & c, 5 * step + 1),
                    2 => (b ^ c ^ d, 3 * step + 5),
                    _ => (c ^ (b | !d), 7 * step),
                };
                let sum = (a.wrapping_add(mixed).wrapping_add(*sine))
                    .wrapping_add(self.block[word % 16])
                    .rotate_left(SHIFTS[step / 16][step % 4].into());
                (a, b, c, d) = (d, b.wrapping_add(sum), b, c);
            }
            for (old, new) in self.state.iter_mut().zip([a, b, c, d]) {
                *old = old.wrapping_add(new);
            }
        }
    }

    pub fn compute(bytes: impl AsRef<[u8]>) -> Digest {
        let mut context = Context::new();
        context.consume(bytes);
        context.finalize()
    }

    #[test]
    fn agrees_with_the_crate_at_every_length() {
        let bytes: [u8; 200] = core::array::from_fn(|at| (at * at + 7) as u8);
        for len in 0..bytes.len() {
            assert_eq!(compute(&bytes[..len]), ::md5::compute(&bytes[..len]));
        }
    }
}
