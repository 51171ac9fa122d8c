//! The pseudo-random table behind the name hashes and the cipher.

/// Rows 0 to 3 feed the four name hashes, row 4 the cipher.
const ROWS: [[u32; 256]; 5] = generate();

/// The one copy in memory; a `const` would be repeated wherever it is indexed.
pub(crate) static TABLE: [[u32; 256]; 5] = ROWS;

const fn generate() -> [[u32; 256]; 5] {
    const fn next(x: u32) -> u32 {
        (125 * x + 3) % 0x2A_AAAB
    }
    let mut rows = [[0; 256]; 5];
    let mut x = 0x10_0001;
    let mut n = 0;
    while n < 5 * 256 {
        let high = next(x);
        x = next(high);
        rows[n % 5][n / 5] = (high << 16) | (x & 0xFFFF);
        n += 1;
    }
    rows
}

#[test]
fn known_entries() {
    let picked = [TABLE[0][0], TABLE[0][1], TABLE[1][0], TABLE[4][255]];
    assert_eq!(picked, [0x55C6_36E2, 0x02BE_0170, 0x76F8_C1B1, 0x7303_286C]);
}
