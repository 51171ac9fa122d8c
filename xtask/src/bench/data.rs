//! What the benchmarks work on.

use std::path::{Path, PathBuf};

use anyhow::Result;
use mpq::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Version};

use crate::storm::flags::Mask;
use crate::vectors::inputs;
use crate::workspace::{create_folder, read, write};

/// A name with `/` between its folders, and the content.
pub type File = (String, Vec<u8>);

pub struct Data {
    pub files: Vec<File>,
    /// Whole archives.
    pub replays: Vec<Vec<u8>>,
    /// Warcraft III maps of 60 KB to 1.2 MB, which only a corpus has.
    pub maps: Vec<PathBuf>,
}

pub fn total(files: &[File]) -> usize {
    files.iter().map(|(_, content)| content.len()).sum()
}

/// Every so-manyth file, cut to 256 KiB, up to about `bytes` in all.
pub fn sample(files: &[File], bytes: usize) -> Vec<File> {
    const LONGEST: usize = 256 << 10;
    let available: usize = files
        .iter()
        .map(|(_, content)| content.len().min(LONGEST))
        .sum();
    let picked = files.iter().step_by(available.div_ceil(bytes).max(1));
    picked
        .map(|(name, content)| (name.clone(), content[..content.len().min(LONGEST)].to_vec()))
        .collect()
}

pub fn write_all(files: &[File], folder: &Path) -> Result<()> {
    files.iter().try_for_each(|(name, content)| {
        let path = folder.join(name);
        create_folder(path.parent().unwrap_or(folder))?;
        write(&path, content)
    })
}

impl Data {
    /// The contents of all files, one after another.
    pub fn joined(&self) -> Vec<u8> {
        Vec::from_iter(self.files.iter().flat_map(|(_, content)| content).copied())
    }

    pub fn from_corpus(folder: &Path) -> Result<Self> {
        let (mut files, mut replays, mut maps) = (Vec::new(), Vec::new(), Vec::new());
        for (i, expected) in xtask::expected::load(folder)?.iter().enumerate() {
            let archive = Archive::open(&expected.path)?;
            for (n, row) in expected.rows.iter().enumerate() {
                // The other tools do not cope with every name, and one of them ignores folders.
                files.push((format!("archive{i}/file{i}-{n}.bin"), row.read(&archive)?));
            }
            if archive.read("replay.details").is_ok() {
                replays.push(read(&expected.path)?);
            }
            let is_map = [".w3m", ".w3x"]
                .iter()
                .any(|end| expected.name.ends_with(end));
            if is_map && (60_000..=1_200_000).contains(&expected.path.metadata()?.len()) {
                maps.push(expected.path.clone());
            }
        }
        files.retain(|(_, content)| !content.is_empty());
        Ok(Self {
            files,
            replays,
            maps,
        })
    }

    /// Scripts, tables, terrain, textures and sounds, mostly small.
    pub fn generate() -> Result<Self> {
        let content = |n: usize, len: usize| match n % 8 {
            0 | 1 => inputs::text(len),
            2 => inputs::sparse(len),
            3 | 4 => inputs::skewed(len),
            5 => inputs::echoes(len),
            6 => inputs::noise(len),
            _ => inputs::wav(len / 4, 1 + (n / 8 % 2) as u16),
        };
        let files = (0..2000)
            .map(|n| {
                (
                    format!("folder{}/file{n}.bin", n / 40),
                    content(n, (700 << (n % 9)) + n),
                )
            })
            .collect();
        let replay = |n: usize| {
            let mut builder = Builder::new(
                ArchiveOptions::new()
                    .version(Version::V4)
                    .sector_size(16384),
            );
            builder.set_user_data(b"a replay");
            for (name, kind, len) in [
                ("replay.details", 0, 900),
                ("replay.game.events", 3, 400_000),
                ("replay.tracker.events", 2, 300_000),
            ] {
                builder.add_with(
                    name,
                    content(kind, len + n),
                    FileOptions::new(Compression::Bzip2).single_unit(true),
                )?;
            }
            builder.to_vec()
        };
        Ok(Self {
            files,
            replays: (0..10).map(replay).collect::<Result<_, _>>()?,
            maps: Vec::new(),
        })
    }
}

/// The mask for a plain 16-bit PCM WAV file.
pub fn adpcm_mask(content: &[u8]) -> Option<Mask> {
    match content
        .get(20..36)
        .filter(|_| content[8..].starts_with(b"WAVEfmt "))?
    {
        [1, 0, 1, 0, .., 16, 0] => Some(Mask::ADPCM_MONO | Mask::HUFFMAN),
        [1, 0, 2, 0, .., 16, 0] => Some(Mask::ADPCM_STEREO | Mask::HUFFMAN),
        _ => None,
    }
}

pub fn sounds(files: &[File]) -> Vec<File> {
    let is_sound = |(_, content): &&File| adpcm_mask(content).is_some();
    files.iter().filter(is_sound).cloned().collect()
}
