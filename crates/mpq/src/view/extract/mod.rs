//! Extracting files to a folder, safely and in parallel.

mod folder;
mod report;

pub use report::{Extracted, Extraction};

use crate::names::paths;
use crate::{
    Archive, Attributes, Chain, ChainFile, Entry, Error, Executor, FileTime, Flags, Irregularities,
    Limit, Listing, Name, Overwrite, Receiver, Source, is_special, placeholder_name,
};
use folder::Folder;
use mpq_tables::Key;
use std::path::PathBuf;
use std::{boxed::Box, fmt, vec::Vec};

/// Aliases are copies, which can be changed one by one, until that has cost this many bytes.
/// After that they are hard links.
const ALIAS_COPIES: u64 = 4 << 20;

type Select<'a> = Box<dyn Fn(&[u8], Entry) -> bool + 'a>;
type Rename<'a> = Box<dyn Fn(&[u8]) -> Vec<u8> + 'a>;

/// Extracts files to a folder.
///
/// Nothing is written outside the folder, whatever the names and whatever links are already in it.
/// No file is lost where names meet in one path, and none that failed is left behind in part.
/// The [crate's first example](crate) shows it in use.
#[must_use]
pub struct Extractor<'a> {
    folder: PathBuf,
    overwrite: Overwrite,
    select: Select<'a>,
    rename: Rename<'a>,
}

/// A file that could be extracted.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    name: Option<&'a [u8]>,
    entry: Entry,
    layer: usize,
    /// Set if it has deltas to apply.
    patched: Option<&'a ChainFile>,
}

