//! A tarball of the command, which is then unpacked elsewhere and tried.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::workspace::{Workspace, create_folder, write};

const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "share/bash-completion/completions/mpq"),
    ("zsh", "share/zsh/site-functions/_mpq"),
    ("fish", "share/fish/vendor_completions.d/mpq.fish"),
];

#[derive(clap::Args)]
pub struct Args {}

pub fn run(workspace: &Workspace, _: &Args) -> Result<()> {
    let cli = workspace
        .packages
        .iter()
        .find(|package| package.name.as_str() == "mpq-cli");
    let name = format!("mpq-{}-{ARCH}-{OS}", cli.context("no mpq-cli")?.version);
    workspace
        .cargo("build")
        .args(["--release", "--locked", "--package", "mpq-cli"])
        .run()?;

    let stage = workspace.scratch("dist")?;
    let (root, binary) = (stage.join(&name), format!("bin/mpq{EXE_SUFFIX}"));
    let place = |path: &str| {
        let path = root.join(path);
        create_folder(path.parent().unwrap_or(&root)).map(|()| path)
    };
    fs::copy(
        workspace.target.join(format!("release/mpq{EXE_SUFFIX}")),
        place(&binary)?,
    )?;
    for document in [
        "LICENSE-APACHE",
        "LICENSE-MIT",
        "docs/command-line.md",
        "docs/editing.md",
        "docs/games.md",
        "docs/fuzzing-and-limits.md",
    ] {
        fs::copy(
            workspace.root.join(document),
            place(&format!(
                "share/doc/mpq/{}",
                document.trim_start_matches("docs/")
            ))?,
        )?;
    }
    let mpq = || Command::new(root.join(&binary));
    mpq().arg("man").arg(root.join("share/man/man1")).run()?;
    for (shell, path) in COMPLETIONS {
        write(&place(path)?, mpq().args(["completions", shell]).bytes()?)?;
    }

    let tarball = workspace.target.join("dist").join(format!("{name}.tar.gz"));
    create_folder(&workspace.target.join("dist"))?;
    Command::new("tar")
        .arg("-czf")
        .arg(&tarball)
        .arg("-C")
        .arg(&stage)
        .arg(&name)
        .run()?;
    try_elsewhere(&tarball, &binary)?;
    println!("{}", tarball.display());
    Ok(())
}

fn try_elsewhere(tarball: &Path, binary: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    Command::new("tar")
        .current_dir(folder)
        .args(["--strip-components=1", "-xzf"])
        .arg(tarball)
        .run()?;
    let mpq = |args: &[&str]| {
        Command::new(folder.join(binary))
            .current_dir(folder)
            .env_clear()
            .args(args)
            .text()
    };
    mpq(&["-q", "create", "share.mpq", "share"])?;
    ensure!(
        mpq(&["cat", "share.mpq", "man/man1/mpq.1"])?.contains(".TH"),
        "the tarball has no man page"
    );
    mpq(&["verify", "share.mpq"]).map(drop)
}
