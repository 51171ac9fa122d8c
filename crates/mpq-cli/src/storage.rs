//! How `create` and `add` find their input and store it.

use crate::failure::{Failure, Outcome};
use crate::values::{self, FilesFrom};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mpq::{Collector, Compression, FileOptions, FileTime, Level, Locale, Names};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

fn method() -> impl TypedValueParser<Value = Compression> {
    // The sound's own header decides between mono and stereo.
    let methods = Compression::ALL
        .iter()
        .filter(|it| **it != Compression::AdpcmStereo);
    let value = |method: &Compression| {
        let value = PossibleValue::new(method.name());
        match method {
            Compression::Implode => value.help("PKWare without a mask byte, as Diablo needs it"),
            Compression::Lzma => value.help("Needs format version 2 or later"),
            Compression::Huffman => value.help("Needs format version 1"),
            Compression::AdpcmMono => {
                value.help("Lossy, for 16-bit PCM WAV files; any other file gets PKWare")
            }
            _ => value,
        }
    };
    PossibleValuesParser::new(methods.map(value))
        .try_map(|name| Compression::from_name(&name).ok_or("unknown method"))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Storage")]
pub(crate) struct StorageArgs {
    /// Compression method [default: the game's, else zlib]
    #[arg(long, value_name = "METHOD", value_parser = method())]
    compression: Option<Compression>,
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
    /// Store the files under this locale, such as de-DE or 0x407 [default: neutral]
    #[arg(long)]
    pub locale: Option<Locale>,
}

fn level(text: &str) -> Result<Level, &'static str> {
    (text.parse().ok().and_then(Level::new)).ok_or("expected a level from 1 to 9")
}

impl StorageArgs {
    /// What lays the flags that were given over a file's defaults.
    pub(crate) fn adjust(&self) -> Outcome<impl Fn(FileOptions) -> FileOptions> {
        let fixed = source_date_epoch()?;
        Ok(move |mut options: FileOptions| {
            options.modified = fixed.or(options.modified);
            self.over(options)
        })
    }

    fn over(&self, mut options: FileOptions) -> FileOptions {
        options.compression = self.compression.unwrap_or(options.compression);
        let needs_sectors = self.sector_checksums || options.compression.is_lossy();
        options.single_unit = self.single_unit || options.single_unit && !needs_sectors;
        options.encrypt |= self.encrypt;
        options.fix_key |= self.fix_key;
        options.sector_checksums |= self.sector_checksums;
        options
            .level(self.level.unwrap_or(options.level))
            .locale(self.locale.unwrap_or(Locale::NEUTRAL))
    }
}

#[derive(clap::Args)]
pub(crate) struct NamingArgs {
    /// Name each file by its path as typed, as zip does; --files-from implies it
    #[arg(long)]
    relative: bool,
    /// Put the files into this folder of the archive
    #[arg(long, value_name = "FOLDER")]
    into: Option<OsString>,
    /// Leave out files and folders that match, such as '*.psd' or .git; repeatable
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<OsString>,
    #[command(flatten)]
    pub list: FilesFrom,
}

impl NamingArgs {
    /// The paths that were typed, and those of the list.
    pub(crate) fn paths(
        &self,
        typed: &[PathBuf],
        archive: &Path,
        names: Names,
    ) -> Outcome<Vec<PathBuf>> {
        let own = Vec::from_iter([archive].into_iter().chain(self.list.files_from.as_deref()));
        let listed = self.list.read()?.map(|list| list.paths(names, &own));
        Ok([typed, &listed.unwrap_or_default()].concat())
    }

    pub(crate) fn collector(&self) -> Collector {
        let collector = Collector::new()
            .relative(self.relative || self.list.files_from.is_some())
            .exclude(values::patterns(&self.exclude));
        match &self.into {
            Some(folder) => collector.into_folder(folder.as_encoded_bytes()),
            None => collector,
        }
    }
}

pub(crate) fn source_date_epoch() -> Outcome<Option<FileTime>> {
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
