//! `cargo xtask fuzz`: builds the targets in `fuzz/` and runs them under libFuzzer.
//!
//! It calls Cargo directly, so it needs neither cargo-fuzz nor a nightly compiler. The corpus and
//! the findings are where cargo-fuzz keeps them, so the two can take turns.

mod compare;
mod coverage;
mod seeds;
mod table_seeds;

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::Run;
use crate::toolchain::rustc_fact;
use crate::workspace::{self, Workspace, create_folder};

#[derive(clap::Args)]
pub struct Args {
    /// The target to run; all of them in turn if left out
    target: Option<String>,
    /// How long to run each target
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// The sanitizer to build with
    #[arg(long, value_enum, default_value_t = Sanitizer::None)]
    sanitizer: Sanitizer,
    /// Instead of fuzzing, report the lines that the corpus so far reaches
    #[arg(long, conflicts_with_all = ["seconds", "sanitizer"])]
    coverage: bool,
    /// Fuzz the table targets from nothing, with the dictionary, and with the seeds too
    #[arg(long, conflicts_with_all = ["coverage", "sanitizer"])]
    compare: bool,
    /// Instead of fuzzing, renew the seeds of the table targets in fuzz/seeds
    #[arg(long, exclusive = true)]
    write_seeds: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sanitizer {
    None,
    Address,
}

/// The instrumentation that guides libFuzzer.
const GUIDANCE: [&str; 5] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
];

/// libFuzzer sees single allocations only through a sanitizer; `fuzz/src/lib.rs` caps the heap
/// in every build.
const LIMITS: [&str; 3] = ["-timeout=10", "-rss_limit_mb=1024", "-malloc_limit_mb=256"];

const DICTIONARY: &str = "fuzz/mpq.dict";
/// The most packages that a table target may build.
const TABLE_PACKAGES: usize = 20;

struct Target {
    name: String,
    /// The features of `fuzz/Cargo.toml` that it needs. A table target needs none.
    features: Vec<String>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let targets = targets(workspace, args.target.as_deref())?;
    let tables = Vec::from_iter(targets.iter().filter(|target| target.features.is_empty()));
    for target in &tables {
        seeds::keep(workspace, &target.name, args.write_seeds)?;
    }
    check_weight(workspace)?;
    if args.write_seeds {
        return Ok(());
    }
    if args.compare {
        ensure!(!tables.is_empty(), "only the table targets are compared");
        return compare::report(workspace, &tables, args.seconds);
    }
    let targets = Vec::from_iter(&targets);
    if args.coverage {
        return coverage::report(workspace, &targets);
    }
    let binaries = match args.sanitizer {
        Sanitizer::None => build(workspace, &targets, "plain", &GUIDANCE)?,
        Sanitizer::Address => build(
            workspace,
            &targets,
            "address",
            &[&GUIDANCE[..], &["-Zsanitizer=address"]].concat(),
        )?,
    };
    let mut failed = Vec::new();
    for Target { name: target, .. } in targets {
        if !fuzz(workspace, &binaries, target, args.seconds)? {
            failed.push(target.as_str());
        }
    }
    ensure!(
        failed.is_empty(),
        "findings in {}; see fuzz/artifacts/",
        failed.join(", ")
    );
    Ok(())
}

fn targets(workspace: &Workspace, only: Option<&str>) -> Result<Vec<Target>> {
    let packages = workspace::metadata(&workspace.root.join("fuzz"))?.packages;
    let all = packages.into_iter().flat_map(|package| package.targets);
    let mut targets = Vec::from_iter(all.filter(|it| it.is_bin()).map(|it| Target {
        name: it.name,
        features: it.required_features,
    }));
    let names = Vec::from_iter(targets.iter().map(|target| target.name.as_str())).join(", ");
    targets.retain(|target| only.is_none_or(|only| only == target.name));
    ensure!(
        !targets.is_empty(),
        "there is no such fuzz target; there are {names}"
    );
    Ok(targets)
}

