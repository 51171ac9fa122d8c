//! A file that waits for the commit.

use super::format::Format;
use super::output::Output;
use crate::error::At;
use crate::medium::Placed;
use crate::{AttributeKinds, Error, FileAttributes, FileOptions, Flags, Part, Source};
use alloc::{boxed::Box, vec::Vec};
use mpq_crypt::Key;
use mpq_tables::{Block, DeltaHeader, PatchInfo};

pub(super) struct NewFile<'a> {
    content: Box<dyn Content + 'a>,
    pub size: u32,
    pub options: FileOptions,
    pub kind: Kind,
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

    fn original(&self) -> Option<&dyn Original> {
        None
    }
}

/// A file as some archive stores it.
pub(super) trait Original {
    /// The bytes that are decoded at a time.
    fn unit(&self) -> u32;

    fn is_packed(&self) -> bool;

    /// What its archive's `(attributes)` holds, and what that says of it.
    fn attributes(&self) -> (AttributeKinds, FileAttributes);

    /// The bytes that it takes as stored, if it can go into such an archive as it is.
    fn stored_size_in(&self, format: &Format) -> Result<Option<u64>, Error>;

    /// Writes it as stored, under another key if one is given.
    fn copy(&self, out: &mut Output<'_>, format: &Format, key: Option<Key>)
    -> Result<Block, Error>;
}

struct Given<S>(S);

impl<S: Source + Sync> Content for [Given<S>; 1] {
    fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error> {
        Ok(self[0].0.read_exact_at(at.into(), buffer)?)
    }
}

impl Kind {
    pub(super) fn of_delta(source: &dyn Source) -> Result<Self, Error> {
        let size = source.size()?;
        let placed = Placed::new(source, size);
        let host = placed.host();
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

impl<'a> NewFile<'a> {
    pub(super) fn new<S: Source + Sync + 'a>(
        name: &[u8],
        source: S,
        options: FileOptions,
        kind: Kind,
    ) -> Result<Self, Error> {
        let refuse = |reason| Error::refused(Some(name).filter(|name| !name.is_empty()), reason);
        let size = u32::try_from(source.size()?)
            .map_err(|_| refuse("a file must be smaller than 4 GiB"))?;
        if options.delete_marker && size > 0 {
            return Err(refuse("a delete marker cannot have content"));
        }
        Self::with_content(Given(source), size, options, kind)
    }

    /// `Box::new` aborts when memory runs out, but a `Vec` of one element need not.
    pub(super) fn with_content<C: 'a>(
        content: C,
        size: u32,
        options: FileOptions,
        kind: Kind,
    ) -> Result<Self, Error>
    where
        [C; 1]: Content,
    {
        let mut one = Vec::new();
        one.try_reserve_exact(1)?;
        one.push(content);
        Ok(Self {
            content: Box::<[C; 1]>::try_from(one).map_err(|_| Error::OutOfMemory)?,
            size,
            options,
            kind,
        })
    }

    pub(super) fn read(&self, at: u32, buffer: &mut [u8]) -> Result<(), Error> {
        self.content.read(at, buffer)
    }

    pub(super) fn original(&self) -> Option<&dyn Original> {
        self.content.original()
    }

    /// Lets go of the content, once no name leads to it.
    pub(super) fn release(&mut self) {
        self.content = Box::new([Given([0_u8; 0])]);
    }

    /// The plain bytes in each of its sectors.
    pub(super) fn unit(&self, format: &Format) -> u32 {
        match self.options.single_unit {
            true => self.size.max(1),
            false => format.sector_size,
        }
    }

    pub(super) fn flags(&self, format: &Format) -> Flags {
        let spans_sectors = self.size > format.sector_size;
        let flags = self.options.flags(format.version, spans_sectors);
        flags.with(Flags::DELTA, matches!(self.kind, Kind::Delta { .. }))
    }
}
