//! Projects that take the C library from an unpacked package, in each way that it offers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::{vendored, windows};
use crate::process::Run;
use crate::toolchain::emulator::Emulator;
use crate::workspace::{Workspace, copy, copy_folder, create_folder, write};

/// The package in `root` must hold an archive called `all.mpq`.
pub fn try_out(
    workspace: &Workspace,
    root: &Path,
    wines: Option<&[Emulator<'_>; 2]>,
    debug: bool,
) -> Result<()> {
    let work = tempfile::tempdir()?;
    let server = work.path().join("a server");
    copy_folder(
        &workspace.root.join("crates/mpq-storm/proof/server"),
        &server,
    )?;
    copy_folder(&root.join(vendored::FOLDER), &server.join("dep/StormLib"))?;
    let consumer = |wine| Consumer {
        root,
        work: work.path(),
        wine,
    };
    for wine in wines.into_iter().flatten() {
        let consumer = consumer(Some(wine));
        let program = consumer.find_package()?;
        let dll = windows::dlls(root, wine).join("ansi/StormLib.dll");
        copy(&dll, &program.with_file_name("StormLib.dll"))?;
        consumer.run(&program)?;
        for options in [&[][..], &["-DSTORM_UNICODE=ON"], &["-DWIDE_PATHS=ON"]] {
            consumer.vendored(&server, options, false)?;
        }
    }
    if wines.is_none() {
        let consumer = consumer(None);
        consumer.pkg_config()?;
        consumer.run(&consumer.find_package()?)?;
        consumer.vendored(&server, &[], false)?;
        std::fs::remove_dir_all(server.join("dep/StormLib/lib"))?;
        let options = debug.then_some("-DSTORM_CARGO_PROFILE=dev");
        consumer.vendored(&server, options.as_slice(), true)?;
    }
    Ok(())
}

struct Consumer<'a> {
    root: &'a Path,
    work: &'a Path,
    wine: Option<&'a Emulator<'a>>,
}

impl Consumer<'_> {
    /// Each of the programs names the listfile once it has read the archive.
    fn run(&self, program: &Path) -> Result<()> {
        let mut command =
            (self.wine).map_or_else(|| Command::new(program), |it| it.command(program));
        let printed = command.arg(self.root.join("all.mpq")).text()?;
        ensure!(
            printed.contains("(listfile)"),
            "{} prints {printed:?}",
            program.display()
        );
        Ok(())
    }

    fn pkg_config(&self) -> Result<()> {
        let script = format!(
            "cc {example:?} $(pkg-config --cflags --libs storm) -Wl,-rpath,{lib:?} -o shared
             ldd shared | grep -qF {lib:?}
             cc {example:?} $(pkg-config --cflags storm) {lib:?}/libstorm.a -lm -o static",
            example = self.root.join("share/storm/example.c"),
            lib = self.root.join("lib"),
        );
        let mut shell = Command::new("sh");
        shell.env("PKG_CONFIG_PATH", self.root.join("lib/pkgconfig"));
        shell.current_dir(self.work).args(["-ec", &script]).run()?;
        self.run(&self.work.join("shared"))?;
        self.run(&self.work.join("static"))
    }

    /// Returns the example, built.
    fn find_package(&self) -> Result<PathBuf> {
        let (project, example) = (
            self.work.join("example"),
            self.root.join("share/storm/example.c"),
        );
        let text = format!(
            "cmake_minimum_required(VERSION 3.16)\nproject(example C)\nfind_package(StormLib 9.22 REQUIRED)\n\
             add_executable(example {example:?})\ntarget_link_libraries(example StormLib::storm)\n"
        );
        create_folder(&project)?;
        write(&project.join("CMakeLists.txt"), text)?;
        let prefix = format!("-DCMAKE_PREFIX_PATH={}", self.root.display());
        self.cmake(&project, &[&prefix], "example")
    }

    fn vendored(&self, server: &Path, options: &[&str], needs_cargo: bool) -> Result<()> {
        self.run(&self.cmake(server, options, "extractor")?)?;
        let has_built = server.join("built/dep/StormLib/cargo").exists();
        ensure!(
            has_built == needs_cargo,
            "Cargo is to run exactly when no library is packed"
        );
        Ok(())
    }

    /// Builds a project afresh, and returns its program.
    fn cmake(&self, project: &Path, options: &[&str], program: &str) -> Result<PathBuf> {
        let built = project.join("built");
        if built.exists() {
            std::fs::remove_dir_all(&built)?;
        }
        let mut cmake = Command::new("cmake");
        cmake
            .arg("--no-warn-unused-cli")
            .arg("-S")
            .arg(project)
            .arg("-B")
            .arg(&built);
        if let Some(wine) = self.wine {
            cmake.arg("-DCMAKE_SYSTEM_NAME=Windows");
            cmake.arg(format!("-DCMAKE_C_COMPILER={}", wine.tool_name("gcc")));
            cmake.arg(format!("-DCMAKE_CXX_COMPILER={}", wine.tool_name("g++")));
            // Otherwise the program needs MinGW's own DLLs beside it.
            cmake.arg("-DCMAKE_EXE_LINKER_FLAGS=-static-libgcc -static-libstdc++");
        }
        cmake.args(options).bytes()?;
        Command::new("cmake").arg("--build").arg(&built).bytes()?;
        Ok(built
            .join(program)
            .with_extension(self.wine.map_or("", |_| "exe")))
    }
}
