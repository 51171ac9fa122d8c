//! `cargo xtask wasm`: builds the npm package and the viewer, and tests them as users get them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::toolchain::Toolchain;
use crate::workspace::{self, Workspace};

const TRIPLE: &str = "wasm32-unknown-unknown";

/// For what a browser loads: the module and the script, gzipped.
const SIZE_LIMIT: u64 = 300 << 10;

/// What rustc uses for this target by default.
const FEATURES: [&str; 5] = [
    "bulk-memory",
    "multivalue",
    "nontrapping-float-to-int",
    "reference-types",
    "sign-ext",
];

const PASSES: [&str; 6] = [
    // The first KiB is the far end of the stack, so small sums can become offsets.
    "--low-memory-unused",
    "--flatten",
    "--rereloop",
    "-Oz",
    "-Oz",
    "--strip-target-features",
];

/// These save bytes by removing repetition, which gzip does better.
const SKIPPED_PASSES: [&str; 4] = [
    "code-folding",
    "inlining-optimizing",
    "local-cse",
    "merge-similar-functions",
];

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };
const BROWSERS: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];

#[derive(clap::Args)]
pub struct Args {
    /// Also read this folder of archives with an expected.tsv in Node
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// Serve the viewer on loopback instead of packing and testing
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "8080")]
    #[arg(conflicts_with_all = ["corpus", "no_test"])]
    serve: Option<u16>,
    /// Stop once the package is packed
    #[arg(long, conflicts_with = "corpus")]
    no_test: bool,
    /// The browser to test in [default: $CHROMIUM, else chromium on the PATH]
    #[arg(long, value_name = "PROGRAM")]
    chromium: Option<PathBuf>,
}

struct Task<'w> {
    workspace: &'w Workspace,
    /// The crate's folder.
    home: PathBuf,
    /// Where the results go.
    out: PathBuf,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let scratch = args.serve.map_or("wasm", |_| "wasm-serve");
    let task = Task {
        workspace,
        home: workspace.root.join("crates/mpq-wasm"),
        out: workspace.scratch(scratch)?,
    };
    if let Some(port) = args.serve {
        task.build()?;
        let site = task.site(&task.home.join("package"))?;
        return task.node("serve.js").arg(site).arg(port.to_string()).run();
    }
    let chromium = (!args.no_test).then(|| find_chromium(args)).transpose()?;
    let corpus = args.corpus.as_deref().map(|folder| {
        let table = folder.join("expected.tsv");
        ensure!(table.is_file(), "cannot find {}", table.display());
        Ok(std::path::absolute(folder)?)
    });
    let corpus = corpus.transpose()?;

    task.build()?;
    task.check()?;
    let tarball = task.pack()?;
    let installed = task.install(&tarball)?;
    let site = task.site(&installed.join("node_modules/mpq-wasm"))?;
    let size = task.gzipped_size(&site.join("package"))?;
    if let Some(chromium) = chromium {
        task.test_in_node(&installed, corpus.as_deref())?;
        task.tests(&task.home, &["test/browser.test.js"])?
            .env("MPQ_SITE", &site)
            .env("MPQ_CHROMIUM", chromium)
            .run()?;
    }
    println!("size:    {size} of {SIZE_LIMIT} bytes gzipped");
    println!("package: {}", tarball.display());
    println!("viewer:  {}", site.display());
    Ok(())
}

