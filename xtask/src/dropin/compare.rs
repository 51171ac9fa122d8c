//! Holding the two sides against each other.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::Side;
use crate::storm::{Storm, flags::Open};

/// Fails at the first line in which the two differ.
pub fn compare(what: &str, run: impl Fn(Side) -> Result<String>) -> Result<usize> {
    let (theirs, ours) = (run(Side::Theirs)?, run(Side::Ours)?);
    let (theirs, ours) = (Vec::from_iter(theirs.lines()), Vec::from_iter(ours.lines()));
    let lines = theirs.len().max(ours.len());
    if let Some(at) = (0..lines).find(|at| theirs.get(*at) != ours.get(*at)) {
        let before = theirs[at.saturating_sub(4)..at].join("\n");
        bail!(
            "{what}:\n{before}\nStormLib: {:?}\nwe:       {:?}",
            theirs.get(at),
            ours.get(at)
        );
    }
    ensure!(lines > 0, "{what}: nothing was printed");
    Ok(lines)
}

/// Each file with its locale and MD5, as Debian's StormLib reads it.
pub fn contents(storm: &Storm, path: &Path) -> Result<String> {
    let archive = storm.open(path, Open::READ_ONLY)?;
    let mut lines = vec!["the files:".to_owned()];
    for entry in archive
        .entries(None)?
        .iter()
        .filter(|entry| entry.name[0] != b'(')
    {
        let md5 = md5::compute(archive.read(&entry.name, entry.locale)?);
        lines.push(format!(
            "{} {:x} {md5:x}",
            entry.name.to_ascii_lowercase().escape_ascii(),
            entry.locale
        ));
    }
    lines.sort();
    Ok(lines.join("\n"))
}
