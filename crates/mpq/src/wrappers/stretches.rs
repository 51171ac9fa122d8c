//! Reading a stream whose blocks lie apart.

use crate::IoError;

pub(super) const NOT_DOWNLOADED: IoError =
    IoError::message("this part of the archive has not been downloaded yet");

/// Fails unless `len` bytes from `position` on lie in a stream of `size` bytes.
pub(super) fn check_inside(position: u64, len: usize, size: u64) -> Result<(), IoError> {
    match position.checked_add(len as u64) {
        Some(end) if end <= size => Ok(()),
        _ => Err(IoError::message("read past the end of the source")),
    }
}

/// Cuts a read at the ends of blocks, and gives `read` the number of each block, the offset in it,
/// and the part of `buffer` to fill.
pub(super) fn read_by_blocks(
    mut position: u64,
    mut buffer: &mut [u8],
    block_size: u64,
    mut read: impl FnMut(u64, u64, &mut [u8]) -> Result<(), IoError>,
) -> Result<(), IoError> {
    while !buffer.is_empty() {
        let offset = position % block_size;
        let len = (block_size - offset).min(buffer.len() as u64);
        let (part, rest) = buffer.split_at_mut(len as usize);
        read(position / block_size, offset, part)?;
        (position, buffer) = (position + len, rest);
    }
    Ok(())
}

/// The little-endian number in up to eight bytes.
pub(super) fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rfold(0, |number, byte| number << 8 | u64::from(*byte))
}
