//! `cargo xtask storm`: programs behave on `mpq-storm` as they do on StormLib.

mod compare;
pub mod consumers;
mod headers;
mod kills;
mod newest;
pub mod package;
mod programs;
mod traces;
mod vendored;
pub mod windows;
mod wine;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use self::newest::Newest;
use crate::toolchain::emulator::WINDOWS;
use crate::workspace::{Workspace, create_folder};

const WARNINGS: [&str; 5] = ["-O1", "-Wall", "-Wextra", "-Werror", "-Wno-unused-function"];

#[derive(clap::Args)]
pub struct Args {
    /// Try the libraries for Windows instead, x64 and x86, under Wine beside a real StormLib.dll
    #[arg(long, value_parser = [WINDOWS])]
    target: Option<String>,
    /// Also compare what the libraries say of this folder's regular archives
    #[arg(long)]
    corpus: Vec<PathBuf>,
    /// How many random sequences of calls to compare
    #[arg(long, default_value_t = 120)]
    seeds: u32,
}

/// Whose library a program gets.
#[derive(Clone, Copy, Debug)]
enum Side {
    Theirs,
    Ours,
}

struct Trial<'a> {
    workspace: &'a Workspace,
    scratch: PathBuf,
    /// Our library, laid out as users get it.
    package: PathBuf,
    /// Their library, unless that is the installed one.
    newest: Option<&'a Newest>,
}

impl Trial<'_> {
    fn peer(&self) -> &'static str {
        self.newest
            .map_or("the installed StormLib", |_| "StormLib 9.40")
    }

    fn source(&self, name: &str) -> PathBuf {
        (self.workspace.root).join(format!("crates/mpq-storm/proof/{name}.c"))
    }

    /// A folder of this side's own.
    fn folder(&self, name: &str, side: Side) -> Result<PathBuf> {
        let folder = self.scratch.join(format!("{name}-{side:?}"));
        create_folder(&folder).map(|()| folder)
    }

    fn command(&self, program: impl AsRef<Path>, side: Side) -> Command {
        let mut command = Command::new(program.as_ref());
        match (side, self.newest) {
            (Side::Theirs, None) => command.env_remove("LD_LIBRARY_PATH"),
            (Side::Theirs, Some(newest)) => command.env("LD_LIBRARY_PATH", &newest.lib),
            (Side::Ours, _) => command.env("LD_LIBRARY_PATH", self.package.join("lib")),
        };
        command
    }
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let wines = args.target.as_ref().map(|_| windows::both(workspace));
    let wines = wines.transpose()?;
    let scratch = workspace.scratch(wines.as_ref().map_or("storm", |_| "storm-windows"))?;
    let trial = Trial {
        workspace,
        package: scratch.join("package"),
        scratch,
        newest: None,
    };
    package::lay_out(workspace, wines.as_ref(), true, &trial.package)?;
    if let Some(wines) = &wines {
        return wine::run(&trial, wines, args.seeds.min(24));
    }
    traces::sequences(&trial, "calls", args.seeds)?;
    traces::archives(&trial, &args.corpus)?;
    traces::under_valgrind(&trial)?;
    programs::smpq(&trial)?;
    programs::python(&trial, &args.corpus)?;
    kills::of_smpq(&trial)?;

    let newest = newest::fetch(workspace)?;
    let trial = Trial {
        scratch: workspace.scratch("storm-newest")?,
        newest: Some(&newest),
        ..trial
    };
    headers::on_linux(&trial, &newest)?;
    traces::sequences(&trial, "calls", args.seeds)?;
    traces::sequences(&trial, "handles", args.seeds)?;
    traces::archives(&trial, &args.corpus)
}
