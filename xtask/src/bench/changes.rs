//! Commands that change an archive: adding, shrinking and repacking.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use mpq::Archive;

use super::Bench;
use super::commands::{Site, quietly};
use super::data::File;
use super::race::timed;
use super::reading::write_tiles;
use crate::process::is_installed;
use crate::storm::flags::Open;

pub const ROWS: [&str; 3] = [
    "Add one small file to 60,000",
    "Compact with `--smallest`",
    "Pack 500 MB after one edit",
];

pub fn rows(bench: &Bench<'_>, mpq: &Path) -> Result<()> {
    for version in [1, 4] {
        let row = format!("{}, beside `smpq -a`, version {version}", ROWS[0]);
        match bench.table.wants(&row) {
            true if is_installed("smpq") => add(bench, mpq, &row, version)?,
            true => eprintln!("`smpq` is not installed, so its row is left out"),
            false => {}
        }
    }
    if bench.table.wants(ROWS[1]) {
        smallest(bench, mpq)?;
    }
    if bench.table.wants(ROWS[2]) {
        let all = bench.data.joined();
        let pieces = all.chunks(1 << 20).enumerate();
        let large = Vec::from_iter(pieces.map(|(n, piece)| (format!("{n}.bin"), piece.to_vec())));
        pack(bench, mpq, "files of 1 MiB", &large)?;
        pack(bench, mpq, "the corpus's small files", &bench.data.files)?;
    }
    Ok(())
}

/// Each run gets a fresh copy of an archive that StormLib wrote.
fn add(bench: &Bench<'_>, mpq: &Path, row: &str, version: u32) -> Result<()> {
    let (name, content) = ("new.txt", b"Work complete.\n".repeat(50));
    let site = Site::new(mpq, bench.folder, &[(name.into(), content.clone())])?;
    let original = bench.folder.join("many.mpq");
    write_tiles(&bench.storm, &original, version, 60_000)?;
    let run = |program: &Path, arguments: &[&str]| {
        fs::copy(&original, &site.archive)?;
        let mut command = Command::new(program);
        command.current_dir(&site.input).args(arguments);
        let time = quietly(command.arg(&site.archive).arg(name))?;
        let unlisted = Open::READ_ONLY | Open::NO_LISTFILE;
        let added = (bench.storm.open(&site.archive, unlisted)?).read(name.as_bytes(), 0)?;
        ensure!(added == content, "{row}: the file is wrong");
        Ok(time)
    };
    let mut ours = || run(mpq, &["-q", "-j1", "add"]);
    let mut theirs = || run("smpq".as_ref(), &["-a", "-q"]);
    let times = bench.table.race([&mut ours, &mut theirs])?;
    bench.table.row(row, times, None, "one thread");
    Ok(())
}

/// The size does not vary, so this runs once. A map that is refused counts with its old size.
fn smallest(bench: &Bench<'_>, mpq: &Path) -> Result<()> {
    let maps = &bench.data.maps;
    if maps.is_empty() {
        bench
            .table
            .remark(ROWS[1], "", "needs a corpus with Warcraft III maps");
        return Ok(());
    }
    let (mut before, mut after, mut refused) = (0, 0, 0);
    let copy = bench.folder.join("map.w3x");
    let time = timed(|| {
        for map in maps {
            let bytes = fs::read(map)?;
            fs::write(&copy, &bytes)?;
            let mut compact = Command::new(mpq);
            let output = compact
                .args(["compact", "--smallest"])
                .arg(&copy)
                .output()?;
            refused += usize::from(!output.status.success());
            before += bytes.len() as u64;
            after += copy.metadata()?.len();
        }
        Ok(())
    })?;
    ensure!(refused < maps.len(), "{}: every map was refused", ROWS[1]);
    let size = format!("{:.3} of the size", after as f64 / before as f64);
    let note = format!(
        "{} maps, {:.1} MB, {refused} refused; {:.0} s",
        maps.len(),
        before as f64 / 1e6,
        time.as_secs_f64()
    );
    bench.table.remark(ROWS[1], &size, &note);
    Ok(())
}

/// The archive has that size: it holds the files as often as it takes.
fn pack(bench: &Bench<'_>, mpq: &Path, what: &str, files: &[File]) -> Result<()> {
    let site = Site::new(mpq, bench.folder, &[])?;
    super::data::write_all(files, &site.input.join("0"))?;
    quietly(&mut site.command("create")?)?;
    for copy in 1..500_000_000_u64.div_ceil(site.archive.metadata()?.len()) {
        for (name, _) in files {
            let link = site.input.join(copy.to_string()).join(name);
            fs::create_dir_all(link.parent().unwrap_or(&site.input))?;
            fs::hard_link(site.input.join("0").join(name), link)?;
        }
    }
    quietly(&mut site.command("create")?)?;
    let mut unpack = Command::new(mpq);
    quietly(
        unpack
            .args(["-q", "unpack"])
            .arg(&site.archive)
            .arg(&site.output),
    )?;

    let name = format!("0/{}", files[0].0);
    let mut ours = || {
        let edited = site.output.join(&name);
        (fs::File::options().append(true).open(&edited)?).write_all(b"an edit")?;
        let mut pack = Command::new(mpq);
        pack.args(["-q", "pack", "--force"]).arg(&site.output);
        let time = quietly(pack.arg("-o").arg(&site.archive))?;
        let right = Archive::open(&site.archive)?.read(&name)? == fs::read(edited)?;
        ensure!(right, "{}: the edit is missing", ROWS[2]);
        Ok(time)
    };
    // The first time, it may have to learn what the archive holds.
    ours()?;
    // Like the archive, the copy replaces an earlier one only once it is whole.
    let [part, copy] = ["copy.part", "copy.mpq"].map(|name| site.input.join(name));
    let mut theirs = || {
        let copying = quietly(Command::new("cp").arg(&site.archive).arg(&part))?;
        Ok(copying + timed(|| Ok(fs::rename(&part, &copy)?))?)
    };
    theirs()?;
    let times = bench.table.race([&mut ours, &mut theirs])?;
    let count = Archive::open(&site.archive)?.header().block_count;
    let note = format!(
        "{} MB in {count} files",
        site.archive.metadata()?.len() / 1_000_000
    );
    let row = format!("{}, beside `cp`, {what}", ROWS[2]);
    bench.table.row(&row, times, None, &note);
    Ok(())
}
