//! What follows an archive in its file. That may be someone's data, or what an interrupted edit
//! left, so an edit in place starts its bytes with a mark.

use crate::medium::Host;
use crate::verify::signature::STRONG_LEN;
use crate::{Error, Listing, Part, Source};
use core::ops::Range;

pub(super) const MARK: &[u8] = b"\x1AMPQ edit in progress\0\xFF\0";

pub(super) struct Trailer {
    /// Whether a strong signature comes first.
    pub signed: bool,
    /// The host range of someone's data. An interrupted edit left whatever follows it.
    pub kept: Range<u64>,
}

impl<S: Source> Listing<'_, S> {
    pub(super) fn trailer(&self) -> Result<Trailer, Error> {
        let (archive, host) = (self.archive(), self.archive().host());
        let signed_end = archive.signed_range()?.end.min(host.size);
        let signed = archive.has_strong_signature_at(signed_end)?;
        // Where the archive's size is too small, its own files lie beyond it.
        let start = (self.items.iter().map(|item| &item.entry))
            .map(|entry| {
                host.resolve(entry.position())
                    .saturating_add(entry.stored_size())
            })
            .filter(|end| *end <= host.size)
            .fold(signed_end + u64::from(signed) * STRONG_LEN as u64, u64::max);
        let kept = start..end(host, start)?;
        Ok(Trailer { signed, kept })
    }
}

/// Where the first mark from `start` on is, or else the end of the host.
fn end(host: Host<'_>, start: u64) -> Result<u64, Error> {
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
        let placed = crate::medium::Placed::new(&bytes, bytes.len() as u64);
        let host = placed.host();
        assert_eq!(end(host, 0).unwrap(), at as u64);
        assert_eq!(end(host, (at + MARK.len() + 1) as u64).unwrap(), host.size);
    }
}
