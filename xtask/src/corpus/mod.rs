//! Real archives against their expected contents.

mod deltas;
mod sweep;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use mpq::sign::{Kind, Status};
use mpq::{Archive, Editor, Game, Locale, OpenOptions, SingleThread};
use xtask::expected::Expected;

use crate::workspace::{self, Workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Folders of archives, each with an expected.tsv
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// Also check edits, name recovery, deltas, and the signatures in each folder's archives.tsv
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
        names(&archives)?;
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
            Ok::<_, mpq::Error>(archive.list()?.verify(&SingleThread)?.problems)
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

/// Takes the listfile out of each map, and counts the names that come back without any other.
fn names(archives: &[Expected]) -> Result<()> {
    let (mut maps, mut hidden, mut recovered) = (0, 0, 0);
    each(archives, |expected| {
        let archive = Archive::open(&expected.path)?;
        let listfile = archive
            .read("(listfile)")
            .ok()
            .filter(|_| matches!(archive.game(), Some(Game::StarCraft | Game::Warcraft3)));
        let Some(listfile) = listfile else {
            return Ok(());
        };
        let listfile = mpq::Listfile::parse(&listfile)?;
        let mut names: Vec<_> = listfile
            .lines()
            .filter(|name| !mpq::is_special(name))
            .map(<[u8]>::to_ascii_lowercase)
            .collect();
        names.retain(|name| matches!(archive.find(name, Locale::NEUTRAL), Ok(Some(_))));
        names.sort();
        names.dedup();

        let (mut editor, mut stripped) = (Editor::new(archive.list()?)?, Vec::new());
        for locale in editor.locales("(listfile)")? {
            editor.remove("(listfile)", locale)?;
        }
        editor.rewrite(&mut stripped, &SingleThread)?;
        let stripped = OpenOptions::new()
            .file_name(&expected.name)
            .open_source(stripped)?;
        ensure!(
            stripped.find("(listfile)", Locale::NEUTRAL)?.is_none(),
            "the listfile is still there"
        );
        let mut listing = stripped.list()?;
        mpq::recover_names(&mut listing)?;
        let is_back = |name: &[u8]| {
            listing.iter().any(|file| {
                file.name()
                    .is_some_and(|found| found.eq_ignore_ascii_case(name))
            })
        };
        let missing: Vec<_> = names
            .iter()
            .filter(|name| !is_back(name))
            .map(mpq::Name::new)
            .collect();
        if !missing.is_empty() {
            println!("  {}: not recovered: {missing:?}", expected.name);
        }
        (maps, hidden, recovered) = (
            maps + 1,
            hidden + names.len(),
            recovered + names.len() - missing.len(),
        );
        Ok(())
    })?;
    println!("{recovered} of {hidden} names come back in {maps} maps whose listfile is taken out");
    ensure!(
        hidden > 0 && recovered * 100 >= hidden * 95,
        "that is less than 95%"
    );
    Ok(())
}
