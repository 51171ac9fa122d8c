//! The text that says how a folder becomes an archive.

use super::Blob;
use super::line::{Kind, Line, hashes};
use super::storage::Storage;
use super::words::{self, Fault};
use crate::names::spelling::fold;
use crate::{
    ArchiveOptions, AttributeKinds, Compression, Error, FileOptions, Game, Level, Locale,
    OpenOptions, Refusal, Version,
};
use core::fmt;
use std::collections::{HashMap, HashSet};
use std::string::{String, ToString};
use std::{format, vec::Vec};

const FIRST_WORD: &str = "mpq-manifest";
/// Format 2 has added `level`, `hash-slots`, `compress-tables`, `shares=`, `adpcm` and `whole.mpq`, and keeps times
/// and originals beside the manifest. A manifest of format 1 means the same in it.
const FORMAT: u32 = 2;

/// The contents of a [`Project`](crate::Project)'s `.mpq/manifest.txt`. `Display` writes what
/// [`parse`](Self::parse) reads.
///
/// ```
/// let text = "mpq-manifest 2\nversion 2\nfile \"war3map.j\" zlib encrypt\nend\n";
/// assert!(mpq::Manifest::parse(text.as_bytes())?.to_string().contains("sector-size 4096"));
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub(super) extension: Option<String>,
    pub(super) game: Option<Game>,
    pub(super) encoding: Option<String>,
    pub(super) form: ArchiveOptions,
    pub(super) hash_slots: Option<u32>,
    pub(super) level: Option<Level>,
    /// For new files, in place of the game's.
    pub(super) default: Option<Storage>,
    pub(super) blobs: Vec<Blob>,
    pub(super) files: Vec<Line>,
}

fn yes(word: &str) -> Result<bool, Fault> {
    match word {
        "yes" | "no" => Ok(word == "yes"),
        _ => Err("expected yes or no"),
    }
}

impl Manifest {
    /// Reads a manifest, with either kind of line end and with or without a byte order mark.
    ///
    /// # Errors
    /// [`Error::Refused`], with the line at fault in place of a name.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        Self::parse_at(bytes, "")
    }

    pub(super) fn parse_at(bytes: &[u8], place: &str) -> Result<Self, Error> {
        let at = |line: usize, fault| {
            Refusal::InvalidManifest.because(Some(format!("{place}line {line}").as_bytes()), fault)
        };
        let (mut reader, mut last) = (Reader::default(), 1);
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        for (number, line) in (1..).zip(bytes.split_inclusive(|byte| *byte == b'\n')) {
            let line = str::from_utf8(line).or(Err("it is not UTF-8 text"));
            let taken = line.and_then(words::split).and_then(|it| reader.take(&it));
            taken.map_err(|fault| at(number, fault))?;
            last = number;
        }
        match reader.stage {
            Stage::Ended => Ok(reader.manifest),
            _ => Err(at(last, "the manifest is cut off: no line says `end`")),
        }
    }

    /// How to open the archives that belong to it.
    pub(super) fn open_options(&self) -> OpenOptions {
        self.game
            .into_iter()
            .fold(OpenOptions::new(), OpenOptions::game)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), Fault> {
        let is_plain = |most: usize| {
            let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
            value.len() <= most && value.bytes().all(allowed)
        };
        let form = &mut self.form;
        match key {
            "extension" if is_plain(32) => self.extension = Some(value.into()),
            "encoding" if is_plain(32) => self.encoding = Some(value.into()),
            "extension" | "encoding" => return Err("expected letters and digits"),
            "game" => self.game = Some(Game::from_name(value).ok_or("unknown game")?),
            "version" => {
                let version = value.parse().ok().and_then(Version::new);
                form.version = Some(version.ok_or("expected 1, 2, 3 or 4")?);
            }
            "sector-size" => {
                let fits = |size: &u32| size.is_power_of_two() && (512..=16 << 20).contains(size);
                let size = value.parse().ok().filter(fits);
                form.sector_size = size.ok_or("expected a power of two from 512 to 16777216")?;
            }
            "raw-chunk-size" => form.raw_chunk_size = value.parse().or(Err("expected a number"))?,
            "attributes" => {
                let kinds = AttributeKinds::from_names(value);
                form.attributes = kinds.ok_or("expected crc32, time and md5, or none")?;
            }
            "hash-slots" => {
                let slots = value.parse().ok().filter(|slots| *slots <= 1 << 24);
                self.hash_slots = Some(slots.ok_or("expected a number up to 16777216")?);
            }
            "level" => {
                let level = value.parse().ok().and_then(Level::new);
                self.level = Some(level.ok_or("expected a level from 1 to 9")?);
            }
            "compress-tables" => form.compress_tables = yes(value)?,
            "listfile" => form.listfile = yes(value)?,
            "classic-tables" => form.classic_tables = yes(value)?,
            "with" => {
                let blob = Blob::ALL.into_iter().find(|it| it.file_name() == value);
                (self.blobs).push(blob.ok_or(
                    "expected before.bin, user-data.bin, after.bin, kept.mpq or whole.mpq",
                )?);
            }
            _ => return Err(UNKNOWN),
        }
        Ok(())
    }
}

