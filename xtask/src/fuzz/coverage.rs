//! The lines of our crates that the fuzz corpus reaches.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use cargo_metadata::camino::Utf8Path;

use crate::process::{Run, is_installed};
use crate::toolchain::{rust_tools, rustc_fact};
use crate::workspace::{Workspace, list};

pub fn report(workspace: &Workspace, targets: &[&super::Target]) -> Result<()> {
    let (profdata, cov) = (llvm_tool("llvm-profdata")?, llvm_tool("llvm-cov")?);
    let flags = [&super::GUIDANCE[..], &["-Cinstrument-coverage"]].concat();
    let binaries = super::build(workspace, targets, "coverage", &flags)?;
    let targets = &Vec::from_iter(targets.iter().map(|target| &target.name));
    let scratch = workspace.scratch("fuzz-coverage")?;
    for target in targets {
        super::command(workspace, &binaries, target)?
            .arg("-runs=0")
            .env(
                "LLVM_PROFILE_FILE",
                scratch.join(format!("{target}.profraw")),
            )
            .stderr(Stdio::null())
            .run()?;
    }
    let merged = scratch.join("merged.profdata");
    Command::new(profdata)
        .args(["merge", "-sparse"])
        .args(list(&scratch)?)
        .arg("-o")
        .arg(&merged)
        .run()?;

    let llvm_cov = |action: &str| {
        let mut command = Command::new(&cov);
        command.arg(action).arg("-instr-profile").arg(&merged);
        for target in targets {
            command.arg("-object").arg(binaries.join(target));
        }
        command.arg("-sources").arg(workspace.root.join("crates"));
        command
    };
    let lcov = llvm_cov("export")
        .arg("-format=lcov")
        .arg("-summary-only")
        .text()?;
    for package in &workspace.packages {
        let (hit, found) = lines(&lcov, &package.manifest_path.with_file_name("src"));
        if hit > 0 {
            let percent = 100.0 * f64::from(hit) / f64::from(found);
            println!(
                "{:<12} {hit:>5} of {found:>5} lines  {percent:.1}%",
                package.name.as_str()
            );
        }
    }
    let pages = scratch.join("html");
    llvm_cov("show")
        .arg("-format=html")
        .arg("-output-dir")
        .arg(&pages)
        .run()?;
    println!("line by line: {}", pages.join("index.html").display());
    Ok(())
}

/// Sums the lines hit and found in the files below `folder`.
fn lines(lcov: &str, folder: &Utf8Path) -> (u32, u32) {
    let (mut inside, mut hit, mut found) = (false, 0, 0);
    for (key, value) in lcov.lines().filter_map(|line| line.split_once(':')) {
        match (key, value.parse::<u32>()) {
            ("SF", _) => inside = Utf8Path::new(value).starts_with(folder),
            ("LH", Ok(count)) if inside => hit += count,
            ("LF", Ok(count)) if inside => found += count,
            _ => {}
        }
    }
    (hit, found)
}

/// The profile format changes between LLVM versions, so the tool must match the compiler.
fn llvm_tool(name: &str) -> Result<PathBuf> {
    let bundled = rust_tools()?
        .join(name)
        .with_extension(std::env::consts::EXE_EXTENSION);
    if bundled.exists() {
        return Ok(bundled);
    }
    let version = rustc_fact("LLVM version")?;
    let versioned = format!("{name}-{}", version.split('.').next().unwrap_or_default());
    is_installed(&versioned)
        .then(|| PathBuf::from(&versioned))
        .with_context(|| format!("{versioned} is missing; run `rustup component add llvm-tools`"))
}
