//! Keeping damage from getting good checksums.

use crate::{ChainFile, Executor, Listing, Problem, Source};
use alloc::{collections::BTreeSet, vec::Vec};

/// Fails if one of these files, which are about to be stored anew, fails a checksum of its archive.
/// Reading alone does not check those of `(attributes)` and of the raw chunks.
pub(super) fn refuse_damage<'f, S: Source + Sync>(
    listings: &[Listing<'_, S>],
    files: impl IntoIterator<Item = &'f ChainFile>,
    executor: &impl Executor,
) -> Result<(), Problem> {
    let mut blocks = Vec::from_iter(listings.iter().map(|_| BTreeSet::new()));
    for file in files {
        blocks[file.layer()].insert(file.entry().index());
    }
    for (listing, blocks) in listings.iter().zip(blocks).filter(|it| !it.1.is_empty()) {
        let report = listing.verify_files(|entry| blocks.contains(&entry.index()), executor)?;
        report.problems.into_iter().next().map_or(Ok(()), Err)?;
    }
    Ok(())
}
