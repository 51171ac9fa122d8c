//! C programs that print what they see, run against both libraries.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::compare::{compare, contents};
use super::package::{copy, functions};
use super::{Side, Trial, programs};
use crate::process::Run;
use crate::storm::{Storm, flags::Open};
use crate::toolchain::emulator::{Emulator, WINDOWS_CC};

const WARNINGS: [&str; 5] = ["-O1", "-Wall", "-Wextra", "-Werror", "-Wno-unused-function"];

impl Trial<'_> {
    fn source(&self, name: &str) -> PathBuf {
        self.workspace
            .root
            .join(format!("crates/mpq-storm/proof/{name}.c"))
    }

    /// Builds a program against that side's header.
    fn compile(&self, name: &str, header: Side) -> Result<PathBuf> {
        let (mut cc, program) = (
            Command::new("cc"),
            self.scratch.join(format!("{name}-{header:?}.bin")),
        );
        if let Side::Ours = header {
            cc.arg("-I")
                .arg(self.package.join("include"))
                .arg("-L")
                .arg(self.package.join("lib"));
        }
        cc.args(WARNINGS)
            .arg(self.source(name))
            .args(["-lstorm", "-pthread", "-o"]);
        cc.arg(&program).run().map(|()| program)
    }
}

pub fn calls(trial: &Trial<'_>, seeds: u32) -> Result<()> {
    let (theirs, ours) = (
        trial.compile("calls", Side::Theirs)?,
        trial.compile("calls", Side::Ours)?,
    );
    let mut lines = 0;
    for (name, program, last) in [("debian-header", &theirs, seeds), ("own-header", &ours, 8)] {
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
                .folder("debian-header", side)?
                .join(format!("{seed}.mpq"));
            contents(&storm, &path)
        })?;
    }
    println!("storm: {seeds} sequences of calls give StormLib's {lines} lines, and its archives");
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
            let reads = |theirs: crate::storm::Archive<'_>| {
                let mut named = expected.rows.iter().filter(|row| row.index().is_none());
                named.all(|row| {
                    theirs
                        .read(row.entry.as_bytes(), row.locale.language())
                        .is_ok()
                })
            };
            if !is_sound || !storm.open(&expected.path, Open::READ_ONLY).is_ok_and(reads) {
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
    println!("storm: every info class, listing and verdict of {count} archives is StormLib's");
    Ok(())
}

pub fn under_valgrind(trial: &Trial<'_>) -> Result<()> {
    for (name, arguments) in [("own", &[][..]), ("calls", &["1", "2"])] {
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
    let mut nm = Command::new("nm");
    let exports = nm
        .args(["-D", "--defined-only"])
        .arg(trial.package.join("lib/libstorm.so.9"))
        .text()?;
    for name in functions(&trial.workspace.root.join("crates/mpq-storm"))? {
        ensure!(
            exports
                .lines()
                .any(|line| line.ends_with(&format!(" {name}"))),
            "{name} is not exported"
        );
    }
    println!(
        "storm: threads, wrong handles and the functions of 9.40 work, and Valgrind finds nothing"
    );
    Ok(())
}

/// One program, and in turn the real `StormLib.dll` and each of ours beside it.
pub fn under_wine(trial: &Trial<'_>, wine: &Emulator<'_>, seeds: u32) -> Result<()> {
    let real = programs::install(trial, &["richchk"])?
        .join("richchk/mpq/stormlib/dlls/windows/x64/StormLib.dll");
    let run = |kind: &str, side: Side, dll: &Path| {
        let folder = trial.folder(kind, side)?;
        let mut cc = Command::new(WINDOWS_CC);
        cc.args(WARNINGS).args(
            (kind == "unicode")
                .then_some(["-DUNICODE", "-D_UNICODE"])
                .into_iter()
                .flatten(),
        );
        cc.arg("-I")
            .arg(trial.package.join("include"))
            .arg(trial.source("calls"));
        cc.arg(trial.package.join("lib/StormLib.lib"))
            .arg("-o")
            .arg(folder.join("calls.exe"))
            .run()?;
        copy(dll, &folder.join("StormLib.dll"))?;
        wine.command("calls.exe")
            .current_dir(folder)
            .args(["1", &seeds.to_string()])
            .text()
    };
    let theirs = run("unicode", Side::Theirs, &real)?;
    for kind in ["unicode", "ansi"] {
        let ours = trial.package.join(format!("lib/{kind}/StormLib.dll"));
        let lines = compare(kind, |side| match side {
            Side::Theirs => Ok(theirs.clone()),
            Side::Ours => run(kind, side, &ours),
        })?;
        println!("storm: under Wine, the {kind} DLL gives the real one's {lines} lines");
    }
    Ok(())
}
