//! C programs that print what they see, run against both libraries.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use super::compare::{compare, contents};
use super::{Side, Trial, WARNINGS};
use crate::process::Run;
use crate::storm::{Storm, flags::Open};

impl Trial<'_> {
    /// Builds a program against that side's header.
    fn compile(&self, name: &str, header: Side) -> Result<PathBuf> {
        let program = self.scratch.join(format!("{name}-{header:?}.bin"));
        let mut cc = Command::new("cc");
        let folders = match header {
            Side::Theirs => self.newest.map(|it| [it.include.clone(), it.lib.clone()]),
            Side::Ours => Some(["include", "lib"].map(|name| self.package.join(name))),
        };
        if let Some([include, lib]) = folders {
            cc.arg("-I").arg(include).arg("-L").arg(lib);
        }
        cc.args(self.newest.is_none().then_some("-DWITH_SPARSE"));
        cc.args(WARNINGS).arg(self.source(name));
        cc.args(["-lstorm", "-pthread", "-o"]).arg(&program).run()?;
        Ok(program)
    }
}

/// `source` is a program that makes random calls, and leaves an archive for each seed.
pub fn sequences(trial: &Trial<'_>, source: &str, seeds: u32) -> Result<()> {
    let (theirs, ours) = (
        trial.compile(source, Side::Theirs)?,
        trial.compile(source, Side::Ours)?,
    );
    let mut lines = 0;
    for (name, program, last) in [("debian-header", &theirs, seeds), ("own-header", &ours, 8)] {
        let name = &format!("{source}-{name}");
        lines += compare(name, |side| {
            let mut command = trial.command(
                if let Side::Ours = side {
                    program
                } else {
                    &theirs
                },
                side,
            );
            command
                .current_dir(trial.folder(name, side)?)
                .args(["1", &last.to_string()])
                .text()
        })?;
    }
    // What we wrote is what they wrote, to a reader that is not ours.
    let storm = Storm::load()?;
    for seed in 1..=seeds {
        compare(&format!("the archive of seed {seed}"), |side| {
            let path = trial
                .folder(&format!("{source}-debian-header"), side)?
                .join(format!("{seed}.mpq"));
            contents(&storm, &path)
        })?;
    }
    let peer = trial.peer();
    println!(
        "storm: {seeds} sequences of {source}.c give the {lines} lines and the archives of {peer}"
    );
    Ok(())
}

pub fn archives(trial: &Trial<'_>, corpora: &[PathBuf]) -> Result<()> {
    let (look, storm) = (trial.compile("look", Side::Theirs)?, Storm::load()?);
    let vectors = trial.workspace.root.join("tests/vectors/archives");
    let mut count = 0;
    for folder in corpora.iter().chain([&vectors]) {
        crate::corpus::each(&xtask::expected::load(folder)?, |expected| {
            let archive = mpq::Archive::open(&expected.path)?;
            let listing = archive.list()?;
            // On the others StormLib 9.22 aborts, fails, or goes by the false figures of a protector.
            let is_sound = archive.header().hash_slots > 0
                && listing.irregularities()?.is_empty()
                && listing.verify(&mpq::SingleThread)?.problems.is_empty()
                && archive.verify_signature(&[], None)?.is_none();
            // Version 9.40 numbers the blocks anew if the hash table is compressed.
            let header = archive.header();
            let is_renumbered = trial.newest.is_some()
                && header.hash.stored_size < u64::from(header.hash_slots) * 16;
            let reads = |theirs: crate::storm::Archive<'_>| {
                let mut named = expected.rows.iter().filter(|row| row.index().is_none());
                named.all(|row| {
                    theirs
                        .read(row.entry.as_bytes(), row.locale.language())
                        .is_ok()
                })
            };
            if !is_sound
                || is_renumbered
                || !storm.open(&expected.path, Open::READ_ONLY).is_ok_and(reads)
            {
                return Ok(());
            }
            count += 1;
            compare("look", |side| {
                let printed = trial.command(&look, side).arg(&expected.path).bytes()?;
                Ok(String::from_utf8_lossy(&printed).into())
            })
            .map(drop)
        })?;
    }
    ensure!(count >= 15, "only {count} archives could be compared");
    let peer = trial.peer();
    println!("storm: every info class, listing and verdict of {count} archives is that of {peer}");
    Ok(())
}

pub fn under_valgrind(trial: &Trial<'_>) -> Result<()> {
    for (name, arguments) in [
        ("own", &[][..]),
        ("calls", &["1", "2"]),
        ("handles", &["1", "1"]),
    ] {
        let mut valgrind = trial.command("valgrind", Side::Ours);
        valgrind.current_dir(trial.folder(&format!("valgrind-{name}"), Side::Ours)?);
        valgrind.args([
            "-q",
            "--error-exitcode=9",
            "--leak-check=full",
            "--show-leak-kinds=definite",
        ]);
        valgrind.arg("--errors-for-leak-kinds=definite");
        let output = valgrind
            .arg(trial.compile(name, Side::Ours)?)
            .args(arguments)
            .output()?;
        let said = [output.stdout, output.stderr].concat();
        ensure!(
            output.status.success(),
            "{name}: {}",
            String::from_utf8_lossy(&said)
        );
    }
    println!(
        "storm: threads, wrong handles and the functions of 9.40 work, and Valgrind finds nothing"
    );
    Ok(())
}
