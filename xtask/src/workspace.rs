//! Where things are, and what Cargo knows about them.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_metadata::{Metadata, MetadataCommand, Package};

use crate::process::Run;

pub struct Workspace {
    /// The folder of the top `Cargo.toml`.
    pub root: PathBuf,
    /// Cargo's output folder, wherever `CARGO_TARGET_DIR` or the configuration puts it.
    pub target: PathBuf,
    /// The members.
    pub packages: Vec<Package>,
}

impl Workspace {
    pub fn load() -> Result<Self> {
        // `cargo run` sets the variable anew, which matters once a checkout has been moved.
        let xtask = std::env::var_os("CARGO_MANIFEST_DIR");
        let metadata = metadata(Path::new(
            &xtask.unwrap_or(env!("CARGO_MANIFEST_DIR").into()),
        ))?;
        Ok(Self {
            root: metadata.workspace_root.into(),
            target: metadata.target_directory.into(),
            packages: metadata.packages,
        })
    }

    /// The Cargo that started us, set to run `subcommand` in the workspace.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo
            .current_dir(&self.root)
            .env("CARGO_TARGET_DIR", &self.target)
            .arg(subcommand);
        cargo
    }

    /// The `mpq` command, built for testing. `XTASK_MPQ` names one that is built already: Cargo
    /// would else compile every library again for the command's own set of features.
    pub fn command(&self) -> Result<PathBuf> {
        if let Some(built) = std::env::var_os("XTASK_MPQ") {
            return Ok(std::path::absolute(built)?);
        }
        let mut build = self.cargo("build");
        build.args(["--quiet", "--package", "mpq-cli"]).run()?;
        Ok(self.target.join(format!("debug/mpq{EXE_SUFFIX}")))
    }

    /// An empty folder for a task's temporary files. It stays afterwards, for inspection.
    pub fn scratch(&self, name: &str) -> Result<PathBuf> {
        let folder = self.target.join("xtask").join(name);
        if folder.exists() {
            fs::remove_dir_all(&folder)
                .with_context(|| format!("cannot clear {}", folder.display()))?;
        }
        create_folder(&folder)?;
        Ok(folder)
    }
}

/// Describes the workspace around `folder`, without resolving its dependencies.
pub fn metadata(folder: &Path) -> Result<Metadata> {
    let manifest = folder.join("Cargo.toml");
    let result = MetadataCommand::new()
        .manifest_path(&manifest)
        .no_deps()
        .exec();
    result.with_context(|| format!("cannot load {}", manifest.display()))
}

/// The compiler that Cargo uses.
pub fn rustc() -> Command {
    Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

/// Creates the folder that `to` is in, if need be.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    create_folder(to.parent().unwrap_or(to))?;
    let copied = fs::copy(from, to).map(drop);
    copied.with_context(|| format!("cannot copy {}", from.display()))
}

pub fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    for path in list(from)? {
        let step = if path.is_dir() { copy_folder } else { copy };
        step(&path, &to.join(path.file_name().unwrap_or_default()))?;
    }
    Ok(())
}

/// The entries of `folder`, sorted.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
