//! `mpq-storm` beside StormLib, both through the C interface.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::Bench;
use super::commands::{Site, quietly};
use super::data::{self, File};
use super::race::timed;
use super::writing::they_write;
use crate::dropin::package;
use crate::storm::Storm;
use crate::storm::flags::{Mask, Open, Storage};
use crate::workspace::Workspace;

pub const GROUP: &str = "C interface";

pub fn rows(workspace: &Workspace, bench: &Bench<'_>) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let library = folder.path().join("libstorm.so.9");
    crate::workspace::copy(
        &package::build(workspace, false)?.join("libstorm.so"),
        &library,
    )?;
    let ours = Storm::load_from(library.as_os_str())?;
    reading(bench, [&ours, &bench.storm])?;
    adding(bench, [&ours, &bench.storm])?;
    smpq(bench, folder.path())
}

fn reading(bench: &Bench<'_>, sides: [&Storm; 2]) -> Result<()> {
    let (files, path) = (&bench.data.files, bench.folder.join("read.mpq"));
    for (row, piece) in [("read zlib", u32::MAX), ("read zlib in 4 KiB calls", 4096)] {
        let row = format!("{GROUP}: {row}");
        if !bench.table.wants(&row) {
            continue;
        }
        they_write(&bench.storm, &path, files, Storage::empty(), Mask::ZLIB)?;
        let names = Vec::from_iter(files.iter().map(|(name, _)| name.replace('/', "\\")));
        let [ours, theirs] = sides.map(|storm| storm.open(&path, Open::READ_ONLY));
        let (ours, theirs, mut buffer) = (ours?, theirs?, Vec::new());
        for (name, (_, content)) in names.iter().zip(files) {
            ensure!(
                ours.read_by(name.as_bytes(), 0, piece, &mut buffer)? == content,
                "{row}: {name} is wrong"
            );
        }
        let all = |archive: &crate::storm::Archive<'_>, buffer: &mut Vec<u8>| {
            timed(|| {
                names.iter().try_for_each(|name| {
                    archive.read_by(name.as_bytes(), 0, piece, buffer).map(drop)
                })
            })
        };
        let mut other = buffer.clone();
        let times = bench
            .table
            .race([&mut || all(&ours, &mut buffer), &mut || {
                all(&theirs, &mut other)
            }])?;
        bench.table.row(&row, times, Some(data::total(files)), "");
    }
    Ok(())
}

fn adding(bench: &Bench<'_>, [ours, theirs]: [&Storm; 2]) -> Result<()> {
    let bytes = bench.data.joined();
    let pieces = bytes
        .chunks(bytes.len() / 20_000)
        .map(|piece| piece[..piece.len().min(2000)].to_vec());
    let files: Vec<File> = (0..20_000)
        .map(|n| format!("{}/{n}.bin", n / 200))
        .zip(pieces)
        .collect();
    let path = bench.folder.join("added.mpq");
    let add = |storm, count: usize| {
        timed(|| they_write(storm, &path, &files[..count], Storage::empty(), Mask::ZLIB))
    };
    let row = format!("{GROUP}: add 20,000 files, one call at a time");
    if bench.table.wants(&row) {
        let times = bench
            .table
            .race([&mut || add(ours, 20_000), &mut || add(theirs, 20_000)])?;
        let [half, whole] = bench
            .table
            .race([&mut || add(ours, 10_000), &mut || add(ours, 20_000)])?;
        add(ours, 20_000)?;
        let written = theirs.open(&path, Open::READ_ONLY)?;
        ensure!(
            written.read(br"99\19999.bin", 0)? == files[19_999].1,
            "{row}: a file is wrong"
        );
        let note = format!(
            "{:.2} times the time of 10,000",
            whole.div_duration_f64(half)
        );
        bench.table.row(&row, times, None, &note);
    }
    Ok(())
}

/// With its defaults: version 4, zlib, and a flush after each file.
fn smpq(bench: &Bench<'_>, ours: &Path) -> Result<()> {
    let files = &bench.data.files;
    let site = Site::new(Path::new("smpq"), bench.folder, files)?;
    let smpq = |library: Option<&Path>, folder: &Path, verb: &str| {
        let mut smpq = Command::new("smpq");
        smpq.envs(library.map(|folder| ("LD_LIBRARY_PATH", folder)));
        smpq.current_dir(folder)
            .args([verb, "-q"])
            .arg(&site.archive);
        smpq
    };
    let names = || files.iter().map(|(name, _)| name);
    let create = |library| quietly(smpq(library, site.clear_archive()?, "-c").args(names()));
    let extract = |library| quietly(&mut smpq(library, site.clear_output()?, "-x"));
    let row = format!("{GROUP}: `smpq -c`");
    if bench.table.wants(&row) {
        let times = bench
            .table
            .race([&mut || create(Some(ours)), &mut || create(None)])?;
        create(Some(ours))
            .and(extract(None))
            .and(site.check_output(files))?;
        bench.table.row(&row, times, None, "");
    }
    let row = format!("{GROUP}: `smpq -x`");
    if bench.table.wants(&row) {
        create(None)
            .and(extract(Some(ours)))
            .and(site.check_output(files))?;
        let times = bench
            .table
            .race([&mut || extract(Some(ours)), &mut || extract(None)])?;
        bench.table.row(&row, times, None, "");
    }
    Ok(())
}
