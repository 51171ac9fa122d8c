//! What a manifest says of one entry.

use super::storage::Storage;
use super::words::{self, Escaped, Fault};
use crate::names::paths::is_kept_for_tools;
use crate::names::spelling::{fold, with_backslashes};
use crate::{Compression, FileName, FileOptions, Locale, NameHashes};
use core::fmt;
use std::{format, string::String, vec::Vec};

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
    /// The path of a file whose stored bytes serve this one too, while the two are the same.
    pub shares: Option<String>,
    /// Further slots for the same content, any of which may be the one that the game uses.
    pub aliases: Vec<(NameHashes, Locale)>,
}

impl Kind {
    pub(super) const ALL: [(Self, &str); 3] = [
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

    /// The file name of its [original](super::originals), if it has one.
    pub(super) fn original(&self) -> String {
        format!("{:x}", md5::compute(fold(self.path.as_bytes())))
    }

    pub(super) fn name(&self) -> FileName<'_> {
        match &self.identity {
            Identity::Name(name) => FileName::Known(name),
            Identity::Hashes(hashes) => FileName::Hashes(*hashes),
        }
    }

    /// How to store its content anew.
    pub(super) fn options(&self) -> FileOptions {
        (self.storage.lossless().keep_slashes(true))
            .delta(self.kind == Kind::Delta)
            .delete_marker(self.kind == Kind::Marker)
    }

    pub(super) fn parse(kind: Kind, mut words: &[&str]) -> Result<Self, Fault> {
        let path = match kind {
            Kind::Marker => "",
            _ => checked(words::unquoted(words.split_off_first().unwrap_or(&""))?)?,
        };
        let mut identity = Identity::Name(with_backslashes(path.as_bytes()));
        let mut storage = Storage(FileOptions::new(Compression::None));
        let mut shares = None;
        for word in words {
            match word.split_once('=') {
                Some(("name", name)) => identity = Identity::Name(words::unescaped(name)?),
                Some(("hashes", text)) => identity = Identity::Hashes(hashes(text)?),
                Some(("shares", path)) => shares = Some(words::unquoted(path)?.into()),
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
                shares,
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

pub(super) fn hashes(text: &str) -> Result<NameHashes, Fault> {
    (text.parse()).or(Err("expected hash: or het: with 16 hexadecimal digits"))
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
        write!(f, "{}", self.storage)?;
        self.shares
            .iter()
            .try_for_each(|path| write!(f, " shares=\"{path}\""))?;
        writeln!(f)?;
        self.aliases.iter().try_for_each(|alias| match alias {
            (hashes, Locale::NEUTRAL) => writeln!(f, "  alias {hashes}"),
            (hashes, locale) => writeln!(f, "  alias {hashes} {locale}"),
        })
    }
}
