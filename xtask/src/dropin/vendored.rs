//! The folder that takes the place of a project's own copy of StormLib.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::layers;
use crate::process::Run;
use crate::workspace::{Workspace, copy, copy_folder, read, write};

/// Where a package has it.
pub const FOLDER: &str = "share/storm/StormLib";

/// Where the package in `root` keeps the static libraries for a target.
pub fn libraries(root: &Path, triple: &str) -> PathBuf {
    root.join(FOLDER).join("lib").join(triple)
}

/// Puts in all but the libraries.
pub fn lay_out(workspace: &Workspace, root: &Path) -> Result<()> {
    let (home, folder) = (workspace.root.join("crates/mpq-storm"), root.join(FOLDER));
    copy(
        &home.join("package/CMakeLists.txt"),
        &folder.join("CMakeLists.txt"),
    )?;
    for name in ["RustTarget.cmake", "storm.c"] {
        copy(
            &home.join("package").join(name),
            &folder.join("cmake").join(name),
        )?;
    }
    for name in ["LICENSE-APACHE", "LICENSE-MIT"] {
        copy(&workspace.root.join(name), &folder.join(name))?;
    }
    // Projects name this path, since StormLib keeps its headers beside its sources.
    copy_folder(&home.join("include"), &folder.join("src"))?;
    sources(workspace, &folder.join("rust"))
}

/// Makes a workspace of the crates that the library is built from, without their tests.
fn sources(workspace: &Workspace, to: &Path) -> Result<()> {
    let manifest =
        |path: &str| Ok::<_, anyhow::Error>(String::from_utf8(read(&workspace.root.join(path))?)?);
    let libraries = layers::libraries(workspace).map(|package| package.name.as_str());
    for name in libraries.chain(["mpq-storm"]) {
        let (from, to) = [&workspace.root, to]
            .map(|root| root.join("crates").join(name))
            .into();
        copy_folder(&from.join("src"), &to.join("src"))?;
        for file in ["README.md", "build.rs"] {
            if from.join(file).exists() {
                copy(&from.join(file), &to.join(file))?;
            }
        }
        let text = manifest(&format!("crates/{name}/Cargo.toml"))?;
        let unwanted = ["[dev-dependencies", "[[example", "[[test"];
        write(&to.join("Cargo.toml"), without_tables(&text, &unwanted))?;
    }
    let unwanted = [
        "[workspace]",
        "[profile.dev",
        "[profile.wasm",
        "[profile.emulated",
    ];
    let shared = without_tables(&manifest("Cargo.toml")?, &unwanted);
    let members = "[workspace]\nresolver = \"3\"\nmembers = [\"crates/*\"]\n\n";
    write(&to.join("Cargo.toml"), members.to_owned() + &shared)?;
    // This drops what is no longer needed from the lock file, and keeps the versions of the rest.
    copy(&workspace.root.join("Cargo.lock"), &to.join("Cargo.lock"))?;
    let mut cargo = workspace.cargo("update");
    cargo.current_dir(to).args(["--quiet", "--workspace"]).run()
}

/// A manifest without its comments, and without the tables whose headers start like `unwanted`.
fn without_tables(manifest: &str, unwanted: &[&str]) -> String {
    let mut is_wanted = true;
    let lines = manifest.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            is_wanted = !unwanted.iter().any(|start| line.starts_with(start));
        }
        is_wanted && !line.starts_with('#')
    });
    lines.collect()
}
