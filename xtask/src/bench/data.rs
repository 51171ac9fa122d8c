//! What the benchmarks work on.

use std::path::Path;

use anyhow::Result;
use mpq::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Version};

use crate::vectors::inputs;
use crate::workspace::{create_folder, read, write};

/// A name with `/` between its folders, and the content.
pub type File = (String, Vec<u8>);

pub struct Data {
    pub files: Vec<File>,
    /// Whole archives.
    pub replays: Vec<Vec<u8>>,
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
    pub fn from_corpus(folder: &Path) -> Result<Self> {
        let (mut files, mut replays) = (Vec::new(), Vec::new());
        for (i, expected) in xtask::expected::load(folder)?.iter().enumerate() {
            let archive = Archive::open(&expected.path)?;
            for (n, row) in expected.rows.iter().enumerate() {
                // The other tools do not cope with every name, and one of them ignores folders.
                files.push((format!("archive{i}/file{i}-{n}.bin"), row.read(&archive)?));
            }
            if archive.read("replay.details").is_ok() {
                replays.push(read(&expected.path)?);
            }
        }
        files.retain(|(_, content)| !content.is_empty());
        Ok(Self { files, replays })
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
        })
    }
}
