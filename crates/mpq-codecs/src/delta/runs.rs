//! The run-length packing of a payload. Unlike in the sparse codec, zero runs start at length 1.

use alloc::vec::Vec;

use crate::{Error, memory};

/// Items from this byte up are followed by bytes to copy; those below stand for zeros.
const COPY: u8 = 0x80;

/// Unpacks at most `size` bytes. Any that are missing at the end count as zeros.
pub(super) fn unpack(payload: &[u8], size: usize) -> Result<Vec<u8>, Error> {
    let mut items = payload.get(4..).unwrap_or_default();
    let mut out = Vec::new();
    while out.len() < size
        && let Some(&item) = items.split_off_first()
    {
        let count = (usize::from(item % COPY) + 1).min(size - out.len());
        if item >= COPY {
            let (bytes, rest) = items.split_at(count.min(items.len()));
            memory::append(&mut out, bytes)?;
            items = rest;
        } else {
            let len = out.len() + count;
            memory::resize(&mut out, len, 0)?;
        }
    }
    Ok(out)
}

/// Packs `data`, which is below 4 GiB.
#[cfg(feature = "diff")]
pub(super) fn pack(data: &[u8]) -> Result<Vec<u8>, Error> {
    const MAX_RUN: usize = 128;

    let mut out = Vec::new();
    memory::append(&mut out, &(data.len() as u32).to_le_bytes())?;
    let mut rest = data;
    while !rest.is_empty() {
        let ahead = &rest[..rest.len().min(MAX_RUN)];
        let mut count = ahead.iter().take_while(|&&byte| byte == 0).count();
        if count > 0 {
            memory::append(&mut out, &[(count - 1) as u8])?;
        } else {
            // A lone zero costs less among the copied bytes.
            count = ahead
                .windows(2)
                .position(|pair| pair == [0, 0])
                .unwrap_or(ahead.len());
            memory::append(&mut out, &[COPY + (count - 1) as u8])?;
            memory::append(&mut out, &ahead[..count])?;
        }
        rest = &rest[count..];
    }
    Ok(out)
}
