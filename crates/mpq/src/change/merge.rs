//! Flattening a chain into one archive.

use super::damage::refuse_damage;
use super::inside::Inside;
use super::remake::{Surroundings, Written, edit_keeping, form_of, reachable};
use crate::report::problem;
use crate::{
    Archive, ArchiveOptions, AttributeKinds, BlockIndex, Chain, ChainFile, Contents, Draft, Error,
    Executor, FileId, FileName, FileOptions, Files, Flags, IoError, Listing, NameHashes, Notice,
    Overwrite, Problem, Profile, Source, Version, is_reserved,
};
use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::{boxed::Box, path::Path, vec::Vec};

impl<S: Source + Sync> Chain<S> {
    /// Writes one archive that reads as the whole chain does, in the form of the base and with
    /// what precedes that. Files without a delta are copied as stored where they can be.
    ///
    /// ```no_run
    /// let chain = mpq::Opener::new().patch("patch.MPQ").open("common.MPQ")?;
    /// let written = chain.flatten("all.MPQ", mpq::Overwrite::No, &mpq::Threads::new())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// An archive looks incomplete, a file cannot be read, a damaged one would lose the checksum
    /// that shows it, or as
    /// for [`Guard::save`](crate::Guard::save).
    pub fn flatten(
        &self,
        output: impl AsRef<Path>,
        overwrite: Overwrite,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        self.check_output(&output)?;
        self.archives().try_for_each(|one| one.check_complete())?;
        let mut notices = Vec::new();
        let listings = self.listings(&[], &mut notices)?;
        let is_protected = !self.base().irregularities()?.is_empty();
        let around = if is_protected {
            Surroundings::default()
        } else {
            Surroundings::of(&listings[0], &mut notices)?
        };
        let mut all = self.entries_in(&listings, notices)?;
        all.files
            .retain(|file| !file.is_marker() && !file.name().is_some_and(describes_its_archive));
        let (mut written, recent) = (Written::default(), Mutex::default());
        let in_base =
            |file: &ChainFile| file.layer() == 0 && !file.entry().flags().contains(Flags::DELTA);
        let staying = (all.files).extract_if(.., |file| is_protected && in_base(file));
        let staying = staying.map(|file| (Some(file.entry().index()), file.entry().locale()));
        let staying = HashSet::<_>::from_iter(staying);
        (written.files, written.copied) = (staying.len(), staying.len());
        let strays = drop_decoys(&listings, usize::from(is_protected), &mut all)?;
        let form = if is_protected {
            form_of(self.base())?
        } else {
            self.merged_form(&all.files)?
        };
        let converted = (self
            .archives()
            .map(|it| Ok(!keeps_checksums(&form_of(it)?, &form))))
        .collect::<Result<Vec<_>, Error>>()?;
        refuse_damage(
            &listings,
            all.files.iter().filter(|it| converted[it.layer()]),
            executor,
        )?;
        let usual = FileOptions::new(self.base().usual_compression()?);
        let mut draft = if is_protected {
            edit_keeping(&listings[0], |file| {
                staying.contains(&(file.index, file.locale))
            })?
        } else {
            around.draft(form)
        };
        match self.base().sure_game()? {
            Some(game) => draft.set_policy(Profile::advising(game)),
            None => draft.set_policy(&usual),
        }

        let mut last = None;
        for file in &all.files {
            let (entry, block) = (file.entry(), (file.layer(), file.entry().index()));
            let hashes = file.hashes().or_else(|| strays.get(&block).copied());
            let added = match (hashes, last) {
                (Some(hashes), Some((same, id))) if same == block => {
                    draft.add_alias(id, hashes, entry.locale())
                }
                _ => {
                    written.files += 1;
                    let is_stored =
                        !self.is_folder(file.layer()) && !entry.flags().contains(Flags::DELTA);
                    written.copied += usize::from(is_stored);
                    self.add_to(&mut draft, file, hashes, &recent)
                }
            };
            last = Some((block, added.map_err(|error| failed(self, file, error))?));
        }
        let write = |file: &_| around.finish(draft, file, executor);
        let (of_archive, of_file) = self.guard().save(output, overwrite, write)?;
        written.warnings = [of_archive, of_file].concat();
        written.notices = all.notices;
        Ok(written)
    }

    /// The base's form, in a version that holds these files.
    fn merged_form(&self, files: &[ChainFile]) -> Result<ArchiveOptions, Error> {
        let (mut options, own) = (form_of(self.base())?, self.base().header().version);
        let stored: u64 = files.iter().map(|file| file.entry().stored_size()).sum();
        let real = self
            .archives()
            .enumerate()
            .filter(|(layer, _)| !self.is_folder(*layer));
        let versions = real.map(|(_, it)| it.header().version);
        let newest = versions.max().unwrap_or(own);
        // A patch may have a later version than a map's game reads, only to hold deltas.
        let is_read = |game| Profile::of(game).admit_version(newest).is_ok();
        let mut version = if self.base().game().is_none_or(is_read) {
            newest
        } else {
            own
        };
        if stored >> 32 != 0 {
            version = version.max(Version::V2);
        }
        options.classic_tables |= self.archives().any(|it| it.header().hash_slots > 0);
        Ok(options.version(version).listfile(true))
    }

