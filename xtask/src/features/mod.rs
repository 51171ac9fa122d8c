//! `cargo xtask features`: each feature of each library compiles alone, without warnings, and
//! whatever another crate switches on in the library's dependencies.

mod graph;
mod outside;

pub use graph::without;

use anyhow::{Result, ensure};

use crate::layers;
use crate::process::Run;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Args {
    /// Check only this library
    package: Option<String>,
    /// Check only what other crates can switch on
    #[arg(long)]
    outside: bool,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let wanted = |name: &str| args.package.as_ref().is_none_or(|only| only == name);
    let libraries: Vec<_> = layers::libraries(workspace)
        .filter(|package| wanted(&package.name))
        .collect();
    ensure!(!libraries.is_empty(), "no library has that name");

    let (metadata, mut failed) = (outside::resolve(workspace)?, Vec::new());
    for package in libraries {
        failed.extend(outside::check(workspace, &metadata, package)?);
        if args.outside {
            continue;
        }
        for feature in std::iter::once("").chain(package.features.keys().map(String::as_str)) {
            let label = format!("{} [{feature}]", package.name);
            println!("features: {label}");
            // `cargo rustc` denies warnings in this crate alone; RUSTFLAGS would rebuild everything.
            let mut cargo = workspace.cargo("rustc");
            cargo
                .args([
                    "--quiet",
                    "--lib",
                    "--profile",
                    "check",
                    "--package",
                    &package.name,
                ])
                .args([
                    "--no-default-features",
                    "--features",
                    feature,
                    "--",
                    "-Dwarnings",
                ]);
            if cargo.run().is_err() {
                failed.push(label);
            }
        }
    }
    ensure!(
        failed.is_empty(),
        "these do not compile cleanly: {}",
        failed.join(", ")
    );
    Ok(())
}
