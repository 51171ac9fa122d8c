//! Packs a folder as an archive that Wrath of the Lich King reads.
//!
//!     cargo run --example pack_mod -- folder patch-X.mpq

use mpq::{Collector, Game, Names, Overwrite, Profile, Threads};
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, output] = &paths[..] else {
        return Err("usage: pack_mod FOLDER ARCHIVE".into());
    };

    let files = Collector::new().collect([folder], output)?;
    let mut builder = Profile::of(Game::WowWotlk).builder();
    for notice in files.add_to(&mut builder, Names::new(), |options| options)? {
        eprintln!("warning: {notice}");
    }
    mpq::save_with_warnings(output, Overwrite::No, |file| {
        builder.finish(file, &Threads::new())
    })?;
    println!("packed {} files", files.files().len());
    Ok(())
}
