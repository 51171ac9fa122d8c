//! The C library as users get it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::toolchain::emulator::{Emulator, PROFILE, WINDOWS_CC};
use crate::workspace::{Workspace, create_folder, read, write};

pub fn copy(from: &Path, to: &Path) -> Result<()> {
    create_folder(to.parent().unwrap_or(to))?;
    let copied = fs::copy(from, to).map(drop);
    copied.with_context(|| format!("cannot copy {}", from.display()))
}

/// Builds the library, and puts it into `root` with all that a program needs to link it.
pub fn lay_out(
    workspace: &Workspace,
    wine: Option<&Emulator<'_>>,
    debug: bool,
    root: &Path,
) -> Result<()> {
    let home = workspace.root.join("crates/mpq-storm");
    let put = |from: &str, to: &str| copy(&home.join(from), &root.join(to));
    put("include/StormLib.h", "include/StormLib.h")?;
    put("package/example.c", "share/storm/example.c")?;
    for name in ["StormLibConfig.cmake", "StormLibConfigVersion.cmake"] {
        put(
            &format!("package/{name}"),
            &format!("lib/cmake/StormLib/{name}"),
        )?;
    }
    let Some(wine) = wine else {
        put("package/storm.pc", "lib/pkgconfig/storm.pc")?;
        let built = build(workspace, debug)?;
        copy(&built.join("libstorm.a"), &root.join("lib/libstorm.a"))?;
        copy(&built.join("libstorm.so"), &root.join("lib/libstorm.so.9"))?;
        let mut link = Command::new("ln");
        return link
            .args(["-sf", "libstorm.so.9"])
            .arg(root.join("lib/libstorm.so"))
            .run();
    };
    let profile = if debug { PROFILE } else { "release" };
    for (kind, features) in [("ansi", ""), ("unicode", "unicode")] {
        let mut cargo = wine.cargo_in("build", profile);
        cargo
            .args([
                "--quiet",
                "--locked",
                "--package",
                "mpq-storm",
                "--features",
                features,
            ])
            .run()?;
        let dll = root.join(format!("lib/{kind}/StormLib.dll"));
        copy(&wine.output_in(profile).join("storm.dll"), &dll)?;
    }
    let list = root.join("lib/StormLib.def");
    write(
        &list,
        format!(
            "LIBRARY StormLib.dll\nEXPORTS\n{}\n",
            functions(&home)?.join("\n")
        ),
    )?;
    let mut tool = Command::new(WINDOWS_CC.replace("gcc", "dlltool"));
    tool.arg("-d")
        .arg(list)
        .arg("-l")
        .arg(root.join("lib/StormLib.lib"))
        .run()
}

/// Returns the folder with `libstorm.so` and `libstorm.a`.
pub fn build(workspace: &Workspace, debug: bool) -> Result<PathBuf> {
    // As for the command, a build of this package alone would compile every library again.
    if let Some(built) = std::env::var_os("XTASK_MPQ").filter(|_| debug) {
        return Ok(std::path::absolute(built)?.with_file_name(""));
    }
    let mut cargo = workspace.cargo("build");
    cargo.args(["--quiet", "--locked", "--package", "mpq-storm"]);
    cargo.args((!debug).then_some("--release")).run()?;
    Ok(workspace
        .target
        .join(if debug { "debug" } else { "release" }))
}

/// The functions that our header declares for every system.
pub fn functions(home: &Path) -> Result<Vec<String>> {
    let header = String::from_utf8(read(&home.join("include/StormLib.h"))?)?;
    let names = header
        .lines()
        .filter_map(|line| line.split_once(" WINAPI S")?.1.split_once('('));
    Ok(names.map(|(rest, _)| format!("S{rest}")).collect())
}

/// Builds the example in each way that the package offers, and runs it on `archive`.
pub fn try_out(root: &Path, wine: Option<&Emulator<'_>>, archive: &Path) -> Result<()> {
    let (work, example) = (tempfile::tempdir()?, root.join("share/storm/example.c"));
    let program = work.path().join("example.exe");
    let lists = |mut command: Command| {
        let listing = command.arg(archive).text()?;
        ensure!(
            listing.contains("(listfile)"),
            "the C example lists {listing:?}"
        );
        Ok(())
    };
    if let Some(wine) = wine {
        let mut gcc = Command::new(WINDOWS_CC);
        gcc.arg(&example)
            .arg("-I")
            .arg(root.join("include"))
            .arg(root.join("lib/StormLib.lib"));
        gcc.arg("-o").arg(&program).run()?;
        copy(
            &root.join("lib/ansi/StormLib.dll"),
            &work.path().join("StormLib.dll"),
        )?;
        return lists(wine.command(&program));
    }
    let script = format!(
        "cc {example:?} $(pkg-config --cflags --libs storm) -Wl,-rpath,{lib:?} -o example.exe
         ldd example.exe | grep -qF {lib:?}
         cc {example:?} $(pkg-config --cflags storm) {lib:?}/libstorm.a -lm -o static
         cmake -S . -B built -DCMAKE_PREFIX_PATH={root:?} >/dev/null
         cmake --build built >/dev/null",
        lib = root.join("lib"),
    );
    let project = format!(
        "cmake_minimum_required(VERSION 3.16)\nproject(example C)\nfind_package(StormLib 9.22 REQUIRED)\n\
         add_executable(example {example:?})\ntarget_link_libraries(example StormLib::storm)\n"
    );
    write(&work.path().join("CMakeLists.txt"), project)?;
    let mut shell = Command::new("sh");
    shell
        .current_dir(&work)
        .env("PKG_CONFIG_PATH", root.join("lib/pkgconfig"));
    shell.args(["-ec", &script]).run()?;
    let programs = ["example.exe", "static", "built/example"];
    programs
        .iter()
        .try_for_each(|name| lists(Command::new(work.path().join(name))))
}
