//! Reads a block's symbols, and undoes the move-to-front and zero-run steps.

use alloc::vec::Vec;

use super::code::{Bits, Code};
use crate::bits::load;
use crate::bzip2::INVALID;
use crate::{Error, memory};

const MAX_CODES: usize = 6;
/// The symbols from one choice of code to the next.
const GROUP: usize = 50;
/// The library ignores any further selectors.
const MAX_SELECTORS: usize = 18_002;
/// Short runs are written as this many bytes.
const STAMP: usize = 16;
/// The largest block for 4 KiB, so that a small heap never sees the buffer move.
const SECTOR_BLOCK: usize = 5 << 10;

pub(super) struct Symbols {
    codes: Vec<Code>,
    /// The code of each group.
    selectors: Vec<u8>,
}

impl Symbols {
    pub(super) const fn new() -> Self {
        Self {
            codes: Vec::new(),
            selectors: Vec::new(),
        }
    }

    /// Reads at most `max` bytes into the start of `block`, and returns how many.
    pub(super) fn read<'a>(
        &mut self,
        mut bits: Bits<'a>,
        max: usize,
        block: &mut Vec<u8>,
    ) -> Result<(Bits<'a>, usize), Error> {
        let mut recent = [0; 256];
        let mut used = 0;
        let rows = bits.read(16);
        for row in (0..16).filter(|row| rows << row & 0x8000 != 0) {
            let columns = bits.read(16);
            for column in 0..16 {
                recent[used % 256] = 16 * row + column;
                used += usize::from(columns << column & 0x8000 != 0);
            }
        }
        let (codes, groups) = (bits.read(3) as usize, bits.read(15) as usize);
        if used == 0 || !(2..=MAX_CODES).contains(&codes) || groups > MAX_SELECTORS {
            return Err(INVALID);
        }

        memory::resize(&mut self.selectors, groups, 0)?;
        // A move-to-front list with one code to a byte.
        let mut order = u64::from_le_bytes([0, 1, 2, 3, 4, 5, 0, 0]);
        for selector in &mut self.selectors {
            bits.refill();
            let rank = bits.peek().leading_ones();
            if rank as usize >= codes {
                return Err(INVALID);
            }
            bits.skip(rank + 1);
            *selector = (order >> (8 * rank)) as u8;
            let kept = u64::MAX << (8 * rank + 8);
            order = order & kept | order << 8 & !kept | u64::from(*selector);
        }
        if self.codes.len() < codes {
            self.codes.try_reserve_exact(codes - self.codes.len())?;
            self.codes.resize_with(codes, Code::default);
        }
        for code in &mut self.codes[..codes] {
            bits = code.read(bits, used + 2).ok_or(INVALID)?;
        }
        self.expand(bits, &mut recent, used + 1, max, block)
    }

    #[inline(never)]
    fn expand<'a>(
        &self,
        mut bits: Bits<'a>,
        recent: &mut [u8; 256],
        end_symbol: usize,
        max: usize,
        block: &mut Vec<u8>,
    ) -> Result<(Bits<'a>, usize), Error> {
        let mut front = u128::from_le_bytes(load(recent, 0));
        let mut len = 0;
        // A run's length is written in binary with the digits 1 and 2, lowest first.
        let mut digit = 0;
        let mut out = &mut block[..];
        for &selector in &self.selectors {
            let code = &self.codes[usize::from(selector)];
            for _ in 0..GROUP {
                bits.refill();
                let symbol = code.symbol(&mut bits).ok_or(INVALID)?;
                if symbol == end_symbol {
                    return (len <= max && !bits.overrun())
                        .then_some((bits, len))
                        .ok_or(INVALID);
                }
                // A digit acts as a move from the front to the front, which saves a branch.
                let is_digit = symbol < 2;
                let count = core::hint::select_unpredictable(is_digit, (symbol + 1) << digit, 1);
                digit = core::hint::select_unpredictable(is_digit, digit + 1, 0);
                front = move_to_front(front, recent, symbol.saturating_sub(1) % 256);

                match out.get_mut(len..len + STAMP) {
                    Some(stamp) if count <= STAMP => stamp.fill(front as u8),
                    _ => {
                        out = make_room(block, len + count, max)?;
                        out[len..len + count].fill(front as u8);
                    }
                }
                len += count;
            }
        }
        Err(INVALID)
    }
}

#[inline(never)]
fn make_room(block: &mut Vec<u8>, end: usize, max: usize) -> Result<&mut [u8], Error> {
    if end > max {
        return Err(INVALID);
    }
    if end + STAMP > block.len() {
        memory::resize(block, (2 * end).clamp(SECTOR_BLOCK, max) + STAMP, 0)?;
    }
    Ok(block)
}

/// Moves the byte at `rank` to the start of a list whose first 16 bytes are in `front` and whose
/// others are in `recent`. Returns the new `front`.
#[inline(always)]
fn move_to_front(front: u128, recent: &mut [u8; 256], rank: usize) -> u128 {
    /// For each rank, the bytes after it.
    static KEPT: [u128; 16] = {
        let mut kept = [0; 16];
        let mut rank = 0;
        while rank < 15 {
            kept[rank] = u128::MAX << (8 * rank + 8);
            rank += 1;
        }
        kept
    };

    if rank < 16 {
        let byte = (front >> (8 * rank)) as u8;
        front & KEPT[rank] | front << 8 & !KEPT[rank] | u128::from(byte)
    } else {
        let byte = recent[rank];
        recent.copy_within(16..rank, 17.min(rank + 1));
        recent[16] = (front >> 120) as u8;
        front << 8 | u128::from(byte)
    }
}
