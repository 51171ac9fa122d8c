//! The `mpq` command: arguments and output. All knowledge of the format is in the `mpq` crate.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod console;
mod encoding;
mod failure;
mod open;
mod select;
mod storage;

use clap::Parser;
use failure::Failure;
use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = args::Cli::parse();
    let console = console::Console::new(cli.quiet, cli.threads);
    match commands::run(cli.command, &console) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Reported) => ExitCode::FAILURE,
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
