//! Which part of a file ADPCM may touch.

use super::new_file::NewFile;
use crate::{Compression, Error};
use core::ops::Range;

/// The samples of a 16-bit PCM WAV file with one or two channels, and the codec for them.
pub(super) fn samples(file: &NewFile<'_>) -> Result<Option<(Range<u32>, Compression)>, Error> {
    /// Real files have a handful of chunks before their samples.
    const MAX_CHUNKS: usize = 64;
    let size = file.size;
    let read = |at: u64, buffer: &mut [u8]| {
        if at + buffer.len() as u64 > size.into() {
            return Ok(false);
        }
        file.read(at as u32, buffer).map(|()| true)
    };
    let mut riff = [0; 12];
    if !read(0, &mut riff)? || !riff.starts_with(b"RIFF") || !riff.ends_with(b"WAVE") {
        return Ok(None);
    }
    let (mut at, mut codec) = (riff.len() as u64, None);
    for _ in 0..MAX_CHUNKS {
        let mut head = [[0; 4]; 2];
        if !read(at, head.as_flattened_mut())? {
            break;
        }
        let (body, len) = (at + 8, u64::from(u32::from_le_bytes(head[1])));
        let mut format = [0; 16];
        if &head[0] == b"fmt " && len >= 16 && read(body, &mut format)? {
            codec = match format {
                [1, 0, 1, 0, .., 16, 0] => Some(Compression::AdpcmMono),
                [1, 0, 2, 0, .., 16, 0] => Some(Compression::AdpcmStereo),
                _ => None,
            };
        } else if &head[0] == b"data" {
            return Ok(
                codec.map(|codec| (body as u32..(body + len).min(size.into()) as u32, codec))
            );
        }
        at = body + len.next_multiple_of(2);
    }
    Ok(None)
}
