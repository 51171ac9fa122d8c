use crate::{BlockIndex, Codec, Irregularity, Limit, Name, Refusal};
use alloc::{boxed::Box, collections::TryReserveError};
use core::{error::Error as StdError, fmt};

/// Why an operation failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A source or a sink failed.
    Io(IoError),
    /// No archive header was found.
    NotAnArchive,
    /// The archive has no file of this name in the wanted locale.
    NotFound(Name),
    /// The archive has no file with this block index.
    NoSuchBlock(BlockIndex),
    /// The source ends before this part does.
    Truncated(Part),
    /// A part is damaged.
    #[non_exhaustive]
    Corrupt {
        /// Where the damage is.
        part: Part,
        /// The codec that noticed it, if one did.
        codec: Option<Codec>,
        /// What is wrong.
        reason: &'static str,
    },
    /// The archive needs something that this mode of reading does not offer.
    Unsupported(&'static str),
    /// The data needs a codec whose feature is off.
    CompiledOut(Codec),
    /// One of the caller's [`Limits`](crate::Limits) was exceeded; this is its value.
    LimitExceeded(Limit, u64),
    /// An allocation failed.
    OutOfMemory,
    /// The file is encrypted, its name is unknown, and its key could not be recovered.
    UnknownKey(BlockIndex),
    /// Strict mode met an irregularity.
    Irregular(Irregularity),
    /// The entry is a delta, which has no content without the file that it applies to.
    IsDelta,
    /// The entry is a delete marker, which has no content.
    IsDeleteMarker,
    /// A new name is taken by this one, which may differ from it in case.
    AlreadyExists(Name),
    /// What was asked for would break a rule of the format or the game, or lose data.
    #[non_exhaustive]
    Refused {
        /// The cause, for a program to match.
        kind: Refusal,
        /// The file concerned, if it is one file.
        name: Option<Name>,
        /// The cause in words.
        reason: &'static str,
    },
    /// Another writer has the archive.
    InUse,
    /// Another program changed the archive while it was being read.
    Changed,
}

pub(crate) const NOT_DOWNLOADED: &str = "it has not been downloaded yet";
pub(crate) const ZEROS: &str = "it has a run of zeros, so the file looks incomplete";
pub(crate) const WRONG_CHECKSUM: &str = "its checksum does not match";

/// A place in an archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The archive's header.
    Header,
    /// The user data block.
    UserData,
    /// The hash table.
    HashTable,
    /// The block table.
    BlockTable,
    /// The hi-block table.
    HiBlockTable,
    /// The HET table.
    Het,
    /// The BET table.
    Bet,
    /// The `(attributes)` file.
    Attributes,
    /// A signature.
    Signature,
    /// A delta.
    Delta,
    /// The archive as a whole.
    Archive,
    /// A file as a whole.
    File(BlockIndex),
    /// One sector of a file, counting from 0.
    Sector(BlockIndex, u32),
}

impl Error {
    /// An [`Error::Corrupt`].
    pub const fn corrupt(part: Part, reason: &'static str) -> Self {
        Self::Corrupt {
            part,
            codec: None,
            reason,
        }
    }

    /// A refusal by a caller's own rule, such as that of a [`Policy`](crate::Policy).
    pub fn refused(name: Option<&[u8]>, reason: &'static str) -> Self {
        Refusal::Other.because(name, reason)
    }

    /// Says where a parser of `mpq-tables` failed.
    #[doc(hidden)]
    pub fn from_table(part: Part, error: mpq_tables::Error) -> Self {
        match error {
            mpq_tables::Error::OutOfMemory => Self::OutOfMemory,
            error => Self::corrupt(part, error.reason()),
        }
    }

