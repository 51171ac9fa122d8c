//! A file that waits for the commit.

use crate::error::At;
use crate::medium::Placed;
use crate::{Error, FileOptions, Flags, Part, Source, Version};
use alloc::{boxed::Box, vec::Vec};
use mpq_tables::{DeltaHeader, PatchInfo};

pub(super) struct NewFile<'a> {
    source: Box<dyn Held + 'a>,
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

/// `Box::new` aborts when memory runs out, but a `Vec` of one element need not.
trait Held: Sync {
    fn source(&self) -> &dyn Source;
}

impl<S: Source + Sync> Held for [S; 1] {
    fn source(&self) -> &dyn Source {
        &self[0]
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
        let refuse = |reason| Error::refused(Some(name), reason);
        let size = u32::try_from(source.size()?)
            .map_err(|_| refuse("a file must be smaller than 4 GiB"))?;
        if options.delete_marker && size > 0 {
            return Err(refuse("a delete marker cannot have content"));
        }
        let mut one = Vec::new();
        one.try_reserve_exact(1)?;
        one.push(source);
        let source = Box::<[S; 1]>::try_from(one).map_err(|_| Error::OutOfMemory)?;
        Ok(Self {
            source,
            size,
            options,
            kind,
        })
    }

    pub(super) fn source(&self) -> &dyn Source {
        self.source.source()
    }

    /// Lets go of the content, once no name leads to it.
    pub(super) fn release(&mut self) {
        self.source = Box::new([[0_u8; 0]]);
    }

    pub(super) fn flags(&self, version: Version, sector_size: u32) -> Flags {
        let flags = self.options.flags(version, self.size > sector_size);
        flags.with(Flags::DELTA, matches!(self.kind, Kind::Delta { .. }))
    }
}
