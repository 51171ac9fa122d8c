//! The package and the page, tried as users get them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::build::PAGE;
use super::tools::{Task, copy, npm};
use crate::process::Run;
use crate::workspace;

impl Task<'_> {
    /// Type-checks and lints all the JavaScript.
    pub fn lint(&self) -> Result<()> {
        self.tsc(&self.home.join("tsconfig.json"))?;
        self.node("node_modules/eslint/bin/eslint.js")
            .args(["--max-warnings", "0"])
            .run()
    }

    /// Installs the tarball into an empty project, and returns that.
    pub fn install(&self) -> Result<PathBuf> {
        let project = self.out.join("project");
        workspace::create_folder(&project)?;
        workspace::write(&project.join("package.json"), r#"{"type": "module"}"#)?;
        npm(&project, "install")
            .arg("--offline")
            .arg(self.tarball()?)
            .run()?;
        Ok(project)
    }

    pub fn test_package(&self, project: &Path, corpus: Option<&Path>) -> Result<()> {
        let (tests, consumer) = (self.home.join("test"), self.home.join("test/consumer"));
        for file in [workspace::list(&tests)?, workspace::list(&consumer)?].concat() {
            if file.is_file() {
                copy(&file, project)?;
            }
        }
        self.tsc(&project.join("tsconfig.json"))?;
        self.tests(project, corpus)?.run()
    }

    pub fn test_page(&self, chromium: &Path, corpus: Option<&Path>) -> Result<()> {
        self.tests(&self.home.join("test/page"), corpus)?
            .env("MPQ_PAGE", self.out.join(PAGE))
            .env("MPQ_CHROMIUM", chromium)
            .run()
    }

    /// Node, set to run the tests in a folder.
    fn tests(&self, folder: &Path, corpus: Option<&Path>) -> Result<Command> {
        let scratch = self.out.join("scratch");
        workspace::create_folder(&scratch)?;
        let mut files = workspace::list(folder)?;
        files.retain(|file| {
            let name = file.file_name().and_then(OsStr::to_str);
            name.is_some_and(|name| name.ends_with(".test.js"))
        });
        let mut node = self.node("--test");
        node.current_dir(folder)
            .args(["--test-reporter=spec", "--test-timeout=900000"])
            .args(files)
            .env("MPQ_TESTS", self.workspace.root.join("tests"))
            .env("MPQ_XTASK", std::env::current_exe()?)
            .env("MPQ_SCRATCH", scratch);
        match corpus {
            Some(folder) => node.env("MPQ_CORPUS", folder),
            None => node.env_remove("MPQ_CORPUS"),
        };
        Ok(node)
    }

    /// The peer is installed beside the package, since nothing else needs it.
    pub fn bench(&self, project: &Path, corpus: Option<&Path>) -> Result<()> {
        npm(project, "install")
            .args(["--ignore-scripts", "@wowserhq/stormjs@0.4.1"])
            .run()?;
        copy(&self.home.join("bench/bench.js"), project)?;
        self.node("bench.js")
            .current_dir(project)
            .args(corpus)
            .run()
    }
}
