//! How a file is stored, as a manifest says it.

use super::words::Fault;
use crate::{Archive, Attributes, Compression, Entry, FileOptions, FileTime, Flags, Source};
use core::fmt;

/// The manifest's word for a method. It has none for a lossy one.
fn word_for(method: Compression) -> Option<&'static str> {
    match method {
        Compression::None => Some("plain"),
        _ => (!method.is_lossy()).then(|| method.name()),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Storage(pub FileOptions);

impl Storage {
    /// That of an entry. `usual` is the method of one that shows none, since nothing in it shrank.
    ///
    /// Decoded sound would lose again under ADPCM, so that counts as PKWare, which every game
    /// with ADPCM reads.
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
                let known = Compression::ALL
                    .iter()
                    .find(|it| word_for(**it) == Some(word));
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
    let method = Compression::from_mask(*reader.ok()?.masks().ok()?.first()?);
    Some(match method {
        Some(Compression::Lzma) if archive.header().version == crate::Version::V1 => {
            Compression::Pkware
        }
        Some(method) if method != Compression::Huffman && !method.is_lossy() => method,
        _ => Compression::Pkware,
    })
}

/// Each word with a blank before it.
impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = &self.0;
        let method = word_for(options.compression).map(|word| (true, word));
        let switches = [
            (options.encrypt && !options.fix_key, "encrypt"),
            (options.fix_key, "fix-key"),
            (options.single_unit, "single-unit"),
            (options.sector_checksums, "sector-checksums"),
        ];
        for (_, word) in method.into_iter().chain(switches).filter(|(on, _)| *on) {
            write!(f, " {word}")?;
        }
        if options.locale != crate::Locale::NEUTRAL {
            write!(f, " locale={}", options.locale)?;
        }
        (options.modified).map_or(Ok(()), |time| write!(f, " time={}", time.0))
    }
}
