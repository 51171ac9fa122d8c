//! `cargo xtask vectors`: writes `tests/vectors/` anew, from inputs of our own.
//!
//! StormLib, `xz` and OpenSSL write, and StormLib reads everything back. None of this workspace's
//! crates takes part, so the vectors are an independent check of them.

mod archives;
mod codecs;
mod golden;
pub mod inputs;
mod repack;
mod sample;
mod signed;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::storm::Storm;
use crate::workspace::{Workspace, create_folder, list, read, write};

#[derive(clap::Args)]
pub struct Args {
    /// Change nothing, and fail if the committed vectors differ
    #[arg(long)]
    check: bool,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let storm = Storm::load()?;
    let keys = workspace.root.join("tests/keys");
    type Generator<'a> = &'a dyn Fn(&Path) -> Result<()>;
    let generators: [(&str, Generator<'_>); 3] = [
        ("archives", &|folder| archives::generate(&storm, folder)),
        ("codecs", &|folder| codecs::generate(&storm, folder)),
        ("signed", &|folder| signed::generate(&storm, &keys, folder)),
    ];
    for (name, generate) in generators {
        // A failure halfway leaves the committed files alone.
        let scratch = workspace.scratch(&format!("vectors-{name}"))?;
        generate(&scratch)?;
        let folder = workspace.root.join("tests/vectors").join(name);
        if !args.check {
            create_folder(&folder)?;
        }
        let (new, old) = (contents(&scratch)?, contents(&folder)?);
        let stale = old.keys().filter(|file| !new.contains_key(*file));
        let changed: Vec<_> = new
            .keys()
            .filter(|file| old.get(*file) != new.get(*file))
            .chain(stale)
            .collect();
        ensure!(
            !args.check || changed.is_empty(),
            "these differ in {}: {changed:?}",
            folder.display()
        );
        for file in &changed {
            match new.get(*file) {
                Some(bytes) => write(&folder.join(file), bytes)?,
                None => std::fs::remove_file(folder.join(file))?,
            }
        }
        let size: usize = new.values().map(Vec::len).sum();
        println!(
            "vectors: {name}: {} files, {} KiB, {} changed",
            new.len(),
            size / 1024,
            changed.len()
        );
    }
    Ok(())
}

fn contents(folder: &Path) -> Result<BTreeMap<OsString, Vec<u8>>> {
    let entry = |path: &Path| Ok((path.strip_prefix(folder)?.into(), read(path)?));
    list(folder)?.iter().map(|path| entry(path)).collect()
}
