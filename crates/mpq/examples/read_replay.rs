//! Prints the parts of a StarCraft II or Heroes of the Storm replay.
//!
//!     cargo run --example read_replay -- game.SC2Replay

use mpq::{Opener, Selection};
use std::io::Write;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: read_replay REPLAY")?;
    let replay = Opener::new().open(path)?;
    let mut out = std::io::stdout();

    // The game's version and the replay's length come before the archive proper.
    let header = replay
        .base()
        .user_data()?
        .ok_or("no user data, so this is no replay")?;
    writeln!(out, "header: {} bytes", header.len())?;

    let all = replay.select(&Selection::new())?;
    for file in &all.files {
        let contents = replay.read_file(file)?;
        writeln!(out, "{}: {} bytes", replay.name_of(file), contents.len())?;
    }
    match all.findings.into_iter().next() {
        Some(incomplete) => Err(incomplete.into()),
        None => Ok(()),
    }
}
