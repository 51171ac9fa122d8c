//! Whole commands: ours beside `smpq` and `warcraft-rs`, and two threads beside one.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Result, ensure};

use super::Bench;
use super::data::{self, File};
use super::race::timed;
use crate::process::{Run, is_installed};
use crate::workspace::{create_folder, read};

pub const ROWS: [&str; 2] = ["Command", "Two threads"];

/// Input files, and places for an archive and for what is extracted from it.
pub struct Site<'a> {
    pub mpq: &'a Path,
    pub input: PathBuf,
    pub archive: PathBuf,
    pub output: PathBuf,
}

pub fn quietly(command: &mut Command) -> Result<Duration> {
    timed(|| command.stdout(Stdio::null()).run())
}

impl<'a> Site<'a> {
    pub fn new(mpq: &'a Path, folder: &Path, files: &[File]) -> Result<Self> {
        let site = Self {
            mpq,
            input: folder.join("in"),
            archive: folder.join("a.mpq"),
            output: folder.join("out"),
        };
        create_folder(&site.input)?;
        data::write_all(files, &site.input).map(|()| site)
    }

    /// Our `create`, `extract` or `verify`, with what an earlier run left cleared away.
    pub fn command(&self, verb: &str) -> Result<Command> {
        let mut command = Command::new(self.mpq);
        command.args(["-q", verb]).arg(&self.archive);
        match verb {
            "create" => command.arg(self.clear_archive()?),
            "extract" => command.arg("-o").arg(self.clear_output()?),
            _ => &mut command,
        };
        Ok(command)
    }

    /// Returns the input folder.
    pub fn clear_archive(&self) -> Result<&Path> {
        if self.archive.exists() {
            fs::remove_file(&self.archive)?;
        }
        Ok(&self.input)
    }

    pub fn clear_output(&self) -> Result<&Path> {
        if self.output.exists() {
            fs::remove_dir_all(&self.output)?;
        }
        create_folder(&self.output).map(|()| self.output.as_path())
    }

    pub fn check_output(&self, files: &[File]) -> Result<()> {
        for (name, content) in files {
            ensure!(
                read(&self.output.join(name))? == *content,
                "{name} was extracted wrongly"
            );
        }
        Ok(())
    }
}

impl Drop for Site<'_> {
    /// A RAM disk has no room for all of them.
    fn drop(&mut self) {
        let _ = (
            fs::remove_dir_all(&self.input),
            fs::remove_dir_all(&self.output),
            fs::remove_file(&self.archive),
        );
    }
}

pub fn rows(bench: &Bench<'_>, mpq: &Path) -> Result<()> {
    let files = &bench.data.files;
    if bench.table.wants_group(ROWS[0]) {
        let site = Site::new(mpq, bench.folder, files)?;
        for (tool, race) in [
            ("smpq", smpq as fn(&Bench<'_>, &Site<'_>) -> Result<()>),
            ("warcraft-rs", wow_mpq),
        ] {
            match is_installed(tool) {
                true => race(bench, &site)?,
                false => eprintln!("`{tool}` is not installed, so its rows are left out"),
            }
        }
    }
    if bench.table.wants_group(ROWS[1]) {
        let all = bench.data.joined();
        let small = all
            .chunks(8000)
            .enumerate()
            .map(|(n, piece)| (format!("{}/{n}.bin", n / 200), piece.to_vec()));
        threads(bench, mpq, "many small files", &small.collect::<Vec<_>>())?;
        threads(bench, mpq, "one large file", &[("large.bin".into(), all)])?;
    }
    Ok(())
}

/// Both write version 1 with their usual attributes, and both extract what `smpq` wrote.
fn smpq(bench: &Bench<'_>, site: &Site<'_>) -> Result<()> {
    let files = &bench.data.files;
    for (codec, flag) in [("zlib", "zlib"), ("PKWare", "pkware")] {
        let theirs = || {
            let mut smpq = Command::new("smpq");
            smpq.current_dir(site.clear_archive()?)
                .args(["-c", "-q", "-M", "1", "-C", &flag.to_uppercase()])
                .arg(&site.archive);
            quietly(smpq.args(files.iter().map(|(name, _)| name)))
        };
        let extract = || {
            quietly(
                Command::new("smpq")
                    .current_dir(site.clear_output()?)
                    .args(["-x", "-q"])
                    .arg(&site.archive),
            )
        };
        let ours = || quietly(site.command("create")?.args(["--compression", flag]));
        let row = format!("Command: create beside `smpq -c`, {codec}");
        if bench.table.wants(&row) {
            bench.table.row(
                &row,
                bench.table.race([&mut { ours }, &mut { theirs }])?,
                None,
                "",
            );
            ours()
                .and_then(|_| extract())
                .and_then(|_| site.check_output(files))?;
        }
        let row = format!("Command: extract beside `smpq -x`, {codec}");
        if bench.table.wants(&row) {
            theirs()?;
            let ours = || quietly(&mut site.command("extract")?);
            ours().and_then(|_| site.check_output(files))?;
            bench.table.row(
                &row,
                bench.table.race([&mut { ours }, &mut { extract }])?,
                None,
                "",
            );
        }
    }
    Ok(())
}

fn wow_mpq(bench: &Bench<'_>, site: &Site<'_>) -> Result<()> {
    let files = &bench.data.files;
    let tool = |verb: &str| {
        let mut tool = Command::new("warcraft-rs");
        tool.args(["mpq", verb, "-q"]).arg(&site.archive);
        tool
    };
    let ours = || quietly(&mut site.command("create")?);
    let row = "Command: create beside `wow-mpq`, zlib";
    if bench.table.wants(row) {
        let add = files.iter().flat_map(|(name, _)| ["-a", name]);
        let mut theirs = || {
            quietly(
                tool("create")
                    .current_dir(site.clear_archive()?)
                    .arg("--with-listfile")
                    .args(add.clone()),
            )
        };
        bench.table.row(
            row,
            bench.table.race([&mut { ours }, &mut theirs])?,
            None,
            "",
        );
    }
    let row = "Command: extract beside `wow-mpq`, zlib";
    if bench.table.wants(row) {
        ours()?;
        let theirs = || quietly(tool("extract").args(["-p", "-o"]).arg(site.clear_output()?));
        let note = theirs()
            .and_then(|_| site.check_output(files))
            .map_or("its output is wrong", |()| "");
        bench.table.row(
            row,
            bench
                .table
                .race([&mut || quietly(&mut site.command("extract")?), &mut {
                    theirs
                }])?,
            None,
            note,
        );
    }
    Ok(())
}

/// Here the peer is our own command on one thread.
fn threads(bench: &Bench<'_>, mpq: &Path, what: &str, files: &[File]) -> Result<()> {
    let site = Site::new(mpq, bench.folder, files)?;
    let run = |verb, threads| quietly(site.command(verb)?.args(["-j", threads]));
    run("create", "2")
        .and_then(|_| run("extract", "2"))
        .and_then(|_| site.check_output(files))?;
    for verb in ["create", "extract", "verify"] {
        let row = format!("Two threads beside one: {verb}, {what}");
        if bench.table.wants(&row) {
            bench.table.row(
                &row,
                bench
                    .table
                    .race([&mut || run(verb, "2"), &mut || run(verb, "1")])?,
                None,
                "",
            );
        }
    }
    Ok(())
}
