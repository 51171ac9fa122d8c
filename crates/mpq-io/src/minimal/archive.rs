//! Finding the header of a regular archive, and a name in it.

use super::layout::masked_framing;
use super::reader::MinimalReader;
use super::tables::InSource;
use crate::medium::Host;
use crate::{Entry, Error, Flags, Locale, Part, Source, Version};
use mpq_codecs::Framing;
use mpq_crypt::{Key, NameHash};
use mpq_tables::{Choice, Header, Slot, TableSpan};

/// A regular version 1 archive, read with no heap and the least code.
///
/// It finds files by name, and streams and seeks in them through a buffer of the caller's.
/// Stored files, PKWare, ADPCM and sparse never allocate; the other codecs do. Each lookup decrypts
/// the tables from their start, so keep the [`Entry`] of a file that is needed again.
///
/// What a protected map or a later version needs is an error here: [`Archive`](crate::Archive)
/// reads those. Sector checksums are checked unless they are stored compressed.
///
/// ```
/// use mpq_io::{Locale, MinimalArchive};
///
/// # let mut builder = mpq_io::Builder::new(mpq_io::ArchiveOptions::new());
/// # let implode = mpq_io::FileOptions::new(mpq_io::Compression::Pkware);
/// # builder.add_with("text/intro.txt", "Stay awhile and listen.", implode)?;
/// # let flash = builder.to_vec()?;
/// let archive = MinimalArchive::new(&flash[..])?;
/// let entry = archive.find("text/intro.txt", Locale::NEUTRAL)?.expect("it was packed");
/// let mut sectors = [0; 2 * 4096];
/// let mut file = archive.open_file(entry, &mut sectors)?;
/// let mut word = [0; 6];
/// assert_eq!(file.read_at(5, &mut word)?, 6);
/// assert_eq!(&word, b"awhile");
/// # Ok::<(), mpq_io::Error>(())
/// ```
#[derive(Debug)]
pub struct MinimalArchive<S> {
    source: S,
    head: Head,
}

/// What the header says, and where it is.
#[derive(Debug)]
struct Head {
    size: u64,
    origin: u64,
    tables: InSource,
    sector_size: u32,
    masked: Framing,
}

impl<S: Source> MinimalArchive<S> {
    /// Opens the archive with the first header in the source, which may follow a map's own header.
    ///
    /// # Errors
    /// The source fails or has no header, or the archive is cut off. Any header but a regular one
    /// of version 1 is [`Error::Unsupported`].
    pub fn new(source: S) -> Result<Self, Error> {
        let head = Head::find(&source)?;
        Ok(Self { source, head })
    }

    /// The decoded bytes in a sector. A buffer of twice that serves every file but a single unit.
    pub fn sector_size(&self) -> u32 {
        self.head.sector_size
    }

    /// The entry of a name in `locale`, or else the neutral one. Case does not matter. The name is
    /// tried as it is, then with `/` turned into `\`.
    ///
    /// # Errors
    /// The source fails.
    pub fn find(&self, name: impl AsRef<[u8]>, locale: Locale) -> Result<Option<Entry>, Error> {
        find(
            self.head.host(&self.source),
            &self.head.tables,
            name.as_ref(),
            locale,
        )
    }

    /// Starts reading a file. `buffer` must hold two of its sectors, and a single unit is one
    /// sector. A file that is neither compressed nor encrypted needs no buffer.
    ///
    /// # Errors
    /// The buffer is too small, the entry is a delta or a delete marker, or its sector table is
    /// damaged.
    pub fn open_file<'a>(
        &'a self,
        entry: Entry,
        buffer: &'a mut [u8],
    ) -> Result<MinimalReader<'a>, Error> {
        let Head {
            sector_size,
            masked,
            ..
        } = self.head;
        MinimalReader::new(
            self.head.host(&self.source),
            entry,
            (sector_size, masked),
            buffer,
        )
    }
}

impl Head {
    fn find(source: &dyn Source) -> Result<Self, Error> {
        let mut host = Host::whole(source, source.size()?);
        let mut bytes = [[0; 4]; _];
        while !read_header(&host, &mut bytes)? {
            if host.available(host.origin) <= 512 {
                return Err(Error::NotAnArchive);
            }
            host.origin += 512;
        }
        with_regular_header(&host, &bytes, |header| Self {
            size: host.size,
            origin: host.origin,
            tables: InSource::new(host, header),
            sector_size: header.sector_size().unwrap_or(512),
            masked: masked_framing(header),
        })
    }

    fn host<'a>(&self, source: &'a dyn Source) -> Host<'a> {
        Host {
            origin: self.origin,
            ..Host::whole(source, self.size)
        }
    }
}

const HEADER_LEN: usize = Version::V1.header_len() as usize;
/// An array of words is cleared by a short loop, where one of bytes would link `memclr`.
type HeaderWords = [[u8; 4]; HEADER_LEN / 4];

/// The header at the host's origin, if it is of version 1 and all that it claims is there.
pub(crate) fn regular_header(host: Host<'_>) -> Result<Header, Error> {
    let mut bytes = [[0; 4]; _];
    if !read_header(&host, &mut bytes)? {
        return Err(Error::NotAnArchive);
    }
    with_regular_header(&host, &bytes, |header| *header)
}

/// Says whether a header starts at the host's origin.
fn read_header(host: &Host<'_>, bytes: &mut HeaderWords) -> Result<bool, Error> {
    let len = host.available(host.origin).min(HEADER_LEN as u64) as usize;
    host.read(
        host.origin,
        &mut bytes.as_flattened_mut()[..len],
        Part::Header,
    )?;
    let is_header = len >= 4 && bytes[0] == Header::MAGIC;
    if is_header && len < HEADER_LEN {
        return Err(Error::Truncated(Part::Header));
    }
    Ok(is_header)
}

/// A header is large, so `take` gets it in place and the fields that it leaves cost no code.
#[inline(always)]
fn with_regular_header<T>(
    host: &Host<'_>,
    bytes: &HeaderWords,
    take: impl FnOnce(&Header) -> T,
) -> Result<T, Error> {
    let Ok(header) = &Header::parse_as(bytes.as_flattened(), Version::V1) else {
        return Err(Error::NotAnArchive);
    };
    let holds = |table: &TableSpan| table.position + table.stored_size <= header.archive_size;
    if header.version_field != 0
        || header.header_size != Version::V1.header_len()
        || header.sector_size().is_none()
        || !(holds(&header.hash) && holds(&header.block))
    {
        return Err(Error::Unsupported("not a regular version 1 header"));
    }
    host.require(host.origin, header.archive_size, Part::Archive)?;
    Ok(take(header))
}

fn find(
    host: Host<'_>,
    tables: &InSource,
    name: &[u8],
    locale: Locale,
) -> Result<Option<Entry>, Error> {
    let (mut hash, turned) = (NameHash::new(name), NameHash::with_backslashes(name));
    let (index, locale) = loop {
        let mut choice = Choice::new(locale);
        tables.for_each_match(host, hash, &mut |_, slot| {
            if let (Slot::Used { locale, .. }, Some(index)) = (slot, slot.block())
                && index.0 < tables.blocks.count
            {
                choice.offer(locale, (index, locale));
            }
        })?;
        match choice.finish() {
            Some(found) => break found,
            None if hash == turned => return Ok(None),
            None => hash = turned,
        }
    };
    let block = tables.block(host, index, 0)?;
    let block = block.filter(|block| block.flags.contains(Flags::EXISTS));
    Ok(block.map(|block| Entry {
        index,
        locale,
        block,
        flags: block.flags,
        key: Some(Key::for_name(name)),
    }))
}
