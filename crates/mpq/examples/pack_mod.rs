//! Packs a folder as an archive that Wrath of the Lich King reads.
//!
//!     cargo run --example pack_mod -- folder patch-X.mpq

use mpq::{Game, HostFile, Overwrite, Profile, Threads};
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, output] = &paths[..] else {
        return Err("usage: pack_mod FOLDER ARCHIVE".into());
    };

    let files = HostFile::collect(folder, Some(output))?;
    let mut builder = Profile::of(Game::WowWotlk).builder();
    for file in &files {
        builder.add(file.name(), file)?;
    }
    mpq::save(output, Overwrite::No, |file| {
        builder.write_to(file, &Threads::new())
    })?;
    println!("packed {} files", files.len());
    Ok(())
}
