//! How a command fails, and the words for it.

use mpq::{Error, Limit, Name};
use std::{fmt::Display, io, path::Path};

pub(crate) enum Failure {
    Failed(String),
    Usage(String),
    /// What went wrong has been printed already.
    Reported,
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

/// The cause, and the flag that helps if there is one.
pub(crate) fn describe(error: &Error) -> String {
    let exists = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    let hint = match error {
        Error::Io(cause) if cause.downcast_ref().is_some_and(exists) => {
            "use --force to overwrite it"
        }
        Error::UnknownKey(_) => "give its name with --listfile, or try `mpq recover`",
        Error::IsDelta => "name the base archive, and this one with --patch",
        Error::Irregular(_) => "leave out --strict to read it as the game does",
        Error::LimitExceeded(Limit::TableSize, _) => "raise it with --max-table-size",
        Error::LimitExceeded(Limit::FileSize, _) => "raise it with --max-file-size",
        Error::LimitExceeded(Limit::SectorSize, _) => "raise it with --max-sector-size",
        Error::LimitExceeded(Limit::HeaderSearch, _) => {
            "no header so far; raise it with --max-header-search"
        }
        Error::LimitExceeded(Limit::TotalSize, _) => "raise it with --max-total-size",
        Error::LimitExceeded(Limit::Padding, _) => "raise it with --max-padding",
        _ => return error.to_string(),
    };
    format!("{error} ({hint})")
}

pub(crate) trait Context<T> {
    /// Names the archive or other file concerned.
    fn of(self, path: &Path) -> Outcome<T>;

    /// Names the archive and the entry concerned.
    fn of_entry(self, path: &Path, entry: impl Display) -> Outcome<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn of(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| {
            Failure::Failed(format!("{}: {}", shown(path), describe(&error.into())))
        })
    }

    fn of_entry(self, path: &Path, entry: impl Display) -> Outcome<T> {
        self.map_err(|error| {
            Failure::Failed(format!(
                "{}: {entry}: {}",
                shown(path),
                describe(&error.into())
            ))
        })
    }
}
