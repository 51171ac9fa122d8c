//! The C library's forms for Windows: x64 and x86, ANSI and UNICODE, as DLLs and static libraries.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::vendored;
use crate::process::Run;
use crate::toolchain::emulator::{Emulator, PROFILE, WINDOWS, WINDOWS_32};
use crate::toolchain::{Toolchain, rust_tools};
use crate::workspace::{Workspace, copy, write};

/// How paths are passed.
pub const KINDS: [&str; 2] = ["ansi", "unicode"];

/// Wine for x64, and for x86.
pub fn both(workspace: &Workspace) -> Result<[Emulator<'_>; 2]> {
    Ok([
        Emulator::windows(workspace, WINDOWS)?,
        Emulator::windows(workspace, WINDOWS_32)?,
    ])
}

/// Where the package in `root` has the import library, and a DLL below it for each kind.
pub fn dlls(root: &Path, wine: &Emulator<'_>) -> PathBuf {
    root.join(if wine.is_32_bit() { "lib/x86" } else { "lib" })
}

/// The same processor, with Microsoft's compiler.
pub fn msvc(wine: &Emulator<'_>) -> String {
    wine.toolchain.triple().replace("gnu", "msvc")
}

/// Builds every form for one processor, and puts it into the package in `root`.
pub fn lay_out(workspace: &Workspace, wine: &Emulator<'_>, debug: bool, root: &Path) -> Result<()> {
    let profile = if debug { PROFILE } else { "release" };
    let (gnu, msvc) = (wine.toolchain.triple(), msvc(wine));
    let (built, for_msvc) = (wine.output_in(profile), Toolchain::find(workspace, &msvc)?);
    let only_storm = |mut cargo: Command| {
        cargo.args(["--quiet", "--locked", "--package", "mpq-storm"]);
        cargo
    };
    for kind in KINDS {
        let feature = (kind == "unicode").then_some("--features=mpq-storm/unicode");
        let pack = |triple: &str, from: &Path, name: &str| {
            copy(
                &from.join(name),
                &vendored::libraries(root, triple).join(kind).join(name),
            )
        };
        let mut cargo = if debug && gnu == WINDOWS {
            wine.build_as_tested()
        } else {
            only_storm(wine.cargo_in("build", profile))
        };
        cargo.args(feature).run()?;
        copy(
            &built.join("storm.dll"),
            &dlls(root, wine).join(kind).join("StormLib.dll"),
        )?;
        pack(gnu, &built, "libstorm.a")?;

        // A static library needs no linker, so this one can be built without Microsoft's tools.
        let mut cargo = only_storm(for_msvc.cargo("rustc"));
        cargo.args(["--crate-type=staticlib", "--profile", profile]);
        cargo.args(feature).run()?;
        pack(
            &msvc,
            &for_msvc.target_dir().join(&msvc).join(profile),
            "storm.lib",
        )?;
    }
    let exports = exports(wine, &built.join("libstorm.a"))?;
    import_library(wine, "StormLib", &exports, &dlls(root, wine)).map(drop)
}

/// The library's functions, as lines of a module definition. On x86 a caller's symbol holds the size
/// of the arguments, as in `_SFileCloseFile@4`, while the DLL exports the bare name.
fn exports(wine: &Emulator<'_>, library: &Path) -> Result<Vec<String>> {
    let mut nm = wine.tool("nm");
    nm.args([
        "--quiet",
        "--extern-only",
        "--defined-only",
        "--just-symbols",
    ]);
    // Unless it is told the format, it has a plugin read the bitcode, which complains.
    nm.arg(if wine.is_32_bit() {
        "--target=pe-i386"
    } else {
        "--target=pe-x86-64"
    });
    let symbols = nm.arg(library).text()?;
    let lines = symbols.lines().filter_map(|symbol| {
        let name = symbol.trim_start_matches('_').split('@').next()?;
        let families = ["SFile", "SListFile", "SComp", "SMem"];
        let is_ours = families.iter().any(|family| name.starts_with(family));
        is_ours.then(|| {
            if name == symbol {
                name.to_owned()
            } else {
                format!("{symbol} == {name}")
            }
        })
    });
    Ok(Vec::from_iter(BTreeSet::from_iter(lines)))
}

/// Writes the module definition of a DLL into `folder`, and returns the import library made from it.
/// LLD makes Microsoft's own format, which MSVC takes with `/SAFESEH` too.
pub fn import_library(
    wine: &Emulator<'_>,
    dll: &str,
    exports: &[String],
    folder: &Path,
) -> Result<PathBuf> {
    let [definition, library] = ["def", "lib"].map(|end| folder.join(format!("{dll}.{end}")));
    write(
        &definition,
        format!("LIBRARY {dll}.dll\nEXPORTS\n{}\n", exports.join("\n")),
    )?;
    let machine = if wine.is_32_bit() { "x86" } else { "x64" };
    Command::new(rust_tools()?.join("rust-lld"))
        .args(["-flavor", "link", "/lib", &format!("/machine:{machine}")])
        .arg(format!("/def:{}", definition.display()))
        .arg(format!("/out:{}", library.display()))
        .run()?;
    Ok(library)
}
