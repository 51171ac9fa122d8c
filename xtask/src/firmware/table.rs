//! The table of flash and RAM per feature in the docs.

use std::fmt::Write;

use anyhow::{Context, Result};

use super::{
    BZIP2, Bench, Config, EVERYTHING, LOW_MEMORY, LZMA, MINIMAL, SAVE, SMALL, STREAM, TWO_SOURCES,
};
use crate::workspace::{read, write};

const PAGE: &str = "docs/firmware.md";
const START: &str = "<!-- cargo xtask firmware --table -->\n";
const END: &str = "<!-- end of the table -->";

const ROWS: [Config; 17] = [
    MINIMAL,
    STREAM,
    TWO_SOURCES,
    LOW_MEMORY,
    SAVE,
    Config::tour(&[]),
    Config::tour(&["pkware"]),
    Config::tour(&["huffman"]),
    Config::tour(&["adpcm"]),
    Config::tour(&["sparse"]),
    Config::tour(&["zlib"]),
    Config::tour(&["sign"]),
    SMALL,
    BZIP2,
    LZMA,
    Config::tour(&["pkware", "write", "more-ram"]),
    EVERYTHING,
];

pub fn rewrite(bench: &Bench<'_>) -> Result<()> {
    let path = bench.workspace.root.join(PAGE);
    let mut table = String::from(
        "| Program | Features | Flash | Over bare `tour` | Peak heap | Peak stack |\n|---|---|--:|--:|--:|--:|\n",
    );
    let mut bare = None;
    for config in &ROWS {
        let (_, usage) = bench.measure(config)?;
        let features: Vec<_> = config
            .features
            .iter()
            .map(|name| format!("`{name}`"))
            .collect();
        writeln!(
            table,
            "| `{}` | {} | {} | {} | {} | {} |",
            config.program.name(),
            if features.is_empty() {
                "none".into()
            } else {
                features.join(", ")
            },
            kib(usage.flash),
            bare.map_or(String::new(), |bare| format!(
                "+{}",
                kib(usage.flash - bare)
            )),
            kib(usage.heap),
            kib(usage.stack),
        )?;
        if features.is_empty() {
            bare = Some(usage.flash);
        }
    }
    writeln!(table, "\nAll in KiB, with {}.", bench.toolchain.compiler()?)?;

    let page = String::from_utf8(read(&path)?)?;
    let (before, after) = page
        .split_once(START)
        .and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)))
        .with_context(|| format!("{PAGE} lacks the markers around its table"))?;
    write(&path, [before, START, &table, END, after].concat())?;
    println!("firmware: rewrote the table in {PAGE}");
    Ok(())
}

fn kib(bytes: u32) -> String {
    format!("{:.1}", f64::from(bytes) / 1024.0)
}
