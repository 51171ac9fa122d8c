//! A file that waits for the commit.

use super::format::Format;
use super::output::Output;
use crate::error::At;
use crate::medium::Host;
use crate::{
    AttributeKinds, Error, FileAttributes, FileOptions, Flags, IoError, Part, Refusal, Source,
};
use alloc::{boxed::Box, vec::Vec};
use mpq_crypt::Key;
use mpq_tables::{Block, DeltaHeader, PatchInfo};

/// A file with content of some type. A commit sees all of them as [`NewFile`].
pub(super) struct PendingFile<B: ?Sized> {
    pub size: u32,
    pub options: FileOptions,
    pub kind: Kind,
    /// How many links lead to it.
    pub links: u32,
    /// Its first sectors as an earlier version stored them, which need no compressing again.
    pub unchanged: Vec<Vec<u8>>,
    pub content: B,
}

pub(super) type NewFile<'a> = PendingFile<dyn Content + 'a>;

/// Where a file's content comes from.
pub(super) enum Body<'a, C> {
    Given(C),
    Copied(Box<dyn Original + Send + 'a>),
    /// No link leads to the file any more.
    Released,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    File,
    Delta {
        info: PatchInfo,
        new_size: u32,
        new_md5: [u8; 16],
    },
}

/// The plain bytes of a file.
pub(super) trait Content: Sync {
    fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error>;

    fn original(&self) -> Option<&dyn Original>;
}

/// A file as some archive stores it.
pub(super) trait Original: Sync {
    fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error>;

    /// The bytes that are decoded at a time.
    fn unit(&self) -> u32;

    fn is_packed(&self) -> bool;

    /// What its archive's `(attributes)` holds, and what that says of it.
    fn attributes(&self) -> (AttributeKinds, FileAttributes);

    /// The bytes that it takes as stored, if it can go into such an archive as it is.
    fn stored_size_in(&self, format: &Format) -> Result<Option<u64>, Error>;

    /// Whether it has such a size, which can mostly be told without reading.
    fn can_copy_to(&self, format: &Format) -> Result<bool, Error>;

    /// Writes it as stored, under another key if one is given.
    fn copy(&self, out: &mut Output<'_>, format: &Format, key: Option<Key>)
    -> Result<Block, Error>;
}

impl<C: Source + Sync> Content for Body<'_, C> {
    fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error> {
        match self {
            Self::Given(source) => Ok(source.read_exact_at(at.into(), buffer)?),
            Self::Copied(original) => original.read(at, buffer),
            Self::Released => Err(Error::IsDeleteMarker),
        }
    }

    fn original(&self) -> Option<&dyn Original> {
        match self {
            Self::Copied(original) => Some(&**original),
            _ => None,
        }
    }
}

/// A new file as a source, for another draft.
pub(super) struct ContentSource<'a>(pub &'a NewFile<'a>);

impl Source for ContentSource<'_> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.0.size.into())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        (self.0.read(position as u32, buffer)).map_err(Error::into_io)
    }
}

/// `Box::new` aborts when memory runs out, but a `Vec` of one element need not.
pub(super) fn try_box<T>(value: T) -> Result<Box<[T; 1]>, Error> {
    let mut one = Vec::new();
    one.try_reserve_exact(1)?;
    one.push(value);
    Box::try_from(one).map_err(|_| Error::OutOfMemory)
}

pub(super) fn boxed<'a>(
    source: impl Source + Sync + 'a,
) -> Result<Box<dyn Source + Sync + 'a>, Error> {
    Ok(try_box(Boxed(source))?)
}

struct Boxed<S>(S);

// Rustdoc would show this, since an array is a public type.
#[doc(hidden)]
impl<S: Source> Source for [Boxed<S>; 1] {
    fn size(&self) -> Result<u64, IoError> {
        self[0].0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self[0].0.read_exact_at(position, buffer)
    }
}

impl Kind {
    fn of_delta(source: &dyn Source) -> Result<Self, Error> {
        let size = source.size()?;
        let host = Host::whole(source, size);
        let header =
            DeltaHeader::parse(host.read_up_to(0, &mut [0; DeltaHeader::LEN])?).at(Part::Delta)?;
        let info = PatchInfo {
            len: PatchInfo::LEN as u32,
            delta_size: size as u32,
            md5: host.md5(0, size, Part::Delta)?,
        };
        Ok(Self::Delta {
            info,
            new_size: header.new_size,
            new_md5: header.new_md5,
        })
    }
}

impl<C: Source> PendingFile<Body<'_, C>> {
    /// A file with the caller's content. The name is used only in errors.
    pub(super) fn given(name: &[u8], source: C, options: FileOptions) -> Result<Self, Error> {
        let size = u32::try_from(source.size()?).map_err(|_| Refusal::FileTooLarge.of(name))?;
        if options.delete_marker && size > 0 {
            return Err(Refusal::MarkerWithContent.of(name));
        }
        let kind = if options.delta {
            Kind::of_delta(&source)?
        } else {
            Kind::File
        };
        Ok(Self::new(size, options, kind, Body::Given(source)))
    }
}

impl<B> PendingFile<B> {
    pub(super) fn new(size: u32, options: FileOptions, kind: Kind, content: B) -> Self {
        Self {
            size,
            options,
            kind,
            links: 0,
            unchanged: Vec::new(),
            content,
        }
    }
}

impl NewFile<'_> {
    pub(super) fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error> {
        self.content.read(at, buffer)
    }

    pub(super) fn original(&self) -> Option<&dyn Original> {
        self.content.original()
    }

    /// The plain bytes in each of its sectors.
    pub(super) fn unit(&self, format: &Format) -> u32 {
        if self.options.single_unit {
            self.size.max(1)
        } else {
            format.sector_size
        }
    }

    pub(super) fn flags(&self, format: &Format) -> Flags {
        let spans_sectors = self.size > format.sector_size;
        let flags = self.options.flags(format.version, spans_sectors);
        flags.with(Flags::DELTA, matches!(self.kind, Kind::Delta { .. }))
    }
}
