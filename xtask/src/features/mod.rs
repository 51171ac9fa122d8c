//! `cargo xtask features`: each feature of each library compiles alone, without warnings, and
//! whatever another crate switches on in the library's dependencies.

mod graph;
mod outside;

pub use graph::without;

use anyhow::{Result, ensure};

use crate::layers;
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
            let mut cargo = workspace.cargo("check");
            cargo.args(["--quiet", "--package", &package.name]);
            cargo.args(["--no-default-features", "--features", feature]);
            // A flag that denies warnings would keep the crates above from reusing this check.
            let output = cargo.output()?;
            let said = String::from_utf8_lossy(&output.stderr);
            if !output.status.success() || said.contains("warning") {
                eprintln!("{said}");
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
