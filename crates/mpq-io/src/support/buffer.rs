//! Allocation that fails with an error instead of aborting.

use crate::Error;
use alloc::vec::Vec;

/// Bytes handled at a time where any amount would do. Firmware has little room for them.
pub(crate) const PIECE: usize = if cfg!(feature = "std") {
    256 << 10
} else {
    4 << 10
};

pub(crate) fn to_usize(len: u64) -> Result<usize, Error> {
    usize::try_from(len).map_err(|_| Error::OutOfMemory)
}

/// Sets the length, with zeros for what is new.
pub(crate) fn resize(buffer: &mut Vec<u8>, len: usize) -> Result<(), Error> {
    buffer.try_reserve_exact(len.saturating_sub(buffer.len()))?;
    buffer.resize(len, 0);
    Ok(())
}

/// The first `len` bytes of a scratch buffer, which only ever grows.
pub(crate) fn scratch(buffer: &mut Vec<u8>, len: usize) -> Result<&mut [u8], Error> {
    resize(buffer, len.max(buffer.len()))?;
    Ok(&mut buffer[..len])
}

pub(crate) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.resize(len, value);
    Ok(items)
}

pub(crate) fn extend(buffer: &mut Vec<u8>, bytes: &[u8]) -> Result<(), Error> {
    buffer.try_reserve(bytes.len())?;
    buffer.extend_from_slice(bytes);
    Ok(())
}

pub(crate) fn copy(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut buffer = Vec::new();
    extend(&mut buffer, bytes)?;
    Ok(buffer)
}

pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    items.try_reserve(1)?;
    items.push(item);
    Ok(())
}

pub(crate) fn collect<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut all = Vec::new();
    all.try_reserve_exact(items.size_hint().0)?;
    for item in items {
        push(&mut all, item)?;
    }
    Ok(all)
}