const UNKNOWN: Fault = "expected a setting with one value, or a file";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Start,
    Body,
    Ended,
}

#[derive(Default)]
struct Reader {
    manifest: Manifest,
    stage: Stage,
    /// Where each folded path is among the files.
    paths: HashMap<Vec<u8>, usize>,
    /// The file that an alias belongs to.
    last: usize,
    keys: HashSet<(Vec<u8>, Locale)>,
}

impl Reader {
    fn take(&mut self, words: &[&str]) -> Result<(), Fault> {
        let Some((first, rest)) = words.split_first() else {
            return Ok(());
        };
        let kind = Kind::ALL.iter().find(|(_, word)| word == first);
        match (self.stage, *first, rest, kind) {
            (Stage::Start, FIRST_WORD, [format], _) => match format.parse() {
                Ok(1..=FORMAT) => self.stage = Stage::Body,
                _ => return Err("this format version is not known; a later mpq may read it"),
            },
            (Stage::Start, ..) => return Err("expected `mpq-manifest 2`"),
            (_, "end", [], _) => self.stage = Stage::Ended,
            (.., Some((kind, _))) => self.add(Line::parse(*kind, rest)?)?,
            (_, "alias", [text, locale @ ..], _) if locale.len() < 2 => {
                let locale = locale.first().map_or(Ok(Locale::NEUTRAL), |it| it.parse());
                let alias = (hashes(text)?, locale.or(Err("expected a locale"))?);
                let line = self.manifest.files.get_mut(self.last);
                line.ok_or("an alias needs a file before it")?
                    .aliases
                    .push(alias);
            }
            (_, "default", ..) => {
                let mut storage = Storage(FileOptions::new(Compression::None));
                rest.iter().try_for_each(|word| storage.take(word))?;
                self.manifest.default = Some(storage);
            }
            (_, key, [value], _) => self.manifest.set(key, value)?,
            _ => return Err(UNKNOWN),
        }
        Ok(())
    }

    /// A merge can leave the same line twice.
    fn add(&mut self, line: Line) -> Result<(), Fault> {
        let files = &mut self.manifest.files;
        self.last = match line.kind {
            Kind::Marker => files.len(),
            _ => *(self.paths.entry(fold(line.path.as_bytes()))).or_insert(files.len()),
        };
        match files.get_mut(self.last) {
            Some(first) => {
                first.aliases.clear();
                (*first == line)
                    .then_some(())
                    .ok_or("an earlier line has this path")
            }
            None if !self.keys.insert(line.key()) => Err("an earlier line has this name"),
            None => {
                files.push(line);
                Ok(())
            }
        }
    }
}

impl fmt::Display for Manifest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (form, usual) = (&self.form, ArchiveOptions::new());
        let yes = |on: bool| String::from(if on { "yes" } else { "no" });
        let kinds = Vec::from_iter(form.attributes.names()).join(",");
        let kinds = if kinds.is_empty() { "none" } else { &kinds };
        let chunk = Some(form.raw_chunk_size).filter(|size| *size != usual.raw_chunk_size);
        let settings = [
            ("extension", self.extension.clone()),
            ("game", self.game.map(|game| game.to_string())),
            ("encoding", self.encoding.clone()),
            ("version", form.version.map(|it| it.number().to_string())),
            ("sector-size", Some(form.sector_size.to_string())),
            ("raw-chunk-size", chunk.map(|size| size.to_string())),
            ("attributes", Some(kinds.into())),
            ("listfile", Some(yes(form.listfile))),
            ("classic-tables", (!form.classic_tables).then(|| yes(false))),
            ("compress-tables", form.compress_tables.then(|| yes(true))),
            ("hash-slots", self.hash_slots.map(|slots| slots.to_string())),
            ("level", self.level.map(|level| level.get().to_string())),
        ];
        writeln!(f, "{FIRST_WORD} {FORMAT}")?;
        for (key, value) in settings {
            value.map_or(Ok(()), |value| writeln!(f, "{key} {value}"))?;
        }
        (self.default).map_or(Ok(()), |storage| writeln!(f, "default{storage}"))?;
        for blob in &self.blobs {
            writeln!(f, "with {}", blob.file_name())?;
        }
        // Git merges changes to two lines only if another lies between them.
        (self.files.iter()).try_for_each(|line| write!(f, "\n{line}"))?;
        writeln!(f, "\nend")
    }
}
