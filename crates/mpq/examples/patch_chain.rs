//! Prints a file as the game sees it under its patches.
//!
//!     cargo run --example patch_chain -- readme.txt base.mpq patch-1.mpq patch-2.mpq

use mpq::{Archive, Chain, OpenOptions};
use std::io::Write;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, base, patches @ ..] = &arguments[..] else {
        return Err("usage: patch_chain NAME BASE [PATCH...]".into());
    };

    let mut chain = Chain::open(base, OpenOptions::new())?;
    for patch in patches {
        chain.push(Archive::open(patch)?, None)?;
    }
    std::io::stdout().write_all(&chain.read(name)?)?;
    Ok(())
}
