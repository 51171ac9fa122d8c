//! How `create` and `add` find their input and store it.

use crate::console::Console;
use crate::failure::{Context, Failure, Outcome, shown};
use mpq::{Compression, FileOptions, FileTime, HostFile, Level, Locale, is_reserved};
use std::path::{Path, PathBuf};

#[derive(clap::ValueEnum, Clone, Copy)]
enum Method {
    None,
    Zlib,
    Pkware,
    /// PKWare without a mask byte, as Diablo needs it
    Implode,
    Bzip2,
    /// Needs format version 2 or later
    Lzma,
    /// Needs format version 1
    Huffman,
    Sparse,
    #[value(name = "sparse+zlib")]
    SparseZlib,
    #[value(name = "sparse+bzip2")]
    SparseBzip2,
    /// Lossy, for 16-bit PCM WAV files; any other file gets PKWare
    Adpcm,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Storage")]
pub(crate) struct StorageArgs {
    /// Compression method [default: the game's, else zlib]
    #[arg(long, value_name = "METHOD")]
    compression: Option<Method>,
    /// Effort from 1 (fastest) to 9 (smallest) [default: 6]
    #[arg(long, value_parser = level)]
    level: Option<Level>,
    /// Encrypt with a key from the name
    #[arg(long)]
    encrypt: bool,
    /// Encrypt with an adjusted key, which also depends on position and size
    #[arg(long)]
    fix_key: bool,
    /// Store each file whole instead of in sectors
    #[arg(long)]
    single_unit: bool,
    /// Add a checksum to each sector
    #[arg(long)]
    sector_checksums: bool,
    /// Store the files under this locale, such as de-DE or 0x407
    #[arg(long, default_value_t = Locale::NEUTRAL)]
    pub locale: Locale,
}

fn level(text: &str) -> Result<Level, &'static str> {
    text.parse()
        .ok()
        .and_then(Level::new)
        .ok_or("expected a level from 1 to 9")
}

impl StorageArgs {
    /// Lays the flags that were given over a file's defaults.
    pub(crate) fn over(&self, mut options: FileOptions) -> FileOptions {
        options.compression = match self.compression {
            None => options.compression,
            Some(Method::None) => Compression::None,
            Some(Method::Zlib) => Compression::Zlib,
            Some(Method::Pkware) => Compression::Pkware,
            Some(Method::Implode) => Compression::Implode,
            Some(Method::Bzip2) => Compression::Bzip2,
            Some(Method::Lzma) => Compression::Lzma,
            Some(Method::Huffman) => Compression::Huffman,
            Some(Method::Sparse) => Compression::Sparse,
            Some(Method::SparseZlib) => Compression::SparseZlib,
            Some(Method::SparseBzip2) => Compression::SparseBzip2,
            Some(Method::Adpcm) => Compression::AdpcmMono,
        };
        let needs_sectors =
            self.sector_checksums || matches!(self.compression, Some(Method::Adpcm));
        options.single_unit = self.single_unit || options.single_unit && !needs_sectors;
        options.encrypt |= self.encrypt;
        options.fix_key |= self.fix_key;
        options.sector_checksums |= self.sector_checksums;
        options
            .level(self.level.unwrap_or(options.level))
            .locale(self.locale)
    }
}

/// A file to pack, and the time to record for it if the archive holds times.
pub(crate) struct Input {
    pub file: HostFile,
    pub modified: Option<FileTime>,
}

/// The files of the given paths. `renamed` says that their own names will not be used.
pub(crate) fn inputs(
    paths: &[PathBuf],
    archive: &Path,
    renamed: bool,
    console: &Console,
) -> Outcome<Vec<Input>> {
    let fixed = source_date_epoch()?;
    let mut inputs = Vec::new();
    for path in paths {
        for file in HostFile::collect(path, Some(archive)).of(archive)? {
            // A folder from `extract --all` has these, and the archive gets its own.
            if !renamed && is_reserved(file.name()) && path.is_dir() {
                console.warn(
                    archive,
                    format_args!(
                        "skipped {}, which is written automatically",
                        shown(file.path())
                    ),
                );
            } else {
                inputs.push(Input {
                    modified: fixed.or(file.modified()),
                    file,
                });
            }
        }
    }
    Ok(inputs)
}

fn source_date_epoch() -> Outcome<Option<FileTime>> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else {
        return Ok(None);
    };
    let time = text
        .to_str()
        .and_then(|text| FileTime::from_unix(text.parse().ok()?, 0));
    time.map(Some).ok_or_else(|| {
        Failure::Usage("SOURCE_DATE_EPOCH must be a number of seconds since 1970".into())
    })
}
