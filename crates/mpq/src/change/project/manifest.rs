//! The text that says how a folder becomes an archive.

use super::Blob;
use super::storage::Storage;
use super::words::{self, Escaped, Fault};
use crate::names::paths::is_kept_for_tools;
use crate::names::spelling::{fold, with_backslashes};
use crate::{
    ArchiveOptions, AttributeKinds, Compression, Error, FileOptions, Game, Locale, NameHashes,
    Refusal, Version,
};
use core::fmt;
use std::collections::HashSet;
use std::string::{String, ToString};
use std::{format, vec::Vec};

const FIRST_WORD: &str = "mpq-manifest";
const FORMAT: u32 = 1;

/// The contents of a [`Project`](crate::Project)'s `.mpq/manifest.txt`. `Display` writes what
/// [`parse`](Self::parse) reads.
///
/// ```
/// let text = "mpq-manifest 1\nversion 2\nfile \"war3map.j\" zlib encrypt\nend\n";
/// assert!(mpq::Manifest::parse(text.as_bytes())?.to_string().contains("sector-size 4096"));
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub(super) extension: Option<String>,
    pub(super) game: Option<Game>,
    pub(super) encoding: Option<String>,
    pub(super) form: ArchiveOptions,
    /// For new files, in place of the game's.
    pub(super) default: Option<Storage>,
    pub(super) blobs: Vec<Blob>,
    pub(super) files: Vec<Line>,
}

/// What a file is looked up by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Identity {
    Name(Vec<u8>),
    Hashes(NameHashes),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    File,
    Delta,
    Marker,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Line {
    pub kind: Kind,
    /// With `/` between its parts. A marker has none.
    pub path: String,
    pub identity: Identity,
    pub storage: Storage,
    /// Further slots for the same content, any of which may be the one that the game uses.
    pub aliases: Vec<(NameHashes, Locale)>,
}

impl Kind {
    const ALL: [(Self, &str); 3] = [
        (Self::File, "file"),
        (Self::Delta, "delta"),
        (Self::Marker, "marker"),
    ];
}

impl Line {
    /// What no two entries of an archive share.
    pub(super) fn key(&self) -> (Vec<u8>, Locale) {
        let id = match &self.identity {
            Identity::Name(name) => name.to_ascii_lowercase(),
            Identity::Hashes(hashes) => format!("\0{hashes}").into(),
        };
        (id, self.storage.0.locale)
    }

    fn parse(kind: Kind, mut words: &[&str]) -> Result<Self, Fault> {
        let path = match kind {
            Kind::Marker => "",
            _ => checked(words::unquoted(words.split_off_first().unwrap_or(&""))?)?,
        };
        let mut identity = Identity::Name(with_backslashes(path.as_bytes()));
        let mut storage = Storage(FileOptions::new(Compression::None));
        for word in words {
            match word.split_once('=') {
                Some(("name", name)) => identity = Identity::Name(words::unescaped(name)?),
                Some(("hashes", text)) => identity = Identity::Hashes(hashes(text)?),
                _ => storage.take(word)?,
            }
        }
        match &identity {
            Identity::Name(name) if name.is_empty() => Err("expected name= or hashes="),
            Identity::Hashes(_) if kind == Kind::Delta => Err("a delta needs a name"),
            _ => Ok(Self {
                kind,
                path: path.into(),
                identity,
                storage,
                aliases: Vec::new(),
            }),
        }
    }
}

fn checked(path: &str) -> Result<&str, Fault> {
    let is_bad = |(at, part): (usize, &str)| {
        matches!(part, "" | "." | "..")
            || part.contains(|c: char| matches!(c, '\\' | ':') || c.is_ascii_control())
            || is_kept_for_tools(part.as_bytes(), at == 0)
    };
    if path.split('/').enumerate().any(is_bad) {
        return Err("a path must stay among the folder's files, with / between its parts");
    }
    Ok(path)
}

fn hashes(text: &str) -> Result<NameHashes, Fault> {
    (text.parse()).or(Err("expected hash: or het: with 16 hexadecimal digits"))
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
            "listfile" => form.listfile = yes(value)?,
            "classic-tables" => form.classic_tables = yes(value)?,
            "with" => {
                let blob = Blob::ALL.into_iter().find(|it| it.file_name() == value);
                (self.blobs)
                    .push(blob.ok_or("expected before.bin, user-data.bin, after.bin or kept.mpq")?);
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
    paths: HashSet<Vec<u8>>,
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
                Ok(FORMAT) => self.stage = Stage::Body,
                _ => return Err("this format version is not known; a later mpq may read it"),
            },
            (Stage::Start, ..) => return Err("expected `mpq-manifest 1`"),
            (_, "end", [], _) => self.stage = Stage::Ended,
            (.., Some((kind, _))) => {
                let line = Line::parse(*kind, rest)?;
                if *kind != Kind::Marker && !self.paths.insert(fold(line.path.as_bytes())) {
                    return Err("an earlier line has this path");
                }
                if !self.keys.insert(line.key()) {
                    return Err("an earlier line has this name");
                }
                self.manifest.files.push(line);
            }
            (_, "alias", [text, locale @ ..], _) if locale.len() < 2 => {
                let locale = locale.first().map_or(Ok(Locale::NEUTRAL), |it| it.parse());
                let alias = (hashes(text)?, locale.or(Err("expected a locale"))?);
                let line = self.manifest.files.last_mut();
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
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = Kind::ALL.iter().find(|(kind, _)| *kind == self.kind);
        f.write_str(word.map_or("", |(_, word)| word))?;
        if self.kind != Kind::Marker {
            write!(f, " \"{}\"", self.path)?;
        }
        match &self.identity {
            Identity::Name(name) if *name == with_backslashes(self.path.as_bytes()) => {}
            Identity::Name(name) => write!(f, " name={}", Escaped(name))?,
            Identity::Hashes(hashes) => write!(f, " hashes={hashes}")?,
        }
        writeln!(f, "{}", self.storage)?;
        self.aliases.iter().try_for_each(|alias| match alias {
            (hashes, Locale::NEUTRAL) => writeln!(f, "  alias {hashes}"),
            (hashes, locale) => writeln!(f, "  alias {hashes} {locale}"),
        })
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
        ];
        writeln!(f, "{FIRST_WORD} {FORMAT}")?;
        for (key, value) in settings {
            value.map_or(Ok(()), |value| writeln!(f, "{key} {value}"))?;
        }
        (self.default).map_or(Ok(()), |storage| writeln!(f, "default{storage}"))?;
        for blob in &self.blobs {
            writeln!(f, "with {}", blob.file_name())?;
        }
        writeln!(f)?;
        self.files.iter().try_for_each(|line| line.fmt(f))?;
        writeln!(f, "end")
    }
}
