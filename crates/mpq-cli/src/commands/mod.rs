//! The command line as a whole, and one module per command with its arguments.

mod cat;
mod create;
mod diff;
mod edit;
mod extract;
mod grep;
mod info;
mod list;
mod rebuild;
mod recover;
mod sign;
mod sync;
mod verify;
mod which;

use crate::console::Console;
use crate::failure::{Context, Outcome};
use crate::out::Out;
use crate::values::overwrite;
use clap::CommandFactory;
use mpq::{Builder, Guard, Overwrite};
use std::path::{Path, PathBuf};

/// Read, write, edit, patch, sign and verify MPQ archives
#[derive(clap::Parser)]
#[command(
    name = "mpq",
    version,
    after_help = "Exits with 0 on success, 1 on a failure and 2 on wrong usage."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: one per core]
    #[arg(
        short = 'j',
        long,
        global = true,
        value_name = "THREADS",
        display_order = 100
    )]
    pub threads: Option<usize>,
    /// Print no progress, summaries or notes; warnings and errors remain
    #[arg(short, long, global = true, display_order = 101)]
    pub quiet: bool,
}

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
    /// Show which archives of a game or a chain have a name
    Which(which::Args),
    /// Search the contents of the files in archives
    Grep(grep::Args),
    /// Check all checksums and the signature, and with --game that the game can read it
    Verify(verify::Args),
    /// Make an archive from files and folders
    Create(create::Args),
    /// Add or replace files
    Add(edit::Add),
    /// Remove files
    Remove(edit::Remove),
    /// Rename a file or a folder, or move a file to another locale
    Rename(edit::Rename),
    /// Make an archive hold the files of a folder, changing only what differs
    Sync(sync::Args),
    /// Give back the space that edits have left unused, or make a protected map regular
    Compact(rebuild::compact::Args),
    /// Turn an archive into a folder that can be kept in git, and packed again
    Unpack(rebuild::project::Unpack),
    /// Build the archive from a folder that `unpack` made
    Pack(rebuild::project::Pack),
    /// Flatten an archive and its patches, or a game's folder, into one archive
    Merge(rebuild::merge::Args),
    /// Sign an archive with an RSA key: 512 bits for a weak signature, 2048 for a strong one
    Sign(sign::Args),
    /// List what changed between two archives or folders, or make the patch archive for it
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
        Command::Which(args) => args.run(console),
        Command::Grep(args) => args.run(console),
        Command::Verify(args) => args.run(console),
        Command::Create(args) => args.run(console),
        Command::Add(args) => args.run(console),
        Command::Remove(args) => args.run(console),
        Command::Rename(args) => args.run(console),
        Command::Sync(args) => args.run(console),
        Command::Compact(args) => args.run(console),
        Command::Unpack(args) => args.run(console),
        Command::Pack(args) => args.run(console),
        Command::Merge(args) => args.run(console),
        Command::Sign(args) => args.run(console),
        Command::Diff(args) => args.run(console),
        Command::Recover(args) => args.run(console),
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it gets a buffer.
            let (mut script, mut out) = (Vec::new(), Out::new());
            clap_complete::generate(shell, &mut Cli::command(), "mpq", &mut script);
            out.bytes(&script).and_then(|()| out.finish())
        }
        Command::Man { folder } => write_man_pages(&folder),
    }
}

fn write_man_pages(folder: &Path) -> Outcome {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    for command in top.get_subcommands().chain([&top]) {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render(&mut text).of(folder)?;
        (Guard::new().save_in(folder, &page.get_filename(), Overwrite::Yes, &text)).of(folder)?;
    }
    Ok(())
}

/// Writes a new archive, and tells what other readers may mind in it.
fn save(
    builder: Builder<'_>,
    guard: &Guard,
    path: &Path,
    force: bool,
    console: &Console,
) -> Outcome {
    let write = |file: &_| builder.finish(file, &console.threads("Packing"));
    let (own, of_file) = guard.save(path, overwrite(force), write).of(path)?;
    console.left_behind(path, &[own, of_file].concat());
    Ok(())
}

#[test]
fn the_definition_is_consistent() {
    Cli::command().debug_assert();
}
