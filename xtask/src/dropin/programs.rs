//! Programs that we did not write, unmodified, on both libraries.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use super::Trial;
use super::compare::{compare, contents};
use crate::process::Run;
use crate::storm::Storm;
use crate::vectors::inputs;
use crate::workspace::{copy, write};

const SMPQ_SCRIPT: &str = r#"
smpq -c -q -M $1 a.mpq text dir/noise
smpq -a -q -C PKWARE -E -F a.mpq sparse
smpq -a -q -C BZIP2 -S a.mpq many/*
smpq -a -q -f a.mpq text
smpq -R -q a.mpq sparse renamed
smpq -d -q a.mpq many/3
smpq -l a.mpq | awk '{print $1, $4}' | sort
mkdir out patched; (cd out; smpq -x -q ../a.mpq; find . -type f | sort | xargs md5sum)
echo newer >text; smpq -c -q -M $1 patch.mpq text
(cd patched; smpq -x -q ../a.mpq -p :../patch.mpq -- text renamed; md5sum *)
"#;

pub fn smpq(trial: &Trial<'_>) -> Result<()> {
    let storm = Storm::load()?;
    for version in ["1", "2", "3", "4"] {
        compare(&format!("smpq, version {version}"), |side| {
            let folder = trial.folder(&format!("smpq-{version}"), side)?;
            let many = (0..30).map(|n| (format!("many/{n}"), inputs::text(100 + 700 * n)));
            let few = [
                ("text", inputs::text(9000)),
                ("dir/noise", inputs::noise(70_000)),
                ("sparse", inputs::sparse(30_000)),
            ];
            for (name, content) in many.chain(few.map(|(name, content)| (name.into(), content))) {
                let path = folder.join(name);
                crate::workspace::create_folder(path.parent().unwrap_or(&folder))?;
                write(&path, content)?;
            }
            let printed = trial
                .command("sh", side)
                .current_dir(&folder)
                .args(["-ec", SMPQ_SCRIPT, "sh", version])
                .text()?;
            Ok(printed + "\n" + &contents(&storm, &folder.join("a.mpq"))?)
        })?;
    }
    println!("storm: smpq creates, appends, renames, deletes, extracts and patches as on StormLib");
    Ok(())
}

/// Installs packages from PyPI into a folder, and returns that.
pub fn install(trial: &Trial<'_>, names: &[&str]) -> Result<PathBuf> {
    const PINNED: [&str; 2] = ["richchk==0.5.1", "mpq==1.1.1"];
    let folder = trial.scratch.join("python");
    let wanted = PINNED
        .iter()
        .filter(|pin| names.iter().any(|name| pin.starts_with(name)));
    let mut pip = Command::new("python3");
    pip.args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--root-user-action=ignore",
    ]);
    pip.arg("--no-cache-dir")
        .arg("--target")
        .arg(&folder)
        .args(wanted);
    pip.env("CPPFLAGS", "-DPY_SSIZE_T_CLEAN")
        .run()
        .map(|()| folder)
}

/// `richchk` needs a real map, and so a corpus.
pub fn python(trial: &Trial<'_>, corpora: &[PathBuf]) -> Result<()> {
    let (packages, storm) = (install(trial, &["richchk", "mpq"])?, Storm::load()?);
    let script = trial
        .workspace
        .root
        .join("crates/mpq-storm/proof/bindings.py");
    let mut maps = Vec::new();
    for folder in corpora {
        let archives = xtask::expected::load(folder)?.into_iter();
        maps.extend(archives.map(|it| it.path).filter(|path| {
            let is_plain = |archive: mpq::Archive<_>| {
                archive.game() == Some(mpq::Game::StarCraft)
                    && archive.irregularities().is_ok_and(|found| found.is_empty())
            };
            mpq::Archive::open(path).is_ok_and(is_plain)
        }));
    }
    let map = maps
        .first()
        .context("richchk needs a corpus with a StarCraft map; give --corpus")?;
    let lines = compare("the Python bindings", |side| {
        let folder = trial.folder("python", side)?;
        for name in ["sample.mpq", "v2.mpq"] {
            copy(
                &trial
                    .workspace
                    .root
                    .join("tests/vectors/archives")
                    .join(name),
                &folder.join(name),
            )?;
        }
        copy(map, &folder.join("base.scx"))?;
        let mut python = trial.command("python3", side);
        python
            .current_dir(&folder)
            .env("PYTHONPATH", &packages)
            .arg(&script);
        Ok(python.text()? + "\n" + &contents(&storm, &folder.join("edited.scx"))?)
    })?;
    println!("storm: mpq and richchk from PyPI print StormLib's {lines} lines");
    Ok(())
}
