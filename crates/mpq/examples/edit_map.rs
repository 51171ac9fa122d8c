//! Replaces one file of a map, protected or not, in storage that its game reads.
//!
//!     cargo run --example edit_map -- map.w3x war3map.j new-script.j

use mpq::{LockedArchive, OpenOptions, Threads};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [map, name, content] = &arguments[..] else {
        return Err("usage: edit_map MAP NAME FILE".into());
    };

    let locked = LockedArchive::open(map, OpenOptions::new())?;
    let mut editor = locked.edit()?;
    editor.replace(name, std::fs::File::open(content)?)?;
    for warning in locked.commit(editor, &Threads::new())? {
        eprintln!("warning: {warning}");
    }
    Ok(())
}
