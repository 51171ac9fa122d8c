//! The layers of the view, and the names known for them.

use super::prefix::{self, Folder};
use crate::names::resolve::OddNames;
use crate::support::Memo;
use crate::{Archive, Error, Installation, Locale, Name, Names, Source, support};
use alloc::vec::Vec;

/// The files of one archive, or of several that are laid over each other. For each name the newest
/// counts: its file, its delete marker, or its delta against what lies below.
///
/// ```
/// use mpq::{Archive, ArchiveOptions, Builder, Chain, Compression, FileOptions};
///
/// let mut base = Builder::new(ArchiveOptions::new());
/// base.add("kept.txt", "old")?;
/// base.add("gone.txt", "old")?;
/// let mut patch = Builder::new(ArchiveOptions::new());
/// patch.add_with("gone.txt", [], FileOptions::new(Compression::None).delete_marker(true))?;
///
/// let mut chain = Chain::new(Archive::new(base.to_vec()?)?);
/// chain.push(Archive::new(patch.to_vec()?)?, None)?;
/// assert_eq!(chain.read("kept.txt")?, b"old");
/// assert!(chain.read("gone.txt").is_err());
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct Chain<S> {
    /// In the order in which they were given.
    pub(super) layers: Vec<Layer<S>>,
    /// In the order in which they count, lowest first.
    pub(super) mounts: Vec<Mount>,
    names: Names,
    pub(crate) listfiles: Vec<support::Shared>,
    /// Names that were found, in their exact bytes.
    pub(super) recovered: Vec<Vec<u8>>,
    pub(super) odd_names: Memo<OddNames>,
    pub(super) installation: Option<Installation>,
    #[cfg(feature = "std")]
    pub(super) guard: crate::Guard,
}

#[derive(Debug)]
pub(super) struct Layer<S> {
    pub archive: Archive<S>,
    pub label: Name,
    #[cfg(feature = "std")]
    pub path: Option<std::path::PathBuf>,
    /// It only stands for the files of a plain folder.
    #[cfg(feature = "std")]
    pub is_folder: bool,
    pub role: Role,
    /// The folders that a patch may keep its files in, going by where it lies.
    pub hints: Vec<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Base,
    /// Given as a patch, though it may be another base archive.
    Overlay,
    Patch,
}

/// The files that one archive has under one prefix. A patch for several base archives has a mount
/// above each.
#[derive(Debug)]
pub(super) struct Mount {
    pub layer: usize,
    /// Empty, or ending in a backslash.
    pub prefix: Vec<u8>,
}

#[cfg(feature = "std")]
impl Chain<std::fs::File> {
    /// Starts a chain on the archive in a plain file. [`Opener`](crate::Opener) opens anything.
    ///
    /// # Errors
    /// As for [`OpenOptions::open`](crate::OpenOptions::open).
    pub fn open(
        base: impl AsRef<std::path::Path>,
        options: crate::OpenOptions,
    ) -> Result<Self, Error> {
        let mut chain = Self::new(options.open(&base)?);
        chain.set_path(base.as_ref());
        Ok(chain)
    }
}

impl<S: Source> Chain<S> {
    /// Starts a chain on its base.
    pub fn new(base: Archive<S>) -> Self {
        let mut chain = Self {
            layers: Vec::new(),
            mounts: Vec::new(),
            names: Names::new(),
            listfiles: Vec::new(),
            recovered: Vec::new(),
            odd_names: Memo::empty(),
            installation: None,
            #[cfg(feature = "std")]
            guard: crate::Guard::new(),
        };
        chain.push_base(base);
        chain
    }

    /// Lays another base archive over all the others, as a game does with those of its folder.
    pub fn push_base(&mut self, base: Archive<S>) {
        self.push_whole(base, Role::Base, Vec::new());
    }

    /// Lays a patch over all the others.
    ///
    /// `prefix` is the folder in which the patch keeps this chain's files, empty for none. With
    /// `None` each base archive gets its own, as World of Warcraft and StarCraft II lay out their
    /// patches.
    ///
    /// # Errors
    /// The patch has folders for several base archives, and nothing tells which this one is.
    pub fn push(&mut self, patch: Archive<S>, prefix: Option<&[u8]>) -> Result<(), Error> {
        let folders = match prefix {
            Some(given) => {
                self.push_whole(patch, Role::Patch, prefix::normalized(given));
                return Ok(());
            }
            None => self.folders_of(&patch)?,
        };
        let Some(folders) = folders else {
            let is_patch = prefix::is_patch(&patch)?;
            let role = if is_patch { Role::Patch } else { Role::Overlay };
            self.push_whole(patch, role, Vec::new());
            return Ok(());
        };
        let layer = self.layers.len();
        self.push_layer(patch, Role::Patch);
        for Folder { base, name } in folders {
            let is_next_base =
                |mount: &Mount| mount.layer > base && self.layers[mount.layer].role != Role::Patch;
            let at = self.mounts.iter().position(is_next_base);
            let prefix = prefix::normalized(&name);
            (self.mounts).insert(at.unwrap_or(self.mounts.len()), Mount { layer, prefix });
            self.layers[base].hints.insert(0, name);
        }
        Ok(())
    }

