//! `unpack --force`, killed or out of space at each call that writes. `strace` does both.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use mpq::{Archive, Error, Overwrite, Project, Refusal, SingleThread};

use crate::workspace::{Workspace, read, write};

/// Those with `?` do not exist on every processor.
const CALLS: &str = "write pwrite64 fsync ?mkdir mkdirat ?rename ?renameat renameat2 linkat ?unlink unlinkat ?rmdir";

fn map(names: [&str; 4], text: &str) -> Result<Vec<u8>> {
    let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new());
    builder.set_prefix(text.as_bytes());
    for (name, times) in names.into_iter().zip([1, 9000, 5, 7]) {
        builder.add(name, text.repeat(times))?;
    }
    Ok(builder.to_vec()?)
}

pub fn run(workspace: &Workspace) -> Result<()> {
    let old = map(["a", "big", r"gone\x", "y"], "old")?;
    let new = map(["a", "big", r"new\x", r"y\z"], "new")?;
    let mut cuts = 0;
    for fault in ["signal=KILL", "error=ENOSPC"] {
        for call in CALLS.split(' ') {
            for number in 1.. {
                let site = workspace.scratch("cuts")?;
                let injection = format!("--inject={call}:{fault}:when={number}");
                if !cut(workspace, &site, &injection, [&old, &new])? {
                    break;
                }
                cuts += 1;
            }
        }
    }
    ensure!(cuts >= 50, "only {cuts} cuts were made");
    println!(
        "cross: after each of {cuts} cuts, the folder packs to the old map, the new one, or not at all"
    );
    Ok(())
}

/// Returns whether the command came to that call.
fn cut(
    workspace: &Workspace,
    site: &Path,
    injection: &str,
    [old, new]: [&[u8]; 2],
) -> Result<bool> {
    let project = Project::new(site.join("p")).overwrite(Overwrite::Yes);
    let unpack = |map: &[u8]| {
        let mut chain = mpq::Chain::new(Archive::new(map)?);
        anyhow::Ok(project.unpack(&mut chain, &SingleThread).map(drop)?)
    };
    let output = site.join("packed.mpq");
    let pack = || {
        let _ = fs::remove_file(&output);
        project
            .pack(&output, &SingleThread)
            .map(|_| read(&output).unwrap_or_default())
    };
    unpack(old)?;
    let before = pack()?;
    write(&site.join("new.mpq"), new)?;
    let mut strace = Command::new("strace");
    strace
        .current_dir(site)
        .args(["-f", "-o", "trace", injection]);
    let line = "unpack -j1 new.mpq p --force".split(' ');
    let status = strace.arg(workspace.command()?).args(line).output()?.status;
    let trace = String::from_utf8_lossy(&read(&site.join("trace"))?).into_owned();

    let found = pack();
    unpack(new)?;
    let after = pack()?;
    ensure!(
        Archive::new(&after)?.list()?.iter().len() == 6,
        "{injection}: files were left"
    );
    match found {
        Ok(found) if found == after => {}
        Ok(found) if found == before && !status.success() => {}
        Err(it)
            if matches!(
                it.error,
                Error::Refused {
                    kind: Refusal::Unfinished,
                    ..
                }
            ) && !status.success() => {}
        _ => bail!("{injection}: the folder is neither map"),
    }
    Ok(trace.contains("(INJECTED)") || trace.contains("killed by SIGKILL"))
}
