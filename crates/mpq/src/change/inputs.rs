//! Choosing and naming the files on disk that go into an archive.

use super::disk::{Candidate, at, bytes, shown, unfit};
use super::ignored::{MPQIGNORE, Rules};
use super::roots::{Dropped, Presence, extra_folder};
use crate::names::oddity;
use crate::names::paths::{Host, is_invented, is_no_project_file, is_temporary};
use crate::names::spelling::{is_folder_name, with_backslashes};
use crate::support::Map;
use crate::{
    Builder, Error, FileOptions, Game, HostFile, Name, Names, Notice, Refusal, Source, is_reserved,
};
use std::path::{Component, Path, PathBuf};
use std::{format, vec::Vec};

/// How paths on disk become files of an archive. By default a file goes in under its file name,
/// and of a folder the contents go in, less `.git` and what its `.mpqignore` files leave out.
///
/// ```no_run
/// let found = mpq::Collector::new().relative(true).collect(["DBFilesClient"], "patch-4.MPQ")?;
/// let mut builder = mpq::Profile::of(mpq::Game::WowWotlk).builder();
/// let notices = found.add_to(&mut builder, mpq::Names::new(), |options| options)?;
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Collector {
    relative: bool,
    folder: Option<Vec<u8>>,
    name: Option<Vec<u8>>,
    #[cfg(feature = "patterns")]
    exclude: crate::Patterns,
}

/// The files that a [`Collector`] found.
#[derive(Debug)]
pub struct Collected {
    pub(super) files: Vec<HostFile>,
    /// Whether a person chose the name, which is then no path that extraction made.
    pub(super) named: bool,
    /// Whether the names start with the paths as they were typed.
    relative: bool,
    skipped: Vec<Name>,
    dropped: Vec<Dropped>,
}

/// The parts of a path, less its root and what leads out of it.
fn parts(path: &Path) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(part) => parts.push(part.as_encoded_bytes().to_vec()),
            Component::ParentDir => drop(parts.pop()),
            _ => {}
        }
    }
    parts
}

/// Whether a file or folder of this name belongs to a tool, and not into an archive.
pub(crate) fn is_never_packed(name: &[u8]) -> bool {
    let is_it = |it: &&str| name.eq_ignore_ascii_case(it.as_bytes());
    [".git", MPQIGNORE].iter().any(is_it) || is_temporary(name)
}

/// The files of a folder that stands for an archive. That of [`Project`](crate::Project) has its
/// manifest and git's files besides, which are left out.
pub(crate) fn files_of_folder(
    folder: &Path,
    archive: Option<&Path>,
) -> Result<Vec<HostFile>, Error> {
    if !folder.metadata().map_err(at(folder))?.is_dir() {
        return Err(unfit(folder, "it is not a folder"));
    }
    let mut files = Collector::new()
        .collect([folder], archive.unwrap_or(Path::new("")))?
        .files;
    if folder.join(".mpq/manifest.txt").is_file() {
        files.retain(|file| {
            let mut parts = file.name().split(|byte| *byte == b'/').enumerate();
            !parts.any(|(depth, part)| is_no_project_file(part, depth == 0))
        });
    }
    Ok(files)
}

impl Collector {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names each file by its path as typed, less any root or leading `..`.
    pub fn relative(mut self, relative: bool) -> Self {
        self.relative = relative;
        self
    }

    /// Puts everything into this folder of the archive.
    pub fn into_folder(mut self, folder: impl Into<Vec<u8>>) -> Self {
        self.folder = Some(folder.into());
        self
    }

    /// The name for a single file, or with a slash at its end the folder for it.
    pub fn name(mut self, name: impl Into<Vec<u8>>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Leaves out the files and folders whose path, or its end, one of these patterns matches.
    #[cfg(feature = "patterns")]
    pub fn exclude(mut self, patterns: crate::Patterns) -> Self {
        self.exclude = patterns;
        self
    }

    /// Finds the files for `archive`, which is left out of any folder that holds it.
    ///
    /// # Errors
    /// As for [`HostFile::collect`], or two files would have one name.
    pub fn collect(
        &self,
        paths: impl IntoIterator<Item = impl Into<PathBuf>>,
        archive: impl AsRef<Path>,
    ) -> Result<Collected, Error> {
        let paths: Vec<PathBuf> = paths.into_iter().map(Into::into).collect();
        #[cfg(feature = "patterns")]
        let excluded = self.exclude.on_paths()?;
        #[cfg(not(feature = "patterns"))]
        let excluded = |_: &[u8]| false;
        let mut all = Collected {
            files: Vec::new(),
            named: self.name.as_ref().is_some_and(|name| !is_folder_name(name)),
            relative: self.relative && self.folder.is_none() && self.name.is_none(),
            skipped: Vec::new(),
            dropped: Vec::new(),
        };
        let several_folders = paths.iter().filter(|path| path.is_dir()).nth(1).is_some();
        for path in &paths {
            let (is_folder, mut folders) = (path.is_dir(), parts(path));
            // What lies above an absolute path is nobody's concern.
            let above = path.parent().filter(|_| path.has_root());
            let above = above.unwrap_or(Path::new(""));
            let mut rules = Rules::for_packing(path, &[])?;
            let mut is_excluded = |found: &Candidate<'_>| {
                let (typed, name) = (found.path.strip_prefix(above), found.file_name());
                Ok(
                    excluded(bytes(typed.unwrap_or(found.path))) && found.path != Path::new(".")
                        || is_never_packed(name)
                        || !name.is_empty() && rules.ignores(found.name, found.is_folder)?,
                )
            };
            let mut files = HostFile::collect_but(path, Some(archive.as_ref()), &mut is_excluded)?;
            if !is_folder {
                folders.pop();
            }
            if let Some(first) = files.first()
                && self.keeps_defaults()
                && !folders.is_empty()
            {
                let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
                let within = path.components().all(is_plain);
                all.dropped.push(Dropped {
                    path: shown(path),
                    folders: folders.clone(),
                    name: first.name().to_vec(),
                    suspect: within && (!is_folder || several_folders),
                });
            }
            for mut file in files.drain(..) {
                file.name = self.name_for(&folders, file.name());
                // A folder from a full extraction has these, and the archive gets its own.
                if is_folder && is_reserved(file.name()) {
                    all.skipped.push(shown(file.path()));
                } else {
                    all.files.push(file);
                }
            }
        }
        all.check_names(|file| Ok(with_backslashes(file.name())))?;
        Ok(all)
    }

