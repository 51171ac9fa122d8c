//! Making a new archive.

use super::add::adding_methods;
use super::assemble::{Assembly, Packed, Specials};
use super::draft::Draft;
use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::output::{Output, SizeLimit};
use super::pack::{self, Packer};
use super::piece::Crew;
use super::slots::{self, Fit, Sizing};
use crate::listing::Id;
use crate::open::locate::ALIGNMENT;
use crate::{
    ArchiveOptions, AttributeKinds, Compression, Error, Executor, FileOptions, Header, NameHashes,
    SingleThread, Sink, Source, Version, Warning, buffer,
};
use alloc::vec::Vec;
use core::fmt;
use mpq_tables::UserDataHeader;

/// Collects files and then writes them as a new archive.
///
/// A file is any [`Source`], and is read only during [`finish`](Self::finish), a piece at a
/// time. The same files and options always give the same bytes.
///
/// ```
/// use mpq_io::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Version};
///
/// let mut builder = Builder::new(ArchiveOptions::new().version(Version::V4));
/// builder.add("readme.txt", "hello")?;
/// builder.add_with("data/zeros.bin", vec![0; 9000], FileOptions::new(Compression::Pkware).encrypt(true))?;
/// let archive = Archive::new(builder.to_vec()?)?;
/// assert_eq!(archive.read(r"data\zeros.bin")?.len(), 9000);
/// # Ok::<(), mpq_io::Error>(())
/// ```
pub struct Builder<'a> {
    pub(super) draft: Draft<'a>,
    options: ArchiveOptions,
    prefix: &'a [u8],
    user_data: Option<&'a [u8]>,
    pub(super) shrink: Option<Shrink>,
}

