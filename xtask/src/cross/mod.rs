//! `cargo xtask cross`: real builds for targets that have no `std`, and tests on other systems.
//!
//! A host build with `#![no_std]` proves nothing, because a dependency can still link `std`.

mod emulated;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::layers;
use crate::process::Run;
use crate::toolchain::Toolchain;
use crate::toolchain::emulator::{Emulator, POWERPC, WINDOWS};
use crate::workspace::Workspace;

const CORTEX_M3: &str = "thumbv7m-none-eabi";
const CORTEX_M0: &str = "thumbv6m-none-eabi";
const RISC_V: &str = "riscv32imac-unknown-none-elf";
const MSVC: &str = "x86_64-pc-windows-msvc";
const TARGETS: [&str; 6] = [CORTEX_M3, CORTEX_M0, RISC_V, MSVC, WINDOWS, POWERPC];

#[derive(clap::Args)]
pub struct Args {
    /// Only these targets
    #[arg(value_parser = PossibleValuesParser::new(TARGETS))]
    targets: Vec<String>,
    /// Also have the command for Windows and for PowerPC extract and edit this folder's archives
    #[arg(long)]
    corpus: Vec<PathBuf>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    for triple in TARGETS {
        if !args.targets.is_empty() && !args.targets.iter().any(|only| only == triple) {
            continue;
        }
        let toolchain = Toolchain::find(workspace, triple)?;
        match triple {
            WINDOWS => emulated::run(workspace, &Emulator::windows(workspace)?, &args.corpus)?,
            POWERPC => emulated::run(workspace, &Emulator::powerpc(workspace)?, &args.corpus)?,
            MSVC => {
                println!("cross: {triple}: mpq, mpq-cli");
                toolchain
                    .cargo("check")
                    .args(["--quiet", "-p", "mpq", "-p", "mpq-cli"])
                    .run()?;
            }
            // The big numbers behind signatures need compare-and-swap.
            CORTEX_M0 => build(workspace, &toolchain, triple, &["mpq-sign", "sign", "pem"])?,
            _ => build(workspace, &toolchain, triple, &[])?,
        }
    }
    Ok(())
}

/// Builds the libraries with every feature that leads neither to `std` nor to any of `without`.
fn build(
    workspace: &Workspace,
    toolchain: &Toolchain<'_>,
    triple: &str,
    without: &[&str],
) -> Result<()> {
    let libraries = layers::libraries(workspace);
    let graph: Graph<'_> = libraries
        .map(|package| (package.name.as_str(), &package.features))
        .collect();
    let banned = [&["std", "diff"], without].concat();

    let mut cargo = toolchain.cargo("build");
    // Nothing built here is run, so optimising it would only cost time.
    cargo.args(["--quiet", "--no-default-features"]);
    cargo.args([
        "--config",
        "profile.dev.opt-level=0",
        "--config",
        "profile.dev.debug=false",
    ]);
    for (&package, features) in graph.iter().filter(|(name, _)| !banned.contains(name)) {
        let usable: Vec<_> = features
            .keys()
            .map(String::as_str)
            .filter(|&feature| feature != "default" && !leads_to(&graph, package, feature, &banned))
            .collect();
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

/// For each library, what each of its features enables.
type Graph<'a> = BTreeMap<&'a str, &'a BTreeMap<String, Vec<String>>>;

/// Whether `feature` is, or in the end enables, a feature or crate named in `banned`.
fn leads_to(graph: &Graph<'_>, package: &str, feature: &str, banned: &[&str]) -> bool {
    let mut seen = Vec::new();
    let mut pending = vec![(package, feature)];
    while let Some(step @ (package, feature)) = pending.pop() {
        if banned.contains(&package) || banned.contains(&feature.trim_start_matches("dep:")) {
            return true;
        }
        if seen.contains(&step) {
            continue;
        }
        seen.push(step);
        let enabled = graph
            .get(package)
            .and_then(|features| features.get(feature));
        pending.extend(
            enabled
                .into_iter()
                .flatten()
                .map(|item| match item.split_once('/') {
                    Some((dependency, feature)) => (dependency.trim_end_matches('?'), feature),
                    None => (package, item.as_str()),
                }),
        );
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(list: &[(&str, &str)]) -> BTreeMap<String, Vec<String>> {
        let enabled = |items: &str| items.split_whitespace().map(String::from).collect();
        list.iter()
            .map(|&(name, items)| (name.to_owned(), enabled(items)))
            .collect()
    }

    #[test]
    fn features_are_followed_across_crates() {
        let low = features(&[("std", ""), ("quick", "std"), ("zlib", "dep:libflate")]);
        let high = features(&[
            ("fast", "low?/quick"),
            ("text", "other/std"),
            ("keys", "dep:rsa"),
            ("zlib", "low/zlib all"),
            ("all", "zlib"),
        ]);
        let graph = Graph::from([("low", &low), ("high", &high)]);
        let banned = |feature| leads_to(&graph, "high", feature, &["std", "rsa"]);
        assert_eq!(
            ["fast", "text", "keys", "all"].map(banned),
            [true, true, true, false]
        );
    }
}
