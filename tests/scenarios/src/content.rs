//! Made-up file contents.

/// Bytes that do not compress. Each length gives different ones.
pub fn noise(len: usize) -> Vec<u8> {
    let mut state = len as u64;
    let next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 56) as u8
    };
    std::iter::repeat_with(next).take(len).collect()
}

/// Bytes that compress well. Each length gives different ones.
pub fn text(len: usize) -> Vec<u8> {
    let lines = (0..).flat_map(|line| format!("This is line {line} of {len}.\n").into_bytes());
    lines.take(len).collect()
}