impl Task<'_> {
    /// Compiles the core, and puts it among the scripts with its glue.
    fn compile(&self) -> Result<()> {
        let toolchain = Toolchain::find(self.workspace, TRIPLE)?;
        toolchain
            .cargo("build")
            .args(["--locked", "--package", "mpq-wasm", "--profile", "wasm"])
            .run()?;
        self.workspace
            .cargo("run")
            .env("CARGO_TARGET_DIR", self.workspace.target.join("wasm-glue"))
            .args(["--locked", "--manifest-path"])
            .arg(self.home.join("glue/Cargo.toml"))
            .arg("--")
            .arg(
                toolchain
                    .target_dir()
                    .join(TRIPLE)
                    .join("wasm/mpq_wasm.wasm"),
            )
            .arg(self.home.join("js"))
            .run()
    }

    /// Fills the package with the shrunk module and the bundled scripts.
    fn build(&self) -> Result<()> {
        self.compile()?;
        npm(&self.home, "ci").arg("--ignore-scripts").run()?;
        self.node("node_modules/binaryen/bin/wasm-opt")
            .args(FEATURES.map(|feature| format!("--enable-{feature}")))
            .args(SKIPPED_PASSES.map(|pass| format!("--skip-pass={pass}")))
            .args(PASSES)
            .args(["js/core_bg.wasm", "-o", "package/core_bg.wasm"])
            .run()?;
        self.node("node_modules/esbuild/bin/esbuild")
            .args([
                "js/index.js",
                "--outfile=package/index.js",
                "--bundle",
                "--format=esm",
            ])
            .args([
                "--target=es2022",
                "--minify",
                "--keep-names",
                "--log-level=warning",
            ])
            .run()
    }

    /// Writes the package's types, then type-checks and lints all the JavaScript.
    fn check(&self) -> Result<()> {
        self.tsc(&self.home.join("tsconfig.types.json"))?;
        self.tsc(&self.home.join("tsconfig.json"))?;
        self.node("node_modules/eslint/bin/eslint.js")
            .args(["--max-warnings", "0"])
            .run()
    }

    fn pack(&self) -> Result<PathBuf> {
        let package = self.home.join("package");
        for licence in ["LICENSE-MIT", "LICENSE-APACHE"] {
            copy(&self.workspace.root.join(licence), &package)?;
        }
        let mut pack = npm(&package, "pack");
        let name = pack.arg("--pack-destination").arg(&self.out).text()?;
        let mut packages = self.workspace.packages.iter();
        let core = packages.find(|package| *package.name == "mpq-wasm");
        let version = &core.context("mpq-wasm is not in the workspace")?.version;
        ensure!(
            name == format!("mpq-wasm-{version}.tgz"),
            "{name} does not have the crate's version, {version}"
        );
        Ok(self.out.join(name))
    }

    /// Installs the tarball into an empty project, and returns that.
    fn install(&self, tarball: &Path) -> Result<PathBuf> {
        let project = self.out.join("project");
        workspace::create_folder(&project)?;
        workspace::write(&project.join("package.json"), r#"{"type": "module"}"#)?;
        npm(&project, "install")
            .arg("--offline")
            .arg(tarball)
            .run()?;
        Ok(project)
    }

    /// Lays out the page beside a copy of the package.
    fn site(&self, package: &Path) -> Result<PathBuf> {
        let site = self.out.join("viewer");
        copy_files(
            &self.home.join("viewer"),
            &site,
            &["html", "css", "js", "svg"],
        )?;
        copy_files(package, &site.join("package"), &["js", "wasm"])?;
        Ok(site)
    }

    fn gzipped_size(&self, package: &Path) -> Result<u64> {
        let size: u64 = self.node("size.js").arg(package).text()?.parse()?;
        ensure!(
            size <= SIZE_LIMIT,
            "the module and its script take {size} bytes gzipped, and the limit is {SIZE_LIMIT}"
        );
        Ok(size)
    }

    fn test_in_node(&self, project: &Path, corpus: Option<&Path>) -> Result<()> {
        copy_files(&self.home.join("test"), project, &["js"])?;
        copy_files(&self.home.join("test/consumer"), project, &["ts", "json"])?;
        self.tsc(&project.join("tsconfig.json"))?;
        let mut tests = self.tests(project, &["api.test.js", "vectors.test.js"])?;
        match corpus {
            Some(folder) => tests.env("MPQ_CORPUS", folder),
            None => tests.env_remove("MPQ_CORPUS"),
        };
        tests.run()
    }

    fn tests(&self, folder: &Path, files: &[&str]) -> Result<Command> {
        let scratch = self.out.join("scratch");
        workspace::create_folder(&scratch)?;
        let mut node = self.node("--test");
        node.current_dir(folder)
            .args(["--test-reporter=spec", "--test-timeout=600000"])
            .args(files)
            .env("MPQ_TESTS", self.workspace.root.join("tests"))
            .env("MPQ_SCRATCH", scratch);
        Ok(node)
    }

    fn tsc(&self, project: &Path) -> Result<()> {
        let mut tsc = self.node("node_modules/typescript/bin/tsc");
        tsc.arg("--project").arg(project).run()
    }

    fn node(&self, first: &str) -> Command {
        let mut node = Command::new("node");
        node.current_dir(&self.home).arg(first);
        node
    }
}

fn npm(folder: &Path, subcommand: &str) -> Command {
    let mut npm = Command::new(NPM);
    npm.current_dir(folder).arg(subcommand).args([
        "--no-audit",
        "--no-fund",
        "--no-update-notifier",
        "--loglevel=warn",
    ]);
    npm
}

/// Playwright needs the browser's full path.
fn find_chromium(args: &Args) -> Result<PathBuf> {
    let given = (args.chromium.clone()).or_else(|| std::env::var_os("CHROMIUM").map(PathBuf::from));
    let names = given.map_or_else(|| BROWSERS.map(PathBuf::from).to_vec(), |one| vec![one]);
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = names
        .iter()
        .flat_map(|name| {
            let on_path = std::env::split_paths(&path).map(move |folder| folder.join(name));
            on_path.chain([name.clone()])
        })
        .find(|program| program.is_file())
        .with_context(|| {
            let name = names[0].display();
            format!("cannot find {name}; install Chromium, or give its path with --chromium")
        })?;
    Ok(std::path::absolute(found)?)
}

fn copy(file: &Path, folder: &Path) -> Result<()> {
    let name = file.file_name().context("a file needs a name")?;
    workspace::write(&folder.join(name), workspace::read(file)?)
}

fn copy_files(from: &Path, to: &Path, extensions: &[&str]) -> Result<()> {
    workspace::create_folder(to)?;
    for file in workspace::list(from)? {
        let extension = file.extension().and_then(OsStr::to_str);
        if extension.is_some_and(|extension| extensions.contains(&extension)) {
            copy(&file, to)?;
        }
    }
    Ok(())
}
