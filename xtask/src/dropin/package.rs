//! The C library as users get it.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{vendored, windows};
use crate::process::Run;
use crate::toolchain::emulator::Emulator;
use crate::toolchain::rustc_fact;
use crate::workspace::{Workspace, copy, create_folder};

/// Builds the library, and puts it into `root` with all that a program needs to link it.
pub fn lay_out(
    workspace: &Workspace,
    wines: Option<&[Emulator<'_>; 2]>,
    debug: bool,
    root: &Path,
) -> Result<()> {
    let home = workspace.root.join("crates/mpq-storm");
    let put = |folder: &str, name: &str, to: &str| {
        copy(&home.join(folder).join(name), &root.join(to).join(name))
    };
    put("include", "StormLib.h", "include")?;
    put("include", "StormPort.h", "include")?;
    put("package", "example.c", "share/storm")?;
    put("package", "StormLibConfig.cmake", "lib/cmake/StormLib")?;
    put(
        "package",
        "StormLibConfigVersion.cmake",
        "lib/cmake/StormLib",
    )?;
    vendored::lay_out(workspace, root)?;
    if let Some(wines) = wines {
        return (wines.iter()).try_for_each(|wine| windows::lay_out(workspace, wine, debug, root));
    }
    put("package", "storm.pc", "lib/pkgconfig")?;
    let (built, lib) = (build(workspace, debug)?, root.join("lib"));
    copy(&built.join("libstorm.a"), &lib.join("libstorm.a"))?;
    copy(&built.join("libstorm.so"), &lib.join("libstorm.so.9"))?;
    let packed = vendored::libraries(root, &rustc_fact("host")?);
    create_folder(&packed)?;
    std::fs::hard_link(lib.join("libstorm.a"), packed.join("libstorm.a"))?;
    let mut link = std::process::Command::new("ln");
    link.args(["-sf", "libstorm.so.9"])
        .arg(lib.join("libstorm.so"))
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
