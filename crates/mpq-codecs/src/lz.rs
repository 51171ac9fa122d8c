//! Copies from earlier output, which may overlap what they write.

/// Repeats the bytes from `distance` back over `at..end`.
#[inline]
pub(crate) fn copy(out: &mut [u8], at: usize, end: usize, distance: usize) {
    let out = &mut out[..end];
    for index in at..end {
        out[index] = out[index - distance];
    }
}

/// How far [`copy_wide`] may write past its end.
#[cfg(feature = "fast")]
pub(crate) const SPILL: usize = 16;

/// Like [`copy`], but in whole blocks.
#[cfg(feature = "fast")]
#[inline(always)]
pub(crate) fn copy_wide(out: &mut [u8], mut at: usize, end: usize, distance: usize) {
    use crate::bits::load;

    let mut block: [u8; SPILL] = load(out, at - distance);
    if distance >= (end - at).min(SPILL) {
        loop {
            out[at..at + SPILL].copy_from_slice(&block);
            at += SPILL;
            if at >= end {
                return;
            }
            block = load(out, at - distance);
        }
    }
    // Stamping one block again and again avoids loads that would wait for the last store.
    let (mask, repeat, stride) = PERIODS[distance % SPILL];
    let block = (u128::from_le_bytes(block) & mask)
        .wrapping_mul(repeat)
        .to_le_bytes();
    while at < end {
        out[at..at + SPILL].copy_from_slice(&block);
        at += stride;
    }
}

/// For each period: its mask, the factor that repeats it, and the whole periods' bytes in a block.
#[cfg(feature = "fast")]
static PERIODS: [(u128, u128, usize); SPILL] = {
    let mut table = [(0, 0, SPILL); SPILL];
    let mut period = 1;
    while period < SPILL {
        let mut repeat = 0;
        let mut byte = 0;
        while byte < SPILL {
            repeat |= 1 << (8 * byte);
            byte += period;
        }
        table[period] = ((1 << (8 * period)) - 1, repeat, SPILL - SPILL % period);
        period += 1;
    }
    table
};
