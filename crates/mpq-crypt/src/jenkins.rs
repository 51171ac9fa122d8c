//! The 64-bit name hash of HET tables.

/// Hashes a name for a HET table, with Bob Jenkins's `lookup3`.
///
/// Case of ASCII letters and the direction of slashes make no difference.
///
/// ```
/// assert_eq!(mpq_crypt::jenkins_hash("a.txt"), 0x4911_A076_F491_A1EB);
/// ```
pub fn jenkins_hash(name: impl AsRef<[u8]>) -> u64 {
    hash(name.as_ref())
}

const A: usize = 0;
const B: usize = 1;
const C: usize = 2;

fn hash(name: &[u8]) -> u64 {
    let seed = 0xDEAD_BEEF_u32
        .wrapping_add(name.len() as u32)
        .wrapping_add(2);
    let mut s = [seed, seed, seed.wrapping_add(1)];
    let mut groups = name.chunks(12).peekable();
    while let Some(group) = groups.next() {
        for (i, &byte) in group.iter().enumerate() {
            let folded = if byte == b'/' {
                b'\\'
            } else {
                byte.to_ascii_lowercase()
            };
            s[i / 4] = s[i / 4].wrapping_add(u32::from(folded) << (i % 4 * 8));
        }
        if groups.peek().is_some() {
            mix(&mut s);
        } else {
            finish(&mut s);
        }
    }
    u64::from(s[B]) << 32 | u64::from(s[C])
}

fn mix(s: &mut [u32; 3]) {
    for (step, rotation) in [4, 6, 8, 16, 19, 4].into_iter().enumerate() {
        let (x, y, z) = [(A, C, B), (B, A, C), (C, B, A)][step % 3];
        s[x] = s[x].wrapping_sub(s[y]) ^ s[y].rotate_left(rotation);
        s[y] = s[y].wrapping_add(s[z]);
    }
}

fn finish(s: &mut [u32; 3]) {
    for (step, rotation) in [14, 11, 25, 16, 4, 14, 24].into_iter().enumerate() {
        let (x, y) = [(C, B), (A, C), (B, A)][step % 3];
        s[x] = (s[x] ^ s[y]).wrapping_sub(s[y].rotate_left(rotation));
    }
}

#[test]
fn known_names() {
    assert_eq!(jenkins_hash("(attributes)"), 0x6955E9E414C107A7);
    assert_eq!(jenkins_hash("Units/Human/Footman.mdx"), 0x7641C17CF24A0EDF);
    assert_eq!(jenkins_hash(r"units\human\footman.MDX"), 0x7641C17CF24A0EDF);
}