    /// Says where a codec of `mpq-codecs` failed.
    #[doc(hidden)]
    pub fn from_codec(part: Part, error: mpq_codecs::Error) -> Self {
        match error {
            mpq_codecs::Error::Corrupt { codec, reason } => Self::Corrupt {
                part,
                codec: Some(codec),
                reason,
            },
            mpq_codecs::Error::CompiledOut(codec) => Self::CompiledOut(codec),
            mpq_codecs::Error::OutOfMemory => Self::OutOfMemory,
            mpq_codecs::Error::UnknownMask(_) => Self::corrupt(part, "unknown compression mask"),
            mpq_codecs::Error::TooLarge => Refusal::FileTooLarge.into(),
            _ => Self::corrupt(part, "it has no compression mask"),
        }
    }

    /// Whether a sector failed the checksum that its file keeps of it.
    pub fn is_sector_checksum(&self) -> bool {
        matches!(self, Self::Corrupt { reason, .. } if *reason == WRONG_CHECKSUM)
    }

    /// Whether the bytes have not been downloaded yet: the source [says so](IoError::not_downloaded),
    /// or the [footer](crate::DownloadFooter) of an unfinished download does.
    pub fn is_not_downloaded(&self) -> bool {
        self.awaits_download()
            || matches!(self, Self::Corrupt { reason, .. } if *reason == NOT_DOWNLOADED)
    }

    /// Whether the source may have the bytes if it is asked again later.
    pub(crate) fn awaits_download(&self) -> bool {
        matches!(self, Self::Io(error) if error.is_not_downloaded())
    }

    /// The failure of a source that reads from an archive.
    pub(crate) fn into_io(self) -> IoError {
        match self {
            Self::Io(error) => error,
            error => IoError::new(error),
        }
    }

    /// Whether the archive's bytes are at fault, so that going on without this part is sound.
    /// Any other failure could hide data that is really there.
    pub(crate) fn is_damage(&self) -> bool {
        matches!(
            self,
            Self::Corrupt { .. } | Self::Truncated(_) | Self::IsDelta | Self::IsDeleteMarker
        )
    }
}

/// Turns damage into `None`, for parts that an archive can do without.
pub(crate) fn unless_damaged<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.is_damage() => Ok(None),
        Err(error) => Err(error),
    }
}

/// Gives `None` for a failure that is the archive's, or that a limit or a missing codec causes.
pub(crate) fn if_readable<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error @ (Error::Io(_) | Error::OutOfMemory)) => Err(error),
        result => Ok(result.ok()),
    }
}

/// Adds the place to the errors of the lower crates.
pub(crate) trait At<T> {
    fn at(self, part: Part) -> Result<T, Error>;
}

impl<T> At<T> for Result<T, mpq_tables::Error> {
    fn at(self, part: Part) -> Result<T, Error> {
        self.map_err(|error| Error::from_table(part, error))
    }
}

