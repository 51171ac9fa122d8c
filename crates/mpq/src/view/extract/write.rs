//! Decoding the planned files into their paths.

use super::folder::Folder;
use super::report::Extracted;
use crate::view::read::Stack;
use crate::{Attributes, ChainFile, Entry, Error, Executor, Limit, Receiver, Refusal, Source};
use std::vec::Vec;

/// Aliases are copies, which can be changed one by one, until that has cost this many bytes.
/// After that they are hard links.
const ALIAS_COPIES: u64 = 4 << 20;

/// Patched files up to this size are made in memory.
const WHOLE: u64 = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Links {
    ForLargeAliases,
    Never,
}

pub(super) struct Job<'a, S> {
    pub links: Links,
    pub stack: &'a Stack<'a, S>,
    pub folder: &'a Folder<'a>,
    pub files: &'a [&'a ChainFile],
}

impl<S: Source + Sync> Job<'_, S> {
    /// Writes each file that has neither failed already nor is an alias, and then the aliases.
    pub(super) fn run(
        &self,
        results: &mut [Extracted],
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let (stack, folder, files) = (self.stack, self.folder, self.files);
        let mut due: Vec<Vec<usize>> = stack.archives.iter().map(|_| Vec::new()).collect();
        for i in striped(files.len()) {
            if results[i].error.is_none() && results[i].alias_of.is_none() {
                due[files[i].layer()].push(i);
            }
        }
        let paths = Vec::from_iter(results.iter_mut().map(|it| core::mem::take(&mut it.path)));
        let (mut total, limits) = (0, stack.archives[0].limits());
        let mut count = |result: &Extracted| {
            if result.error.is_none() {
                total += result.entry.size();
            }
            limits.check(Limit::TotalSize, total)
        };

        let layers = stack.archives.iter().zip(due);
        for (archive, due) in layers.filter(|(_, due)| !due.is_empty()) {
            // Times are a courtesy: an archive whose attributes are damaged still extracts.
            let attributes: Option<Attributes> = archive.attributes().ok().flatten();
            let output = |i: usize| {
                let entry = files[i].entry();
                let modified = (attributes.as_ref()).and_then(|it| it.get(entry.index()).modified);
                folder.output(&paths[i], entry.size(), modified)
            };
            let (patched, plain): (Vec<_>, Vec<_>) =
                due.into_iter().partition(|i| files[*i].has_history());
            let entries: Vec<Entry> = plain.iter().map(|i| files[*i].entry()).collect();
            let outcomes = archive.read_many(&entries, executor, |n| output(plain[n]))?;
            for (i, outcome) in plain.into_iter().zip(outcomes) {
                (results[i].error, results[i].irregularities) =
                    (outcome.error, outcome.irregularities);
                count(&results[i])?;
            }
            let patch = |i: usize| {
                let mut output = output(i)?;
                // A small file is written at once, so it must have passed its MD5 by then.
                let overlooked = if files[i].entry().size() <= WHOLE {
                    let contents = stack.read(files[i])?;
                    output.write(&contents)?;
                    contents.irregularities()
                } else {
                    stack.copy(files[i], &mut |bytes| output.write(bytes))?
                };
                output.finish().map(|()| overlooked)
            };
            executor.run(
                patched.into_iter(),
                |(), i| (i, patch(i)),
                |(i, written)| {
                    match written {
                        Ok(overlooked) => results[i].irregularities = overlooked,
                        Err(error) => results[i].error = Some(error),
                    }
                    count(&results[i])
                },
            )?;
        }

        let mut copied = 0;
        for i in 0..results.len() {
            let Some(original) = results[i].alias_of.filter(|_| results[i].error.is_none()) else {
                continue;
            };
            copied += results[i].entry.size();
            let link = self.links == Links::ForLargeAliases && copied > ALIAS_COPIES;
            let made = match results[original].error {
                Some(_) => Err(Refusal::DamagedFile
                    .because(None, "it shares its data with a file that failed")),
                None => folder.alias(&paths[original], &paths[i], link),
            };
            match made {
                Ok(true) => count(&results[i])?,
                Ok(false) => {}
                Err(error) => results[i].error = Some(error),
            }
        }
        for (result, path) in results.iter_mut().zip(paths) {
            result.path = path;
        }
        Ok(())
    }
}

/// The numbers below `count`, in short runs taken in turn from distant stretches. Neighbouring files
/// share a folder, which the system locks for each one that is created.
fn striped(count: usize) -> impl Iterator<Item = usize> {
    const STRIPES: usize = 8;
    const RUN: usize = 32;
    let stripe = count.div_ceil(STRIPES).next_multiple_of(RUN);
    let starts = (0..stripe)
        .step_by(RUN)
        .flat_map(move |at| (0..STRIPES).map(move |n| n * stripe + at));
    starts.flat_map(move |start| start..count.min(start + RUN))
}
