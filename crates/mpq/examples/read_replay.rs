//! Prints the parts of a StarCraft II or Heroes of the Storm replay.
//!
//!     cargo run --example read_replay -- game.SC2Replay

use mpq::{Archive, Name};
use std::io::Write;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: read_replay REPLAY")?;
    let archive = Archive::open(path)?;
    let mut out = std::io::stdout();

    // The game's version and the replay's length come before the archive proper.
    let header = archive
        .user_data()?
        .ok_or("no user data, so this is no replay")?;
    writeln!(out, "header: {} bytes", header.len())?;

    for file in archive.list()?.iter() {
        if let Some(name) = file.name().filter(|name| !mpq::is_special(name)) {
            let contents = archive.read(file.entry())?;
            writeln!(out, "{}: {} bytes", Name::new(name), contents.len())?;
        }
    }
    Ok(())
}
