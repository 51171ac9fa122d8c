//! Writing archives on one thread, beside StormLib.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, FileOptions, Level,
    SingleThread, Version,
};

use super::Bench;
use super::data::{self, File, adpcm_mask};
use super::race::timed;
use crate::storm::flags::{Mask, Open, Storage};
use crate::storm::{self, CreateOptions, Storm};
use crate::workspace::write;

const SECTOR: usize = 4096;

pub fn rows(bench: &Bench<'_>) -> Result<()> {
    use Compression::{AdpcmMono, Bzip2, Lzma, Pkware, Zlib};

    let (all, with) = (&bench.data.files, FileOptions::new);
    let (some, few) = (data::sample(all, 15_000_000), data::sample(all, 600_000));
    let (sounds, top) = (data::sounds(all), with(Zlib).level(Level::BEST));
    for (name, files, options, mask) in [
        ("zlib", all, with(Zlib), Mask::ZLIB),
        ("zlib, top level", all, top, Mask::ZLIB),
        ("PKWare", all, with(Pkware), Mask::PKWARE),
        (
            "Huffman with ADPCM",
            &sounds,
            with(AdpcmMono),
            Mask::HUFFMAN,
        ),
        ("bzip2", &some, with(Bzip2), Mask::BZIP2),
        ("LZMA", &few, with(Lzma), Mask::LZMA),
    ] {
        race_writers(bench, &format!("Write: {name}"), files, options, mask)?;
    }
    Ok(())
}

/// Version 2 with a listfile and no attributes. `Mask::HUFFMAN` stands for a sound's own masks, and
/// gives version 1: StormLib drops stages that save nothing, and reads the result only there.
pub fn they_write(
    storm: &Storm,
    path: &Path,
    files: &[File],
    storage: Storage,
    mask: Mask,
) -> Result<()> {
    write(path, [])?;
    let mut archive = storm.create(
        path,
        &CreateOptions {
            max_files: files.len() as u32 + 2,
            ..CreateOptions::new(if mask == Mask::HUFFMAN { 1 } else { 2 })
        },
    )?;
    let options = storm::FileOptions {
        storage: storage | Storage::COMPRESSED,
        mask,
        ..Default::default()
    };
    for (name, content) in files {
        let name = name.replace('/', "\\");
        match adpcm_mask(content)
            .filter(|_| mask == Mask::HUFFMAN)
            .zip(content.split_at_checked(SECTOR))
        {
            Some((lossy, (start, rest))) => archive.add_pieces(
                name.as_bytes(),
                &[(start, Mask::PKWARE), (rest, lossy)],
                &options,
            )?,
            None => archive.add(name.as_bytes(), content, &options)?,
        }
    }
    archive.close()
}

pub fn we_write(path: &Path, files: &[File], options: FileOptions) -> Result<()> {
    let mut builder = Builder::new(
        ArchiveOptions::new()
            .version(Version::V2)
            .attributes(AttributeKinds::NONE),
    );
    files
        .iter()
        .try_for_each(|(name, content)| builder.add_with(name, content, options))?;
    builder.finish(fs::File::create(path)?, &SingleThread)?;
    Ok(())
}

fn race_writers(
    bench: &Bench<'_>,
    row: &str,
    files: &[File],
    options: FileOptions,
    mask: Mask,
) -> Result<()> {
    if !bench.table.wants(row) {
        return Ok(());
    }
    let (ours, theirs) = (
        bench.folder.join("ours.mpq"),
        bench.folder.join("theirs.mpq"),
    );
    let times = bench.table.race([
        &mut || timed(|| we_write(&ours, files, options)),
        &mut || timed(|| they_write(&bench.storm, &theirs, files, Storage::empty(), mask)),
    ])?;
    for path in [&ours, &theirs] {
        // Debian's StormLib cannot read the LZMA that it writes.
        if path == &theirs && mask == Mask::LZMA {
            continue;
        }
        let archive = Archive::open(path)?;
        let peer = bench.storm.open(path, Open::READ_ONLY)?;
        for (name, content) in files {
            let read = peer.read(name.replace('/', "\\").as_bytes(), 0)?;
            let right = match mask {
                Mask::HUFFMAN => read.len() == content.len(),
                _ => read == *content,
            };
            ensure!(
                right && archive.read(name)? == read,
                "{row}: {name} is misread"
            );
        }
    }
    let larger = (ours.metadata()?.len() as f64 / theirs.metadata()?.len() as f64 - 1.0) * 100.0;
    bench.table.row(
        row,
        times,
        Some(data::total(files)),
        &format!("size {larger:+.2}%"),
    );
    Ok(())
}
