//! Holding what the firmware prints against what it should.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::flash::{self, Flash};
use super::{Config, Program};
use crate::storm::{Storm, flags::Open};
use crate::workspace::write;

/// Lines whose values are measured, not foreseen.
const MEASURED: [&str; 6] = [
    "table heap",
    "peak heap",
    "peak stack",
    "written",
    "power cuts",
    "last save",
];

/// Fails unless `text` has exactly the lines that `config` must print, naming each that differs.
pub fn answers(text: &str, config: &Config, flash: &Flash) -> Result<usize> {
    let expected = expected(config, flash);
    let got: Vec<_> = text
        .lines()
        .filter(|line| !MEASURED.iter().any(|label| line.starts_with(label)))
        .collect();
    let wrong: Vec<_> = (0..expected.len().max(got.len()))
        .map(|line| {
            (
                expected.get(line).map(String::as_str),
                got.get(line).copied(),
            )
        })
        .filter(|(expected, got)| expected != got)
        .map(|(expected, got)| {
            format!(
                "expected `{}`, got `{}`",
                expected.unwrap_or(""),
                got.unwrap_or("")
            )
        })
        .collect();
    if !wrong.is_empty() {
        bail!("wrong answers:\n  {}", wrong.join("\n  "));
    }
    Ok(expected.len())
}

/// The value of the line with this label.
pub fn value<'t>(text: &'t str, label: &str) -> Result<&'t str> {
    text.lines()
        .find_map(|line| line.strip_prefix(label)?.strip_prefix(": "))
        .with_context(|| format!("the firmware did not print `{label}`"))
}

/// Has StormLib read the archive that the firmware printed; each file must be `content`.
pub fn written(
    storm: &Storm,
    text: &str,
    config: &Config,
    content: &[u8],
    folder: &Path,
) -> Result<()> {
    let archive = storm.open(&printed_archive(text, folder)?, Open::READ_ONLY)?;
    let codecs = ["pkware", "zlib", "bzip2", "lzma"]
        .into_iter()
        .filter(|codec| config.has(codec));
    for name in codecs.chain(["plain"]) {
        ensure!(
            archive.read(name.as_bytes(), 0)? == content,
            "StormLib reads other bytes from `{name}` than the firmware wrote"
        );
    }
    Ok(())
}

/// Puts the archive that the firmware printed into a file.
fn printed_archive(text: &str, folder: &Path) -> Result<PathBuf> {
    let bytes = value(text, "written")?
        .as_bytes()
        .chunks(2)
        .map(|pair| Ok(u8::from_str_radix(str::from_utf8(pair)?, 16)?))
        .collect::<Result<Vec<_>>>()?;
    let path = folder.join("written.mpq");
    write(&path, bytes)?;
    Ok(path)
}

/// Has StormLib read the last save. One was made before the cuts, one after each, and one at the end.
pub fn saved(storm: &Storm, text: &str, cuts: u32, folder: &Path) -> Result<()> {
    // Erasing a slot alone takes 16 steps.
    ensure!(cuts > 32, "the power was cut only {cuts} times");
    let number: u32 = value(text, "last save")?.parse()?;
    ensure!(number == cuts + 1, "the last save is number {number}");
    let hero = (0..8200).map(|at| (at * at / 4096 + number * (at % 3)) as u8);
    let level = (0..70_000).map(|at| (at / 40 % 251) as u8);
    let archive = storm.open(&printed_archive(text, folder)?, Open::READ_ONLY)?;
    ensure!(
        hero.eq(archive.read(b"hero.bin", 0)?) && level.eq(archive.read(b"level.bin", 0)?),
        "StormLib reads other bytes than the firmware saved"
    );
    Ok(())
}

fn expected(config: &Config, flash: &Flash) -> Vec<String> {
    let streamed = |name: &str| {
        let content = &flash.files[name];
        let sought = (0..12)
            .rev()
            .flat_map(|step| &content[step * 8190..][..256]);
        [
            format!("{name}: {}", fnv(content)),
            format!("  seeking: {}", fnv(sought)),
        ]
    };
    let [whole, sought] = streamed("pkware.bin");
    match config.program {
        Program::Minimal => return vec![whole, sought],
        Program::Stream => return vec![whole; 1 + usize::from(config.has("two-sources"))],
        Program::Save => return vec![format!("RAM: {}", 64 << 10)],
        Program::Tour => {}
    }
    let (found, missing): (Vec<_>, Vec<_>) = (0..21_000)
        .step_by(7)
        .partition(|number| *number < flash::TILES);
    let tiles: String = found.into_iter().map(flash::tile).collect();
    let mut lines = vec![
        format!("names found: {}", fnv(tiles.as_bytes())),
        format!("names missing: {}", missing.len()),
    ];
    lines.extend(streamed("plain.bin"));
    lines.extend(streamed("encrypted.bin"));
    for codecs in [
        "pkware",
        "huffman",
        "adpcm",
        "huffman+adpcm",
        "sparse",
        "zlib",
        "bzip2",
        "lzma",
    ] {
        if codecs.split('+').all(|codec| config.has(codec)) {
            lines.extend(streamed(&format!("{codecs}.bin")));
        }
    }
    if config.has("sign") {
        lines.extend(["strong signature: 1".into(), "weak signature: 1".into()]);
    }
    if config.has("more-ram") {
        lines.push(format!("RAM: {}", 4 << 20));
    } else {
        lines.extend([format!("RAM: {}", 64 << 10), "out of memory: 1".into()]);
        lines.extend(streamed("encrypted.bin"));
    }
    // Each file but the plain one is first refused for want of heap, and then read.
    let files = lines.iter().filter_map(|line| line.split_once(".bin: "));
    let files: BTreeSet<_> = files.map(|(name, _)| name).collect();
    let starved = format!("starved: {}", files.len() - 1);
    lines.push(starved);
    lines
}

/// FNV-1a, as in the firmware.
fn fnv<'b>(bytes: impl IntoIterator<Item = &'b u8>) -> u32 {
    bytes.into_iter().fold(0x811C_9DC5, |hash, &byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}

#[test]
fn fnv_gives_the_published_value() {
    assert_eq!(fnv(b"foobar"), 0xBF9C_F968);
}
