//! Choosing for each file where its stored bytes come from, so that few are compressed anew.

use super::pairing::Input;
use super::previous::Previous;
use super::survey::is_same_content;
use crate::change::disk::cache::Cache;
use crate::{Archive, ArchiveOptions, Entry, Error, Executor, HostFile, OpenOptions, support};
use std::collections::{HashMap, HashSet};
use std::{boxed::Box, fs::File, vec::Vec};

pub(super) enum Origin<'a> {
    /// The file is compressed.
    Folder,
    Output(&'a Archive<File>, Entry),
    Original(Box<Archive<HostFile>>, Entry),
    /// It has the block of the input at this position.
    Shared(usize),
}

/// What may hold files as stored.
pub(super) struct Stores {
    pub output: Option<Previous<File>>,
    pub originals: HashMap<Vec<u8>, HostFile>,
    pub options: OpenOptions,
    pub form: ArchiveOptions,
}

impl Stores {
    /// An origin for each input.
    pub(super) fn origins(
        &self,
        inputs: &[Input<'_>],
        cache: &mut Cache,
        executor: &impl Executor,
    ) -> Result<Vec<Origin<'_>>, Error> {
        let (output, shared) = (self.output.as_ref(), shared(inputs));
        let metadata = output.and_then(|it| it.archive.source().metadata().ok());
        let unchanged = metadata.map(|it| cache.of_archive(&it)).unwrap_or_default();
        let look_up = |Input { line, file }: &Input<'_>| {
            let Some(file) = file else {
                return (None, None);
            };
            let fingerprint = cache.fingerprint(file, std::format!("{line}").as_bytes());
            let output = output.filter(|_| fingerprint.is_some_and(|it| unchanged.contains(&it)));
            (
                fingerprint,
                output.and_then(|it| Some(Origin::Output(&it.archive, it.find(line, file)?))),
            )
        };
        let (mut origins, mut doubtful, mut fingerprints) =
            (Vec::with_capacity(inputs.len()), Vec::new(), Vec::new());
        executor.run(
            inputs.chunks(256),
            |(), inputs| Vec::from_iter(inputs.iter().map(look_up)),
            |results| {
                for (fingerprint, known) in results {
                    let origin =
                        (shared.get(&origins.len()).copied().map(Origin::Shared)).or(known);
                    doubtful.extend(origin.is_none().then_some(origins.len()));
                    origins.push(origin.unwrap_or(Origin::Folder));
                    fingerprints.extend(fingerprint);
                }
                Ok(())
            },
        )?;
        cache.fingerprints = fingerprints;
        let mut found = Vec::new();
        let compare = |_: &mut (), at: usize| (at, self.compare(&inputs[at]));
        executor.run(doubtful.into_iter(), compare, |it| {
            support::push(&mut found, it)
        })?;
        let damaged = self.damaged(&found, executor)?;
        for (at, origin) in found {
            match origin {
                Some(Origin::Output(_, entry)) if damaged.contains(&entry.index()) => {}
                origin => origins[at] = origin.unwrap_or(Origin::Folder),
            }
        }
        Ok(origins)
    }

    /// A store that has the file's very content.
    fn compare(&self, Input { line, file }: &Input<'_>) -> Option<Origin<'_>> {
        let file = file.as_ref()?;
        let original = || {
            let source = self.originals.get(line.original().as_bytes())?;
            let store = Previous::open(source.clone(), self.options, &self.form)?;
            let entry = store.holding(line, file)?;
            Some(Origin::Original(Box::new(store.archive), entry))
        };
        original().or_else(|| {
            let store = self.output.as_ref()?;
            let entry = store.holding(line, file)?;
            Some(Origin::Output(&store.archive, entry))
        })
    }

    /// A copy takes its checksums along, so an entry with wrong ones must not be copied.
    fn damaged(
        &self,
        found: &[(usize, Option<Origin<'_>>)],
        executor: &impl Executor,
    ) -> Result<HashSet<crate::BlockIndex>, Error> {
        let copied = found.iter().filter_map(|(_, origin)| match origin {
            Some(Origin::Output(_, entry)) => Some(entry.index()),
            _ => None,
        });
        let copied: HashSet<_> = copied.collect();
        let Some(output) = self.output.as_ref().filter(|_| !copied.is_empty()) else {
            return Ok(copied);
        };
        let report =
            (output.archive.list()?).verify_files(|it| copied.contains(&it.index()), executor)?;
        let entries = report.problems.iter().filter_map(|problem| problem.entry);
        Ok(entries.map(|entry| entry.index()).collect())
    }
}

/// For each input that still is what its line says it shares, the position of that other.
fn shared(inputs: &[Input<'_>]) -> HashMap<usize, usize> {
    let all = || inputs.iter().enumerate();
    let named: HashSet<_> = inputs
        .iter()
        .filter_map(|it| it.line.shares.as_ref())
        .collect();
    let firsts = all().filter(|(_, it)| it.line.shares.is_none() && named.contains(&it.line.path));
    let firsts: HashMap<_, _> = firsts.map(|(at, it)| (&it.line.path, at)).collect();
    let first_of = |(at, Input { line, file }): (usize, &Input<'_>)| {
        let first = *firsts.get(line.shares.as_ref()?)?;
        let other = &inputs[first];
        let is_alike = line.kind == other.line.kind && line.storage.is_like(other.line.storage);
        (is_alike && is_same_content(file.as_ref()?, other.file.as_ref()?).ok()?)
            .then_some((at, first))
    };
    all().filter_map(first_of).collect()
}
