//! One thread of ours beside one of StormLib, both on files in the scratch folder.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, FileOptions, FileReader, Level,
    SingleThread, Version,
};

use super::Bench;
use super::data::{self, File};
use super::race::timed;
use crate::storm::flags::{Attributes, Mask, Open, Storage};
use crate::storm::{self, CreateOptions, Storm};
use crate::workspace::write;

const SECTOR: usize = 4096;

pub fn rows(bench: &Bench<'_>) -> Result<()> {
    let (files, path) = (&bench.data.files, bench.folder.join("read.mpq"));
    let sounds: Vec<_> = files
        .iter()
        .filter(|(_, content)| adpcm_mask(content).is_some())
        .cloned()
        .collect();
    for (row, files, storage, mask) in [
        ("Read: zlib", files, Storage::empty(), Mask::ZLIB),
        (
            "Read: PKWare, encrypted",
            files,
            Storage::ENCRYPTED,
            Mask::PKWARE,
        ),
        (
            "Read: Huffman with ADPCM",
            &sounds,
            Storage::empty(),
            Mask::HUFFMAN,
        ),
    ] {
        if bench.table.wants(row) {
            they_write(&bench.storm, &path, files, storage, mask)?;
            read(bench, row, std::slice::from_ref(&path))?;
        }
    }
    if bench.table.wants("Read: LZMA") {
        // Debian's StormLib reads LZMA correctly, but does not write it so.
        we_write(
            &path,
            &data::sample(files, 20_000_000),
            FileOptions::new(Compression::Lzma),
        )?;
        read(bench, "Read: LZMA", std::slice::from_ref(&path))?;
    }
    replays(bench)?;
    many_files(bench)?;

    let zlib = FileOptions::new(Compression::Zlib);
    race_writers(bench, "Write: zlib", files, zlib, Mask::ZLIB)?;
    race_writers(
        bench,
        "Write: zlib, top level",
        files,
        zlib.level(Level::BEST),
        Mask::ZLIB,
    )?;
    race_writers(
        bench,
        "Write: PKWare",
        files,
        FileOptions::new(Compression::Pkware),
        Mask::PKWARE,
    )?;
    race_writers(
        bench,
        "Write: LZMA",
        &data::sample(files, 2_000_000),
        FileOptions::new(Compression::Lzma),
        Mask::LZMA,
    )
}

/// The mask for a plain 16-bit PCM WAV file.
fn adpcm_mask(content: &[u8]) -> Option<Mask> {
    match content
        .get(20..36)
        .filter(|_| content[8..].starts_with(b"WAVEfmt "))?
    {
        [1, 0, 1, 0, .., 16, 0] => Some(Mask::ADPCM_MONO | Mask::HUFFMAN),
        [1, 0, 2, 0, .., 16, 0] => Some(Mask::ADPCM_STEREO | Mask::HUFFMAN),
        _ => None,
    }
}

