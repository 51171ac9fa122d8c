//! Starting inputs for the fuzz targets.

use std::path::Path;

use anyhow::Result;
use base64ct::{Base64, Encoding};

use crate::workspace::{Workspace, list, read, write};

/// Adds the seeds of `target` to its `corpus`.
pub fn plant(workspace: &Workspace, target: &str, corpus: &Path) -> Result<()> {
    let mut seeds = Vec::new();
    let kept = workspace.root.join("fuzz/seeds").join(target);
    if kept.exists() {
        for path in list(&kept)? {
            seeds.push(read(&path)?);
        }
    }
    if target == "signature" {
        seeds.extend(signature(workspace)?);
    }
    for (number, seed) in seeds.iter().enumerate() {
        write(&corpus.join(format!("seed-{number}")), seed)?;
    }
    Ok(())
}

/// Each seed is a mode byte and that mode's input.
fn signature(workspace: &Workspace) -> Result<Vec<Vec<u8>>> {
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