/// Fails if the table targets build a codec, or too many packages.
fn check_weight(workspace: &Workspace) -> Result<()> {
    let mut cargo = workspace.cargo("tree");
    cargo.args(["--manifest-path", "fuzz/Cargo.toml", "--prefix", "none"]);
    let tree = cargo.text()?;
    let packages = BTreeSet::from_iter(tree.lines().filter_map(|line| line.split(' ').next()));
    ensure!(
        packages.len() <= TABLE_PACKAGES && !packages.contains("mpq-codecs"),
        "the table targets may build {TABLE_PACKAGES} packages and no codec, but build {packages:?}"
    );
    println!("fuzz: the table targets build {} packages", packages.len());
    Ok(())
}

/// Returns the folder of the binaries. Each `variant` has its own, as its flags differ.
fn build(
    workspace: &Workspace,
    targets: &[&Target],
    variant: &str,
    flags: &[&str],
) -> Result<PathBuf> {
    let host = rustc_fact("host")?;
    let output = workspace.target.join("fuzz").join(variant);
    let features = targets.iter().flat_map(|target| &target.features);
    let mut cargo = workspace.cargo("build");
    // Naming the target keeps the flags away from build scripts.
    cargo
        .args([
            "--release",
            "--manifest-path",
            "fuzz/Cargo.toml",
            "--target",
            &host,
        ])
        .args(
            targets
                .iter()
                .map(|target| format!("--bin={}", target.name)),
        )
        .args(features.map(|feature| format!("--features={feature}")))
        .env("CARGO_TARGET_DIR", &output)
        .env("RUSTFLAGS", format!("--cfg fuzzing {}", flags.join(" ")));
    if flags.iter().any(|flag| flag.starts_with("-Z")) {
        cargo.env("RUSTC_BOOTSTRAP", "1");
    }
    cargo.run()?;
    Ok(output.join(host).join("release"))
}

/// The target's command line, with its limits and its seeded corpus.
fn command(workspace: &Workspace, binaries: &Path, target: &str) -> Result<Command> {
    let corpus = workspace.root.join("fuzz/corpus").join(target);
    let artifacts = workspace.root.join("fuzz/artifacts").join(target);
    create_folder(&corpus)?;
    create_folder(&artifacts)?;
    seeds::plant(workspace, target, &corpus)?;
    let mut command = Command::new(binaries.join(target));
    command
        .args(LIMITS)
        .arg(format!("-artifact_prefix={}/", artifacts.display()))
        .arg(format!(
            "-dict={}",
            workspace.root.join(DICTIONARY).display()
        ))
        .arg(corpus);
    Ok(command)
}

/// Runs one target and returns whether it found nothing.
fn fuzz(workspace: &Workspace, binaries: &Path, target: &str, seconds: u32) -> Result<bool> {
    let log = workspace.scratch(&format!("fuzz-{target}"))?.join("log");
    println!(
        "fuzz: {target} for {seconds} s, logging to {}",
        log.display()
    );
    let result = command(workspace, binaries, target)?
        .arg(format!("-max_total_time={seconds}"))
        // Otherwise a few slow inputs, such as those that sign, take nearly all the time.
        .arg("-entropic_scale_per_exec_time=1")
        .stderr(File::create(&log)?)
        .run();
    let log = workspace::read(&log)?;
    let log = String::from_utf8_lossy(&log);
    // Progress lines start with the number of runs.
    let (progress, rest): (Vec<_>, Vec<_>) = log
        .lines()
        .partition(|line| line.starts_with('#') && line.contains("cov:"));
    match &result {
        Ok(()) => println!("fuzz: {target}: {}", progress.last().unwrap_or(&"done")),
        Err(error) => eprintln!("{}\n{error:#}", rest.join("\n")),
    }
    Ok(result.is_ok())
}
