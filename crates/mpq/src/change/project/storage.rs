//! How a file is stored, as a manifest says it.

use super::words::Fault;
use crate::{
    Archive, Attributes, Compression, Entry, FileOptions, FileTime, Flags, Locale, Source,
};
use core::fmt;

fn word_for(method: Compression) -> &'static str {
    match method {
        Compression::None => "plain",
        _ => method.name(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Storage(pub FileOptions);

impl Storage {
    /// That of an entry. `usual` is the method of one that shows none, since nothing in it shrank.
    pub(super) fn of<S: Source>(
        archive: &Archive<S>,
        attributes: Option<&Attributes>,
        entry: Entry,
        usual: Compression,
    ) -> Self {
        let method = || method_of(archive, entry).unwrap_or(usual);
        let mut options = FileOptions::from_flags(entry.flags(), method).locale(entry.locale());
        options.sector_checksums &= !options.single_unit;
        options.modified = attributes.and_then(|all| all.get(entry.index()).modified);
        Self(options)
    }

    /// Decoded sound would lose again under ADPCM, so it gets PKWare, which every game with ADPCM reads.
    pub(super) fn lossless(self) -> FileOptions {
        match self.0.compression {
            method if method.is_lossy() => self.0.compression(Compression::Pkware),
            _ => self.0,
        }
    }

    /// Whether the stored bytes of the one will do for the other.
    pub(super) fn is_like(self, other: Self) -> bool {
        let bare = |storage: Self| {
            let mut options = storage.lossless().locale(Locale::NEUTRAL);
            options.modified = None;
            options
        };
        bare(self) == bare(other)
    }

    /// Without a name there is no key.
    pub(super) fn unencrypted(self) -> Self {
        Self(self.0.encrypt(false).fix_key(false))
    }

    pub(super) fn take(&mut self, word: &str) -> Result<(), Fault> {
        let options = &mut self.0;
        match word.split_once('=') {
            Some(("locale", text)) => {
                options.locale = text.parse().or(Err("expected a locale such as de-DE"))?
            }
            Some(("time", text)) => {
                let ticks = text.parse().or(Err("expected a time as a whole number"))?;
                options.modified = Some(FileTime(ticks));
            }
            _ if word == "encrypt" => options.encrypt = true,
            _ if word == "fix-key" => (options.encrypt, options.fix_key) = (true, true),
            _ if word == "single-unit" => options.single_unit = true,
            _ if word == "sector-checksums" => options.sector_checksums = true,
            _ => {
                let known = Compression::ALL.iter().find(|it| word_for(**it) == word);
                options.compression = *known.ok_or("unknown method or option")?;
            }
        }
        Ok(())
    }
}

pub(super) fn method_of<S: Source>(archive: &Archive<S>, entry: Entry) -> Option<Compression> {
    let reader = if entry.flags().contains(Flags::DELTA) {
        archive.open_delta(entry)
    } else {
        archive.open_file(entry)
    };
    let masks = reader.ok()?.masks().ok()?;
    // The first sector of a sound holds its header, and is never lossy.
    let mut methods = masks
        .iter()
        .filter_map(|mask| Compression::from_mask(*mask));
    let method = (methods.find(|it| it.is_lossy())).or(Compression::from_mask(*masks.first()?));
    let version = archive.header().version;
    let is_written = |it: &Compression| FileOptions::new(*it).suits(version);
    Some(method.filter(is_written).unwrap_or(Compression::Pkware))
}

/// Each word with a blank before it.
impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = &self.0;
        let words = [
            (true, word_for(options.compression)),
            (options.encrypt && !options.fix_key, "encrypt"),
            (options.fix_key, "fix-key"),
            (options.single_unit, "single-unit"),
            (options.sector_checksums, "sector-checksums"),
        ];
        for (_, word) in words.into_iter().filter(|(on, _)| *on) {
            write!(f, " {word}")?;
        }
        if options.locale != Locale::NEUTRAL {
            write!(f, " locale={}", options.locale)?;
        }
        (options.modified).map_or(Ok(()), |time| write!(f, " time={}", time.0))
    }
}
