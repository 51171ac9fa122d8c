//! Opening the archives of a chain, and saying which one failed.

use super::chain::Chain;
use crate::{Archive, Error, Foreign, Installation, Name, OpenOptions, Source, identify};
use core::fmt;

/// Why a chain did not open, and at which archive.
#[derive(Debug)]
#[non_exhaustive]
pub struct OpenError {
    /// The path of the archive or folder.
    pub path: Name,
    /// The cause.
    pub error: Error,
    /// What the file is instead, if it is no archive.
    pub foreign: Option<Foreign>,
}

impl OpenError {
    pub(super) fn new(path: &[u8], error: Error) -> Self {
        Self {
            path: Name::new(path),
            error,
            foreign: None,
        }
    }
}

impl fmt::Display for OpenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.foreign {
            Some(foreign) => write!(f, "{}: not an MPQ archive: it is {foreign}", self.path),
            None => write!(f, "{}: {}", self.path, self.error),
        }
    }
}

impl core::error::Error for OpenError {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.error.source()
    }
}

impl From<OpenError> for Error {
    fn from(failure: OpenError) -> Self {
        failure.error
    }
}

pub(super) fn open_archive<S: Source>(
    path: &[u8],
    source: Result<S, Error>,
    options: OpenOptions,
) -> Result<Archive<S>, OpenError> {
    let source = source.map_err(|error| OpenError::new(path, error))?;
    // Opening takes the source, so this cannot wait for the failure.
    let foreign = identify(&source);
    options.open_source(source).map_err(|error| OpenError {
        foreign: foreign.filter(|_| is_about_the_header(&error)),
        ..OpenError::new(path, error)
    })
}

/// A zip or a web page may well have an archive's magic in it.
pub(super) fn is_about_the_header(error: &Error) -> bool {
    use crate::{Limit, Part};
    matches!(
        error,
        Error::NotAnArchive
            | Error::LimitExceeded(Limit::HeaderSearch, _)
            | Error::Truncated(Part::Header)
            | Error::Corrupt {
                part: Part::Header | Part::UserData,
                ..
            }
    )
}

impl<S: Source> Chain<S> {
    /// What an installed game reads. `open` gives the file at a path within its folder.
    ///
    /// # Errors
    /// One of the archives does not open.
    pub fn installed(
        installation: Installation,
        options: OpenOptions,
        mut open: impl FnMut(&str) -> Result<S, Error>,
    ) -> Result<Self, OpenError> {
        let mut chain: Option<Self> = None;
        for installed in installation.archives() {
            let path = installed.path().as_bytes();
            let archive = open_archive(path, open(installed.path()), options)?;
            match &mut chain {
                None => chain = Some(Self::new(archive)),
                Some(chain) if installed.is_update() => {
                    (chain.push(archive, None)).map_err(|error| OpenError::new(path, error))?
                }
                Some(chain) => chain.push_base(archive),
            }
            if let Some(chain) = &mut chain {
                chain.set_label(path);
            }
        }
        let mut chain = chain.ok_or_else(|| OpenError::new(b"", Error::NotAnArchive))?;
        chain.installation = Some(installation);
        Ok(chain)
    }
}