/// Version 2 with a listfile and no attributes. `Mask::HUFFMAN` stands for a sound's own masks, and
/// gives version 1: StormLib drops stages that save nothing, and reads the result only there.
fn they_write(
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

fn we_write(path: &Path, files: &[File], options: FileOptions) -> Result<()> {
    let mut builder = Builder::new(
        ArchiveOptions::new()
            .version(Version::V2)
            .attributes(AttributeKinds::NONE),
    );
    files
        .iter()
        .try_for_each(|(name, content)| builder.add_with(name, content, options))?;
    Ok(builder.write_to(fs::File::create(path)?, &SingleThread)?)
}

/// Reads files by name into one buffer, as StormLib's side does.
fn we_read(
    archive: &Archive<fs::File>,
    names: &[Vec<u8>],
    buffer: &mut Vec<u8>,
    mut visit: impl FnMut(&[u8], &[u8]) -> Result<()>,
) -> Result<()> {
    let mut last: Option<FileReader<'_, _>> = None;
    for name in names {
        let mut reader =
            last.map_or_else(|| archive.open_file(name), |reader| reader.reopen(name))?;
        let size = reader.size() as usize;
        buffer.resize(buffer.len().max(size), 0);
        reader.read_exact_at(0, &mut buffer[..size])?;
        visit(name, &buffer[..size])?;
        last = Some(reader);
    }
    Ok(())
}

/// Every file of these archives, once they are open.
fn read(bench: &Bench<'_>, row: &str, paths: &[PathBuf]) -> Result<()> {
    let (mut ours, mut theirs, mut bytes, mut archives) = (Vec::new(), Vec::new(), 0, Vec::new());
    for path in paths {
        let (archive, peer) = (
            Archive::open(path)?,
            bench.storm.open(path, Open::READ_ONLY)?,
        );
        let names: Vec<_> = archive
            .list()?
            .iter()
            .filter_map(|file| file.name().map(<[u8]>::to_vec))
            .collect();
        we_read(&archive, &names, &mut ours, |name, content| {
            ensure!(
                peer.read_into(name, 0, &mut theirs)? == content,
                "{row}: the outputs differ"
            );
            bytes += content.len();
            Ok(())
        })?;
        archives.push((archive, peer, names));
    }
    let times = bench.table.race([
        &mut || {
            timed(|| {
                archives.iter().try_for_each(|(archive, _, names)| {
                    we_read(archive, names, &mut ours, |_, _| Ok(()))
                })
            })
        },
        &mut || {
            timed(|| {
                archives.iter().try_for_each(|(_, peer, names)| {
                    names
                        .iter()
                        .try_for_each(|name| peer.read_into(name, 0, &mut theirs).map(drop))
                })
            })
        },
    ])?;
    bench.table.row(
        row,
        times,
        Some(bytes),
        &format!("{:.1} MB", bytes as f64 / 1e6),
    );
    Ok(())
}

/// Opens each archive, reads one file and closes it again; the time is that of one archive.
fn open_and_read(
    bench: &Bench<'_>,
    row: &str,
    paths: &[PathBuf],
    name: &str,
    flags: Open,
    repeats: u32,
) -> Result<()> {
    let ours = |path: &PathBuf| Ok(Archive::open(path)?.read(name)?.into_vec());
    let theirs = |path: &PathBuf| {
        bench
            .storm
            .open(path, flags | Open::READ_ONLY)?
            .read(name.as_bytes(), 0)
    };
    for path in paths {
        ensure!(ours(path)? == theirs(path)?, "{row}: the outputs differ");
    }
    let count = repeats * paths.len() as u32;
    let each = |open: &dyn Fn(&PathBuf) -> Result<Vec<u8>>| {
        Ok(timed(|| {
            paths
                .iter()
                .cycle()
                .take(count as usize)
                .try_for_each(|path| open(path).map(drop))
        })? / count)
    };
    bench.table.row(
        row,
        bench
            .table
            .race([&mut || each(&ours), &mut || each(&theirs)])?,
        None,
        "",
    );
    Ok(())
}

fn replays(bench: &Bench<'_>) -> Result<()> {
    let mut paths = Vec::new();
    for (i, replay) in bench.data.replays.iter().enumerate() {
        paths.push(bench.folder.join(format!("{i}.SC2Replay")));
        write(&paths[i], replay)?;
    }
    ensure!(!paths.is_empty(), "the corpus has no replay");
    let (all, details) = (
        "Read: every file of the replays (bzip2)",
        "Open a replay, read `replay.details`",
    );
    if bench.table.wants(all) {
        read(bench, all, &paths)?;
    }
    if bench.table.wants(details) {
        open_and_read(bench, details, &paths, "replay.details", Open::empty(), 20)?;
    }
    Ok(())
}

fn many_files(bench: &Bench<'_>) -> Result<()> {
    let rows = [
        ("Open 100,000 files, read one", Open::empty()),
        (
            "Open 100,000 files, read one; peer without listfile and attributes",
            Open::NO_LISTFILE | Open::NO_ATTRIBUTES,
        ),
    ];
    if !bench.table.wants(rows[1].0) {
        return Ok(());
    }
    let paths = [bench.folder.join("many.mpq")];
    let attributes = Attributes::CRC32 | Attributes::TIME | Attributes::MD5;
    let mut archive = bench.storm.create(
        &paths[0],
        &CreateOptions {
            max_files: 100_002,
            attributes,
            ..CreateOptions::new(2)
        },
    )?;
    let name = |n: u32| format!(r"World\Maps\Region{}\Tile{n}.adt", n / 100);
    (0..100_000).try_for_each(|n| {
        archive.add(
            name(n).as_bytes(),
            name(n).as_bytes(),
            &storm::FileOptions::default(),
        )
    })?;
    archive.close()?;
    rows.into_iter()
        .try_for_each(|(row, flags)| open_and_read(bench, row, &paths, &name(54_321), flags, 5))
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
    let (they_read, we_read) = (
        bench.storm.open(&ours, Open::READ_ONLY)?,
        Archive::open(&theirs)?,
    );
    for (name, content) in files {
        let agree = they_read.read(name.replace('/', "\\").as_bytes(), 0)? == *content
            && we_read.read(name)? == *content;
        ensure!(agree, "{row}: one side misreads the other's {name}");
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
