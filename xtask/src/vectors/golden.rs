//! Has StormLib write an archive and read it back, and records what it holds.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::repack;
use crate::storm::flags::{Mask, Open, Storage};
use crate::storm::{Archive, CreateOptions, FileOptions, Storm};
use crate::workspace::{read, write};

/// 2004-11-23 12:00:00 UTC as a FILETIME. Each further block is an hour younger.
const FIRST_TIME: u64 = 116_444_736_000_000_000 + 1_101_211_200 * 10_000_000;
const HOUR: u64 = 3600 * 10_000_000;

/// A file to put in an archive.
pub struct File {
    name: String,
    plain: Vec<u8>,
    options: FileOptions,
    /// Sectors that StormLib cannot be asked to write.
    encoded: Option<Vec<u8>>,
    /// False if StormLib cannot read them either.
    readable: bool,
}

impl File {
    pub fn new(name: &str, plain: impl Into<Vec<u8>>, storage: Storage, mask: Mask) -> Self {
        let options = FileOptions {
            storage,
            mask,
            ..FileOptions::default()
        };
        Self {
            name: name.into(),
            plain: plain.into(),
            options,
            encoded: None,
            readable: true,
        }
    }

    pub fn locale(mut self, locale: u16) -> Self {
        self.options.locale = locale;
        self
    }

    /// Stores the sectors that `encode` makes from pieces of `sector_size` bytes.
    pub fn encoded_by(
        mut self,
        sector_size: u32,
        encode: impl FnMut(&[u8]) -> Result<Vec<u8>>,
    ) -> Result<Self> {
        let sectors = self
            .plain
            .chunks(sector_size as usize)
            .map(encode)
            .collect::<Result<Vec<_>>>()?;
        self.encoded = Some(repack::sectored(&sectors));
        Ok(self)
    }

    pub fn unreadable_for_stormlib(mut self) -> Self {
        self.readable = false;
        self
    }

    fn is_lossy(&self) -> bool {
        self.options
            .mask
            .intersects(Mask::ADPCM_MONO | Mask::ADPCM_STEREO)
    }

    fn add_to(&self, archive: &mut Archive<'_>, sector_size: u32, time: u64) -> Result<()> {
        let (name, options) = (
            self.name.as_bytes(),
            FileOptions {
                time,
                ..self.options
            },
        );
        if let Some(stored) = &self.encoded {
            archive.add(
                name,
                stored,
                &FileOptions {
                    storage: Storage::empty(),
                    ..options
                },
            )
        } else if self.is_lossy() {
            let (first, rest) = self.plain.split_at(sector_size as usize);
            archive.add_pieces(
                name,
                &[(first, Mask::PKWARE), (rest, options.mask)],
                &options,
            )
        } else {
            archive.add(name, &self.plain, &options)
        }
    }
}

/// The archives written so far.
pub struct Golden<'a> {
    pub storm: &'a Storm,
    pub folder: &'a Path,
    rows: String,
}

impl<'a> Golden<'a> {
    pub fn new(storm: &'a Storm, folder: &'a Path) -> Self {
        Self {
            storm,
            folder,
            rows: "archive\tlocale\tentry\tsize\tmd5\n".into(),
        }
    }

    pub fn finish(self) -> Result<()> {
        write(&self.folder.join("expected.tsv"), self.rows)
    }

    /// Writes `NAME.mpq`, in which file N is block N.
    pub fn add(&mut self, name: &str, options: CreateOptions, files: &[File]) -> Result<()> {
        self.add_reworked(name, options, files, Ok)
    }

    /// As [`Self::add`], but passes StormLib's bytes through `rework` before reading them back.
    pub fn add_reworked(
        &mut self,
        name: &str,
        mut options: CreateOptions,
        files: &[File],
        rework: impl FnOnce(Vec<u8>) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let name = format!("{name}.mpq");
        let path = self.folder.join(&name);
        options.max_files = options.max_files.max(files.len() as u32);
        let mut archive = self.storm.create(&path, &options)?;
        for (hours, file) in (0..).zip(files) {
            file.add_to(&mut archive, options.sector_size, FIRST_TIME + hours * HOUR)?;
        }
        archive.close()?;

        let mut bytes = read(&path)?;
        for (block, file) in files
            .iter()
            .enumerate()
            .filter(|(_, file)| file.encoded.is_some())
        {
            repack::relabel(
                self.storm,
                &mut bytes,
                block,
                file.plain.len(),
                file.options.storage,
            )?;
        }
        write(&path, rework(bytes).with_context(|| name.clone())?)?;
        self.read_back(&name, files).context(name)
    }

    fn read_back(&mut self, name: &str, files: &[File]) -> Result<()> {
        let archive = self.storm.open(&self.folder.join(name), Open::READ_ONLY)?;
        archive.verify_raw_tables()?;

        let mut entries = archive.entries(None)?;
        entries.sort_by_key(|entry| entry.block);
        let listed = entries
            .iter()
            .filter(|entry| (entry.block as usize) < files.len())
            .count();
        ensure!(
            listed == files.len(),
            "StormLib lists {listed} of {} files",
            files.len()
        );
        for entry in entries
            .iter()
            .filter(|entry| !entry.storage.contains(Storage::DELETE_MARKER))
        {
            let label = match entry.is_nameless() {
                true => format!("#{}", entry.block),
                false => String::from_utf8(entry.name.clone())?,
            };
            let file = files.get(entry.block as usize);
            let data = match file {
                Some(file) if !file.readable => file.plain.clone(),
                _ => {
                    let found = archive.verify_file(&entry.name, entry.locale)?;
                    ensure!(found.is_ok(), "StormLib faults {label}: {found:?}");
                    archive.read(&entry.name, entry.locale)?
                }
            };
            if let Some(file) = file {
                let same = if file.is_lossy() {
                    data.len() == file.plain.len()
                } else {
                    data == file.plain
                };
                if !same || entry.locale != file.options.locale {
                    bail!("StormLib misreads {label}");
                }
            }
            let (locale, size, md5) = (entry.locale, data.len(), md5::compute(&data));
            writeln!(self.rows, "{name}\t{locale:04x}\t{label}\t{size}\t{md5:x}")?;
        }
        Ok(())
    }
}
