//! The command line as a whole, and the values that several commands parse.

use crate::commands::Command;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mpq::Game;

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

pub(crate) fn game() -> impl TypedValueParser<Value = Game> {
    PossibleValuesParser::new(Game::ALL.iter().map(|game| game.name()))
        .try_map(|name| Game::from_name(&name).ok_or("unknown game"))
}

/// A number of bytes, such as `4096`, `64K` or `2GiB`.
pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let shift = match unit
        .trim()
        .to_ascii_uppercase()
        .trim_end_matches("IB")
        .trim_end_matches('B')
    {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => None,
    };
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(shift)
        .and_then(|(number, shift)| number.checked_mul(1 << shift));
    bytes.ok_or("expected a number of bytes, such as 4096, 64K or 2G")
}

#[test]
fn sizes() {
    assert_eq!(
        ["512", "4k", "2GiB", "1 MB"].map(bytes),
        [512, 4096, 2 << 30, 1 << 20].map(Ok)
    );
    assert!(
        ["", "K", "1.5M", "-1", "99999999999T"]
            .map(bytes)
            .iter()
            .all(Result::is_err)
    );
}

#[test]
fn the_definition_is_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
