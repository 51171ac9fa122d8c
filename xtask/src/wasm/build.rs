//! From the sources to the package's tarball and the page.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::tools::{Task, copy, npm};
use crate::process::Run;
use crate::toolchain::Toolchain;
use crate::workspace;

const TRIPLE: &str = "wasm32-unknown-unknown";
pub const PAGE: &str = "mpq.html";

/// What rustc uses for this target by default.
const FEATURES: [&str; 5] = [
    "bulk-memory",
    "multivalue",
    "nontrapping-float-to-int",
    "reference-types",
    "sign-ext",
];

/// These remove repetition, which gzip does better, or renumber locals so that less is repeated.
const SKIPPED_PASSES: [&str; 5] = [
    "code-folding",
    "local-cse",
    "merge-similar-functions",
    "merge-locals",
    "ssa-nomerge",
];

/// This has the compiler write each short copy as one instruction, which the glue tool then turns
/// into a call. `glue/src/copies.rs` says why.
const SHORT_COPIES: &str = "-Cllvm-args=-max-store-memcpy=1";

/// One of the package's entry points.
pub struct EntryPoint {
    pub name: &'static str,
    /// For what a browser loads: the module and the script, gzipped.
    pub size_limit: u64,
    /// What its module and glue are called among the scripts.
    glue: &'static str,
    folder: &'static str,
    features: &'static str,
}

pub const ENTRY_POINTS: [EntryPoint; 2] = [
    EntryPoint {
        name: "mpq-wasm",
        size_limit: 300 << 10,
        glue: "core",
        folder: "package",
        features: "full",
    },
    EntryPoint {
        name: "mpq-wasm/read",
        size_limit: 150 << 10,
        glue: "core_read",
        folder: "package/read",
        features: "",
    },
];

impl Task<'_> {
    /// Fills the package and writes the page. Returns the gzipped size of each entry point.
    pub fn build(&self, debug: bool) -> Result<Vec<u64>> {
        let toolchain = Toolchain::find(self.workspace, TRIPLE)?;
        let output = toolchain.target_dir().join(TRIPLE);
        npm(&self.home, "ci").arg("--ignore-scripts").run()?;
        let (profile, folder) = if debug {
            ("dev", "debug")
        } else {
            ("wasm", "wasm")
        };
        let build = |features: &str, glue: &str| {
            toolchain
                .cargo("rustc")
                .args(["--locked", "--package", "mpq-wasm", "--profile", profile])
                .args(["--no-default-features", "--features", features])
                .args(["--", SHORT_COPIES])
                .run()?;
            self.glue(&output.join(folder).join("mpq_wasm.wasm"), glue)
        };
        for entry in &ENTRY_POINTS {
            build(entry.features, entry.glue)?;
            self.shrink(entry, debug)?;
        }
        build("page", "core_page")?;
        toolchain
            .cargo("build")
            .args(["--locked", "--release", "--manifest-path"])
            .arg(self.home.join("pictures/Cargo.toml"))
            .run()?;
        self.glue(&output.join("release/mpq_pictures.wasm"), "core_pictures")?;
        let sizes = self
            .node("tools/bundle.js")
            .arg(self.out.join(PAGE))
            .text()?;
        Ok(sizes.lines().map(str::parse).collect::<Result<_, _>>()?)
    }

    /// Puts a module among the scripts, with its glue.
    fn glue(&self, module: &Path, name: &str) -> Result<()> {
        self.workspace
            .cargo("run")
            .env("CARGO_TARGET_DIR", self.workspace.target.join("wasm-glue"))
            .args(["--quiet", "--locked", "--manifest-path"])
            .arg(self.home.join("glue/Cargo.toml"))
            .arg("--")
            .args([module, &self.home.join("js"), Path::new(name)])
            .run()
    }

    fn shrink(&self, entry: &EntryPoint, debug: bool) -> Result<()> {
        let from = self.home.join(format!("js/{}_bg.wasm", entry.glue));
        let to = self.home.join(entry.folder).join("core_bg.wasm");
        if debug {
            return workspace::write(&to, workspace::read(&from)?);
        }
        self.wasm_opt(&from, &to)
            .args(SKIPPED_PASSES.map(|pass| format!("--skip-pass={pass}")))
            // Inlining more than the tiniest functions makes the gzipped module larger.
            .arg("--one-caller-inline-max-function-size=0")
            .arg("--flexible-inline-max-function-size=0")
            // The first KiB is the far end of the stack, so small sums can become offsets.
            .arg("--low-memory-unused")
            .args(["-Oz", "-Oz"])
            .run()?;
        self.node("tools/order.js").arg(&to).run()?;
        self.wasm_opt(&to, &to)
            .arg("--reorder-functions-by-name")
            .run()
    }

    fn wasm_opt(&self, from: &Path, to: &Path) -> Command {
        let mut command = self.node("node_modules/binaryen/bin/wasm-opt");
        command
            .args(FEATURES.map(|feature| format!("--enable-{feature}")))
            .arg("--strip-target-features")
            .args([from, Path::new("-o"), to]);
        command
    }

    /// Writes the package's types, and packs it.
    pub fn pack(&self) -> Result<PathBuf> {
        self.tsc(&self.home.join("tsconfig.types.json"))?;
        let package = self.home.join("package");
        for licence in ["LICENSE-MIT", "LICENSE-APACHE"] {
            copy(&self.workspace.root.join(licence), &package)?;
        }
        let mut pack = npm(&package, "pack");
        let name = pack.arg("--pack-destination").arg(&self.out).text()?;
        let tarball = self.tarball()?;
        ensure!(
            tarball.ends_with(&name),
            "{name} does not have the crate's version"
        );
        Ok(tarball)
    }

    pub fn tarball(&self) -> Result<PathBuf> {
        let mut packages = self.workspace.packages.iter();
        let core = packages.find(|package| *package.name == "mpq-wasm");
        let version = &core.context("mpq-wasm is not in the workspace")?.version;
        Ok(self.out.join(format!("mpq-wasm-{version}.tgz")))
    }
}
