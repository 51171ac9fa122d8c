//! Cargo for other targets.
//!
//! Rustup's prebuilt standard library is the first choice. Where it cannot be had, Debian's
//! compiler builds one from source. `XTASK_BUILD_STD=1` goes straight to the second way.

pub mod emulator;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::workspace::{Workspace, rustc};

const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_PACKAGES: &str = "rustc-web cargo-web rust-web-src rust-web-llvm";

/// Without a network, rustup can wait for minutes.
const RUSTUP_LIMIT: Duration = Duration::from_secs(60);

/// A way to build for one target.
pub struct Toolchain<'w> {
    workspace: &'w Workspace,
    triple: &'w str,
    /// The `PATH` for Debian's tools, if they are in use.
    debian_path: Option<OsString>,
}

impl<'w> Toolchain<'w> {
    /// Finds a toolchain for `triple`. It says so when it asks rustup for the target.
    pub fn find(workspace: &'w Workspace, triple: &'w str) -> Result<Self> {
        let forced = std::env::var_os("XTASK_BUILD_STD").is_some_and(|value| value == "1");
        let prebuilt =
            !forced && (has_target(triple)? || add_target(triple) && has_target(triple)?);
        let debian_path = (!prebuilt).then(|| debian_path(triple)).transpose()?;
        Ok(Self {
            workspace,
            triple,
            debian_path,
        })
    }

    /// The target.
    pub fn triple(&self) -> &'w str {
        self.triple
    }

    /// `cargo SUBCOMMAND --target TRIPLE`, in the workspace.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = match &self.debian_path {
            None => self.workspace.cargo(subcommand),
            Some(path) => {
                let mut cargo = Command::new(DEBIAN_CARGO);
                cargo
                    .current_dir(&self.workspace.root)
                    .env("RUSTC_BOOTSTRAP", "1")
                    .env("RUSTC", DEBIAN_RUSTC)
                    .env("PATH", path)
                    .arg(subcommand)
                    .arg(format!("-Zbuild-std={}", standard_crates(self.triple)));
                cargo
            }
        };
        cargo
            .env("CARGO_TARGET_DIR", self.target_dir())
            .args(["--target", self.triple]);
        cargo
    }

    /// The compiler's name and version, such as `rustc 1.95.0`.
    pub fn compiler(&self) -> Result<String> {
        let mut compiler = match self.debian_path {
            None => rustc(),
            Some(_) => Command::new(DEBIAN_RUSTC),
        };
        let version = compiler.arg("--version").text()?;
        Ok(version.split(" (").next().unwrap_or_default().to_owned())
    }

    /// Cargo's output folder; what [`Self::cargo`] builds is in `TRIPLE/PROFILE` below it.
    pub fn target_dir(&self) -> PathBuf {
        match self.debian_path {
            None => self.workspace.target.clone(),
            // Two compilers in one folder would keep rebuilding each other's build scripts.
            Some(_) => self.workspace.target.join("build-std"),
        }
    }
}

/// One line of `rustc -vV`, such as `host` or `LLVM version`.
pub fn rustc_fact(name: &str) -> Result<String> {
    let facts = rustc().arg("-vV").text()?;
    let value = facts
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    Ok(value
        .with_context(|| format!("`rustc -vV` gives no {name}"))?
        .to_owned())
}

/// The folder of the tools that come with the compiler, such as `rust-lld`.
pub fn rust_tools() -> Result<PathBuf> {
    let libraries = rustc().args(["--print", "target-libdir"]).text()?;
    Ok(Path::new(&libraries).with_file_name("bin"))
}

fn has_target(triple: &str) -> Result<bool> {
    let libraries = rustc()
        .args(["--print", "target-libdir", "--target", triple])
        .text()?;
    Ok(std::fs::read_dir(libraries).is_ok_and(|mut files| files.next().is_some()))
}

fn add_target(triple: &str) -> bool {
    static FAILED: AtomicBool = AtomicBool::new(false);
    if FAILED.load(Ordering::Relaxed) {
        return false;
    }
    eprintln!("running `rustup target add {triple}`");
    let result = Command::new("rustup")
        .args(["target", "add", triple])
        .run_within(RUSTUP_LIMIT);
    if let Err(error) = &result {
        eprintln!("{error:#}; trying Debian's compiler instead");
        FAILED.store(true, Ordering::Relaxed);
    }
    result.is_ok()
}

/// Checks that Debian's tools are complete, and returns a `PATH` that has a linker for them.
fn debian_path(triple: &str) -> Result<OsString> {
    let sysroot = Command::new(DEBIAN_RUSTC)
        .args(["--print", "sysroot"])
        .text();
    let has_source = sysroot.is_ok_and(|root| {
        Path::new(&root)
            .join("lib/rustlib/src/rust/library")
            .exists()
    });
    ensure!(
        has_source && Path::new(DEBIAN_CARGO).exists(),
        "no standard library for {triple}: run `rustup target add {triple}`, or on Debian \
         `apt-get install --no-install-recommends {DEBIAN_PACKAGES}`"
    );
    let path = std::env::var_os("PATH").unwrap_or_default();
    Ok(std::env::join_paths(
        std::env::split_paths(&path).chain([rust_tools()?]),
    )?)
}

fn standard_crates(triple: &str) -> &'static str {
    if triple.contains("-none") {
        "core,alloc"
    } else if triple.starts_with("wasm") {
        "std,panic_abort"
    } else {
        "std"
    }
}
