//! `cargo xtask bench`: us beside StormLib in one process, and beside other tools as commands.

mod changes;
mod commands;
mod cpu;
mod data;
mod deltas;
mod dropin;
mod folders;
mod page;
mod race;
mod reading;
mod scaling;
mod writing;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::process::Run;
use crate::storm::Storm;
use crate::workspace::{Workspace, read, write};
use data::Data;
use race::{Rules, Table};

#[derive(clap::Args)]
pub struct Args {
    /// A folder of archives with an expected.tsv [default: generated game-like data]
    corpus: Option<PathBuf>,
    #[command(flatten)]
    rules: Rules,
    /// Write the rows into docs/performance.md, over those of the same names
    #[arg(long, requires = "corpus")]
    record: bool,
    /// Measure this build of the command [default: build it]
    #[arg(long, value_name = "FILE")]
    mpq: Option<PathBuf>,
    /// Measure the library without its `fast` feature, and no commands
    #[arg(long)]
    no_fast: bool,
    /// Where to put the files: a RAM disk with 8 GiB free
    #[arg(long, value_name = "DIR", default_value = "/dev/shm")]
    scratch: PathBuf,
}

/// What every group of rows works with.
struct Bench<'a> {
    storm: Storm,
    data: Data,
    folder: &'a Path,
    table: Table<'a>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    // The library under test is the one linked into this program, so that must be the right build.
    if cfg!(debug_assertions) || args.no_fast == cfg!(feature = "fast") {
        let mut cargo = workspace.cargo("run");
        cargo
            .current_dir(std::env::current_dir()?)
            .args(["--release", "--package", "xtask"]);
        if args.no_fast {
            cargo.args(["--no-default-features", "--features", "tasks"]);
        }
        return cargo.arg("--").args(std::env::args_os().skip(1)).run();
    }
    let folder = tempfile::tempdir_in(&args.scratch).with_context(|| {
        format!(
            "cannot use {}; choose another folder with --scratch",
            args.scratch.display()
        )
    })?;
    let data = args
        .corpus
        .as_deref()
        .map_or_else(Data::generate, Data::from_corpus)?;
    println!(
        "{} MB in {} files; medians of {} runs\n",
        data::total(&data.files) / 1_000_000,
        data.files.len(),
        args.rules.rounds
    );
    let prefix = if args.no_fast { "Without `fast`: " } else { "" };
    let bench = Bench {
        storm: Storm::load()?,
        data,
        folder: folder.path(),
        table: Table::start(&args.rules, prefix),
    };
    // What was measured before a failure is still worth keeping.
    let outcome = measure(workspace, args, &bench);
    if args.record {
        let path = workspace.root.join("docs/performance.md");
        let old = String::from_utf8(read(&path)?)?;
        write(&path, page::updated(&old, &bench.table.into_rows())?)?;
    }
    outcome
}

fn measure(workspace: &Workspace, args: &Args, bench: &Bench<'_>) -> Result<()> {
    reading::rows(bench)?;
    deltas::rows(bench)?;
    writing::rows(bench)?;
    if args.no_fast {
        return Ok(());
    }
    if bench.table.wants_group(dropin::GROUP) {
        dropin::rows(workspace, bench)?;
    }
    let mut groups = [
        &commands::ROWS[..],
        &changes::ROWS,
        &folders::ROWS,
        &scaling::ROWS,
    ]
    .into_iter()
    .flatten();
    if !groups.any(|row| bench.table.wants_group(row)) {
        return Ok(());
    }
    let mpq = match &args.mpq {
        Some(path) => std::path::absolute(path)?,
        None => {
            let build = ["--quiet", "--release", "--package", "mpq-cli"];
            workspace.cargo("build").args(build).run()?;
            workspace.target.join("release").join("mpq")
        }
    };
    commands::rows(bench, &mpq)?;
    changes::rows(bench, &mpq)?;
    folders::rows(bench, &mpq)?;
    scaling::rows(bench, &mpq)
}
