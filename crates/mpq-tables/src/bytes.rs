//! Little-endian fields and fallible buffers. Callers check lengths first.

use crate::Error;
use alloc::vec::Vec;

/// Inlined even when optimising for size: it is mostly one load.
#[inline(always)]
pub(crate) fn array<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let mut field = [0; N];
    field.copy_from_slice(&bytes[at..at + N]);
    field
}

#[inline(always)]
pub(crate) fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(array(bytes, at))
}

#[inline(always)]
pub(crate) fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(array(bytes, at))
}

#[inline]
pub(crate) fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(array(bytes, at))
}

pub(crate) fn put<const N: usize>(bytes: &mut [u8], at: usize, field: [u8; N]) {
    bytes[at..at + N].copy_from_slice(&field);
}

/// The first `N` words, for structures that start with a row of them.
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> Result<[u32; N], Error> {
    let bytes = bytes.get(..4 * N).ok_or(Error::Truncated)?;
    Ok(core::array::from_fn(|i| u32_at(bytes, 4 * i)))
}

pub(crate) fn put_words(bytes: &mut [u8], words: &[u32]) {
    for (i, word) in words.iter().enumerate() {
        put(bytes, 4 * i, word.to_le_bytes());
    }
}

pub(crate) fn filled<T: Clone>(len: u64, value: T) -> Result<Vec<T>, Error> {
    let len = usize::try_from(len).map_err(|_| Error::OutOfMemory)?;
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(len)?;
    buffer.resize(len, value);
    Ok(buffer)
}

pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    items.try_reserve(1)?;
    items.push(item);
    Ok(())
}
