//! How an archive and each of its files are to be stored.

use crate::{AttributeKinds, Compression, Error, FileTime, Flags, Level, Locale, Refusal, Version};

/// The form of a new archive.
///
/// ```
/// use mpq_io::{ArchiveOptions, Version};
///
/// let options = ArchiveOptions::new().version(Version::V4).sector_size(16384);
/// assert!(options.listfile);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct ArchiveOptions {
    /// The version; by default the lowest that can hold what is added.
    pub version: Option<Version>,
    /// A power of two from 512 bytes to 16 MiB. Default: 4096.
    pub sector_size: u32,
    /// Whether to write `(listfile)`. Default: yes.
    pub listfile: bool,
    /// What `(attributes)` holds; with nothing, it is left out. Default: CRC-32 and MD5.
    pub attributes: AttributeKinds,
    /// Whether versions 3 and 4 get the hash and block tables beside HET and BET. Default: yes.
    pub classic_tables: bool,
    /// Whether to compress the tables, from version 2 on. Default: no.
    pub compress_tables: bool,
    /// Stored bytes per raw-chunk MD5 in version 4, or 0 for none. Default: 16384.
    pub raw_chunk_size: u32,
}

/// How one file is stored.
///
/// ```
/// use mpq_io::{Compression, FileOptions, Locale};
///
/// let options = FileOptions::new(Compression::Pkware).encrypt(true).locale(Locale::new(0x407));
/// assert!(!options.single_unit);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct FileOptions {
    /// The method. Either ADPCM variant means: lossy where the file is a 16-bit PCM WAV, with its
    /// own channel count, and PKWare for its first sector and for any other file.
    pub compression: Compression,
    /// How hard to compress.
    pub level: Level,
    /// Whether to encrypt with a key from the name.
    pub encrypt: bool,
    /// Whether the key also depends on position and size. Implies `encrypt`.
    pub fix_key: bool,
    /// Whether to store it whole instead of in sectors. It is then held in memory whole, too.
    pub single_unit: bool,
    /// Whether to add a checksum to each sector. A single unit has none.
    pub sector_checksums: bool,
    /// The variant of the name.
    pub locale: Locale,
    /// The time for `(attributes)`, if that holds times.
    pub modified: Option<FileTime>,
    /// Whether a `/` in the name stays, instead of becoming the `\` that the games look for.
    pub keep_slashes: bool,
    /// Whether the entry hides its name in the archives below this one in a chain, instead of
    /// being a file. Its content must be empty.
    pub delete_marker: bool,
    /// Whether the content is a delta, from `PTCH` on, against the file of this name lower in a chain.
    pub delta: bool,
    pub(super) first_sector: Option<Compression>,
}

macro_rules! setters {
    ($type:ty { $($field:ident: $value:ty),* }) => {
        impl $type {$(
            #[doc = concat!("Sets [`", stringify!($field), "`](#structfield.", stringify!($field), ").")]
            pub fn $field(mut self, $field: $value) -> Self {
                self.$field = $field.into();
                self
            }
        )*}
    };
}

setters!(ArchiveOptions {
    version: Version,
    sector_size: u32,
    listfile: bool,
    attributes: AttributeKinds,
    classic_tables: bool,
    compress_tables: bool,
    raw_chunk_size: u32
});

setters!(FileOptions {
    compression: Compression,
    level: Level,
    encrypt: bool,
    fix_key: bool,
    single_unit: bool,
    sector_checksums: bool,
    locale: Locale,
    modified: FileTime,
    keep_slashes: bool,
    delete_marker: bool,
    delta: bool
});

impl ArchiveOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            version: None,
            sector_size: 4096,
            listfile: true,
            attributes: AttributeKinds::CRC32 | AttributeKinds::MD5,
            classic_tables: true,
            compress_tables: false,
            raw_chunk_size: 0x4000,
        }
    }

    pub(super) fn check(&self, version: Version) -> Result<(), Error> {
        let reason = if !self.sector_size.is_power_of_two()
            || !(512..=16 << 20).contains(&self.sector_size)
        {
            "the sector size must be a power of two from 512 bytes to 16 MiB"
        } else if self.compress_tables && version < Version::V2 {
            "compressed tables need format version 2 or later"
        } else if !self.classic_tables && version < Version::V3 {
            "HET and BET need format version 3 or later"
        } else {
            return Ok(());
        };
        Err(Refusal::InvalidOptions.because(None, reason))
    }
}