    fn folders_of(&self, patch: &Archive<S>) -> Result<Option<Vec<Folder>>, Error> {
        let bases = (self.layers.iter().enumerate())
            .filter(|(_, layer)| layer.role != Role::Patch)
            .map(|(at, layer)| prefix::Base {
                at,
                archive: &layer.archive,
                hints: &layer.hints,
            });
        prefix::detect(&bases.collect::<Vec<_>>(), patch)
    }

    fn push_whole(&mut self, archive: Archive<S>, role: Role, prefix: Vec<u8>) {
        let layer = self.layers.len();
        self.mounts.push(Mount { layer, prefix });
        self.push_layer(archive, role);
    }

    fn push_layer(&mut self, archive: Archive<S>, role: Role) {
        self.odd_names = Memo::empty();
        self.layers.push(Layer {
            archive,
            label: Name::default(),
            #[cfg(feature = "std")]
            path: None,
            #[cfg(feature = "std")]
            is_folder: false,
            role,
            hints: Vec::new(),
        });
    }

    /// Gives the archive that was added last its path or file name. Messages use it, a map's
    /// signature covers it, and it tells which folder of a StarCraft II patch is meant.
    pub fn set_label(&mut self, label: impl AsRef<[u8]>) {
        if let Some(layer) = self.layers.last_mut() {
            layer.hints = prefix::hints_in(label.as_ref());
            layer.label = Name::new(label);
        }
    }

    #[cfg(feature = "std")]
    pub(super) fn set_path(&mut self, path: &std::path::Path) {
        if let Some(layer) = self.layers.last_mut() {
            layer.hints = prefix::hints_for(path);
            layer.label = crate::change::disk::shown(path);
            layer.path = Some(path.into());
        }
        self.guard = core::mem::take(&mut self.guard).protect([path]);
    }

    #[cfg(feature = "std")]
    pub(crate) fn is_folder(&self, layer: usize) -> bool {
        self.layers[layer].is_folder
    }

    /// The files on disk that it was opened from.
    #[cfg(feature = "std")]
    pub(crate) fn paths(&self) -> impl Iterator<Item = &std::path::Path> {
        self.layers.iter().filter_map(|layer| layer.path.as_deref())
    }

    /// The guard that keeps outputs off all that was read to open it.
    #[cfg(feature = "std")]
    pub fn guard(&self) -> &crate::Guard {
        &self.guard
    }

    /// Checks that a file may be written while the chain is read.
    ///
    /// # Errors
    /// As for [`Guard::check`](crate::Guard::check).
    #[cfg(feature = "std")]
    pub fn check_output(&self, output: impl AsRef<std::path::Path>) -> Result<(), Error> {
        self.guard.check(output)
    }

    /// The game whose folder this is, if it is one.
    pub fn installation(&self) -> Option<&Installation> {
        self.installation.as_ref()
    }

    /// The [label](Self::set_label) of the archive at a position, if it has one.
    pub fn label(&self, layer: usize) -> Option<&Name> {
        let label = &self.layers.get(layer)?.label;
        (!label.as_bytes().is_empty()).then_some(label)
    }

    pub(crate) fn file_name(&self, layer: usize) -> Option<&[u8]> {
        let is_separator = |byte: &u8| *byte == b'/' || cfg!(windows) && *byte == b'\\';
        self.label(layer)?.as_bytes().rsplit(is_separator).next()
    }

    /// The archives, the base first.
    pub fn archives(&self) -> impl ExactSizeIterator<Item = &Archive<S>> {
        self.layers.iter().map(|layer| &layer.archive)
    }

    /// The first archive.
    pub fn base(&self) -> &Archive<S> {
        &self.layers[0].archive
    }

    /// What is read when no locale is asked for.
    pub(crate) fn default_locale(&self) -> Locale {
        self.base().default_locale()
    }

    /// How its names are spelled.
    pub fn names(&self) -> Names {
        self.names
    }

    /// Says how its names are spelled.
    pub fn set_names(&mut self, names: Names) {
        (self.names, self.odd_names) = (names, Memo::empty());
    }

    /// Gives it more names to try, in any of the forms that [`Listfile`](crate::Listfile) reads
    /// and in any common code page. Each is confirmed by its hashes.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn add_listfile(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.odd_names = Memo::empty();
        support::push(&mut self.listfiles, support::share(support::copy(bytes)?))
    }
}
