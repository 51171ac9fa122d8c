//! The `mpq` command: arguments and output. All knowledge of the format is in the `mpq` crate.

#![deny(unsafe_code)]

mod commands;
mod console;
mod failure;
mod json;
mod memory;
mod open;
mod out;
mod select;
mod storage;
mod values;
mod wildcards;
mod words;

use clap::{CommandFactory, Parser};
use commands::Cli;
use failure::Failure;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    if cfg!(windows) {
        words = wildcards::expand(Cli::command, words).unwrap_or_else(|error| error.exit());
    }
    let cli = Cli::parse_from(words);
    let console = console::Console::new(cli.quiet, cli.threads);
    match commands::run(cli.command, &console) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Reported) => ExitCode::FAILURE,
        Err(Failure::Trouble) => ExitCode::from(2),
        Err(Failure::Failed(message)) => {
            console.error(message);
            ExitCode::FAILURE
        }
        Err(Failure::Usage(message)) => {
            console.error(message);
            ExitCode::from(2)
        }
    }
}
