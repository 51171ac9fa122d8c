use crate::Error;
use core::fmt;

/// One of the [`Limits`]. All count bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// One decoded table, `(listfile)` or `(attributes)`. Default: 128 MiB, or eight million slots.
    TableSize,
    /// One decoded file. Default: 4 GiB, which is all that the format allows.
    FileSize,
    /// One decoded sector of a sectored file. Default: 1 GiB.
    SectorSize,
    /// How far into the source the header may be. Default: 256 MiB.
    HeaderSearch,
    /// All that one extraction or verification decodes. Default: 256 GiB.
    TotalSize,
    /// The zeros with which the short sectors of one file are padded. Default: 16 MiB.
    Padding,
    /// An archive that comes through a pipe, and so is first copied to a temporary file. Default: 8 GiB.
    PipeSize,
}

/// Bounds on what an archive may ask of the reader. The defaults lie above anything a game ships.
///
/// Below them, memory follows the bytes that really decode, not the sizes that an archive claims.
///
/// ```
/// use mpq_io::{Limit, Limits, OpenOptions};
///
/// let for_uploads = Limits::new().with(Limit::FileSize, 64 << 20).with(Limit::TotalSize, 1 << 30);
/// let options = OpenOptions::new().limits(for_uploads);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([u64; 7]);

impl Limits {
    /// The defaults.
    pub const fn new() -> Self {
        Self([
            128 << 20,
            4 << 30,
            1 << 30,
            256 << 20,
            256 << 30,
            16 << 20,
            8 << 30,
        ])
    }

    /// These limits with one changed.
    #[must_use]
    pub const fn with(mut self, limit: Limit, bytes: u64) -> Self {
        self.0[limit as usize] = bytes;
        self
    }

    /// The value of one limit.
    pub const fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// Holds an amount against one limit.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] if it is above it.
    pub const fn check(&self, limit: Limit, bytes: u64) -> Result<(), Error> {
        if bytes <= self.get(limit) {
            Ok(())
        } else {
            Err(Error::LimitExceeded(limit, self.get(limit)))
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TableSize => "table size",
            Self::FileSize => "file size",
            Self::SectorSize => "sector size",
            Self::HeaderSearch => "header search",
            Self::TotalSize => "total size",
            Self::Padding => "padding",
            Self::PipeSize => "pipe size",
        })
    }
}
