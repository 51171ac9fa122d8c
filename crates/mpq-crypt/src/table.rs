//! The pseudo-random table behind the name hashes and the cipher: five rows of 256 words.

const ROWS: [[u32; 256]; 5] = generate().0;

static TABLE: [[u32; 256]; 5] = ROWS;

/// A microcontroller is short of flash and hashes few names, so it keeps only the cipher's row,
/// and the high bits of the generator's state after each column.
const IS_COMPACT: bool = cfg!(target_os = "none");
static CIPHER_ROW: [u32; 256] = ROWS[4];
static HIGH_BITS: [u8; 256] = generate().1;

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

/// The word of the last row.
#[inline]
pub(crate) fn cipher_word(column: u8) -> u32 {
    let row = if IS_COMPACT { &CIPHER_ROW } else { &TABLE[4] };
    row[usize::from(column)]
}

/// The word at `256 * row + column`.
#[inline]
pub(crate) fn word(index: u32) -> u32 {
    match IS_COMPACT {
        true => computed(index),
        false => TABLE.as_flattened()[index as usize],
    }
}

fn computed(index: u32) -> u32 {
    let mut state = match usize::from(index as u8).checked_sub(1) {
        Some(before) => u32::from(HIGH_BITS[before]) << 16 | CIPHER_ROW[before] & 0xFFFF,
        None => START,
    };
    for _ in 0..index >> 8 {
        next(&mut state);
    }
    next(&mut state)
}

/// The generator fills the table column by column.
const fn next(state: &mut u32) -> u32 {
    let high = (125 * *state + 3) % 0x2A_AAAB;
    *state = (125 * high + 3) % 0x2A_AAAB;
    high << 16 | *state & 0xFFFF
}

const fn generate() -> ([[u32; 256]; 5], [u8; 256]) {
    let (mut rows, mut high_bits) = ([[0; 256]; 5], [0; 256]);
    let (mut state, mut n) = (START, 0);
    while n < 5 * 256 {
        rows[n % 5][n / 5] = next(&mut state);
        high_bits[n / 5] = (state >> 16) as u8;
        n += 1;
    }
    (rows, high_bits)
}

#[test]
fn known_entries() {
    let picked = [word(0), word(1), word(256), cipher_word(255)];
    assert_eq!(picked, [0x55C6_36E2, 0x02BE_0170, 0x76F8_C1B1, 0x7303_286C]);
}

#[test]
fn the_compact_form_gives_every_word() {
    assert!((0..5 * 256).map(computed).eq(ROWS.into_iter().flatten()));
}
