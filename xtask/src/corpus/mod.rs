//! Real archives against their expected contents.

mod deltas;
mod sweep;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use mpq::Archive;
use mpq::sign::{Kind, Status};
use xtask::expected::Expected;

use crate::workspace::{self, Workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of archives, each with an expected.tsv
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// Also check edits, deltas, and the signatures in each folder's archives.tsv
    #[arg(long)]
    full: bool,
    /// Also cut and zero each archive, six ways for each of this many points
    #[arg(long, value_name = "POINTS")]
    sweep: Option<usize>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let mut archives = Vec::new();
    for folder in &args.folders {
        let found = xtask::expected::load(folder)?;
        if args.full {
            signatures(folder, &found)?;
        }
        archives.extend(found);
    }
    let mut low_memory = 0;
    each(&archives, |archive| {
        low_memory += usize::from(archive.check_every_way()?);
        Ok(())
    })?;
    let rows: usize = archives.iter().map(|archive| archive.rows.len()).sum();
    println!(
        "{rows} rows of {} archives match, {low_memory} archives also in low-memory mode",
        archives.len()
    );
    if args.full {
        deltas::check(&archives)?;
        edits(&workspace.scratch("corpus")?, &archives)?;
    }
    args.sweep
        .map_or(Ok(()), |points| sweep::run(&archives, points))
}

/// Runs a check on all archives, and names each one that fails.
pub fn each(archives: &[Expected], mut check: impl FnMut(&Expected) -> Result<()>) -> Result<()> {
    let mut failed = 0;
    for archive in archives {
        if let Err(error) = check(archive) {
            eprintln!("{}: {error:#}", archive.name);
            failed += 1;
        }
    }
    ensure!(
        failed == 0,
        "{failed} of {} archives failed",
        archives.len()
    );
    Ok(())
}

fn signatures(folder: &Path, archives: &[Expected]) -> Result<()> {
    let table = String::from_utf8(workspace::read(&folder.join("archives.tsv"))?)?;
    let mut signed = 0;
    each(archives, |expected| {
        let row = table
            .lines()
            .find_map(|line| line.strip_prefix(&expected.name)?.strip_prefix('\t'));
        let wanted = row
            .and_then(|row| row.split('\t').next())
            .context("not in archives.tsv")?;
        let name = expected
            .path
            .file_name()
            .map(|name| name.as_encoded_bytes());
        let mut bytes = workspace::read(&expected.path)?;
        let archive = Archive::open(&expected.path)?;
        let verdict = archive.verify_signature(&[], name)?;
        let found = verdict.map_or("none".into(), |verdict| match verdict.kind {
            Kind::Strong if verdict.may_be_renamed() => "strong-renamed".into(),
            kind => format!("{kind}-{}", verdict.status),
        });
        ensure!(found == wanted, "the signature is {found}, not {wanted}");
        if verdict.is_some_and(|verdict| verdict.status == Status::Valid) {
            let listing = archive.list()?;
            let file = listing
                .iter()
                .find(|file| file.entry().size() > 0 && !file.name().is_some_and(mpq::is_special));
            bytes[(archive.offset() + file.context("no file")?.entry().position()) as usize] ^= 1;
            let flipped = Archive::new(bytes)?.verify_signature(&[], name)?;
            ensure!(
                flipped.is_some_and(|verdict| verdict.status == Status::Invalid),
                "a flipped byte gives {flipped:?}"
            );
        }
        signed += usize::from(verdict.is_some());
        Ok(())
    })?;
    println!("all signature verdicts match; {signed} archives are signed");
    Ok(())
}

fn edits(scratch: &Path, archives: &[Expected]) -> Result<()> {
    each(archives, |expected| {
        let problems = |archive: &Archive<_>| {
            Ok::<_, mpq::Error>(archive.list()?.verify(&mpq::SingleThread)?.problems)
        };
        let before = problems(&Archive::open(&expected.path)?)?.len();
        expected.edit(scratch, |copy, rows| {
            let archive = Archive::open(copy)?;
            rows.iter().try_for_each(|row| row.check(&archive))?;
            match problems(&archive)? {
                after if after.len() > before => bail!("it no longer verifies: {}", after[0]),
                _ => Ok(()),
            }
        })
    })?;
    println!("every row survives adding a file and compacting");
    Ok(())
}
