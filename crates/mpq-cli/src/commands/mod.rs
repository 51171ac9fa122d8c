//! One module per command, with its arguments.

mod cat;
mod create;
mod diff;
mod edit;
mod extract;
mod info;
mod list;
mod recover;
mod signature;
mod verify;

use crate::args::Cli;
use crate::console::{Console, Out};
use crate::failure::{Context, Outcome};
use clap::CommandFactory;
use mpq::Overwrite;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List the files in an archive
    List(list::Args),
    /// Show an archive's format, game, signature and irregularities
    Info(info::Args),
    /// Write one file to standard output
    Cat(cat::Args),
    /// Extract files to a folder
    Extract(extract::Args),
    /// Check all checksums and the signature, and with --game that the game can read it
    Verify(verify::Args),
    /// Make an archive from files and folders
    Create(create::Args),
    /// Add or replace files
    Add(edit::Add),
    /// Remove files
    Remove(edit::Remove),
    /// Rename a file, or move it to another locale
    Rename(edit::Rename),
    /// Give back the space that edits have left unused
    Compact(edit::Compact),
    /// Sign an archive with an RSA key: 512 bits for a weak signature, 2048 for a strong one
    Sign(signature::Args),
    /// Make the patch archive that turns one archive into another
    Diff(diff::Args),
    /// Find the names of nameless entries, and print a listfile
    Recover(recover::Args),
    /// Print the completion script for a shell
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
    /// Write the man pages to a folder
    Man {
        /// Where the pages go, such as /usr/local/share/man/man1
        folder: PathBuf,
    },
}

pub(crate) fn run(command: Command, console: &Console) -> Outcome {
    match command {
        Command::List(args) => args.run(console),
        Command::Info(args) => args.run(console),
        Command::Cat(args) => args.run(console),
        Command::Extract(args) => args.run(console),
        Command::Verify(args) => args.run(console),
        Command::Create(args) => args.run(console),
        Command::Add(args) => args.run(console),
        Command::Remove(args) => args.run(console),
        Command::Rename(args) => args.run(console),
        Command::Compact(args) => args.run(console),
        Command::Sign(args) => args.run(console),
        Command::Diff(args) => args.run(console),
        Command::Recover(args) => args.run(console),
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it gets a buffer.
            let (mut script, mut out) = (Vec::new(), Out::new());
            clap_complete::generate(shell, &mut Cli::command(), "mpq", &mut script);
            out.bytes(&script).and_then(|()| out.finish())
        }
        Command::Man { folder } => std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
            .of(&folder),
    }
}

fn overwrite(force: bool) -> Overwrite {
    if force { Overwrite::Yes } else { Overwrite::No }
}