    fn keeps_defaults(&self) -> bool {
        !self.relative && self.folder.is_none() && self.name.is_none()
    }

    fn name_for(&self, folders: &[Vec<u8>], name: &[u8]) -> Vec<u8> {
        let (given, given_folder) = match self.name.as_ref() {
            Some(folder) if is_folder_name(folder) => (None, Some(folder)),
            given => (given, None),
        };
        let into = self.folder.iter().chain(given_folder);
        let into = into.flat_map(|it| it.split(|byte| b"/\\".contains(byte)));
        let mut parts: Vec<&[u8]> = into.filter(|part| !matches!(part, [] | [b'.'])).collect();
        if self.relative && self.name.is_none() {
            parts.extend(folders.iter().map(Vec::as_slice));
        }
        let name = Host::THIS.unescape(name);
        parts.push(given.map_or(&*name, Vec::as_slice));
        parts.join(&b'/')
    }
}

impl Collected {
    /// The files, under the names that they will get.
    pub fn files(&self) -> &[HostFile] {
        &self.files
    }

    /// Adds the files to a new archive. `adjust` may change the options that each would get.
    ///
    /// # Errors
    /// As for [`Builder::add_with`], or the code page cannot hold a name.
    pub fn add_to<'a>(
        &'a self,
        builder: &mut Builder<'a>,
        names: Names,
        adjust: impl Fn(FileOptions) -> FileOptions,
    ) -> Result<Vec<Notice>, Error> {
        if names.code_page().is_some() {
            self.check_names(|file| Ok(with_backslashes(&names.stored(file.name())?)))?;
        }
        let mut notices = self.notices(builder.game(), &mut |_| Ok(Presence::Neither))?;
        for file in &self.files {
            let name = names.stored(file.name())?;
            let mut options = builder.default_options(&name, file.size()?);
            options.modified = file.modified();
            builder.add_with(&name, file, adjust(options))?;
            notices.extend(oddity(file.name()));
            if !self.named && is_invented(file.name()) {
                let name = Name::new(with_backslashes(file.name()));
                notices.push(Notice::InventedName(name));
            }
        }
        Ok(notices)
    }

    fn check_names(&self, key: impl Fn(&HostFile) -> Result<Vec<u8>, Error>) -> Result<(), Error> {
        let mut seen = Map::new();
        for (number, file) in self.files.iter().enumerate() {
            if let Some(first) = seen.insert(key(file)?.to_ascii_lowercase(), number) {
                return Err(clash(self.files[first].path(), file.path()));
            }
        }
        Ok(())
    }

    /// What was skipped, and the first few folders that seem to be lost or kept by mistake.
    pub(super) fn notices(
        &self,
        game: Option<Game>,
        presence: &mut dyn FnMut(&[u8]) -> Result<Presence, Error>,
    ) -> Result<Vec<Notice>, Error> {
        const MOST: usize = 3;
        let mut notices: Vec<_> = self.skipped.iter().cloned().map(Notice::Skipped).collect();
        let mut warned: Vec<&[Vec<u8>]> = Vec::new();
        for dropped in &self.dropped {
            if warned.len() < MOST
                && !warned.contains(&&dropped.folders[..])
                && dropped.looks_unintended(game, presence)?
            {
                warned.push(&dropped.folders);
                notices.push(Notice::FolderDropped {
                    path: dropped.path.clone(),
                    name: Name::new(with_backslashes(&dropped.name)),
                });
            }
        }
        if self.relative {
            let mut names = self.files.iter().map(HostFile::name);
            notices.extend(extra_folder(&mut names, game, presence)?);
        }
        Ok(notices)
    }
}

/// The refusal of two paths on disk that would be one file in an archive.
pub(crate) fn clash(first: &Path, second: &Path) -> Error {
    let both = format!("{} and {}", shown(first), shown(second));
    let reason = "they would have the same name in the archive, which ignores case";
    Refusal::NameClash.because(Some(both.as_bytes()), reason)
}
