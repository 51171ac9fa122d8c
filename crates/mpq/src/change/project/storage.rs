//! How a file is stored, as a manifest says it.

use super::words::Fault;
use crate::{Archive, Attributes, Compression, Entry, FileOptions, FileTime, Flags, Source};
use core::fmt;

const METHODS: [(Compression, &str); 10] = [
    (Compression::None, "plain"),
    (Compression::Zlib, "zlib"),
    (Compression::Pkware, "pkware"),
    (Compression::Implode, "implode"),
    (Compression::Bzip2, "bzip2"),
    (Compression::Lzma, "lzma"),
    (Compression::Huffman, "huffman"),
    (Compression::Sparse, "sparse"),
    (Compression::SparseZlib, "sparse+zlib"),
    (Compression::SparseBzip2, "sparse+bzip2"),
];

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
        let flags = entry.flags();
        let compression = match flags {
            _ if flags.contains(Flags::COMPRESSED) => method_of(archive, entry).unwrap_or(usual),
            _ if flags.contains(Flags::IMPLODED) => Compression::Implode,
            _ => Compression::None,
        };
        let (encrypted, whole) = (Flags::ENCRYPTED, Flags::SINGLE_UNIT);
        let has_table = compression != Compression::None && !flags.contains(whole);
        let mut options = FileOptions::new(compression)
            .encrypt(flags.contains(encrypted))
            .fix_key(flags.contains(encrypted | Flags::FIX_KEY))
            .single_unit(flags.contains(whole))
            .sector_checksums(flags.contains(Flags::SECTOR_CHECKSUMS) && has_table)
            .locale(entry.locale());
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
                let known = METHODS.iter().find(|(_, name)| *name == word);
                options.compression = known.ok_or("unknown method or option")?.0;
            }
        }
        Ok(())
    }
}

pub(super) fn method_of<S: Source>(archive: &Archive<S>, entry: Entry) -> Option<Compression> {
    let reader = match entry.flags().contains(Flags::DELTA) {
        true => archive.open_delta(entry),
        false => archive.open_file(entry),
    };
    Some(match reader.ok()?.masks().ok()?.first()?.bits() {
        0x02 => Compression::Zlib,
        0x10 => Compression::Bzip2,
        0x12 if archive.header().version > crate::Version::V1 => Compression::Lzma,
        0x20 => Compression::Sparse,
        0x22 => Compression::SparseZlib,
        0x30 => Compression::SparseBzip2,
        _ => Compression::Pkware,
    })
}

/// Each word with a blank before it.
impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = &self.0;
        let methods = METHODS.map(|(method, word)| (method == options.compression, word));
        let switches = [
            (options.encrypt && !options.fix_key, "encrypt"),
            (options.fix_key, "fix-key"),
            (options.single_unit, "single-unit"),
            (options.sector_checksums, "sector-checksums"),
        ];
        for (_, word) in methods.into_iter().chain(switches).filter(|(on, _)| *on) {
            write!(f, " {word}")?;
        }
        if options.locale != crate::Locale::NEUTRAL {
            write!(f, " locale={}", options.locale)?;
        }
        (options.modified).map_or(Ok(()), |time| write!(f, " time={}", time.0))
    }
}