impl Default for ArchiveOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl FileOptions {
    /// This compression at its default level, in sectors, in the neutral locale, and nothing else.
    pub const fn new(compression: Compression) -> Self {
        Self {
            compression,
            level: Level::DEFAULT,
            encrypt: false,
            fix_key: false,
            single_unit: false,
            sector_checksums: false,
            locale: Locale::NEUTRAL,
            modified: None,
            keep_slashes: false,
            delete_marker: false,
            delta: false,
            first_sector: None,
        }
    }

    /// The storage that a block's flags stand for. `method` is asked only if they say that it is
    /// compressed, since the method is then in the sectors.
    pub fn from_flags(flags: Flags, method: impl FnOnce() -> Compression) -> Self {
        let has = |flag| flags.contains(flag);
        let compression = match flags {
            _ if has(Flags::COMPRESSED) => method(),
            _ if has(Flags::IMPLODED) => Compression::Implode,
            _ => Compression::None,
        };
        let is_packed = flags.intersects(Flags::COMPRESSED | Flags::IMPLODED);
        Self::new(compression)
            .encrypt(has(Flags::ENCRYPTED))
            .fix_key(has(Flags::ENCRYPTED | Flags::FIX_KEY))
            .single_unit(has(Flags::SINGLE_UNIT))
            .sector_checksums(has(Flags::SECTOR_CHECKSUMS) && is_packed)
    }

    /// Takes another method for the first sector, where a sound keeps its header.
    pub fn first_sector(mut self, compression: Compression) -> Self {
        self.first_sector = Some(compression).filter(|first| *first != self.compression);
        self
    }

    /// Whether other readers would read such a file in an archive of this version.
    pub fn suits(&self, version: Version) -> bool {
        self.check(b"", Some(version)).is_ok()
    }

    pub(super) fn unencrypted(self) -> Self {
        self.encrypt(false).fix_key(false)
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.encrypt || self.fix_key
    }

    pub(super) fn is_lossy(&self) -> bool {
        self.compression.is_lossy()
    }

    /// Refuses what other readers would misread. The version may not be known yet.
    pub(super) fn check(&self, name: &[u8], version: Option<Version>) -> Result<(), Error> {
        let (kind, reason) = match (self.compression, version) {
            _ if self.is_lossy() && self.single_unit => (
                Refusal::InvalidOptions,
                "ADPCM would ruin the header of a single unit",
            ),
            (Compression::Lzma, Some(Version::V1)) => (
                Refusal::WrongVersion,
                "LZMA needs format version 2 or later",
            ),
            (Compression::Huffman, Some(version)) if version > Version::V1 => (
                Refusal::WrongVersion,
                "Huffman without ADPCM is read only in format version 1",
            ),
            _ => return Ok(()),
        };
        Err(kind.because(Some(name), reason))
    }

    pub(super) fn flags(&self, version: Version, spans_sectors: bool) -> Flags {
        let encrypted = self.is_encrypted();
        let checksums = self.sector_checksums && !self.single_unit;
        // Games that ignore the single-unit flag would decrypt such a file by sectors, to rubbish.
        // Marked as compressed, it fails there for lack of a sector table.
        let misread = version == Version::V1 && self.single_unit && encrypted && spans_sectors;
        let packing = match self.compression {
            Compression::None if !checksums && !misread => Flags::NONE,
            Compression::Implode => Flags::IMPLODED,
            _ => Flags::COMPRESSED,
        };
        (Flags::EXISTS | packing)
            .with(Flags::ENCRYPTED, encrypted)
            .with(Flags::FIX_KEY, self.fix_key)
            .with(Flags::SINGLE_UNIT, self.single_unit)
            .with(Flags::SECTOR_CHECKSUMS, checksums)
            .with(Flags::DELETE_MARKER, self.delete_marker)
    }
}
