//! The state of one channel, and what each code does to it.

use core::hint::select_unpredictable;

/// The code that outputs the last sample again and shrinks the step.
const REPEAT: u8 = 0x80;
/// The code that grows the step. It has no output, and the channel keeps its turn.
pub(super) const GROW: u8 = 0x81;
/// The sign bit of the other codes.
const NEGATIVE: u8 = 0x40;
/// The codes of one sample: those that grow the step from its least to its greatest, and one more.
pub(super) const MOST_CODES: usize = 12;

/// The step sizes of IMA ADPCM.
const STEPS: [u16; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66,
    73, 80, 88, 97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449,
    494, 544, 598, 658, 724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272,
    2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493,
    10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
const LAST_STEP: usize = STEPS.len() - 1;

/// How each code moves the step index.
static MOVES: [i8; 256] = {
    const BY_MAGNITUDE: [i8; 32] = [
        -1, 0, -1, 4, -1, 2, -1, 6, -1, 1, -1, 5, -1, 3, -1, 7, -1, 1, -1, 5, -1, 3, -1, 7, -1, 2,
        -1, 4, -1, 6, -1, 8,
    ];
    let mut moves = [0; 256];
    let mut code = 0;
    while code < 256 {
        moves[code] = BY_MAGNITUDE[code % 32];
        code += 1;
    }
    moves[REPEAT as usize] = -1;
    moves[GROW as usize] = 8;
    moves
};

/// The sum of the step's fractions that the low six bits of `code` select.
const fn fractions(step: u16, code: u8) -> u16 {
    let mut sum = 0;
    let mut bit = 0;
    while bit < 6 {
        sum += (step >> bit) * (code as u16 >> bit & 1);
        bit += 1;
    }
    sum
}

static FRACTIONS: [[u16; 64]; STEPS.len()] = {
    let mut table = [[0; 64]; STEPS.len()];
    let mut entry = 0;
    while entry < 64 * STEPS.len() {
        table[entry / 64][entry % 64] = fractions(STEPS[entry / 64], entry as u8);
        entry += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Channel {
    pub(super) predictor: i32,
    index: usize,
}

impl Channel {
    pub(super) fn new(first_sample: [u8; 2]) -> Self {
        Self {
            predictor: i16::from_le_bytes(first_sample).into(),
            index: 44,
        }
    }

    #[inline(always)]
    fn step(self) -> i32 {
        STEPS[self.index].into()
    }

    /// Whether the step must grow before it can reach `sample`.
    #[inline(always)]
    pub(super) fn lags(self, sample: i32) -> bool {
        (sample - self.predictor).abs() > 2 * self.step() && self.index < LAST_STEP
    }

    /// Chooses and applies the code that comes closest to `sample`. Each sample waits for the one
    /// before, so the move is kept from the choosing rather than looked up again.
    #[inline(always)]
    pub(super) fn approach(&mut self, sample: i32, shift: u32) -> u8 {
        let (step, below) = (self.step(), sample < self.predictor);
        let error = (sample - self.predictor).abs();
        let (mut rest, mut magnitude) = (error, 0);
        for bit in 0..shift {
            let fits = rest >= step >> bit;
            rest = select_unpredictable(fits, rest - (step >> bit), rest);
            magnitude |= u8::from(fits) << bit;
        }
        let near = error < step >> (shift + 1);
        let distance = select_unpredictable(near, 0, error - rest + (step >> shift));
        // Where the error is that small no bit fits, and both codes shrink the step alike.
        self.advance(select_unpredictable(below, -distance, distance), magnitude);
        select_unpredictable(near, REPEAT, magnitude | (u8::from(below) * NEGATIVE))
    }

    /// Has no branches, since the codes of real sound are unpredictable.
    #[inline(always)]
    pub(super) fn apply(&mut self, code: u8, shift: u32) {
        let fractions = match crate::LARGE_TABLES {
            true => FRACTIONS[self.index][usize::from(code % 64)],
            false => fractions(STEPS[self.index], code),
        };

        let sign = i32::from(code & !1 != REPEAT) - i32::from(code & NEGATIVE) / 32;
        self.advance(sign * ((self.step() >> shift) + i32::from(fractions)), code);
    }

    #[inline(always)]
    fn advance(&mut self, distance: i32, code: u8) {
        self.predictor = (self.predictor + distance).clamp(i16::MIN.into(), i16::MAX.into());
        let index = self.index as isize + isize::from(MOVES[usize::from(code)]);
        self.index = index.clamp(0, LAST_STEP as isize) as usize;
    }
}
