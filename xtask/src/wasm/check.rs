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

    pub fn test_page(&self, browser: &str, program: &Path, corpus: Option<&Path>) -> Result<()> {
        self.tests(&self.home.join("test/page"), corpus)?
            .env("MPQ_PAGE", self.out.join(PAGE))
            .env("MPQ_BROWSER", browser)
            .env("MPQ_BROWSER_PROGRAM", program)
            .run()
    }

    /// Node, set to run the tests in a folder.
    fn tests(&self, folder: &Path, corpus: Option<&Path>) -> Result<Command> {
        // Each run starts afresh, since tests list the folders that they fill.
        let scratch = self.out.join("scratch");
        if scratch.exists() {
            std::fs::remove_dir_all(&scratch)?;
        }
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

    pub fn bench_page(&self, browsers: &[(&str, PathBuf)]) -> Result<()> {
        let mut build = self.workspace.cargo("build");
        (build.args(["--locked", "--release", "--package", "mpq-cli"])).run()?;
        for (name, program) in browsers {
            self.node("bench/page.js")
                .arg(self.out.join(PAGE))
                .arg(self.workspace.target.join("release/mpq"))
                .args([Path::new(name), program])
                .run()?;
        }
        Ok(())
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
