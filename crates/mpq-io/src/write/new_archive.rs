//! What an archive that is made from nothing has to be told: its form, and what precedes it.

use super::directory::Directory;
use super::format::Format;
use super::new_file::NewFile;
use super::output::Output;
use super::slots;
use crate::listing::Id;
use crate::open::locate::ALIGNMENT;
use crate::{ArchiveOptions, Compression, Error, Header, Refusal, Version};
use mpq_tables::UserDataHeader;

pub(super) struct NewArchive<'a> {
    pub options: ArchiveOptions,
    pub prefix: &'a [u8],
    pub user_data: Option<&'a [u8]>,
}

impl NewArchive<'_> {
    pub(super) fn format(
        &self,
        directory: &Directory,
        files: &mut dyn Iterator<Item = &NewFile<'_>>,
    ) -> Format {
        let version =
            (self.options.version).unwrap_or_else(|| self.lowest_version(directory, files));
        Format {
            version,
            sector_size: self.options.sector_size,
            raw_chunk: self.options.raw_chunk_size * u32::from(version == Version::V4),
            attributes: self.options.attributes,
            game: None,
        }
    }

    fn lowest_version(
        &self,
        directory: &Directory,
        files: &mut dyn Iterator<Item = &NewFile<'_>>,
    ) -> Version {
        // At worst nothing compresses, and sector tables, names and tables take their most.
        let (mut worst, mut lzma) = (self.prefix.len() as u64, false);
        for file in files {
            worst += u64::from(file.size) + u64::from(file.size) / 64 + 1024;
            lzma |= file.options.compression == Compression::Lzma;
        }
        let exceeds = |version| directory.count() + 2 > slots::most_in(version) as usize;
        let only_in_het = directory.live().any(|it| matches!(it.1.id, Id::Het(_)));
        if !self.options.classic_tables || only_in_het || exceeds(Version::V2) {
            Version::V4
        } else if self.options.compress_tables || lzma || worst >> 32 != 0 || exceeds(Version::V1) {
            Version::V2
        } else {
            Version::V1
        }
    }

    /// Writes what precedes the header, and makes the output's positions count from there.
    pub(super) fn start(&self, out: &mut Output<'_>, version: Version) -> Result<(), Error> {
        let refuse = |reason| Err(Refusal::InvalidOptions.because(None, reason));
        self.options.check(version)?;
        let is_header = |block: &[u8]| {
            block.starts_with(&Header::MAGIC) || block.starts_with(&UserDataHeader::MAGIC)
        };
        if self.prefix.chunks(ALIGNMENT as usize).any(is_header) {
            let reason = "the prefix holds an archive header, which would hide the new one";
            return Err(Refusal::FalseHeader.because(None, reason));
        }
        let mut origin = (self.prefix.len() as u64).next_multiple_of(ALIGNMENT);
        out.write(self.prefix)?;
        out.pad_to_host(origin)?;
        if let Some(data) = self.user_data {
            if self.prefix.starts_with(b"HM3W") && version < Version::V3 {
                return refuse("a Warcraft III map cannot have a user data block");
            }
            if data.len() >= 1 << 30 {
                return refuse("user data must be smaller than 1 GiB");
            }
            let used = data.len() as u32;
            let capacity = used.max(1).next_multiple_of(ALIGNMENT as u32);
            let header_position = capacity + ALIGNMENT as u32;
            let header = UserDataHeader {
                capacity,
                header_position,
                used,
            };
            out.write(&header.emit())?;
            out.write(data)?;
            origin += u64::from(header_position);
        }
        out.origin = origin;
        Ok(())
    }
}
