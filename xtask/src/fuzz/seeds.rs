//! Starting inputs for the fuzz targets.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use base64ct::{Base64, Encoding};
use xtask::wrap;

use super::table_seeds::{self, Seeds, sized};
use crate::workspace::{Workspace, create_folder, list, read, write};

/// Adds the seeds of `target` to its `corpus`.
pub fn plant(workspace: &Workspace, target: &str, corpus: &Path) -> Result<()> {
    let mut seeds = generate(workspace, target)?;
    seeds.extend(kept(workspace, target)?);
    ensure!(
        !seeds.is_empty(),
        "the golden vectors give `{target}` no seeds"
    );
    seeds
        .iter()
        .try_for_each(|seed| write(&corpus.join(format!("seed-{:x}", md5::compute(seed))), seed))
}

fn folder(workspace: &Workspace, target: &str) -> PathBuf {
    workspace.root.join("fuzz/seeds").join(target)
}

/// The seeds in the repository.
pub fn kept(workspace: &Workspace, target: &str) -> Result<Seeds> {
    let folder = folder(workspace, target);
    if !folder.exists() {
        return Ok(Seeds::new());
    }
    list(&folder)?.iter().map(|path| read(path)).collect()
}

/// Checks that the repository has today's small seeds of a table target, or makes it so.
pub fn keep(workspace: &Workspace, target: &str, update: bool) -> Result<()> {
    const MOST: usize = 8;
    let mut all = generate(workspace, target)?;
    all.retain(|seed| (1..=1024).contains(&seed.len()));
    all.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    all.dedup();
    let step = all.len().div_ceil(MOST).max(1);
    let small: Seeds = all.into_iter().step_by(step).collect();
    if update {
        let folder = folder(workspace, target);
        create_folder(&folder)?;
        list(&folder)?.iter().try_for_each(std::fs::remove_file)?;
        for (number, seed) in small.iter().enumerate() {
            write(&folder.join(format!("{number}.bin")), seed)?;
        }
    }
    ensure!(
        !small.is_empty() && kept(workspace, target)? == small,
        "fuzz/seeds/{target} is out of date; run `cargo xtask fuzz --write-seeds`"
    );
    Ok(())
}

fn generate(workspace: &Workspace, target: &str) -> Result<Seeds> {
    let vectors = workspace.root.join("tests/vectors");
    let tables = || -> Result<Seeds> {
        let seeds = archives(&vectors)?
            .into_iter()
            .map(|host| table_seeds::from_archive(target, &host));
        Ok(seeds.collect::<Result<Vec<_>>>()?.concat())
    };
    match target {
        "signature" => signature(workspace),
        "header" => Ok([tables()?, table_seeds::delta_headers()].concat()),
        "hash" | "block" | "het" | "bet" | "sector_table" => tables(),
        "attributes" => table_seeds::attributes(),
        "listfile" => {
            let rows = String::from_utf8(read(&vectors.join("archives/expected.tsv"))?)?;
            let rows = rows.lines().filter(|row| row.starts_with("names.mpq"));
            table_seeds::listfiles(
                &rows
                    .filter_map(|row| row.split('\t').nth(2))
                    .collect::<Vec<_>>(),
            )
        }
        "pkware" | "huffman" | "adpcm" | "sparse" | "zlib" | "bzip2" | "lzma" => {
            sectors(&vectors, target)
        }
        "archive" => Ok(archives(&vectors)?
            .into_iter()
            .flat_map(both_forms)
            .collect()),
        "edit" | "tables" | "structured" => Ok((1..=64)
            .map(|n| crate::vectors::inputs::noise(4 * n))
            .collect()),
        "manifest" => Ok(Seeds::new()),
        "wrapper" => {
            let stream = [&b"MPQ\x1A"[..], &crate::vectors::inputs::noise(300)].concat();
            let whole = [
                wrap::footer(&stream, 64, &[1]),
                wrap::partial(&stream, 64, &[1]),
                wrap::encrypted(&stream),
            ];
            let whole = whole.map(|file| [file, vec![0]].concat());
            Ok([&whole[..], &[[wrap::split_part(&stream), vec![1]].concat()]].concat())
        }
        // Any other target takes whole archives, or bytes of no particular form.
        _ => archives(&vectors),
    }
}

/// An archive as it is, and with its tables in the clear.
fn both_forms(archive: Vec<u8>) -> [Vec<u8>; 2] {
    let mut clear = archive.clone();
    mpq_tables::fuzzing::decrypt_tables(&mut clear);
    [[archive, vec![0]].concat(), [clear, vec![1]].concat()]
}

fn archives(vectors: &Path) -> Result<Seeds> {
    let paths = [
        list(&vectors.join("archives"))?,
        list(&vectors.join("signed"))?,
    ]
    .concat();
    let is_archive = |path: &&PathBuf| path.extension().is_some_and(|extension| extension != "tsv");
    paths
        .iter()
        .filter(is_archive)
        .map(|path| read(path))
        .collect()
}

/// The golden sectors that `codec` alone decodes, without their mask byte.
fn sectors(vectors: &Path, codec: &str) -> Result<Seeds> {
    let index = String::from_utf8(read(&vectors.join("codecs/index.tsv"))?)?;
    let mut seeds = Seeds::new();
    for row in index.lines().skip(1) {
        let [name, framing, size, _] = row.split('\t').collect::<Vec<_>>()[..] else {
            bail!("index.tsv has a bad row: {row}");
        };
        if name.starts_with(codec) && !name.contains('+') {
            let stream = read(&vectors.join("codecs").join(name))?;
            seeds.push(sized(
                size.parse()?,
                &stream[usize::from(framing == "masked")..],
            ));
        }
    }
    Ok(seeds)
}

/// Each seed is a mode byte and that mode's input.
fn signature(workspace: &Workspace) -> Result<Seeds> {
    let mut seeds = vec![vec![2; 200], vec![3; 600], vec![4; 70], vec![5; 70]];
    seeds.extend([
        [&[2][..], &[0x81; 140]].concat(),
        [&[3][..], &[0x81; 520]].concat(),
    ]);
    for path in list(&workspace.root.join("crates/mpq-sign/tests/data"))? {
        if path.extension().is_some_and(|extension| extension == "pem") {
            let pem = String::from_utf8(read(&path)?)?;
            let body: String = pem.lines().filter(|line| !line.contains('-')).collect();
            seeds.push([&[0], pem.as_bytes()].concat());
            seeds.push([vec![1], Base64::decode_vec(&body)?].concat());
        }
    }
    Ok(seeds)
}
