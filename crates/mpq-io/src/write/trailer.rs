//! What follows an archive in its file. That may be someone's data, or what an interrupted edit
//! left, so an edit in place starts its bytes with a mark.

use crate::medium::Host;
use crate::{Error, Part};

pub(super) const MARK: &[u8] = b"\x1AMPQ edit in progress\0\xFF\0";

/// Where the first mark from `start` on is, or else the end of the host.
pub(super) fn end(host: Host<'_>, start: u64) -> Result<u64, Error> {
    let mut piece = [0; 4096];
    let mut at = start;
    while at < host.size {
        let len = host.available(at).min(piece.len() as u64) as usize;
        host.read(at, &mut piece[..len], Part::Archive)?;
        if let Some(found) = piece[..len]
            .windows(MARK.len())
            .position(|bytes| bytes == MARK)
        {
            return Ok(at + found as u64);
        }
        // Pieces overlap, so that no mark is cut in both.
        at += (piece.len() - MARK.len()) as u64;
    }
    Ok(host.size)
}

#[test]
fn a_mark_is_found_anywhere() {
    for at in (0..9000).step_by(13) {
        let bytes = [&alloc::vec![7; at][..], MARK, MARK].concat();
        let host = Host {
            source: &bytes,
            size: bytes.len() as u64,
            origin: 0,
            wraps: false,
        };
        assert_eq!(end(host, 0).unwrap(), at as u64);
        assert_eq!(end(host, (at + MARK.len() + 1) as u64).unwrap(), host.size);
    }
}
