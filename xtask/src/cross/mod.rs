//! `cargo xtask cross`: real builds for targets that have no `std`, and tests on other systems.
//!
//! A host build with `#![no_std]` proves nothing, because a dependency can still link `std`.

mod cuts;
mod emulated;
mod file_systems;

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::process::Run;
use crate::toolchain::Toolchain;
use crate::toolchain::emulator::{Emulator, POWERPC, WINDOWS};
use crate::workspace::Workspace;
use crate::{features, layers};

const CORTEX_M3: &str = "thumbv7m-none-eabi";
const CORTEX_M0: &str = "thumbv6m-none-eabi";
const RISC_V: &str = "riscv32imac-unknown-none-elf";
const MSVC: &str = "x86_64-pc-windows-msvc";
const MACOS: &str = "aarch64-apple-darwin";
/// This machine, made to behave like others.
const FILE_SYSTEMS: &str = "file-systems";
const TARGETS: [&str; 8] = [
    CORTEX_M3,
    CORTEX_M0,
    RISC_V,
    MSVC,
    MACOS,
    WINDOWS,
    POWERPC,
    FILE_SYSTEMS,
];

#[derive(clap::Args)]
pub struct Args {
    /// Only these targets
    #[arg(value_parser = PossibleValuesParser::new(TARGETS))]
    targets: Vec<String>,
    /// Also have the command for Windows and for PowerPC extract and edit this folder's archives
    #[arg(long)]
    corpus: Vec<PathBuf>,
    /// Under Wine and on PowerPC, run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    test: Vec<String>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    for triple in TARGETS {
        if !args.targets.is_empty() && !args.targets.iter().any(|only| only == triple) {
            continue;
        }
        let toolchain = || Toolchain::find(workspace, triple);
        match triple {
            FILE_SYSTEMS => file_systems::run(workspace)?,
            WINDOWS => emulated::run(workspace, &Emulator::windows(workspace, WINDOWS)?, args)?,
            POWERPC => emulated::run(workspace, &Emulator::powerpc(workspace)?, args)?,
            MSVC => check(&toolchain()?, &["mpq", "mpq-cli"])?,
            MACOS => check(&toolchain()?, &["mpq-storm"])?,
            // The big numbers behind signatures, and regular expressions, need compare-and-swap.
            CORTEX_M0 => build(
                workspace,
                &toolchain()?,
                triple,
                &["mpq-sign", "sign", "pem", "search"],
            )?,
            _ => build(workspace, &toolchain()?, triple, &[])?,
        }
    }
    Ok(())
}

/// Checks the types for a system whose linker is not to be had here.
fn check(toolchain: &Toolchain<'_>, packages: &[&str]) -> Result<()> {
    println!("cross: {}: {}", toolchain.triple(), packages.join(", "));
    let packages = packages.iter().flat_map(|name| ["--package", name]);
    toolchain.cargo("check").arg("--quiet").args(packages).run()
}

/// Builds the libraries with every feature that leads neither to `std` nor to any of `without`.
fn build(
    workspace: &Workspace,
    toolchain: &Toolchain<'_>,
    triple: &str,
    without: &[&str],
) -> Result<()> {
    let banned = [&["std", "diff", "arbitrary"], without].concat();

    let mut cargo = toolchain.cargo("build");
    // Nothing built here is run, so optimising it would only cost time.
    cargo.args(["--quiet", "--no-default-features"]);
    cargo.args([
        "--config",
        "profile.dev.opt-level=0",
        "--config",
        "profile.dev.debug=false",
    ]);
    for library in layers::libraries(workspace) {
        let package = library.name.as_str();
        if banned.contains(&package) {
            continue;
        }
        let usable = features::without(workspace, library, &banned);
        println!("cross: {triple}: {package} [{}]", usable.join(" "));
        cargo.args(["--package", package]);
        cargo.args(
            usable
                .iter()
                .map(|feature| format!("--features={package}/{feature}")),
        );
    }
    cargo.run()
}
