//! Extracting files to a folder, safely and in parallel.

pub(crate) mod folder;
mod plan;
mod report;
mod write;

pub use report::{Extracted, Extraction};

use super::file::drop_spare_slots;
use super::read::Stack;
use crate::names::paths::{self, Host};
use crate::{
    Chain, ChainFile, Entry, Error, Executor, Files, Finding, Guard, Listing, Locale, Name, Names,
    Notice, Overwrite, Source, is_special, support,
};
use folder::Folder;
use std::path::{Component, Path, PathBuf};
use std::{borrow::Cow, boxed::Box, fmt, vec::Vec};

/// What a path, a result and a place in the plan take for one file, at a generous guess.
const BYTES_PER_FILE: usize = 768;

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
    subfolder: Option<PathBuf>,
    overwrite: Overwrite,
    select: Option<Select<'a>>,
    rename: Option<Rename<'a>>,
    lowercase: bool,
    flat: bool,
}

/// Where the files come from.
struct Origin<'a, S> {
    stack: Stack<'a, S>,
    names: Names,
    guard: &'a Guard,
}

impl<'a> Extractor<'a> {
    /// Extracts to this folder, which is created if need be.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let folder = Some(folder.into()).filter(|folder| !folder.as_os_str().is_empty());
        Self {
            folder: folder.unwrap_or(".".into()),
            subfolder: None,
            overwrite: Overwrite::No,
            select: None,
            rename: None,
            lowercase: false,
            flat: false,
        }
    }

    /// A folder's name for each of many archives: its file name less the extension, and a number
    /// where two would meet.
    pub fn folders_for(archives: &[PathBuf]) -> Vec<PathBuf> {
        let stem = |path: &'_ PathBuf| {
            let full = std::path::absolute(path).unwrap_or_default();
            let name = if path.is_dir() {
                full.file_name()
            } else {
                full.file_stem()
            };
            let plain = |byte: &u8| if *byte == b'\\' { b'_' } else { *byte };
            let name = name.unwrap_or_default().as_encoded_bytes();
            let name = Vec::from_iter(name.iter().map(plain));
            (Cow::Owned(name), Locale::NEUTRAL)
        };
        let host = Host {
            ignores_case: true,
            ignores_composition: true,
            ..Host::THIS
        };
        let stems = Vec::from_iter(archives.iter().map(stem));
        let assigned = host.assign(&stems, Locale::NEUTRAL).into_iter();
        assigned.map(|(path, _)| paths::to_host(path)).collect()
    }

    /// Extracts to this folder within the first, such as one from [`folders_for`](Self::folders_for).
    /// The user did not name it, so a link in its place is not followed.
    pub fn subfolder(mut self, name: impl AsRef<Path>) -> Self {
        let parts = name.as_ref().components();
        self.subfolder = Some(
            parts
                .filter(|it| matches!(it, Component::Normal(_)))
                .collect(),
        );
        self
    }

    fn target(&self) -> PathBuf {
        (self.subfolder.as_ref()).map_or_else(|| self.folder.clone(), |it| self.folder.join(it))
    }

    /// Says whether files that are already there are replaced. By default each is an error.
    /// A link, or a file that is being read, always is.
    pub fn overwrite(mut self, overwrite: Overwrite) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Writes names in lower case, as programs on a case-sensitive system often want them.
    pub fn lowercase(mut self, lowercase: bool) -> Self {
        self.lowercase = lowercase;
        self
    }

    /// Leaves out the folders. Files that then have one name are numbered.
    pub fn flat(mut self, flat: bool) -> Self {
        self.flat = flat;
        self
    }

    /// Chooses among the files, by name or placeholder and by entry.
    pub fn select(mut self, select: impl Fn(&[u8], Entry) -> bool + 'a) -> Self {
        self.select = Some(Box::new(select));
        self
    }

    /// Changes each stored name before it is made into a safe path.
    pub fn rename(mut self, rename: impl Fn(&[u8]) -> Vec<u8> + 'a) -> Self {
        self.rename = Some(Box::new(rename));
        self
    }

    /// Extracts what [`Chain::select`] gave, and says how each file fared. One that fails does not
    /// stop the others.
    ///
    /// # Errors
    /// The folder cannot be created, memory runs out, or
    /// [`Limit::TotalSize`](crate::Limit::TotalSize) is exceeded.
    pub fn extract_files<S: Source + Sync>(
        &self,
        chain: &Chain<S>,
        files: Files,
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let origin = Origin {
            stack: chain.stack(),
            names: chain.names(),
            guard: chain.guard(),
        };
        self.run(&origin, files, executor)
    }

    /// [`extract_files`](Self::extract_files) for a listing. The special files are left out, unless
    /// [`select`](Self::select) takes them.
    ///
    /// # Errors
    /// As for [`extract_files`](Self::extract_files).
    pub fn extract<S: Source + Sync>(
        &self,
        listing: &Listing<'_, S>,
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let origin = Origin {
            stack: Stack::of(listing.archive()),
            names: Names::new(),
            guard: &Guard::new(),
        };
        let incomplete = listing.archive().check_complete().err();
        let findings = incomplete.map(|error| Finding::of_error(0, error));
        let files = self.ordinary(ChainFile::all_of(listing)?, findings.into_iter().collect());
        self.run(&origin, files, executor)
    }

    /// Like [`extract`](Self::extract), for the files that [`Chain::list`] gave.
    #[deprecated = "use `Chain::select` and `extract_files`"]
    #[allow(clippy::missing_errors_doc)]
    pub fn extract_chain<S: Source + Sync>(
        &self,
        chain: &Chain<S>,
        files: &[ChainFile],
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        let files = self.ordinary(files.to_vec(), chain.check_complete());
        self.extract_files(chain, files, executor)
    }

    fn ordinary(&self, mut files: Vec<ChainFile>, findings: Vec<Finding>) -> Files {
        drop_spare_slots(&mut files);
        files.retain(|file| self.select.is_some() || !file.name().is_some_and(is_special));
        Files::new(files, findings)
    }

    fn run<S: Source + Sync>(
        &self,
        origin: &Origin<'_, S>,
        all: Files,
        executor: &impl Executor,
    ) -> Result<Extraction, Error> {
        support::ensure_room(all.files.len().saturating_mul(BYTES_PER_FILE))?;
        let (mut findings, mut notices) = (all.findings, all.notices);
        let (files, mut results) = self.choose(&origin.stack, &all.files)?;
        let folder = Folder::create(&self.folder, self.overwrite, origin.guard)?;
        folder.prepare(&self.target().join("file"))?;
        let spare_path = self.place(origin, &mut results, all.user_data.is_some(), &mut notices);
        plan::mark_aliases(&files, &mut results);
        let job = write::Job {
            links: write::Links::ForLargeAliases,
            stack: &origin.stack,
            folder: &folder,
            files: &files,
        };
        job.run(&mut results, executor)?;
        if let Some((data, path)) = all.user_data.as_ref().zip(spare_path)
            && let Err(error) = folder.put(&path, data)
        {
            findings.push(Finding::of_error(0, error));
        }

        let aliases = results.iter().filter(|result| result.alias_of.is_some());
        let nameless = (files.iter().zip(&results))
            .filter(|(file, result)| file.name().is_none() && result.error.is_none());
        let (aliases, nameless) = (aliases.count().max(all.spare_slots), nameless.count());
        notices.extend((aliases > 0).then_some(Notice::Aliases(aliases)));
        notices.extend((nameless > 0).then_some(Notice::Nameless(nameless)));
        Ok(Extraction {
            files: results,
            findings,
            notices,
        })
    }

    /// The files that have content and are wanted, in the order of their blocks.
    fn choose<'f, S: Source>(
        &self,
        stack: &Stack<'_, S>,
        all: &'f [ChainFile],
    ) -> Result<(Vec<&'f ChainFile>, Vec<Extracted>), Error> {
        let mut ordered: Vec<_> = all.iter().filter(|file| !file.is_marker()).collect();
        ordered.sort_by_key(|file| (file.layer(), file.entry().index()));
        if let Some(stray) = ordered.last()
            && stray.layer() >= stack.archives.len()
        {
            return Err(Error::NoSuchBlock(stray.entry().index()));
        }
        let (mut files, mut results) = (Vec::new(), Vec::with_capacity(ordered.len()));
        for file in ordered {
            let (name, entry) = (stack.name(file), file.entry());
            if self.select.as_ref().is_none_or(|it| it(&name, entry)) {
                files.push(file);
                results.push(Extracted::new(Name::new(name), entry, PathBuf::new()));
            }
        }
        Ok((files, results))
    }

    /// Gives each file its path, and returns that of the user data.
    fn place<S: Source>(
        &self,
        origin: &Origin<'_, S>,
        results: &mut [Extracted],
        has_user_data: bool,
        notices: &mut Vec<Notice>,
    ) -> Option<PathBuf> {
        let mut names = Vec::with_capacity(results.len() + 1);
        for result in &*results {
            let stored = result.name.as_bytes();
            let readable = match &self.rename {
                Some(rename) => rename(stored).into(),
                None => origin.names.readable(stored),
            };
            let back = origin.names.stored(&readable);
            if self.rename.is_none() && !back.is_ok_and(|back| *back == *stored) {
                notices.push(Notice::NotInCodePage(Name::new(&readable)));
            }
            names.push((self.shape(readable), result.entry.locale()));
        }
        if has_user_data {
            names.push((Files::USER_DATA.as_bytes().into(), Locale::NEUTRAL));
        }
        let target = self.target();
        let host = match names.iter().filter(|(name, _)| !name.is_ascii()).nth(1) {
            Some(_) => plan::probe(&target),
            None => Host::THIS,
        };
        let assigned = host.assign(&names, origin.stack.archives[0].default_locale());
        let mut paths = (assigned.into_iter())
            .map(|(path, renamed)| (target.join(paths::to_host(path)), renamed));
        for (result, placed) in results.iter_mut().zip(&mut paths) {
            (result.path, result.renamed) = placed;
        }
        paths.next().map(|(path, _)| path)
    }

    fn shape<'n>(&self, mut name: Cow<'n, [u8]>) -> Cow<'n, [u8]> {
        if self.flat
            && let Some(slash) = name.iter().rposition(|byte| b"\\/".contains(byte))
        {
            name = name[slash + 1..].to_vec().into();
        }
        match str::from_utf8(&name) {
            _ if !self.lowercase => name,
            Ok(text) => text.to_lowercase().into_bytes().into(),
            Err(_) => name.to_ascii_lowercase().into(),
        }
    }
}

/// Writes files of one archive to the paths that `results` have, each as a file of its own.
pub(crate) fn write_to_paths<S: Source + Sync>(
    chain: &Chain<S>,
    folder: &Folder<'_>,
    files: &[&ChainFile],
    results: &mut [Extracted],
    executor: &impl Executor,
) -> Result<(), Error> {
    plan::mark_aliases(files, results);
    let job = write::Job {
        links: write::Links::Never,
        stack: &chain.stack(),
        folder,
        files,
    };
    job.run(results, executor)
}

impl fmt::Debug for Extractor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Extractor")
            .field("folder", &self.folder)
            .field("overwrite", &self.overwrite)
            .finish_non_exhaustive()
    }
}
