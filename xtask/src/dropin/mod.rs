//! `cargo xtask storm`: programs behave on `mpq-storm` as they do on StormLib.

mod compare;
mod kills;
pub mod package;
mod programs;
mod traces;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::toolchain::emulator::{Emulator, WINDOWS};
use crate::workspace::{Workspace, create_folder};

#[derive(clap::Args)]
pub struct Args {
    /// Try the DLLs under Wine instead, beside the real StormLib.dll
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
}

impl Trial<'_> {
    /// A folder of this side's own.
    fn folder(&self, name: &str, side: Side) -> Result<PathBuf> {
        let folder = self.scratch.join(format!("{name}-{side:?}"));
        create_folder(&folder).map(|()| folder)
    }

    fn command(&self, program: impl AsRef<Path>, side: Side) -> Command {
        let mut command = Command::new(program.as_ref());
        match side {
            Side::Theirs => command.env_remove("LD_LIBRARY_PATH"),
            Side::Ours => command.env("LD_LIBRARY_PATH", self.package.join("lib")),
        };
        command
    }
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let wine = args.target.as_ref().map(|_| Emulator::windows(workspace));
    let wine = wine.transpose()?;
    let scratch = workspace.scratch(if wine.is_some() {
        "storm-windows"
    } else {
        "storm"
    })?;
    let trial = Trial {
        workspace,
        package: scratch.join("package"),
        scratch,
    };
    package::lay_out(workspace, wine.as_ref(), true, &trial.package)?;
    if let Some(wine) = &wine {
        return traces::under_wine(&trial, wine, args.seeds.min(24));
    }
    traces::calls(&trial, args.seeds)?;
    traces::archives(&trial, &args.corpus)?;
    traces::under_valgrind(&trial)?;
    programs::smpq(&trial)?;
    programs::python(&trial, &args.corpus)?;
    kills::of_smpq(&trial)
}
