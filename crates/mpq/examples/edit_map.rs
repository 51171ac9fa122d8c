//! Replaces one file of a map, protected or not, in storage that its game reads.
//!
//!     cargo run --example edit_map -- map.w3x war3map.j new-script.j

use mpq::{Changes, Names, Opener, Threads};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [map, name, content] = &arguments[..] else {
        return Err("usage: edit_map MAP NAME FILE".into());
    };

    let content = std::fs::File::open(content)?;
    let warnings = Opener::new().lock(map)?.transact(|locked| {
        let mut changes = Changes::new(locked.edit()?, Names::new());
        changes.replace(name, None, content, |options| options)?;
        let (editor, notices) = changes.finish();
        for notice in notices {
            eprintln!("warning: {notice}");
        }
        locked.commit(editor, &Threads::new())
    })??;
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
    Ok(())
}
