//! Building for another system and running the result here: Windows under Wine, PowerPC under QEMU.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};

use super::Toolchain;
use crate::process::Run;
use crate::workspace::{Workspace, create_folder};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const WINDOWS_32: &str = "i686-pc-windows-gnu";
/// 32 bits and big-endian, as consoles are.
pub const POWERPC: &str = "powerpc-unknown-linux-gnu";

/// Its folder has a lock of its own, so these builds do not hold up those for this machine.
pub const PROFILE: &str = "emulated";

/// A toolchain, and the program that runs what it builds.
pub struct Emulator<'w> {
    pub toolchain: Toolchain<'w>,
    /// What the names of its C compiler and binutils start with.
    tools: &'static str,
    runner: &'static [&'static str],
    environment: Vec<(&'static str, OsString)>,
    /// An idle shell. Without one, Wine starts anew for each program, which takes seconds.
    keeper: Option<Child>,
}

impl<'w> Emulator<'w> {
    /// Wine, with a prefix of its own below `target/`, which the first call sets up.
    /// `triple` is [`WINDOWS`] or [`WINDOWS_32`].
    pub fn windows(workspace: &'w Workspace, triple: &'static str) -> Result<Self> {
        let (tools, packages) = match triple {
            WINDOWS => (
                "x86_64-w64-mingw32",
                "g++-mingw-w64-x86-64-win32 wine wine64-preloader",
            ),
            _ => (
                "i686-w64-mingw32",
                "g++-mingw-w64-i686-win32 wine wine32:i386 wine32-preloader:i386",
            ),
        };
        let prefix = workspace.target.join("wine");
        let mut wine = Self {
            toolchain: Toolchain::find(workspace, triple)?,
            tools,
            runner: &["wine"],
            environment: vec![
                ("WINEPREFIX", prefix.clone().into()),
                ("WINEDEBUG", "-all".into()),
                // No offers to download .NET or a browser, and no entries in the user's menus.
                (
                    "WINEDLLOVERRIDES",
                    "mscoree=;mshtml=;winemenubuilder.exe=".into(),
                ),
                ("LC_ALL", "C.UTF-8".into()),
            ],
            keeper: None,
        };
        wine.start(workspace, &prefix)
            .with_context(|| format!("cannot set up Wine; on Debian, install {packages}"))?;
        Ok(wine)
    }

    /// QEMU's user mode, with Debian's libraries for PowerPC.
    pub fn powerpc(workspace: &'w Workspace) -> Result<Self> {
        Ok(Self {
            toolchain: Toolchain::find(workspace, POWERPC)?,
            tools: "powerpc-linux-gnu",
            runner: &["qemu-ppc", "-L", "/usr/powerpc-linux-gnu"],
            environment: Vec::new(),
            keeper: None,
        })
    }

    /// `cargo SUBCOMMAND` for the target, set to build quickly and to run tests in the emulator.
    pub fn cargo(&self, subcommand: &str) -> Command {
        self.cargo_in(subcommand, PROFILE)
    }

    /// Like [`Self::cargo`], with another profile.
    pub fn cargo_in(&self, subcommand: &str, profile: &str) -> Command {
        let (mut cargo, triple) = (self.toolchain.cargo(subcommand), self.toolchain.triple());
        let linker = format!("target.{triple}.linker={:?}", self.tool_name("gcc"));
        let runner = format!("target.{triple}.runner={:?}", self.runner);
        cargo
            .args([
                "--profile",
                profile,
                "--config",
                &linker,
                "--config",
                &runner,
            ])
            .envs(self.environment.clone());
        cargo
    }

    /// Like [`Self::cargo`], for every package that is tested on the target or run there. Cargo
    /// chooses features by the packages that it is given, so only this builds each library once.
    pub fn cargo_for_all(&self, subcommand: &str) -> Command {
        let mut cargo = self.cargo(subcommand);
        cargo.args(["--quiet", "--locked", "--workspace"]);
        cargo.args(["--exclude=xtask", "--exclude=mpq-wasm"]);
        cargo.args((self.toolchain.triple() == POWERPC).then_some("--exclude=mpq-storm"));
        cargo
    }

    /// A build of the libraries and programs with the features that the tests give them.
    pub fn build_as_tested(&self) -> Command {
        let mut cargo = self.cargo_for_all("build");
        // The features of dev-dependencies count only while some test is built.
        cargo.args(["--lib", "--bins", "--test=scenarios"]);
        cargo
    }

    pub fn is_32_bit(&self) -> bool {
        self.toolchain.triple() != WINDOWS
    }

    /// The name of the target's `gcc`, `nm` or the like.
    pub fn tool_name(&self, name: &str) -> String {
        format!("{}-{name}", self.tools)
    }

    pub fn tool(&self, name: &str) -> Command {
        Command::new(self.tool_name(name))
    }

    /// Where [`Self::cargo`] puts programs and libraries.
    pub fn output(&self) -> PathBuf {
        self.output_in(PROFILE)
    }

    /// Where [`Self::cargo_in`] puts them.
    pub fn output_in(&self, profile: &str) -> PathBuf {
        let triple = self.toolchain.triple();
        self.toolchain.target_dir().join(triple).join(profile)
    }

    /// Runs a program of the target. Wine takes this machine's paths, in arguments too.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(self.runner[0]);
        command
            .args(&self.runner[1..])
            .arg(program)
            .envs(self.environment.clone());
        command
    }

    fn start(&mut self, workspace: &Workspace, prefix: &Path) -> Result<()> {
        create_folder(prefix)?;
        let shell = || {
            let mut shell = self.command("cmd");
            shell.stdout(Stdio::null()).stderr(Stdio::null());
            shell
        };
        // Alone at first: two programs that set up one prefix each start a server of their own.
        let boot = || shell().args(["/c", "exit"]).run();
        if boot().is_err() {
            // A prefix that was set up before 32-bit Wine was installed no longer starts.
            std::fs::remove_dir_all(prefix)?;
            create_folder(prefix)?;
            boot()?;
        }
        self.keeper = Some(shell().stdin(Stdio::piped()).spawn()?);
        let system = if self.is_32_bit() {
            "syswow64"
        } else {
            "system32"
        };
        let shim = prefix.join(format!("drive_c/windows/{system}/bcryptprimitives.dll"));
        if shim.exists() {
            return Ok(());
        }
        self.tool("gcc")
            .arg(workspace.root.join("xtask/src/toolchain/process_prng.c"))
            .args(["-shared", "-Wl,--kill-at", "-ladvapi32", "-o"])
            .arg(shim)
            .run()
    }
}

impl Drop for Emulator<'_> {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.keeper.as_mut().map(Child::wait);
    }
}
