//! Node, npm and the other programs that the task runs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::Run;
use crate::workspace::{self, Workspace};

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

/// A browser to test the page in.
pub struct Browser {
    /// The tests know it by this, and so does the flag that gives its path.
    pub name: &'static str,
    programs: &'static [&'static str],
}

pub const CHROMIUM: Browser = Browser {
    name: "chromium",
    programs: &["chromium", "chromium-browser", "google-chrome"],
};

pub const FIREFOX: Browser = Browser {
    name: "firefox",
    programs: &["firefox-esr", "firefox"],
};

pub struct Task<'w> {
    pub workspace: &'w Workspace,
    /// The crate's folder.
    pub home: PathBuf,
    /// Where the results go.
    pub out: PathBuf,
}

impl Task<'_> {
    pub fn node(&self, first: &str) -> Command {
        let mut node = Command::new("node");
        node.current_dir(&self.home).arg(first);
        node
    }

    pub fn tsc(&self, project: &Path) -> Result<()> {
        let mut tsc = self.node("node_modules/typescript/bin/tsc");
        tsc.arg("--project").arg(project).run()
    }
}

pub fn npm(folder: &Path, subcommand: &str) -> Command {
    let mut npm = Command::new(NPM);
    npm.current_dir(folder).arg(subcommand).args([
        "--no-audit",
        "--no-fund",
        "--no-update-notifier",
        "--loglevel=warn",
    ]);
    npm
}

impl Browser {
    /// Playwright needs the browser's full path.
    pub fn find(&self, given: Option<PathBuf>) -> Result<PathBuf> {
        let variable = std::env::var_os(self.name.to_uppercase());
        let usual = || self.programs.iter().map(PathBuf::from).collect();
        let names = (given.or(variable.map(PathBuf::from))).map_or_else(usual, |one| vec![one]);
        let path = std::env::var_os("PATH").unwrap_or_default();
        let found = names
            .iter()
            .flat_map(|name| {
                let on_path = std::env::split_paths(&path).map(move |folder| folder.join(name));
                on_path.chain([name.clone()])
            })
            .find(|program| program.is_file())
            .with_context(|| {
                let (name, flag) = (names[0].display(), self.name);
                format!("cannot find {name}; install it, or give its path with --{flag}")
            })?;
        Ok(std::path::absolute(found)?)
    }
}

pub fn copy(file: &Path, folder: &Path) -> Result<()> {
    let name = file.file_name().context("a file needs a name")?;
    workspace::write(&folder.join(name), workspace::read(file)?)
}
