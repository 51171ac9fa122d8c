//! `cargo xtask dist`: the command, the C library and the one-file page in a tarball, or for
//! Windows in a zip, which is then unpacked elsewhere and tried.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::dropin::{consumers, package, windows};
use crate::process::Run;
use crate::toolchain::emulator::{Emulator, WINDOWS};
use crate::workspace::{Workspace, create_folder, list, write};

/// Where things go in a package.
struct Layout {
    system: String,
    extension: &'static str,
    program: String,
    documents: &'static str,
    page: &'static str,
    man_pages: Option<&'static str>,
    completions: &'static [(&'static str, &'static str)],
}

impl Layout {
    fn host() -> Self {
        Self {
            system: format!("{ARCH}-{OS}"),
            extension: "tar.gz",
            program: format!("bin/mpq{EXE_SUFFIX}"),
            documents: "share/doc/mpq",
            page: "share/mpq/mpq.html",
            man_pages: Some("share/man/man1"),
            completions: &[
                ("bash", "share/bash-completion/completions/mpq"),
                ("zsh", "share/zsh/site-functions/_mpq"),
                ("fish", "share/fish/vendor_completions.d/mpq.fish"),
            ],
        }
    }

    fn windows() -> Self {
        Self {
            system: "x86_64-windows".into(),
            extension: "zip",
            program: "mpq.exe".into(),
            documents: "docs",
            page: "mpq.html",
            man_pages: None,
            completions: &[("powershell", "mpq-completions.ps1")],
        }
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// Make the package for this system instead, and try it under Wine
    #[arg(long, value_parser = [WINDOWS])]
    target: Option<String>,
    /// Take the unoptimised builds that the tests use, to check only the packing
    #[arg(long)]
    debug: bool,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let wines = args.target.as_ref().map(|_| windows::both(workspace));
    let wines = wines.transpose()?;
    let wine = wines.as_ref().map(|[x64, _]| x64);
    let layout = wine.map_or_else(Layout::host, |_| Layout::windows());
    let mut packages = workspace.packages.iter();
    let cli = packages.find(|package| package.name.as_str() == "mpq-cli");
    let name = format!(
        "mpq-{}-{}",
        cli.context("no mpq-cli")?.version,
        layout.system
    );
    let start = |program: PathBuf| match wine {
        Some(wine) => wine.command(program),
        None => Command::new(program),
    };

    let stage = workspace.scratch(&format!("dist-{}", layout.system))?;
    let root = stage.join(&name);
    let place = |path: &str| {
        let path = root.join(path);
        create_folder(path.parent().unwrap_or(&root)).map(|()| path)
    };
    let copy = |from: &Path, to: &str| {
        let copied = fs::copy(from, place(to)?).map(drop);
        copied.with_context(|| format!("cannot copy {}", from.display()))
    };
    copy(&build(workspace, wine, args.debug)?, &layout.program)?;
    let licences = ["LICENSE-APACHE", "LICENSE-MIT"].map(|name| workspace.root.join(name));
    for document in list(&workspace.root.join("docs"))?.iter().chain(&licences) {
        let name = document.file_name().unwrap_or_default().display();
        copy(document, &format!("{}/{name}", layout.documents))?;
    }
    package::lay_out(workspace, wines.as_ref(), args.debug, &root)?;
    let [page, _] = crate::wasm::products(workspace, args.debug)?;
    copy(&page, layout.page)?;
    let mpq = || start(root.join(&layout.program));
    if let Some(folder) = layout.man_pages {
        mpq().arg("man").arg(root.join(folder)).run()?;
    }
    for (shell, path) in layout.completions {
        write(&place(path)?, mpq().args(["completions", shell]).bytes()?)?;
    }

    let file = format!("{name}.{}", layout.extension);
    let (pack, unpack) = match layout.extension {
        "zip" if args.debug => (["zip", "-qr0"], ["unzip", "-q"]),
        "zip" => (["zip", "-qr"], ["unzip", "-q"]),
        _ => (["tar", "-czf"], ["tar", "-xzf"]),
    };
    Command::new(pack[0])
        .current_dir(&stage)
        .args([pack[1], &file, &name])
        .run()?;
    let elsewhere = tempfile::tempdir()?;
    Command::new(unpack[0])
        .current_dir(&elsewhere)
        .arg(unpack[1])
        .arg(stage.join(&file))
        .run()?;
    let unpacked = elsewhere.path().join(&name);
    try_out(&unpacked, &layout, start)?;
    consumers::try_out(workspace, &unpacked, wines.as_ref(), args.debug)?;

    // What is not for users stays with the temporary files.
    let folder = if args.debug {
        stage.clone()
    } else {
        workspace.target.join("dist")
    };
    create_folder(&folder)?;
    fs::rename(stage.join(&file), folder.join(&file))?;
    println!("{}", folder.join(file).display());
    Ok(())
}

fn build(workspace: &Workspace, wine: Option<&Emulator<'_>>, debug: bool) -> Result<PathBuf> {
    let (mut cargo, program) = match (wine, debug) {
        (None, true) => return workspace.command(),
        (None, false) => {
            let mut cargo = workspace.cargo("build");
            cargo.arg("--release");
            let program = format!("release/mpq{EXE_SUFFIX}");
            (cargo, workspace.target.join(program))
        }
        (Some(wine), true) => {
            wine.build_as_tested().run()?;
            return Ok(wine.output().join("mpq.exe"));
        }
        (Some(wine), false) => {
            let program = wine.output_in("release").join("mpq.exe");
            (wine.cargo_in("build", "release"), program)
        }
    };
    cargo.args(["--locked", "--package", "mpq-cli"]).run()?;
    Ok(program)
}

fn try_out(root: &Path, layout: &Layout, start: impl Fn(PathBuf) -> Command) -> Result<()> {
    let mpq = |args: &[&str]| {
        let mut mpq = start(root.join(&layout.program));
        mpq.current_dir(root).arg("--quiet").args(args).bytes()
    };
    let (_, completions) = layout.completions[0];
    mpq(&["create", "all.mpq", layout.documents])?;
    mpq(&["add", "all.mpq", completions])?;
    mpq(&["compact", "all.mpq"])?;
    mpq(&["verify", "all.mpq"])?;
    let manual = fs::read(root.join(layout.documents).join("command-line.md"))?;
    ensure!(
        mpq(&["cat", "all.mpq", "command-line.md"])? == manual,
        "the packed command reads other bytes than it wrote"
    );
    if let Some(folder) = layout.man_pages {
        let page = fs::read_to_string(root.join(folder).join("mpq.1"))?;
        ensure!(page.contains(".TH"), "the package has no man page");
    }
    Ok(())
}