impl<T> At<T> for Result<T, mpq_codecs::Error> {
    fn at(self, part: Part) -> Result<T, Error> {
        self.map_err(|error| Error::from_codec(part, error))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::NotAnArchive => f.write_str("not an MPQ archive: no header found"),
            Self::NotFound(name) => write!(f, "{name}: not found in the archive"),
            Self::NoSuchBlock(index) => write!(f, "block {index}: not found in the archive"),
            Self::Truncated(part) => {
                write!(f, "truncated: the data ends before {part} does")?;
                match part {
                    // One file's size may simply be false.
                    Part::File(_) | Part::Sector(..) | Part::Delta => Ok(()),
                    _ => f.write_str(", so the file looks incomplete"),
                }
            }
            Self::Corrupt { part, reason, .. }
                if cfg!(not(target_os = "none")) && *reason == NOT_DOWNLOADED =>
            {
                write!(f, "some of {part} has not been downloaded yet")
            }
            Self::Corrupt {
                part,
                codec,
                reason,
            } => match codec {
                None => write!(f, "{part} is corrupt: {reason}"),
                Some(codec) => write!(f, "{part} is corrupt: {codec}: {reason}"),
            },
            Self::Unsupported(what) => write!(f, "unsupported: {what}"),
            Self::CompiledOut(codec) => mpq_codecs::Error::CompiledOut(*codec).fmt(f),
            Self::LimitExceeded(limit, value) => {
                write!(f, "the {limit} limit of {value} bytes is exceeded")
            }
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::UnknownKey(index) => write!(
                f,
                "block {index} is encrypted, and its key cannot be found without its name"
            ),
            Self::Irregular(what) => write!(f, "irregular archive refused in strict mode: {what}"),
            Self::IsDelta => {
                f.write_str("the entry is a delta, which needs the archive that it patches")
            }
            Self::IsDeleteMarker => f.write_str("the entry is a delete marker, not a file"),
            Self::AlreadyExists(name) => write!(f, "{name}: already in the archive"),
            Self::Refused { name, reason, .. } => match name {
                Some(name) => write!(f, "{name}: {reason}"),
                None => f.write_str(reason),
            },
            Self::InUse => f.write_str("the archive is in use by another writer"),
            Self::Changed => f.write_str("the archive changed while it was being read; try again"),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Header => "the header",
            Self::UserData => "the user data",
            Self::HashTable => "the hash table",
            Self::BlockTable => "the block table",
            Self::HiBlockTable => "the hi-block table",
            Self::Het => "the HET table",
            Self::Bet => "the BET table",
            Self::Attributes => "(attributes)",
            Self::Signature => "the signature",
            Self::Delta => "the delta",
            Self::Archive => "the archive",
            Self::File(index) => return write!(f, "block {index}"),
            Self::Sector(index, sector) => return write!(f, "sector {sector} of block {index}"),
        })
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match self {
            Self::Io(error) => error.source().or(Some(error)),
            _ => None,
        }
    }
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

impl From<IoError> for Error {
    fn from(error: IoError) -> Self {
        Self::Io(error)
    }
}

/// The failure of a [`Source`](crate::Source) or a [`Sink`](crate::Sink).
#[derive(Debug)]
pub struct IoError(Cause);

#[derive(Debug)]
enum Cause {
    Message(&'static str),
    NotDownloaded,
    /// The footer of a file says that the bytes are missing from it.
    Hole,
    Other(Box<dyn StdError + Send + Sync>),
}

impl IoError {
    /// Wraps any error.
    pub fn new(cause: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Self(Cause::Other(cause.into()))
    }

    /// A failure that needs no allocation to report.
    pub const fn message(message: &'static str) -> Self {
        Self(Cause::Message(message))
    }

    /// What a source says of bytes that it has yet to fetch. Whatever needs them fails with
    /// [`Error::Io`], and can be tried again once they are there.
    pub const fn not_downloaded() -> Self {
        Self(Cause::NotDownloaded)
    }

    /// Whether this is [`not_downloaded`](Self::not_downloaded).
    pub fn is_not_downloaded(&self) -> bool {
        matches!(self.0, Cause::NotDownloaded)
    }

    pub(crate) const PAST_THE_END: Self = Self::message("read past the end of the source");

    /// Unlike bytes that are on their way, these are missing for as long as the file is open.
    pub(crate) const HOLE: Self = Self(Cause::Hole);

    pub(crate) fn is_hole(&self) -> bool {
        matches!(self.0, Cause::Hole)
    }

    /// The wrapped error, if it is an `E`, such as `std::io::Error`.
    pub fn downcast_ref<E: StdError + 'static>(&self) -> Option<&E> {
        self.source()?.downcast_ref()
    }
}

impl fmt::Display for IoError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Message(message) => f.write_str(message),
            Cause::NotDownloaded | Cause::Hole => {
                f.write_str("this part of the archive has not been downloaded yet")
            }
            Cause::Other(cause) => cause.fmt(f),
        }
    }
}

impl StdError for IoError {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match &self.0 {
            Cause::Other(cause) => Some(&**cause),
            _ => None,
        }
    }
}
