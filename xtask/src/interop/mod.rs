//! What we write against other people's readers, and what they write against ours.

mod codecs;
mod command;
mod edits;
mod matrix;
mod projects;
mod regular;
mod team;
mod tools;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::storm::flags::{Open, Verified};
use crate::storm::{Archive, Storm};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Args {
    /// Also edit and repack each archive of this folder with an expected.tsv, for StormLib to read
    #[arg(long)]
    corpus: Vec<PathBuf>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let (storm, scratch) = (Storm::load()?, workspace.scratch("interop")?);
    matrix::stormlib_reads_ours(&storm, &scratch)?;
    matrix::we_read_stormlibs(&storm, &scratch)?;
    codecs::equal_output(&storm)?;
    edits::interrupted_commits(&storm, &scratch)?;
    edits::nameless_files(&storm, &scratch)?;
    edits::patches(&storm, &scratch)?;
    command::edits(workspace, &storm, &scratch)?;
    let vectors = workspace.root.join("tests/vectors/archives");
    for folder in args.corpus.iter().chain([&vectors]) {
        projects::folder(workspace, &storm, folder)?;
        edits::folder(&storm, &scratch, folder)?;
    }
    for folder in &args.corpus {
        team::folder(workspace, &storm, folder)?;
    }
    regular::folders(&storm, &scratch, &args.corpus)?;
    tools::mpyq(&scratch)?;
    tools::openssl(&storm, &scratch, &workspace.root.join("tests/keys"))
}

/// Writes an archive and has StormLib open it.
fn open_in_stormlib<'s>(storm: &'s Storm, path: &Path, bytes: &[u8]) -> Result<Archive<'s>> {
    crate::workspace::write(path, bytes)?;
    storm.open(path, Open::READ_ONLY)
}

/// Fails unless StormLib reads this content and finds its sums right. Returns which it found.
fn expect(archive: &Archive<'_>, name: &str, content: &[u8]) -> Result<Verified> {
    let check = || {
        ensure!(
            archive.read(name.as_bytes(), 0)? == content,
            "StormLib reads other bytes"
        );
        let verified = archive.verify_file(name.as_bytes(), 0)?;
        ensure!(verified.is_ok(), "StormLib's verdict is {verified:?}");
        Ok(verified)
    };
    check().with_context(|| name.to_owned())
}
