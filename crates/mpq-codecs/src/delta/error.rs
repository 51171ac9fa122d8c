//! The two ways in which applying a delta from a stream can fail.

use core::fmt;

use crate::Error;

/// Why an [`Applier`](super::Applier) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ApplyError<E> {
    /// The payload could not be read.
    Read(E),
    /// The delta is corrupt, or memory ran out.
    Delta(Error),
}

impl<E> From<Error> for ApplyError<E> {
    fn from(error: Error) -> Self {
        Self::Delta(error)
    }
}

impl<E: fmt::Display> fmt::Display for ApplyError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(error) => error.fmt(f),
            Self::Delta(error) => error.fmt(f),
        }
    }
}

impl<E: core::error::Error> core::error::Error for ApplyError<E> {}