    /// Adds a file under its name, or else these hashes.
    fn add_to<'a, 'c: 'a>(
        &'c self,
        draft: &mut Draft<'a, &'a Archive<S>>,
        file: &'a ChainFile,
        hashes: Option<NameHashes>,
        recent: &'a Recent<'c>,
    ) -> Result<FileId, Error> {
        let (name, entry) = (file.name().unwrap_or_default(), file.entry());
        let label = hashes.map_or(FileName::Known(name), FileName::Hashes);
        let archive = self.archives().nth(file.layer()).unwrap_or(self.base());
        let options = draft.default_options(name, entry.size());
        let options = options.locale(entry.locale()).keep_slashes(true);
        if self.is_folder(file.layer()) {
            return draft.add(label, Box::new(Inside { archive, entry }), options);
        }
        if entry.flags().contains(Flags::DELTA) {
            let (chain, held) = (self, Mutex::default());
            let content = Patched {
                chain,
                file,
                held,
                recent,
            };
            return draft.add(label, Box::new(content), options);
        }
        // Opening the file fails if its patches are in the wrong order.
        if file.has_history() {
            self.open_file(file)?;
        }
        draft.add_stored(label, archive, entry)
    }
}

fn failed<S: Source>(chain: &Chain<S>, file: &ChainFile, error: Error) -> Problem {
    problem(None, Some(chain.name_of(file).as_bytes()), error)
}

/// Drops the decoys of the archives from `first` on, and puts the files in the order of their
/// blocks. Returns the hashes of the blocks whose names would get others.
fn drop_decoys<S: Source>(
    listings: &[Listing<'_, S>],
    first: usize,
    all: &mut Files,
) -> Result<HashMap<(usize, BlockIndex), NameHashes>, Error> {
    let (mut real, mut strays, mut decoys) = (HashSet::new(), HashMap::new(), 0);
    for (layer, listing) in listings.iter().enumerate().skip(first) {
        let (kept, dropped) = reachable(listing)?;
        decoys += dropped;
        for file in kept {
            let entry = file.entry();
            real.insert((layer, entry.index(), file.hashes(), entry.locale()));
            if file.is_stray() {
                strays.insert((layer, entry.index()), file.hashes());
            }
        }
    }
    (all.notices).extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
    all.files.retain(|file| {
        let (layer, entry) = (file.layer(), file.entry());
        (file.hashes()).is_none_or(|it| real.remove(&(layer, entry.index(), it, entry.locale())))
    });
    (all.files).sort_by_key(|file| (file.layer(), file.entry().index(), file.name().is_none()));
    Ok(strays)
}

/// Whether a file that goes from one form of archive to the other takes all its checksums along.
fn keeps_checksums(from: &ArchiveOptions, to: &ArchiveOptions) -> bool {
    let kinds = [AttributeKinds::CRC32, AttributeKinds::MD5];
    let framing = |it: &ArchiveOptions| (it.version, it.sector_size, it.raw_chunk_size);
    kinds
        .iter()
        .all(|it| !from.attributes.contains(*it) || to.attributes.contains(*it))
        && (from.version != Some(Version::V4) || framing(from) == framing(to))
}

fn describes_its_archive(name: &[u8]) -> bool {
    is_reserved(name) || name.eq_ignore_ascii_case(b"(patch_metadata)")
}

/// A file that is patched when it is read, so that only the last few are in memory.
struct Patched<'a, 'c, S> {
    chain: &'c Chain<S>,
    file: &'a ChainFile,
    held: Mutex<Weak<Contents<'c>>>,
    recent: &'a Recent<'c>,
}

type Recent<'c> = Mutex<VecDeque<Arc<Contents<'c>>>>;

impl<S: Source> Source for Patched<'_, '_, S> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.file.entry().size())
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        /// Pieces are read in order, so few files are under way at once.
        const KEPT: usize = 3;
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(contents) = held.upgrade() {
            return contents.read_exact_at(position, buffer);
        }
        let contents = self.chain.read_file(self.file);
        let contents = contents.map_err(|error| failed(self.chain, self.file, error));
        let contents = Arc::new(contents.map_err(IoError::new)?);
        *held = Arc::downgrade(&contents);
        if buffer.len() < contents.len() {
            let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
            recent.push_front(contents.clone());
            recent.truncate(KEPT);
        }
        contents.read_exact_at(position, buffer)
    }
}
