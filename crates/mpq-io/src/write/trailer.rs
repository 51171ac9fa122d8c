//! What follows an archive in its file. That may be someone's data, or what an interrupted edit
//! left, so an edit in place starts its bytes with a mark.

use crate::medium::Host;
use crate::verify::signature::STRONG_LEN;
use crate::{Archive, DownloadFooter, Entry, Error, Listing, Source};
use core::ops::Range;

pub(super) const MARK: &[u8] = b"\x1AMPQ edit in progress\0\xFF\0";

#[derive(Default)]
pub(super) struct Trailer {
    /// The host position at which the archive ends.
    pub archive_end: u64,
    /// Whether a strong signature comes first.
    pub signed: bool,
    /// The host range of someone's data.
    pub kept: Range<u64>,
    /// The footer of a download that follows that.
    pub footer: Option<DownloadFooter>,
    /// An interrupted edit left whatever follows this host position.
    pub end: u64,
}

impl<S: Source> Listing<'_, S> {
    /// Where the source has someone's data after the archive and its signature.
    ///
    /// # Errors
    /// The source fails.
    pub fn trailing_data(&self) -> Result<Range<u64>, Error> {
        Ok(self.trailer()?.kept)
    }

    pub(super) fn trailer(&self) -> Result<Trailer, Error> {
        let ends = self.items.iter().map(|it| self.archive().end_of(&it.entry));
        self.archive().trailer(ends.max().unwrap_or(0))
    }
}

impl<S: Source> Archive<S> {
    /// The host position at which a file ends, or 0 if its size is false.
    pub(super) fn end_of(&self, entry: &Entry) -> u64 {
        let start = self.host().resolve(entry.position());
        let end = start.saturating_add(entry.stored_size());
        if end <= self.size { end } else { 0 }
    }

    /// Finds out what follows the archive, whose last file ends at `files_end`.
    pub(super) fn trailer(&self, files_end: u64) -> Result<Trailer, Error> {
        let host = self.host();
        let signed_end = self.signed_range()?.end.min(host.size);
        let signed = self.has_strong_signature_at(signed_end)?;
        // Where the archive's size is too small, its own files lie beyond it.
        let start = files_end.max(signed_end + u64::from(signed) * STRONG_LEN as u64);
        let end = end(host, start)?;
        let footer = DownloadFooter::find(host.source, end)?;
        let stream_end = (footer.as_ref()).map_or(end, |it| it.stream_size().max(start));
        Ok(Trailer {
            archive_end: if signed { signed_end } else { start },
            signed,
            kept: start..stream_end,
            footer,
            end,
        })
    }
}

/// Where the first mark from `start` on is, or else the end of the host.
fn end(host: Host<'_>, start: u64) -> Result<u64, Error> {
    let mut piece = [0; 4096];
    let mut at = start;
    while at < host.size {
        let mut windows = host.read_up_to(at, &mut piece)?.windows(MARK.len());
        if let Some(found) = windows.position(|bytes| bytes == MARK) {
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
        let host = Host::whole(&bytes, bytes.len() as u64);
        assert_eq!(end(host, 0).unwrap(), at as u64);
        assert_eq!(end(host, (at + MARK.len() + 1) as u64).unwrap(), host.size);
    }
}
