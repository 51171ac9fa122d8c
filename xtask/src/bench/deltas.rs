//! Reading patched files on one thread, beside StormLib.

use anyhow::{Result, ensure};
use mpq::{
    Archive, ArchiveOptions, Builder, Chain, Compression, FileOptions, SingleThread, Version,
};

use super::Bench;
use super::data::{self, File};
use super::race::timed;
use super::writing::we_write;
use crate::storm::flags::Open;
use crate::workspace::write;

const ROW: &str = "Apply a delta";

/// Both sides read the old file and the delta from zlib, and check the result's MD5.
pub fn rows(bench: &Bench<'_>) -> Result<()> {
    if !bench.table.wants(ROW) {
        return Ok(());
    }
    let is_large = |(_, content): &&File| content.len() >= 64 << 10;
    let large: Vec<_> = bench.data.files.iter().filter(is_large).cloned().collect();
    let old = data::sample(&large, 30_000_000);
    let edit = |(name, content): &File| (name.replace('/', "\\"), edited(content));
    let mut new: Vec<_> = old.iter().map(edit).collect();

    let [base, newer, patch] = ["base", "newer", "patch"].map(|name| bench.folder.join(name));
    we_write(&base, &old, FileOptions::new(Compression::Zlib))?;
    we_write(&newer, &new, FileOptions::new(Compression::None))?;
    let (before, after) = (Archive::open(&base)?, Archive::open(&newer)?);
    let (mut chain, after) = (Chain::new(before), Chain::new(after));
    let mut builder = Builder::new(ArchiveOptions::new().version(Version::V2));
    chain.diff(&after, &mut builder, &SingleThread)?;
    write(&patch, builder.to_vec()?)?;

    // A file that compresses to almost nothing is stored whole.
    let deltas = Archive::open(&patch)?;
    new.retain(|(name, _)| deltas.read_delta(name).is_ok());
    ensure!(!new.is_empty(), "{ROW}: the patch has no delta");
    chain.push(deltas, None)?;
    let mut peer = bench.storm.open(&base, Open::READ_ONLY)?;
    peer.add_patch(&patch, None)?;

    let mut buffer = Vec::new();
    for (name, content) in &new {
        let theirs = peer.read_into(name.as_bytes(), 0, &mut buffer)?;
        ensure!(
            theirs == content && chain.read(name)? == *content,
            "{ROW}: {name} is wrong"
        );
    }
    let each = |read: &mut dyn FnMut(&str) -> Result<()>| {
        timed(|| new.iter().try_for_each(|(name, _)| read(name)))
    };
    let times = bench.table.race([
        &mut || each(&mut |name| Ok(chain.read(name).map(drop)?)),
        &mut || each(&mut |name| peer.read_into(name.as_bytes(), 0, &mut buffer).map(drop)),
    ])?;
    let note = format!("{} files", new.len());
    bench.table.row(ROW, times, Some(data::total(&new)), &note);
    Ok(())
}

/// As a new build changes a file: a byte here and there, and a few insertions that move the rest.
fn edited(old: &[u8]) -> Vec<u8> {
    let mut new = old
        .chunks(20_000)
        .collect::<Vec<_>>()
        .join(&b"an insertion"[..]);
    for byte in new.iter_mut().step_by(997) {
        *byte = byte.wrapping_add(4);
    }
    new
}
