//! The promised surface, held against a listing in `tests/api/`: the libraries' items and
//! features, and the command's flags.

mod exports;

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::Package;

use crate::layers;
use crate::process::Run;
use crate::workspace::{Workspace, create_folder, read, write};
use exports::Exports;

#[derive(clap::Args)]
pub struct Args {
    /// Record additions. Nothing records a removal
    #[arg(long)]
    update: bool,
}

type Lines = BTreeSet<String>;

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let folder = workspace.root.join("tests/api");
    create_folder(&folder)?;
    let mut faults = Vec::new();
    let mut exports = Exports::default();
    let libraries =
        layers::libraries(workspace).map(|package| (package.name.as_str(), Some(package)));
    for (name, package) in libraries.chain([("mpq-cli", None)]) {
        let now = match package {
            Some(package) => library(workspace, package, &mut exports)?,
            None => flags(workspace)?,
        };
        let path = folder.join(format!("{name}.txt"));
        let mut promised: Lines = std::fs::read_to_string(&path)
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect();
        if args.update {
            promised.retain(|line| !is_loosened(line, &now));
            promised.extend(now.iter().cloned());
            write(
                &path,
                promised
                    .iter()
                    .map(|line| format!("{line}\n"))
                    .collect::<String>(),
            )?;
        }
        faults.extend(differences(&promised, &now));
    }
    ensure!(
        faults.is_empty(),
        "the public surface has changed:\n{}",
        faults.join("\n")
    );
    println!("the public surface is as promised");
    Ok(())
}

/// Whether a function now takes a sink that is not `Send`, which breaks no caller.
fn is_loosened(promised: &str, now: &Lines) -> bool {
    let loose = promised.replace("::Sink + core::marker::Send", "::Sink");
    promised.starts_with("pub fn ") && !now.contains(promised) && now.contains(&loose)
}

fn differences(promised: &Lines, now: &Lines) -> Vec<String> {
    let removed = promised
        .difference(now)
        .map(|line| format!("removed, which breaks programs: {line}"));
    removed
        .chain(
            now.difference(promised)
                .map(|line| format!("added, to be recorded with --update: {line}")),
        )
        .collect()
}

fn library(workspace: &Workspace, package: &Package, exports: &mut Exports) -> Result<Lines> {
    // Rustdoc's JSON is unstable. The switch for it would make Cargo rebuild the usual folder.
    let target = workspace.target.join("api");
    let mut rustdoc = workspace.cargo("rustdoc");
    rustdoc
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_TARGET_DIR", &target)
        .args([
            "--quiet",
            "--lib",
            "--all-features",
            "--package",
            &package.name,
        ]);
    rustdoc
        .args(["--", "-Zunstable-options", "--output-format=json"])
        .run()?;
    let json = target
        .join("doc")
        .join(package.name.replace('-', "_"))
        .with_extension("json");
    let api = public_api::Builder::from_rustdoc_json(&json)
        .omit_blanket_impls(true)
        .build();
    let api =
        api.context("cannot read rustdoc's output; `public-api` may be too old for this Rust")?;
    let reexports = exports.add(&serde_json::from_slice(&read(&json)?)?);
    // These traits are unstable, so nobody can rely on them.
    let is_stable = |line: &String| {
        !["Freeze", "UnsafeUnpin", "StructuralPartialEq"]
            .iter()
            .any(|name| line.contains(name))
    };
    // Gaining an auto trait breaks nothing, so its absence is no promise.
    let items = api
        .items()
        .map(ToString::to_string)
        .filter(|line| is_stable(line) && !line.contains(" !core::"))
        .filter(|line| !line.starts_with("pub use "))
        .map(|line| exports.rename(&line));
    Ok(items
        .chain(reexports)
        .chain(
            package
                .features
                .keys()
                .map(|feature| format!("feature {feature}")),
        )
        .collect())
}

/// Every command, flag and value that the completions know.
fn flags(workspace: &Workspace) -> Result<Lines> {
    let script = Command::new(workspace.command()?)
        .args(["completions", "bash"])
        .text()?;
    let (mut lines, mut command, mut flag) = (Lines::new(), String::new(), "");
    for line in script.lines().map(str::trim) {
        if let Some(label) = line.strip_suffix(')').filter(|label| !label.contains(' ')) {
            match label.starts_with("mpq") {
                true => command = label.replace("__subcmd__", " ").replace("__", " "),
                false => flag = label,
            }
        } else if let Some(words) = line
            .strip_prefix("opts=\"")
            .filter(|_| !command.is_empty() && !command.contains("help"))
        {
            let words = words
                .trim_end_matches('"')
                .split(' ')
                .filter(|word| !word.starts_with(['<', '[']));
            lines.extend(words.map(|word| format!("{command} {word}")));
        } else if let Some((values, _)) = line
            .strip_prefix("COMPREPLY=($(compgen -W \"")
            .and_then(|rest| rest.split_once('"'))
        {
            lines.extend(
                values
                    .split(' ')
                    .filter(|value| !value.starts_with('$'))
                    .map(|value| format!("{command} {flag} {value}")),
            );
        }
    }
    Ok(lines)
}

#[test]
fn a_removal_and_an_unrecorded_addition_are_faults() {
    let lines = |names: [&str; 2]| names.map(String::from).into();
    let faults = differences(&lines(["a", "b"]), &lines(["b", "c"]));
    assert!(
        matches!(&faults[..], [removed, added] if removed.starts_with("removed") && added.ends_with(": c"))
    );
}
