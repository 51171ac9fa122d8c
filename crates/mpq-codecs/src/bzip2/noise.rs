//! Tells data that bzip2 cannot shorten, such as JPEG and MP3, on which it is also slowest.

/// Whether the bytes are spread about evenly and few pairs of them recur. bzip2 then gains less
/// than its code tables cost. From about 18 KiB on, even noise has too many pairs that recur.
pub(super) fn is_noise(plain: &[u8]) -> bool {
    let mut seen = [0u64; (1 << 16) / 64];
    let mut counts = [0u32; 256];
    let mut spare = plain.len().min(1 << 16) / 8;
    for &[first, second] in plain.array_windows() {
        let pair = usize::from(u16::from_le_bytes([first, second]));
        let recurs = seen[pair / 64] >> (pair % 64) & 1;
        let Some(left) = spare.checked_sub(recurs as usize) else {
            return false;
        };
        spare = left;
        seen[pair / 64] |= 1 << (pair % 64);
        counts[usize::from(first)] += 1;
    }
    // Two bytes drawn at random are equal less than twice as often as in noise.
    let pairs = |count: u64| count * count.saturating_sub(1);
    let equal: u64 = counts.iter().map(|&count| pairs(count.into())).sum();
    equal * 128 < pairs(plain.len() as u64)
}

#[test]
fn only_what_bzip2_would_not_shorten_is_noise() {
    let mut state: u32 = 1;
    let noise: [u8; 4096] = core::array::from_fn(|_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    });
    let repeated = noise[..3000].repeat(2);
    let counter = (0..2048u16).flat_map(u16::to_le_bytes).collect();
    let six_bits = noise.map(|byte| byte % 64).to_vec();
    for plain in [noise.to_vec(), repeated, counter, six_bits] {
        let mut stream = alloc::vec::Vec::new();
        super::with_libbz2::encode(&mut super::Pool::new(), &plain, &mut stream).unwrap();
        assert_eq!(is_noise(&plain), stream.len() >= plain.len());
    }
}
