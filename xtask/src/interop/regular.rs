//! StormLib on protected maps that we have made regular, and on maps that we have given a header.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpq::{Archive, Game, LockedArchive, OpenOptions, Overwrite, RebuildOptions, SingleThread};
use xtask::expected::Expected;

use crate::storm::Storm;
use crate::storm::flags::Open;
use crate::workspace::{read, write};

pub fn folders(storm: &Storm, scratch: &Path, folders: &[std::path::PathBuf]) -> Result<()> {
    let (mut protected, mut headed, mut damaged) = (0, 0, Vec::new());
    for folder in folders {
        crate::corpus::each(&xtask::expected::load(folder)?, |expected| {
            let archive = Archive::open(&expected.path)?;
            let is_protected = !archive.list()?.irregularities()?.is_empty();
            let mut options = RebuildOptions::new();
            let mut header = None;
            if archive.game() == Some(Game::Warcraft3) {
                let bytes = header.insert([&b"HM3W\0\0\0\0Another name\0"[..], &[7; 600]].concat());
                options = options.prefix(bytes.clone());
            } else if !is_protected {
                return Ok(());
            }
            let copy = scratch.join(expected.path.file_name().context("no file name")?);
            write(&copy, read(&expected.path)?)?;
            let locked = LockedArchive::open(&copy, OpenOptions::new())?;
            match locked.transact(|it| it.rebuild(&options, &copy, Overwrite::No, &SingleThread))? {
                // It must be a file that the corpus has no row for, since StormLib cannot read it either.
                Err(problem)
                    if problem
                        .name
                        .as_ref()
                        .is_some_and(|name| expected.rows.iter().all(|row| row.entry != *name)) =>
                {
                    ensure!(
                        read(&copy)? == read(&expected.path)?,
                        "a refusal has changed the map"
                    );
                    damaged.push(expected.name.clone());
                    return Ok(());
                }
                rebuilt => drop(rebuilt?),
            }
            protected += usize::from(is_protected);
            headed += usize::from(header.is_some());
            ensure!(
                read(&copy)?.starts_with(&header.unwrap_or_default()),
                "the header is missing"
            );
            check(storm, expected, &copy)
        })?;
    }
    ensure!(
        folders.is_empty() || damaged.len() < protected / 4,
        "too many were refused: {damaged:?}"
    );
    println!(
        "StormLib reads {protected} protected maps made regular, and {headed} maps with a new header; damaged: {damaged:?}"
    );
    Ok(())
}

/// Strict mode must find no fault, and StormLib every content that the game would have read.
fn check(storm: &Storm, expected: &Expected, path: &Path) -> Result<()> {
    let chain = mpq::Opener::new()
        .options(OpenOptions::new().strict(true))
        .open(path)?;
    let report = chain.verify(&mpq::VerifyOptions::new(), &SingleThread);
    ensure!(
        report.is_ok() && report.irregularities.is_empty(),
        "{report:?}"
    );
    let theirs = storm.open(path, Open::READ_ONLY)?;
    let mut digests = Vec::new();
    for entry in theirs.entries(None)? {
        digests.push(format!(
            "{:x}",
            md5::compute(theirs.read(&entry.name, entry.locale)?)
        ));
    }
    let old = Archive::open(&expected.path)?;
    let mut listing = old.list()?;
    mpq::recover_names(&mut listing)?;
    for row in expected.rows_after_edit()? {
        let mut slots = listing
            .iter()
            .filter(|it| Some(it.entry().index()) == row.index());
        let is_hidden = row.index().is_some() && slots.all(|it| it.is_shadowed());
        ensure!(
            is_hidden || digests.contains(&row.md5),
            "{} is gone",
            row.entry
        );
    }
    for name in listing
        .iter()
        .filter_map(|it| it.name())
        .filter(|name| !mpq::is_reserved(name))
    {
        if let Ok(before) = old.read(name) {
            ensure!(
                *chain.read(name)? == *before,
                "{} reads otherwise",
                name.escape_ascii()
            );
        }
    }
    Ok(())
}
