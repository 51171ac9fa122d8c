//! How time and memory grow with the input.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::Bench;
use super::commands::{Site, quietly};
use super::data::{self, File};
use crate::process::Run;

pub const ROWS: [&str; 2] = ["Ten times", "Peak memory"];

pub fn rows(bench: &Bench<'_>, mpq: &Path) -> Result<()> {
    let block: Vec<u8> = data::sample(&bench.data.files, 30_000_000)
        .into_iter()
        .flat_map(|(_, content)| content)
        .collect();
    let small = |count: usize| -> Vec<File> {
        let pieces = block
            .chunks(1000)
            .take(10_000)
            .cycle()
            .take(count)
            .enumerate();
        pieces
            .map(|(n, piece)| (format!("{}/{n}.bin", n / 100), piece.to_vec()))
            .collect()
    };
    if bench.table.wants_group(ROWS[0]) {
        growth(
            bench,
            mpq,
            "the files (10,000 to 100,000)",
            [&small(10_000), &small(100_000)],
        )?;
        let large = |times| [("large.bin".to_owned(), block.repeat(times))];
        growth(bench, mpq, "the bytes", [&large(1), &large(10)])?;
    }
    if bench.table.wants_group(ROWS[1]) {
        let site = Site::new(mpq, bench.folder, &small(100_000))?;
        bench.table.remark(
            "Peak memory: create, 100,000 files",
            &peak(&mut site.command("create")?)?,
            "",
        );
        drop(site);

        let site = Site::new(mpq, bench.folder, &[])?;
        let mut file = fs::File::create(site.input.join("huge.bin"))?;
        for _ in 0..(3_usize << 30).div_ceil(block.len()) {
            file.write_all(&block)?;
        }
        file.set_len(3 << 30)?;
        for verb in ["create", "extract"] {
            bench.table.remark(
                &format!("Peak memory: {verb}, one file of 3 GiB"),
                &peak(&mut site.command(verb)?)?,
                "",
            );
        }
        Command::new("cmp")
            .arg(site.input.join("huge.bin"))
            .arg(site.output.join("huge.bin"))
            .run()?;
    }
    Ok(())
}

/// Here the peer is our own command on the larger input, so the ratio is the growth.
fn growth(bench: &Bench<'_>, mpq: &Path, what: &str, inputs: [&[File]; 2]) -> Result<()> {
    let (smaller, larger) = (
        Site::new(mpq, &bench.folder.join("1"), inputs[0])?,
        Site::new(mpq, &bench.folder.join("10"), inputs[1])?,
    );
    for verb in ["create", "extract", "verify"] {
        let times = bench
            .table
            .race([&mut || quietly(&mut smaller.command(verb)?), &mut || {
                quietly(&mut larger.command(verb)?)
            }])?;
        let note = format!("from {} MB", data::total(inputs[0]) / 1_000_000);
        (bench.table).row(&format!("Ten times {what}: {verb}"), times, None, &note);
    }
    larger.check_output(inputs[1])
}

/// The highest resident memory of a command, which Linux keeps for as long as it runs.
fn peak(command: &mut Command) -> Result<String> {
    let mut child = command.spawn()?;
    let (status, mut kib) = (format!("/proc/{}/status", child.id()), 0_u32);
    while child.try_wait()?.is_none() {
        std::thread::sleep(Duration::from_millis(1));
        let text = fs::read_to_string(&status).unwrap_or_default();
        let line = text.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        kib = line
            .and_then(|line| line.trim_end_matches("kB").trim().parse().ok())
            .unwrap_or(kib);
    }
    ensure!(
        child.wait()?.success() && kib > 0,
        "the command failed, or its memory cannot be read"
    );
    Ok(format!("{} MiB", kib.div_ceil(1024)))
}
