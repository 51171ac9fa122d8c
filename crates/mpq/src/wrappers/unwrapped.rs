//! Recognising a wrapper, and reading through it.

use super::stretches::{NOT_DOWNLOADED, check_inside};
use super::{encrypted::Encrypted, partial::Partial, split::Split};
use crate::{Archive, Error, IoError, Refusal, Source};
use core::fmt;
use mpq_io::DownloadFooter;

/// A form in which Blizzard's downloaders and installers keep an archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    /// A `ptv3` footer says which blocks have been downloaded.
    Footer,
    /// An `.MPQ.part` file holds the blocks that have been downloaded.
    Partial,
    /// The archive is split into `.MPQ.0`, `.MPQ.1` and so on.
    Split,
    /// An `.MPQE` file is encrypted with an authentication code.
    Encrypted,
}

impl Wrapper {
    /// A stable identifier, which `Display` prints too: `ptv3`, `part`, `split` or `mpqe`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Footer => "ptv3",
            Self::Partial => "part",
            Self::Split => "split",
            Self::Encrypted => "mpqe",
        }
    }
}

impl fmt::Display for Wrapper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The bytes inside a [`Wrapper`], or those of a source that has none.
///
/// A read that touches a block which has not been downloaded fails, and so does the file that
/// needs it.
///
/// ```
/// # let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new());
/// # builder.add("readme.txt", "hello")?;
/// # let bytes = builder.to_vec()?;
/// let source = mpq::Unwrapped::new(bytes, None)?;
/// assert_eq!(source.wrapper(), None);
/// assert_eq!(mpq::Archive::new(source)?.read("readme.txt")?, b"hello");
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct Unwrapped<S> {
    source: S,
    size: u64,
    form: Form<S>,
}

#[derive(Debug)]
enum Form<S> {
    Plain,
    Footer(DownloadFooter),
    Partial(Partial),
    Split(Split<S>),
    Encrypted(Encrypted),
}

impl<S: Source> Unwrapped<S> {
    /// Recognises a wrapper by its bytes. `auth_code` is for MPQE, and does no harm to other
    /// archives.
    ///
    /// # Errors
    /// The source fails, the wrapper is damaged, or a code is given that does not fit a source
    /// which is no archive without it.
    pub fn new(source: S, auth_code: Option<&str>) -> Result<Self, Error> {
        let size = source.size()?;
        let encrypted = auth_code.map(|code| Encrypted::find(&source, size, code));
        let (size, form) = if let Some(encrypted) = encrypted.transpose()?.flatten() {
            (size, Form::Encrypted(encrypted))
        } else if let Some(partial) = Partial::find(&source, size)? {
            (partial.size, Form::Partial(partial))
        } else if let Some(footer) = DownloadFooter::find(&source, size)? {
            (footer.stream_size(), Form::Footer(footer))
        } else if auth_code.is_some() && has_no_header(&source) {
            return Err(Refusal::WrongAuthCode.into());
        } else {
            (size, Form::Plain)
        };
        Ok(Self { source, size, form })
    }

    /// Joins `.MPQ.0` and the parts after it, which only their names mark as a set. The first
    /// short part ends it.
    ///
    /// # Errors
    /// A source fails, or is too large for a part.
    pub fn split(first: S, rest: impl IntoIterator<Item = S>) -> Result<Self, Error> {
        let split = Split::new(&first, rest.into_iter())?;
        Ok(Self {
            source: first,
            size: split.size,
            form: Form::Split(split),
        })
    }

    /// The wrapper that was found.
    pub fn wrapper(&self) -> Option<Wrapper> {
        match self.form {
            Form::Plain => None,
            Form::Footer(_) => Some(Wrapper::Footer),
            Form::Partial(_) => Some(Wrapper::Partial),
            Form::Split(_) => Some(Wrapper::Split),
            Form::Encrypted(_) => Some(Wrapper::Encrypted),
        }
    }

    /// How many bytes have not been downloaded.
    pub fn missing(&self) -> u64 {
        let Some((block_size, present)) = self.blocks() else {
            return 0;
        };
        (0..)
            .zip(present)
            .filter(|(_, present)| !present)
            .map(|(block, _)| block_size.min(self.size - block * block_size))
            .sum()
    }

    /// The size of a block, and for each block whether it has been downloaded.
    pub fn blocks(&self) -> Option<(u64, impl Iterator<Item = bool>)> {
        let block_size = match &self.form {
            Form::Footer(footer) => footer.block_size(),
            Form::Partial(partial) => partial.block_size,
            _ => return None,
        };
        let present = (0..self.size.div_ceil(block_size)).map(move |block| match &self.form {
            Form::Footer(footer) => !footer.lacks(block * block_size, 1),
            Form::Partial(partial) => partial.has(block),
            _ => true,
        });
        Some((block_size, present))
    }
}

pub(super) fn has_no_header(source: &dyn Source) -> bool {
    matches!(
        Archive::new(source),
        Err(Error::NotAnArchive | Error::LimitExceeded(crate::Limit::HeaderSearch, _))
    )
}

impl<S: Source> Source for Unwrapped<S> {
    fn size(&self) -> Result<u64, IoError> {
        match self.form {
            // A plain file may have grown by another program's commit.
            Form::Plain => self.source.size(),
            _ => Ok(self.size),
        }
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        if !matches!(self.form, Form::Plain) {
            check_inside(position, buffer.len(), self.size)?;
        }
        match &self.form {
            _ if buffer.is_empty() => Ok(()),
            Form::Footer(footer) if footer.lacks(position, buffer.len() as u64) => {
                Err(NOT_DOWNLOADED)
            }
            Form::Plain | Form::Footer(_) => self.source.read_exact_at(position, buffer),
            Form::Partial(partial) => partial.read(&self.source, position, buffer),
            Form::Split(split) => split.read(&self.source, position, buffer),
            Form::Encrypted(encrypted) => encrypted.read(&self.source, position, buffer),
        }
    }

    fn will_read(&self, position: u64, len: u64) {
        if matches!(
            self.form,
            Form::Plain | Form::Footer(_) | Form::Encrypted(_)
        ) {
            self.source.will_read(position, len);
        }
    }

    fn as_slice(&self) -> Option<&[u8]> {
        match self.form {
            Form::Plain => self.source.as_slice(),
            _ => None,
        }
    }
}
