//! `cargo xtask bench`: us beside StormLib in one process, and beside other tools as commands.

mod commands;
mod data;
mod library;
mod race;
mod scaling;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::process::Run;
use crate::storm::Storm;
use crate::workspace::Workspace;
use data::Data;
use race::Table;

#[derive(clap::Args)]
pub struct Args {
    /// A folder of archives with an expected.tsv [default: generated game-like data]
    corpus: Option<PathBuf>,
    /// Run only the rows whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// Timed runs of each contestant; the median counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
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
        return cargo
            .args(args.no_fast.then_some("--no-default-features"))
            .arg("--")
            .args(std::env::args_os().skip(1))
            .run();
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
        args.rounds
    );
    let bench = Bench {
        storm: Storm::load()?,
        data,
        folder: folder.path(),
        table: Table::start(&args.only, args.rounds),
    };
    library::rows(&bench)?;
    if args.no_fast {
        return Ok(());
    }
    let mpq = workspace.target.join("release").join("mpq");
    if commands::ROWS
        .iter()
        .chain(&scaling::ROWS)
        .any(|row| bench.table.wants_group(row))
    {
        workspace
            .cargo("build")
            .args(["--quiet", "--release", "--package", "mpq-cli"])
            .run()?;
    }
    commands::rows(&bench, &mpq)?;
    scaling::rows(&bench, &mpq)
}