impl<'a> Extractor<'a> {
    /// Extracts to this folder, which is created if need be: every locale of every name and every
    /// nameless entry, but not the special files.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let folder = Some(folder.into())
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(".".into());
        Self {
            folder,
            overwrite: Overwrite::No,
            select: Box::new(|name, _| !is_special(name)),
            rename: Box::new(<[u8]>::to_vec),
        }
    }

    /// Says whether files that are already there are replaced. By default each is an error.
    pub fn overwrite(mut self, overwrite: Overwrite) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Chooses the files, by name or placeholder and by entry.
    pub fn select(mut self, select: impl Fn(&[u8], Entry) -> bool + 'a) -> Self {
        self.select = Box::new(select);
        self
    }

    /// Changes each name before it is made into a safe path, as from a code page to UTF-8.
    pub fn rename(mut self, rename: impl Fn(&[u8]) -> Vec<u8> + 'a) -> Self {
        self.rename = Box::new(rename);
        self
    }

    /// Extracts from one archive, and says how each file fared. One that fails does not stop the others.
    ///
    /// # Errors
    /// The folder cannot be created, or [`Limit::TotalSize`] is exceeded.
    pub fn extract<S: Source + Sync>(
        &self,
        listing: &Listing<'_, S>,
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let files = listing
            .iter()
            .filter(|file| !file.entry().flags().contains(Flags::DELETE_MARKER));
        let files = files.map(|file| Candidate {
            name: file.name(),
            entry: file.entry(),
            layer: 0,
            patched: None,
        });
        self.run(&[listing.archive()], None, files.collect(), executor)
    }

    /// Like [`extract`](Self::extract), for the files that [`Chain::list`] gave.
    ///
    /// # Errors
    /// As for [`extract`](Self::extract).
    pub fn extract_chain<S: Source + Sync>(
        &self,
        chain: &Chain<S>,
        files: &[ChainFile],
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let files = files.iter().map(|file| {
            let patched = file.entry().flags().contains(Flags::DELTA).then_some(file);
            Candidate {
                name: file.name(),
                entry: file.entry(),
                layer: file.layer(),
                patched,
            }
        });
        self.run(
            &chain.archives().collect::<Vec<_>>(),
            Some(chain),
            files.collect(),
            executor,
        )
    }

    fn run<S: Source + Sync>(
        &self,
        archives: &[&Archive<S>],
        chain: Option<&Chain<S>>,
        candidates: Vec<Candidate<'_>>,
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let (files, mut results) = self.plan(archives, candidates);
        let folder = Folder::create(&self.folder, self.overwrite)?;
        // Times are a courtesy: an archive whose attributes are damaged still extracts.
        let attributes: Vec<Option<Attributes>> = archives
            .iter()
            .map(|archive| archive.attributes().ok().flatten())
            .collect();
        let modified = |file: &Candidate<'_>| -> Option<FileTime> {
            attributes[file.layer]
                .as_ref()?
                .get(file.entry.index())
                .modified
        };
        let output =
            |i: usize, path| folder.output(path, files[i].entry.size(), modified(&files[i]));
        let paths: Vec<_> = results
            .iter_mut()
            .map(|result| core::mem::take(&mut result.path))
            .collect();

        let (mut total, limits) = (0, archives[0].limits());
        for (layer, archive) in archives.iter().enumerate() {
            let own = |i: &usize| {
                files[*i].layer == layer
                    && files[*i].patched.is_none()
                    && results[*i].alias_of.is_none()
            };
            let own: Vec<usize> = striped(files.len()).filter(own).collect();
            let entries: Vec<Entry> = own.iter().map(|i| files[*i].entry).collect();
            let outcomes =
                archive.read_many(&entries, executor, |n| output(own[n], &paths[own[n]]))?;
            for (i, outcome) in own.into_iter().zip(outcomes) {
                total += if outcome.error.is_none() {
                    files[i].entry.size()
                } else {
                    0
                };
                (results[i].error, results[i].irregularities) =
                    (outcome.error, outcome.irregularities);
            }
            limits.check(Limit::TotalSize, total)?;
        }
        executor.run(
            files
                .iter()
                .enumerate()
                .filter_map(|(i, file)| Some((i, chain?, file.patched?))),
            |(), (i, chain, file)| {
                let written = chain.read_file(file).and_then(|contents| {
                    let mut output = output(i, &paths[i])?;
                    output
                        .write(&contents)
                        .and_then(|()| output.finish())
                        .map(|()| contents.len() as u64)
                });
                (i, written)
            },
            |(i, written)| {
                total += written
                    .map_err(|error| results[i].error = Some(error))
                    .unwrap_or(0);
                limits.check(Limit::TotalSize, total)
            },
        )?;

        let mut copied = 0;
        for i in 0..results.len() {
            let Some(original) = results[i].alias_of else {
                continue;
            };
            copied += files[i].entry.size();
            results[i].error = match &results[original].error {
                Some(_) => Some(Error::refused(
                    None,
                    "it shares its data with a file that failed",
                )),
                None => folder
                    .alias(&paths[original], &paths[i], copied > ALIAS_COPIES)
                    .err(),
            };
        }
        results
            .iter_mut()
            .zip(paths)
            .for_each(|(result, path)| result.path = path);
        Ok(Extraction { files: results })
    }

    /// Selects the files, gives them paths, and finds those that share their data.
    fn plan<'c, S: Source>(
        &self,
        archives: &[&Archive<S>],
        mut candidates: Vec<Candidate<'c>>,
    ) -> (Vec<Candidate<'c>>, Vec<Extracted>) {
        // A nameless slot adds nothing to another slot of its block, and decoys come by the thousand.
        candidates.sort_by_key(|file| (file.layer, file.entry.index(), file.name.is_none()));
        candidates.dedup_by(|file, first| {
            file.name.is_none()
                && (file.layer, file.entry.index()) == (first.layer, first.entry.index())
        });
        let (mut files, mut results) = (
            Vec::with_capacity(candidates.len()),
            Vec::with_capacity(candidates.len()),
        );
        for file in candidates {
            let entry = file.entry;
            let name = file.name.map_or_else(
                || Name::new(placeholder_name(archives[file.layer], entry)),
                Name::new,
            );
            if !(self.select)(name.as_bytes(), entry) {
                continue;
            }
            files.push(file);
            results.push(Extracted {
                name,
                entry,
                path: PathBuf::new(),
                renamed: false,
                alias_of: None,
                irregularities: Irregularities::default(),
                error: None,
            });
        }
        mark_aliases(&files, &mut results);
        let names: Vec<_> = results
            .iter()
            .map(|result| ((self.rename)(result.name.as_bytes()), result.entry.locale()))
            .collect();
        for (result, (path, renamed)) in results.iter_mut().zip(paths::assign(&names)) {
            (result.path, result.renamed) = (self.folder.join(paths::to_host(path)), renamed);
        }
        (files, results)
    }
}

/// Points each file at the first with the same stored bytes and key.
fn mark_aliases(files: &[Candidate<'_>], results: &mut [Extracted]) {
    let data = |i: &usize| {
        let Candidate {
            name, entry, layer, ..
        } = files[*i];
        let key = name
            .filter(|_| entry.flags().contains(Flags::ENCRYPTED))
            .map(Key::for_name);
        (
            layer,
            entry.position(),
            entry.size(),
            entry.stored_size(),
            entry.stored_flags(),
            key,
        )
    };
    let whole =
        (0..files.len()).filter(|i| files[*i].entry.size() > 0 && files[*i].patched.is_none());
    let mut order: Vec<_> = whole.map(|i| (data(&i), i)).collect();
    order.sort_unstable();
    for same in order.chunk_by(|a, b| a.0 == b.0) {
        same[1..]
            .iter()
            .for_each(|(_, alias)| results[*alias].alias_of = Some(same[0].1));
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

impl fmt::Debug for Extractor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Extractor")
            .field("folder", &self.folder)
            .field("overwrite", &self.overwrite)
            .finish_non_exhaustive()
    }
}
