//! Archives that a commit changes, in this program or in another.

use super::Opened;
use super::locate::{self, Located};
use crate::error::{At, unless_damaged};
use crate::medium::{Host, Streamed};
use crate::tables::Tables;
use crate::{Archive, Error, Header, IoError, Part, Refusal, Source};

/// Runs `open`, and returns the size that it went by.
///
/// Another program's commit can land after the size is taken, or while the header is read. The
/// archive then looks cut short or damaged, so such a result counts only once it has repeated
/// itself on a source that stood still.
pub(super) fn steadily(
    source: &dyn Source,
    open: &dyn Fn(Host<'_>) -> Result<Opened, Error>,
) -> Result<(u64, Opened), Error> {
    const ATTEMPTS: usize = 20;
    let mut failed_before = false;
    for _ in 0..ATTEMPTS {
        let size = source.size()?;
        let opened = open(Host::whole(source, size));
        let is_damaged = opened.as_ref().is_err_and(Error::is_damage);
        let is_regular = opened.as_ref().is_ok_and(|it| it.at.found.is_empty());
        if is_regular || source.size()? == size && (!is_damaged || failed_before) {
            return Ok((size, opened?));
        }
        failed_before = is_damaged;
    }
    Err(Error::Changed)
}

impl<S: Source> Archive<S> {
    /// Whether the source now has another header, which means that a commit has changed it.
    ///
    /// # Errors
    /// The source fails.
    pub fn has_changed(&self) -> Result<bool, Error> {
        let mut bytes = [0; Header::MAX_LEN];
        let bytes = &mut bytes[..self.header().version.header_len() as usize];
        let read = unless_damaged(self.host().read(self.offset(), bytes, Part::Header))?;
        let now = read.and_then(|()| Header::parse_as(bytes, self.header().version).ok());
        Ok(read.is_some() && now.as_ref() != Some(self.header()))
    }

    /// The archive that a commit has made of this one by appending, without reading it.
    pub(crate) fn successor(
        &self,
        source: S,
        header: &Header,
        tables: Tables,
    ) -> Result<Self, Error> {
        // Reading the header fills in the sizes that it does not store.
        let header = Header::parse(header.emit(&mut [0; Header::MAX_LEN])).at(Part::Header)?;
        let at = Located {
            header,
            ..self.opened.at
        };
        Ok(Self {
            size: source.size()?,
            source: Streamed::whole(source),
            opened: Opened {
                at,
                tables,
                ..self.opened
            },
            options: self.options,
        })
    }

    /// Checks that readers will find this header in an edited file of this size. A false header
    /// before it may have been passed over only because its tables lay beyond the end.
    pub(crate) fn check_still_found(&self, header: &[u8], size: u64) -> Result<(), Error> {
        if self.offset() == 0 || self.opened.at.found.is_empty() {
            return Ok(());
        }
        let old = self.host();
        let edited = Edited { old, header, size };
        match unless_damaged(locate::header(
            Host::whole(&edited, size),
            self.game(),
            self.limits(),
        ))? {
            Some(found) if found.origin == self.offset() => Ok(()),
            _ => Err(Refusal::FalseHeader.into()),
        }
    }
}

/// An edited file as the search for its header sees it: what precedes the archive, then the new
/// header, then zeros.
struct Edited<'a> {
    old: Host<'a>,
    header: &'a [u8],
    size: u64,
}

impl Source for Edited<'_> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.size)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let Host { source, origin, .. } = self.old;
        let before = origin.saturating_sub(position).min(buffer.len() as u64);
        let (before, rest) = buffer.split_at_mut(before as usize);
        for (at, byte) in (position.saturating_sub(origin)..).zip(rest) {
            *byte = *self.header.get(at.min(512) as usize).unwrap_or(&0);
        }
        source.read_exact_at(position.min(origin), before)
    }
}
