//! The classic name hash.

use crate::table;

/// What the classic hash table knows of a name.
///
/// ASCII letters hash alike in either case. All other bytes count as they are, so `/` is not `\`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameHash {
    /// Where the probe starts, before it is reduced to the table's size.
    pub home: u32,
    /// The two check values as a slot stores them: the first in the low half.
    pub check: u64,
}

impl NameHash {
    /// Hashes a name.
    pub fn new(name: impl AsRef<[u8]>) -> Self {
        let [home, low, high] = unsigned(name.as_ref(), 0);
        let check = join(low, high);
        Self { home, check }
    }

    /// Hashes a name as if each `/` in it were a `\`, which is how archives store folders.
    pub fn with_backslashes(name: impl AsRef<[u8]>) -> Self {
        let turn = |byte| u32::from(if byte == b'/' { b'\\' } else { byte });
        let [home, low, high] = hash(name.as_ref(), 0, turn);
        let check = join(low, high);
        Self { home, check }
    }

    /// The check values from the builds of Storm that sign-extend bytes from 0x80 up.
    ///
    /// Those builds take the home slot from memory outside their table, so it cannot be computed.
    pub fn sign_extended_check(name: impl AsRef<[u8]>) -> u64 {
        let [low, high] = hash(name.as_ref(), 1, sign_extend);
        join(low, high)
    }
}

fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

pub(crate) fn sign_extend(byte: u8) -> u32 {
    i32::from(byte.cast_signed()).cast_unsigned()
}

const SEEDS: (u32, u32) = (0x7FED_7FED, 0xEEEE_EEEE);

/// [`hash`] as most builds of Storm have it. Where there are vectors, all rows cost as much as one.
#[inline]
pub(crate) fn unsigned<const N: usize>(name: &[u8], first_row: u32) -> [u32; N] {
    if !cfg!(any(target_feature = "sse2", target_feature = "neon")) {
        return hash(name, first_row, u32::from);
    }
    let (mut u, mut v) = ([SEEDS.0; 4], [SEEDS.1; 4]);
    for &byte in name {
        let [words, addends] = &table::COLUMNS.0[usize::from(byte)];
        for row in 0..4 {
            u[row] = words[row] ^ u[row].wrapping_add(v[row]);
            v[row] = (v[row].wrapping_mul(33).wrapping_add(addends[row])).wrapping_add(u[row]);
        }
    }
    // With a row unused, the compiler would take the vectors apart.
    let rows = core::hint::black_box(u);
    core::array::from_fn(|row| rows[first_row as usize + row])
}

/// Runs `N` consecutive rows in one pass, so that their dependency chains overlap.
#[inline]
pub(crate) fn hash<const N: usize>(name: &[u8], first_row: u32, widen: fn(u8) -> u32) -> [u32; N] {
    // One loop for all hashes takes less flash than one for each number of rows.
    if cfg!(target_os = "none") {
        return core::array::from_fn(|row| one_row(name, first_row + row as u32, widen));
    }
    side_by_side(name, first_row, widen)
}

#[inline(never)]
fn one_row(name: &[u8], row: u32, widen: fn(u8) -> u32) -> u32 {
    side_by_side::<1>(name, row, widen)[0]
}

#[inline]
fn side_by_side<const N: usize>(name: &[u8], first_row: u32, widen: fn(u8) -> u32) -> [u32; N] {
    let mut states = [SEEDS; N];
    for byte in name {
        let c = widen(byte.to_ascii_uppercase());
        for (row, (u, v)) in (first_row..).zip(&mut states) {
            *u = table::word((row * 256).wrapping_add(c)) ^ u.wrapping_add(*v);
            *v = v
                .wrapping_mul(33)
                .wrapping_add(c)
                .wrapping_add(*u)
                .wrapping_add(3);
        }
    }
    states.map(|(u, _)| u)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_names() {
        for (name, rows) in [
            (
                "(listfile)",
                [0x5F3DE859, 0xFD657910, 0x4E9B98A7, 0x2D2F0A94],
            ),
            (
                r"arr\units.dat",
                [0xF4E6C69D, 0x0EC8CB19, 0x16B0AAFF, 0x3CD8B78A],
            ),
            (
                "arr/units.dat",
                [0xA9145D25, 0x14461259, 0x8F1BE602, 0xC4A0A9B2],
            ),
            ("é.txt", [0xD5388C21, 0x6B8677DA, 0x70DA0CE1, 0xBC0FF95C]),
        ] {
            assert_eq!(hash(name.as_bytes(), 0, u32::from), rows);
            let (home, check) = (rows[0], join(rows[1], rows[2]));
            assert_eq!(NameHash::new(name), NameHash { home, check });
        }
        assert_eq!(NameHash::new(r"unit\neutral\acritter.grp").home, 0xA26067F3);
    }

    #[test]
    fn both_forms_agree_on_every_byte() {
        let name: [u8; 256] = core::array::from_fn(|byte| byte as u8);
        assert_eq!(unsigned::<4>(&name, 0), hash(&name, 0, u32::from));
    }

    #[test]
    fn only_ascii_case_is_folded() {
        assert_eq!(NameHash::new("Abc"), NameHash::new("aBC"));
        assert_ne!(NameHash::new("é"), NameHash::new("É"));
    }

    #[test]
    fn sign_extension_changes_only_high_bytes() {
        assert_eq!(NameHash::sign_extended_check("a"), NameHash::new("a").check);
        assert_ne!(NameHash::sign_extended_check("é"), NameHash::new("é").check);
    }
}

#[test]
fn slashes_can_count_as_backslashes() {
    let stored = NameHash::new(r"unit\neutral\acritter.grp");
    assert_eq!(
        NameHash::with_backslashes(r"Unit/neutral\acritter.grp"),
        stored
    );
    assert_ne!(NameHash::new("unit/neutral/acritter.grp"), stored);
}
