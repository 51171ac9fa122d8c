//! Reading archives on one thread, beside StormLib.

use std::ffi::CString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mpq::{Archive, Compression, FileOptions, FileReader};

use super::Bench;
use super::data;
use super::race::timed;
use super::writing::{they_write, we_write};
use crate::storm::flags::{Attributes, Mask, Open, Storage};
use crate::storm::{self, CreateOptions, Storm};
use crate::workspace::write;

pub fn rows(bench: &Bench<'_>) -> Result<()> {
    let (files, path) = (&bench.data.files, bench.folder.join("read.mpq"));
    let sounds = data::sounds(files);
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
    many_files(bench)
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

fn tile(n: u32) -> String {
    format!(r"World\Maps\Region{}\Tile{n}.adt", n / 100)
}

/// Lets StormLib write `count` tiny files with the usual attributes, and leave room for more.
pub fn write_tiles(storm: &Storm, path: &Path, version: u32, count: u32) -> Result<()> {
    let options = CreateOptions {
        max_files: count + 100,
        attributes: Attributes::CRC32 | Attributes::TIME | Attributes::MD5,
        ..CreateOptions::new(version)
    };
    write(path, [])?;
    let mut archive = storm.create(path, &options)?;
    for name in (0..count).map(tile) {
        archive.add(
            name.as_bytes(),
            name.as_bytes(),
            &storm::FileOptions::default(),
        )?;
    }
    archive.close()
}

fn many_files(bench: &Bench<'_>) -> Result<()> {
    const LOOK_UP: &str = "Look up 100,000 names, half of them missing";
    let rows = [
        ("Open 100,000 files, read one", Open::empty()),
        (
            "Open 100,000 files, read one; peer without listfile and attributes",
            Open::NO_LISTFILE | Open::NO_ATTRIBUTES,
        ),
    ];
    let wants = |row| bench.table.wants(row);
    if ![rows[0].0, rows[1].0, LOOK_UP].into_iter().any(wants) {
        return Ok(());
    }
    let paths = [bench.folder.join("many.mpq")];
    write_tiles(&bench.storm, &paths[0], 2, 100_000)?;
    for (row, flags) in rows.into_iter().filter(|(row, _)| wants(row)) {
        open_and_read(bench, row, &paths, &tile(54_321), flags, 5)?;
    }
    if wants(LOOK_UP) {
        look_up(bench, LOOK_UP, &paths[0])?;
    }
    Ok(())
}

/// In an open archive of 100,000 tiles.
fn look_up(bench: &Bench<'_>, row: &str, path: &Path) -> Result<()> {
    let archive = Archive::open(path)?;
    let peer = bench.storm.open(path, Open::READ_ONLY)?;
    let names = (0..100_000).map(|n| CString::new(tile(n + n % 2 * 100_000)));
    let names = names.collect::<Result<Vec<_>, _>>()?;
    let each = |has: &dyn Fn(&CString) -> Result<bool>| {
        timed(|| {
            for (n, name) in names.iter().enumerate() {
                ensure!(has(name)? == (n % 2 == 0), "{row}: wrong for {name:?}");
            }
            Ok(())
        })
    };
    let times = bench.table.race([
        &mut || each(&|name| Ok(archive.find_default(name.as_bytes())?.is_some())),
        &mut || each(&|name| Ok(peer.has_file(name))),
    ])?;
    bench.table.row(row, times, None, "");
    Ok(())
}
