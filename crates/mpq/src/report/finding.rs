//! What makes a result wrong or incomplete.

#[cfg(feature = "sign")]
use crate::sign::{Status, Verdict};
use crate::{Entry, Error, Game, Miss, Name, Problem};
use core::fmt;

/// A [`Fault`] and its place.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The position in its chain of the archive concerned, unless it is the whole chain.
    pub layer: Option<usize>,
    /// The entry concerned, unless it is a whole archive.
    pub entry: Option<Entry>,
    /// The entry's readable name, or `#` and its block index.
    pub name: Option<Name>,
    /// What is wrong.
    pub fault: Fault,
}

/// What is wrong. `Display` says it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Fault {
    /// Something is damaged or missing, or could not be checked.
    Error(Error),
    /// A name or a pattern led to no file.
    Miss(Miss),
    /// The game does not read something.
    Game(Game, Error),
    /// A known key signed other bytes.
    #[cfg(feature = "sign")]
    Signature(Verdict),
    /// None of the required keys made the signature, if there is one.
    #[cfg(feature = "sign")]
    OtherKey(Option<Verdict>),
}

impl Finding {
    pub(crate) fn of_archive(layer: Option<usize>, fault: Fault) -> Self {
        Self {
            layer,
            entry: None,
            name: None,
            fault,
        }
    }

    pub(crate) fn of_error(layer: usize, error: Error) -> Self {
        Self::of_archive(Some(layer), Fault::Error(error))
    }
}

/// Says which file an error concerns.
pub(crate) fn problem(entry: Option<Entry>, name: Option<&[u8]>, error: Error) -> Problem {
    let mut problem = Problem::from(error);
    (problem.entry, problem.name) = (entry, name.map(Name::new));
    problem
}

impl Fault {
    /// The error behind it, unless it is about a signature.
    pub fn error(&self) -> Option<&Error> {
        match self {
            Self::Error(error) | Self::Game(_, error) => Some(error),
            Self::Miss(miss) => Some(&miss.error),
            #[cfg(feature = "sign")]
            _ => None,
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            write!(f, "{name}: ")?;
        }
        self.fault.fmt(f)
    }
}

impl core::error::Error for Finding {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.fault.error()?.source()
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(error) => error.fmt(f),
            Self::Miss(miss) => miss.fmt(f),
            Self::Game(game, error) => write!(f, "{game}: {error}"),
            #[cfg(feature = "sign")]
            Self::Signature(verdict) => {
                write!(f, "signature: {}", describe_signature(Some(*verdict)))
            }
            #[cfg(feature = "sign")]
            Self::OtherKey(verdict) => write!(
                f,
                "not signed with a key that was given: {}",
                describe_signature(*verdict)
            ),
        }
    }
}

/// The words for a signature's verdict, or for its absence.
#[cfg(feature = "sign")]
pub fn describe_signature(verdict: Option<Verdict>) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let Some(verdict @ Verdict { kind, .. }) = verdict else {
            return f.write_str("unsigned");
        };
        let Some(key) = verdict.key else {
            return write!(f, "{kind} signature by an unknown key");
        };
        let status = match verdict.status {
            Status::Valid => "valid",
            _ => "invalid",
        };
        write!(f, "{status} {kind} signature ({})", key.description())?;
        if verdict.may_be_renamed() {
            f.write_str(
                "; a map's signature covers its file name, so renaming the map causes this too",
            )?;
        }
        Ok(())
    })
}
