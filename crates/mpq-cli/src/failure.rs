//! How a command fails.

use crate::words;
use mpq::{Error, Name, OpenError, Problem};
use std::{fmt::Display, io, path::Path};

pub(crate) enum Failure {
    Failed(String),
    Usage(String),
    /// What went wrong has been printed already.
    Reported,
    /// The same, for `grep`, whose status 1 means that nothing matches.
    Trouble,
    /// Whoever read the output has stopped, which is no fault.
    ClosedPipe,
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

/// For writes to standard output. Other I/O goes through [`Context`], which names the file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failed(format!("standard output: {error}")),
        }
    }
}

/// A path, safe to print.
pub(crate) fn shown(path: &Path) -> Name {
    Name::new(path.as_os_str().as_encoded_bytes())
}

impl From<OpenError> for Failure {
    fn from(failure: OpenError) -> Self {
        Self::Failed(format!("{}: {}", failure.path, words::not_opened(&failure)))
    }
}

/// What the library fails with.
pub(crate) trait Cause {
    fn words(self) -> String;
}

impl Cause for Error {
    fn words(self) -> String {
        words::error(&self)
    }
}

impl Cause for io::Error {
    fn words(self) -> String {
        Error::from(self).words()
    }
}

impl Cause for mpq::IoError {
    fn words(self) -> String {
        Error::from(self).words()
    }
}

impl Cause for mpq::Miss {
    fn words(self) -> String {
        words::miss(&self)
    }
}

impl Cause for mpq::sign::KeyError {
    fn words(self) -> String {
        self.to_string()
    }
}

impl Cause for Problem {
    fn words(self) -> String {
        let entry = self.name.map_or(String::new(), |name| format!("{name}: "));
        entry + &self.error.words()
    }
}

pub(crate) trait Context<T> {
    /// Names the archive or other file concerned.
    fn of(self, path: &Path) -> Outcome<T>;

    /// Names the archive and the entry concerned.
    fn of_entry(self, path: &Path, entry: impl Display) -> Outcome<T>;
}

impl<T, E: Cause> Context<T> for Result<T, E> {
    fn of(self, path: &Path) -> Outcome<T> {
        self.map_err(|cause| Failure::Failed(format!("{}: {}", shown(path), cause.words())))
    }

    fn of_entry(self, path: &Path, entry: impl Display) -> Outcome<T> {
        self.map_err(|cause| {
            Failure::Failed(format!("{}: {entry}: {}", shown(path), cause.words()))
        })
    }
}
