//! The pseudo-random table behind the name hashes and the cipher: five rows of 256 words.

use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

const ROWS: [[u32; 256]; 5] = generate();

static TABLE: [[u32; 256]; 5] = ROWS;

/// A microcontroller is short of flash, so it computes each word when it needs it.
const IS_COMPACT: bool = cfg!(target_os = "none");
/// On the web the table would be 5 KiB to download, so each word is computed when first needed.
const IS_LAZY: bool = cfg!(target_family = "wasm");

/// For each byte of a name, the first four rows' words for its capital, and that capital plus 3.
#[repr(align(32))]
pub(crate) struct Columns(pub(crate) [[[u32; 4]; 2]; 256]);

pub(crate) static COLUMNS: Columns = {
    let (mut columns, mut byte) = ([[[0; 4]; 2]; 256], 0);
    while byte < 256 {
        let c = (byte as u8).to_ascii_uppercase() as usize;
        let words = [ROWS[0][c], ROWS[1][c], ROWS[2][c], ROWS[3][c]];
        columns[byte] = [words, [c as u32 + 3; 4]];
        byte += 1;
    }
    Columns(columns)
};

const START: u32 = 0x10_0001;
const MODULUS: u32 = 0x2A_AAAB;

/// The word of the last row.
#[inline]
pub(crate) fn cipher_word(column: u8) -> u32 {
    if IS_COMPACT {
        return next(&mut state_before_last_row(column));
    }
    word(4 * 256 + u32::from(column))
}

/// The word at `256 * row + column`.
#[inline]
pub(crate) fn word(index: u32) -> u32 {
    if IS_COMPACT {
        return computed(index);
    }
    if IS_LAZY {
        return remembered(index);
    }
    TABLE.as_flattened()[index as usize]
}

#[inline]
fn remembered(index: u32) -> u32 {
    static KNOWN: [AtomicU32; 5 * 256] = [const { AtomicU32::new(0) }; _];

    #[cold]
    fn learn(index: u32) -> u32 {
        let word = computed(index);
        KNOWN[index as usize].store(word, Relaxed);
        word
    }

    match KNOWN[index as usize].load(Relaxed) {
        0 => learn(index),
        word => word,
    }
}

fn computed(index: u32) -> u32 {
    let (mut state, skipped) = match (index as u8).checked_sub(1) {
        Some(before) => (state_before_last_row(before), 1),
        None => (START, 0),
    };
    for _ in 0..skipped + (index >> 8) {
        next(&mut state);
    }
    next(&mut state)
}

/// The generator is linear, so a factor and an addend take it across any number of columns at once.
fn state_before_last_row(column: u8) -> u32 {
    /// For each `n`: the state in column `16 * n`, and the factor and the addend for `n` columns.
    static JUMPS: [[u32; 3]; 16] = {
        let (mut jumps, mut n) = ([[0; 3]; 16], 0);
        while n < 16 {
            let addend = after(0, 5 * n);
            let factor = (after(1, 5 * n) + MODULUS - addend) % MODULUS;
            jumps[n] = [after(START, 80 * n + 4), factor, addend];
            n += 1;
        }
        jumps
    };
    let [state, ..] = JUMPS[usize::from(column / 16)];
    let [_, factor, addend] = JUMPS[usize::from(column % 16)];
    let sum = u64::from(state) * u64::from(factor) + u64::from(addend);
    // 2^23 is one less than a multiple of the modulus, which saves a division in 64 bits.
    ((sum as u32 & 0x7F_FFFF) + MODULUS - (sum >> 23) as u32) % MODULUS
}

/// The state after this many words.
const fn after(mut state: u32, mut words: usize) -> u32 {
    while words > 0 {
        next(&mut state);
        words -= 1;
    }
    state
}

/// The generator fills the table column by column.
const fn next(state: &mut u32) -> u32 {
    let high = (125 * *state + 3) % MODULUS;
    *state = (125 * high + 3) % MODULUS;
    high << 16 | *state & 0xFFFF
}

const fn generate() -> [[u32; 256]; 5] {
    let (mut rows, mut state, mut n) = ([[0; 256]; 5], START, 0);
    while n < 5 * 256 {
        rows[n % 5][n / 5] = next(&mut state);
        n += 1;
    }
    rows
}

#[test]
fn known_entries() {
    let picked = [word(0), word(1), word(256), cipher_word(255)];
    assert_eq!(picked, [0x55C6_36E2, 0x02BE_0170, 0x76F8_C1B1, 0x7303_286C]);
}

#[test]
fn the_other_forms_give_every_word() {
    assert!((0..5 * 256).map(computed).eq(ROWS.into_iter().flatten()));
    let twice = (0..2 * 5 * 256).map(|index| remembered(index / 2));
    assert!(twice.eq(ROWS.into_iter().flatten().flat_map(|word| [word; 2])));
    let last_row = (0..=255).map(|column| next(&mut state_before_last_row(column)));
    assert!(last_row.eq(ROWS[4]));
}
