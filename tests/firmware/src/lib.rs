//! What the programs in `bin/` need from the board.

#![no_std]
#![deny(unsafe_code)]

#[allow(unsafe_code, reason = "start-up, the allocator and linker symbols")]
pub mod board;
pub mod chip;
pub mod slots;
pub mod storage;

/// FNV-1a, which stands in for whatever your program does with the bytes.
pub struct Digest(pub u32);

impl Digest {
    pub const EMPTY: Self = Self(0x811C_9DC5);

    pub fn update(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        }
    }
}
