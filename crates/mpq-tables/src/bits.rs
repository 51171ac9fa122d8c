//! The bit arrays of HET and BET: one long little-endian integer each.

/// The length of `value` in binary.
pub(crate) fn width(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// Bytes taken by `count` fields of `stride` bits.
pub(crate) fn array_len(count: u32, stride: u32) -> u64 {
    (u64::from(count) * u64::from(stride)).div_ceil(8)
}

pub(crate) fn mask(width: u32) -> u64 {
    u64::MAX.checked_shr(64 - width).unwrap_or(0)
}

/// Reads up to 64 bits. Bits past the end read as zero.
pub(crate) fn get(array: &[u8], at: u64, width: u32) -> u64 {
    let rest = usize::try_from(at / 8)
        .ok()
        .and_then(|byte| array.get(byte..))
        .unwrap_or(&[]);
    let window = rest.first_chunk().copied().unwrap_or_else(|| {
        let mut window = [0; 16];
        window[..rest.len()].copy_from_slice(rest);
        window
    });
    (u128::from_le_bytes(window) >> (at % 8)) as u64 & mask(width)
}

/// Writes up to 64 bits.
pub(crate) fn set(array: &mut [u8], at: u64, width: u32, value: u64) {
    let keep = !(u128::from(mask(width)) << (at % 8));
    let field = u128::from(value & mask(width)) << (at % 8);
    let rest = &mut array[(at / 8) as usize..];
    if let Some(window) = rest.first_chunk_mut() {
        *window = (u128::from_le_bytes(*window) & keep | field).to_le_bytes();
        return;
    }
    let bytes = rest.iter_mut();
    for (byte, (keep, field)) in bytes.zip(keep.to_le_bytes().into_iter().zip(field.to_le_bytes()))
    {
        *byte = *byte & keep | field;
    }
}

#[test]
fn fields_leave_their_neighbours_alone() {
    let mut array = [0xFF; 10];
    set(&mut array, 7, 64, 0x8000_0000_0000_0002);
    assert_eq!(array, [0x7F, 1, 0, 0, 0, 0, 0, 0, 0xC0, 0xFF]);
    assert_eq!(get(&array, 7, 64), 0x8000_0000_0000_0002);
    assert_eq!(get(&array, 78, 8), 3);
    assert_eq!(get(&array, 0, 0), 0);
}
