//! `smpq` on our library, killed at each call that changes the disk.

use anyhow::{Context, Result, ensure};

use super::compare::contents;
use super::{Side, Trial};
use crate::process::Run;
use crate::storm::Storm;
use crate::vectors::inputs;
use crate::workspace::{copy, write};

const CALLS: [&str; 6] = [
    "pwrite64",
    "write",
    "fdatasync",
    "fsync",
    "ftruncate",
    "renameat",
];

/// `smpq` flushes after each file, so a kill must leave the archive of one of its flushes.
pub fn of_smpq(trial: &Trial<'_>) -> Result<()> {
    let (folder, storm) = (trial.folder("kills", Side::Ours)?, Storm::load()?);
    let (old, archive) = (folder.join("old.mpq"), folder.join("a.mpq"));
    let names = Vec::from_iter((0..11).map(|n| n.to_string()));
    for (n, name) in names.iter().enumerate() {
        write(&folder.join(name), inputs::noise(3000 + 30_000 * (n % 3)))?;
    }
    let smpq = |arguments: &[&str], files: &[String]| {
        let mut smpq = trial.command("smpq", Side::Theirs);
        smpq.current_dir(&folder)
            .arg("-q")
            .args(arguments)
            .args(files)
            .run()
    };
    let mut kills = 0;
    for version in ["1", "4"] {
        smpq(
            &["-c", "-f", "-M", version, "-m", "64", "old.mpq"],
            &names[..1],
        )?;
        copy(&old, &archive)?;
        let mut states = vec![contents(&storm, &archive)?];
        for name in names[1..].chunks(1) {
            smpq(&["-a", "a.mpq"], name)?;
            states.push(contents(&storm, &archive)?);
        }
        for call in CALLS {
            for when in 1.. {
                copy(&old, &archive)?;
                let mut strace = trial.command("strace", Side::Ours);
                strace
                    .current_dir(&folder)
                    .args(["-f", "-o", "/dev/null", "-e"]);
                strace.arg(format!("inject={call}:signal=KILL:when={when}"));
                let output = strace
                    .args(["smpq", "-a", "-q", "a.mpq"])
                    .args(&names[1..])
                    .output()?;
                let context = || format!("version {version}, killed at {call} number {when}");
                let left = contents(&storm, &archive).with_context(context)?;
                let ours = mpq::Archive::open(&archive)?
                    .list()?
                    .verify(&mpq::SingleThread)?;
                ensure!(
                    states.contains(&left) && ours.problems.is_empty(),
                    "{}: {left}",
                    context()
                );
                if output.status.code().is_some() {
                    ensure!(
                        Some(&left) == states.last(),
                        "{}",
                        String::from_utf8_lossy(&output.stderr)
                    );
                    break;
                }
                kills += 1;
            }
        }
    }
    ensure!(kills >= 40, "only {kills} kills were tried");
    println!("storm: {kills} kills of smpq each leave the archive of a flush");
    Ok(())
}