/// Prepares the smallest archive. As a pointer, it is linked only into programs that ask for it.
type Shrink = fn(&mut Draft<'_>, &mut Format, &dyn Crew) -> Result<Packer, Error>;

impl<'a> Builder<'a> {
    /// Starts an archive without files. Those added without options get zlib.
    pub fn new(options: ArchiveOptions) -> Self {
        Self {
            draft: Draft::new(options.classic_tables, options.version),
            options,
            prefix: &[],
            user_data: None,
            shrink: None,
        }
    }

    adding_methods!();

    /// Puts bytes before the archive, such as a Warcraft III map header or a program. They are
    /// padded with zeros to a multiple of 512.
    pub fn set_prefix(&mut self, prefix: &'a [u8]) {
        self.prefix = prefix;
    }

    /// Puts a user data block before the archive, as replays have.
    pub fn set_user_data(&mut self, data: &'a [u8]) {
        self.user_data = Some(data);
    }

    /// The options that [`add`](Self::add) would use, as a base for [`add_with`](Self::add_with).
    pub fn default_options(&self, name: impl AsRef<[u8]>, size: u64) -> FileOptions {
        self.draft.policy().storage(name.as_ref(), size)
    }

    /// Adds a delta, from `PTCH` on, against the file of this name lower in a chain.
    ///
    /// # Errors
    /// As for [`add_with`](Self::add_with), or it is no delta.
    pub fn add_delta(
        &mut self,
        name: impl AsRef<[u8]>,
        delta: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        let kind = Kind::of_delta(&delta)?;
        let file = NewFile::new(name.as_ref(), delta, options, kind)?;
        self.add_file(name.as_ref(), file)
    }

    fn add_file(&mut self, name: &[u8], file: NewFile<'a>) -> Result<(), Error> {
        self.draft.add(name, file, None)
    }

    fn add_hashed(&mut self, hashes: NameHashes, file: NewFile<'a>) -> Result<(), Error> {
        self.draft.add_nameless(hashes, file)
    }

    /// Writes the archive to a new `Vec`, on this thread.
    ///
    /// # Errors
    /// As for [`finish`](Self::finish).
    pub fn to_vec(self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes, &SingleThread)?;
        Ok(bytes)
    }

    /// [`finish`](Self::finish), without the warnings.
    ///
    /// # Errors
    /// As for that.
    pub fn write_to(self, sink: impl Sink + Send, executor: &impl Executor) -> Result<(), Error> {
        self.finish(sink, executor).map(drop)
    }

    /// Writes the archive to an empty sink, and returns what other readers may mind in it. The
    /// header comes last, so what a failure leaves is no archive.
    ///
    /// # Errors
    /// A source or the sink fails, a codec is compiled out, the options contradict each other, or
    /// the archive grows past what its version or the policy allows.
    pub fn finish(
        self,
        mut sink: impl Sink + Send,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        self.write(&mut sink, executor)
    }

    fn write(
        mut self,
        sink: &mut (dyn Sink + Send),
        crew: &dyn Crew,
    ) -> Result<Vec<Warning>, Error> {
        let options = self.options;
        let version = options.version.unwrap_or_else(|| self.lowest_version());
        options.check(version)?;
        let prefix_end = (self.prefix.len() as u64).next_multiple_of(ALIGNMENT);
        let user_data = self.user_data_header(version)?;
        let origin = prefix_end + user_data.map_or(0, |block| block.header_position.into());
        let limit = SizeLimit::of(version, self.draft.policy());
        let mut out = Output::new(sink, 0, origin, limit);
        out.write(self.prefix)?;
        out.pad_to_host(prefix_end)?;
        if let Some((block, data)) = user_data.zip(self.user_data) {
            out.write(&block.emit())?;
            out.write(data)?;
        }
        out.pad_to(version.header_len().into())?;

        let raw_chunk = if version == Version::V4 {
            options.raw_chunk_size
        } else {
            0
        };
        let mut format = Format {
            version,
            sector_size: options.sector_size,
            raw_chunk,
            attributes: options.attributes,
            game: self.draft.policy().game(),
        };
        let (packer, fit) = match self.shrink {
            Some(shrink) => (shrink(&mut self.draft, &mut format, crew)?, Fit::Tight),
            None => (pack::pack as Packer, Fit::Follow),
        };
        let mut warnings = Vec::new();
        if format.sector_shift() == 0 {
            buffer::push(&mut warnings, Warning::SmallSectors)?;
        }
        let assembly = Assembly {
            format,
            rows: Vec::new(),
            specials: Specials {
                listfile: options.listfile,
                attributes: options.attributes != AttributeKinds::NONE,
                signature: false,
                compression: self.special_compression(),
            },
            extended: version >= Version::V3,
            packed: Packed {
                classic: options.compress_tables,
                extended: options.compress_tables,
            },
            sizing: Sizing {
                fit,
                old_free: Vec::new(),
            },
            packer,
            draft: self.draft,
        };
        let header = assembly.write(&mut out, crew, &mut warnings)?;
        out.fill_in(0, header.emit(&mut [0; Header::MAX_LEN]))?;
        out.flush().map(|()| warnings)
    }

    fn files(&self) -> impl Iterator<Item = &NewFile<'a>> {
        self.draft.new_files().map(|pending| &pending.file)
    }

    fn lowest_version(&self) -> Version {
        // Nothing compresses, and sector tables, names and tables take their most.
        let worst = self
            .files()
            .map(|file| u64::from(file.size) + u64::from(file.size) / 64 + 1024)
            .sum::<u64>()
            + self.prefix.len() as u64;
        let count = self.draft.live().count() + 2;
        let lzma = self
            .files()
            .any(|file| file.options.compression == Compression::Lzma);
        let only_in_het = self
            .draft
            .live()
            .any(|(_, link)| matches!(link.id, Id::Het(_)));
        if !self.options.classic_tables
            || only_in_het
            || count > slots::most_in(Version::V2) as usize
        {
            Version::V4
        } else if self.options.compress_tables
            || lzma
            || worst >> 32 != 0
            || count > slots::most_in(Version::V1) as usize
        {
            Version::V2
        } else {
            Version::V1
        }
    }

    /// Without a policy, the special files ask no more of a reader than the other files do.
    fn special_compression(&self) -> Option<Compression> {
        let rank = |file: &NewFile<'_>| match file.options.compression {
            Compression::None => 0,
            Compression::Implode => 1,
            Compression::Pkware | Compression::AdpcmMono | Compression::AdpcmStereo => 2,
            _ => 3,
        };
        let highest = self
            .files()
            .map(rank)
            .max()
            .filter(|_| self.draft.policy.is_none())?;
        [Compression::None, Compression::Implode, Compression::Pkware]
            .get(highest)
            .copied()
    }

    /// Also checks that readers will get past the prefix.
    fn user_data_header(&self, version: Version) -> Result<Option<UserDataHeader>, Error> {
        let is_header = |block: &[u8]| {
            block.starts_with(&Header::MAGIC) || block.starts_with(&UserDataHeader::MAGIC)
        };
        if self.prefix.chunks(ALIGNMENT as usize).any(is_header) {
            return Err(Error::refused(
                None,
                "the prefix holds an archive header, which would hide the new one",
            ));
        }
        let Some(data) = self.user_data else {
            return Ok(None);
        };
        if self.prefix.starts_with(b"HM3W") && version < Version::V3 {
            return Err(Error::refused(
                None,
                "a Warcraft III map cannot have a user data block",
            ));
        }
        let used = u32::try_from(data.len()).ok().filter(|len| *len < 1 << 30);
        let used = used.ok_or(Error::refused(None, "user data must be smaller than 1 GiB"))?;
        let capacity = used.max(1).next_multiple_of(ALIGNMENT as u32);
        Ok(Some(UserDataHeader {
            capacity,
            header_position: capacity + ALIGNMENT as u32,
            used,
        }))
    }
}

impl fmt::Debug for Builder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("options", &self.options)
            .field("files", &self.files().count())
            .finish_non_exhaustive()
    }
}
