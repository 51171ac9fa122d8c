//! Syncing a folder, and reading a long list of names.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};
use mpq::Archive;

use super::Bench;
use super::commands::{Site, quietly};
use crate::workspace::write;

pub const ROWS: [&str; 2] = [
    "Sync 50,000 files after one edit",
    "A listfile of a million names",
];

pub fn rows(bench: &Bench<'_>, mpq: &Path) -> Result<()> {
    if !ROWS.iter().any(|row| bench.table.wants(row)) {
        return Ok(());
    }
    let all = bench.data.joined();
    let pieces = all.chunks(4000).cycle().take(50_000).enumerate();
    let files =
        Vec::from_iter(pieces.map(|(n, piece)| (format!("{}/{n}.bin", n / 100), piece.to_vec())));
    let site = Site::new(mpq, &bench.folder.join("sync"), &files)?;
    if bench.table.wants(ROWS[0]) {
        sync(bench, &site, &files[0].0)?;
    }
    if bench.table.wants(ROWS[1]) {
        listfile(bench, &site)?;
    }
    Ok(fs::remove_dir_all(bench.folder.join("sync"))?)
}

fn sync(bench: &Bench<'_>, site: &Site<'_>, name: &str) -> Result<()> {
    quietly(&mut site.command("create")?)?;
    let (edited, cache) = (site.input.join(name), site.archive.with_file_name("cache"));
    let edit = || write(&edited, [&fs::read(&edited)?[..], b"an edit"].concat());
    let mut theirs = || {
        edit()?;
        quietly(
            Command::new("rsync")
                .arg("-a")
                .arg(site.input.join(""))
                .arg(&site.output),
        )
    };
    theirs()?;
    for (what, is_first) in [("the first time", true), ("from then on", false)] {
        let mut ours = || {
            edit()?;
            if is_first && cache.exists() {
                fs::remove_dir_all(&cache)?;
            }
            let time = quietly(
                site.command("sync")?
                    .arg(&site.input)
                    .env("XDG_CACHE_HOME", &cache),
            )?;
            ensure!(
                Archive::open(&site.archive)?.read(name)? == fs::read(&edited)?,
                "the edit is missing"
            );
            Ok(time)
        };
        let times = bench.table.race([&mut ours, &mut theirs])?;
        bench.table.row(
            &format!("{}, beside `rsync -a`, {what}", ROWS[0]),
            times,
            None,
            "200 MB",
        );
    }
    Ok(())
}

/// The archive has no listfile, so that every name is tried. The peer goes without the list.
fn listfile(bench: &Bench<'_>, site: &Site<'_>) -> Result<()> {
    quietly(site.command("create")?.arg("--no-listfile"))?;
    let list = site.archive.with_file_name("names.txt");
    let names = (0..1_000_000).map(|n| format!("World\\Maps\\Zone{}\\Tile_{n}.adt\r\n", n / 100));
    write(&list, names.collect::<String>() + "0\\0.bin\r\n")?;
    let verify = |names: &Path| -> Result<Duration> {
        quietly(site.command("verify")?.env("MPQ_LISTFILES", names))
    };
    let times = bench
        .table
        .race([&mut || verify(&list), &mut || verify(Path::new(""))])?;
    let added = format!("adds {} ms", times[0].saturating_sub(times[1]).as_millis());
    bench
        .table
        .remark(ROWS[1], &added, "to `verify` of 50,000 nameless files");
    Ok(())
}
