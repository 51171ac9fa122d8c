use core::fmt;

/// Why a structure could not be parsed, changed or emitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The bytes end before the structure does.
    Truncated,
    /// The structure contradicts itself or the format, for the reason given.
    Malformed(&'static str),
    /// The table has no room for another entry.
    Full,
    /// An allocation failed.
    OutOfMemory,
}

impl Error {
    /// The cause in words, as `Display` prints it.
    pub const fn reason(self) -> &'static str {
        match self {
            Self::Truncated => "it ends too early",
            Self::Malformed(reason) => reason,
            Self::Full => "the table is full",
            Self::OutOfMemory => "out of memory",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.reason())
    }
}

impl core::error::Error for Error {}

impl From<alloc::collections::TryReserveError> for Error {
    fn from(_: alloc::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

pub(crate) fn ensure(holds: bool, reason: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Malformed(reason))
    }
}
