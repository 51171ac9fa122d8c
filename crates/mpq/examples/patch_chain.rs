//! Prints a file as the game sees it under its patches.
//!
//!     cargo run --example patch_chain -- readme.txt base.mpq patch-1.mpq patch-2.mpq

use mpq::Opener;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, base, patches @ ..] = &arguments[..] else {
        return Err("usage: patch_chain NAME BASE [PATCH...]".into());
    };

    let chain = patches
        .iter()
        .fold(Opener::new(), Opener::patch)
        .open(base)?;
    let file = chain.resolve(name, None)?;
    std::io::copy(&mut chain.open_file(&file)?, &mut std::io::stdout())?;
    Ok(())
}
