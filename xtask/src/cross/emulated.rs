//! The tests and real archives, on a system that an emulator stands in for.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use xtask::expected::{Expected, Row};

use super::Args;
use crate::corpus;
use crate::process::Run;
use crate::toolchain::emulator::{Emulator, WINDOWS};
use crate::workspace::{self, Workspace};

/// Tests of cost, which take minutes in QEMU and have nothing to say of byte order.
const OF_SCALE: [&str; 2] = ["a_full_table_and_a_million_lines", "adding_1_kib_to_1_gib"];

pub fn run(workspace: &Workspace, emulator: &Emulator<'_>, args: &Args) -> Result<()> {
    let triple = emulator.toolchain.triple();
    let skipped = if triple == WINDOWS {
        &[][..]
    } else {
        &OF_SCALE
    };
    for name in skipped {
        println!("cross: {triple}: leaves out {name}");
    }
    println!("cross: {triple}: the tests");
    emulator
        .cargo_for_all("test")
        .args(test_targets(workspace, triple))
        .args(["--no-fail-fast", "--"])
        .args(skipped.iter().flat_map(|name| ["--skip", name]))
        .args(&args.test)
        .run()?;

    emulator.build_as_tested().run()?;
    let program = if triple == WINDOWS { "mpq.exe" } else { "mpq" };
    let program = emulator.output().join(program);
    kill_rewrites(&workspace.scratch(triple)?, || emulator.command(&program))?;
    for folder in &args.corpus {
        let archives = xtask::expected::load(folder)?;
        let attempt = |expected: &Expected| {
            let scratch = workspace.scratch(triple)?;
            let mpq = || {
                let mut mpq = emulator.command(&program);
                mpq.current_dir(&scratch).arg("--quiet");
                mpq
            };
            edit_and_extract(expected, &scratch, mpq)
        };
        corpus::each(&archives, |expected| match attempt(expected) {
            // Wine's server kills a program that is slow to exit, as on a busy machine.
            Err(error) if triple == WINDOWS && error.to_string().contains("SIGKILL") => {
                println!("cross: {triple}: {error}; trying once more");
                attempt(expected)
            }
            result => result,
        })?;
        println!(
            "cross: {triple}: {} archives of {} take a file, compact and extract",
            archives.len(),
            folder.display()
        );
    }
    Ok(())
}

/// Cargo's flags for the tests that can run on the target.
fn test_targets(workspace: &Workspace, triple: &str) -> Vec<String> {
    if triple == WINDOWS {
        return vec!["--tests".into()];
    }
    // The command's tests start programs, which a program in QEMU's user mode cannot.
    let packages = workspace.packages.iter().filter(|it| *it.name != "mpq-cli");
    let targets = packages.flat_map(|it| &it.targets).filter(|it| it.test);
    let named = targets.filter(|it| it.is_test() || it.is_example());
    let flags = named.map(|it| format!("--{}={}", it.kind[0], it.name));
    flags.chain(["--lib".into()]).collect()
}

/// Kills `create --force` as soon as its folder changes, then after two changes, and so on.
fn kill_rewrites(scratch: &Path, mpq: impl Fn() -> Command) -> Result<()> {
    let path = scratch.join("a.mpq");
    let create = |content: &str| {
        workspace::write(&scratch.join("file"), content)?;
        let mut mpq = mpq();
        mpq.current_dir(scratch);
        Ok::<_, anyhow::Error>(mpq.args(["-q", "create", "-f", "a.mpq", "file"]).spawn()?)
    };
    for changes in (1..=4).cycle().take(12) {
        ensure!(create("old")?.wait()?.success(), "a kill has left a lock");
        let mut names = workspace::list(scratch)?;
        let (mut child, mut seen) = (create("new")?, 0);
        while seen < changes && child.try_wait()?.is_none() {
            let now = workspace::list(scratch)?;
            seen += usize::from(now != names);
            names = now;
        }
        child.kill().and_then(|()| child.wait())?;
        let content =
            mpq::Archive::open(&path).and_then(|archive| Ok(archive.read("file")?.into_vec()));
        let content = content.context("after a kill")?;
        ensure!(content == b"old" || content == b"new", "a kill did harm");
    }
    Ok(())
}

/// What the emulated command wrote is read here, and then by itself.
fn edit_and_extract(expected: &Expected, scratch: &Path, mpq: impl Fn() -> Command) -> Result<()> {
    const ADDED: &str = "added by the test.txt";
    let name = expected.path.file_name().context("no file name")?;
    let (copy, content) = (scratch.join(name), "a new file\n".repeat(500));
    workspace::write(&copy, workspace::read(&expected.path)?)?;
    workspace::write(&scratch.join(ADDED), &content)?;
    let mut rows = expected.rows_after_edit()?;
    for (step, input) in [("add", Some(ADDED)), ("compact", None)] {
        let output = mpq().arg(step).arg(name).args(input).output()?;
        let message = String::from_utf8_lossy(&output.stderr);
        let status = output.status;
        ensure!(status.success(), "{step} failed ({status}): {message}");
        if message.contains(&mpq::Warning::Renumbered.to_string()) {
            Row::renumber(&mut rows, &copy)?;
        }
        let archive = mpq::Archive::open(&copy)?;
        rows.iter().try_for_each(|row| row.check(&archive))?;
        ensure!(archive.read(ADDED)? == content.as_bytes(), "{step}: lost");
    }
    let left = workspace::list(scratch)?;
    ensure!(left.len() == 2, "files were left behind: {left:?}");

    // Some archives have damaged files beside their rows, so the files decide, not the status.
    let output = mpq()
        .arg("extract")
        .arg(name)
        .args(["-o", "out"])
        .output()?;
    let mut found = HashSet::new();
    digests(&scratch.join("out"), &mut found)?;
    let archive = mpq::Archive::open(&copy)?;
    let listing = archive.list()?;
    let special: Vec<_> = listing
        .iter()
        .filter(|file| file.name().is_some_and(mpq::is_special))
        .map(|file| Some(file.entry().index()))
        .collect();
    for row in rows {
        let left_out = mpq::is_special(row.entry.as_bytes()) || special.contains(&row.index());
        ensure!(
            left_out || found.contains(&row.md5),
            "{} was not extracted: {}",
            row.entry,
            String::from_utf8_lossy(&output.stderr)
        );
    }
    Ok(())
}

fn digests(folder: &Path, found: &mut HashSet<String>) -> Result<()> {
    for path in workspace::list(folder)? {
        if path.is_dir() {
            digests(&path, found)?;
        } else {
            found.insert(format!("{:x}", md5::compute(fs::read(path)?)));
        }
    }
    Ok(())
}
