//! From what a person names as an archive to a chain: a file, a pipe, or a game's folder.

use super::archives_in::archives_in;
use super::chain::Chain;
use super::folder::Folder;
use super::open::{OpenError, is_about_the_header, open_archive};
use crate::change::disk::{bytes, shown};
use crate::support::Shared;
use crate::{Archive, Error, Installation, Name, OpenOptions, Refusal};
use crate::{Executor, Game, Guard, Input, Limit, Locale, LockedArchive, Names, Threads};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::string::{String, ToString};
use std::{fs::File, vec::Vec};

/// Opens whatever people name as an archive: a file with or without a wrapper, a pipe, `-` for
/// standard input, or a game's folder.
///
/// ```no_run
/// let game = mpq::Opener::new().patch("my-mod.MPQ").open("World of Warcraft")?;
/// let spells = game.read(r"DBFilesClient\Spell.dbc")?;
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Opener {
    options: OpenOptions,
    game: Option<Game>,
    auth_code: Option<String>,
    locale: Option<Locale>,
    names: Names,
    listfiles: Vec<Shared>,
    patches: Vec<PathBuf>,
    prefix: Option<Vec<u8>>,
    guard: Guard,
}

impl Opener {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The limits and the strictness for every archive.
    pub fn options(mut self, options: OpenOptions) -> Self {
        self.options = options;
        self
    }

    /// Reads the base by this game's rules. Those of a map's game know no deltas, so patches
    /// go without.
    pub fn game(mut self, game: Game) -> Self {
        self.game = Some(game);
        self
    }

    /// The authentication code of an MPQE file.
    pub fn auth_code(mut self, code: impl Into<String>) -> Self {
        self.auth_code = Some(code.into());
        self
    }

    /// Whose archives to take from a game that is installed in several locales.
    pub fn locale(mut self, locale: Locale) -> Self {
        self.locale = Some(locale);
        self
    }

    /// As [`Chain::set_names`].
    pub fn names(mut self, names: Names) -> Self {
        self.names = names;
        self
    }

    /// As [`Chain::add_listfile`].
    pub fn listfile(mut self, bytes: impl Into<Vec<u8>>) -> Self {
        self.listfiles.push(Shared::new(bytes.into()));
        self
    }

    /// Lays a patch over what is opened, and over the patches given before. It may be a plain
    /// folder, whose files are taken as [`Collector`](crate::Collector) takes them. A path that
    /// extraction made up, such as a placeholder, stands for the file that it came from.
    pub fn patch(mut self, path: impl Into<PathBuf>) -> Self {
        self.patches.push(path.into());
        self
    }

    /// The prefix for the patches; see [`Chain::push`].
    pub fn patch_prefix(mut self, prefix: impl Into<Vec<u8>>) -> Self {
        self.prefix = Some(prefix.into());
        self
    }

    /// Keeps whatever is made from the archives off this guard's inputs too, such as the listfiles.
    pub fn guard(mut self, guard: Guard) -> Self {
        self.guard = guard;
        self
    }

    /// Opens an archive or a game, with the patches. Only headers and tables are read.
    ///
    /// # Errors
    /// An archive does not open, or a folder holds no known game.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Chain<Input>, OpenError> {
        let path = path.as_ref();
        let mut chain = if is_folder(path) {
            self.open_game(path)?
        } else {
            let options = self.base_options().file_name(bytes(path));
            let mut chain = Chain::new(open_archive(bytes(path), self.input(path), options)?);
            chain.set_path(path);
            chain
        };
        self.teach(&mut chain);
        for path in &self.patches {
            let failed = |error| OpenError::new(bytes(path), error);
            let (patch, files) = if is_folder(path) {
                self.open_folder(path, Some(&chain))?
            } else {
                (
                    open_archive(bytes(path), self.input(path), self.options.for_patch())?,
                    None,
                )
            };
            chain.push(patch, self.prefix.as_deref()).map_err(failed)?;
            chain.set_path(path);
            let last = chain.layers.len() - 1;
            mark_folder(&mut chain, last, files);
        }
        Ok(chain)
    }

    /// Opens the two sides of a [comparison](Chain::compare). Either may be a plain folder too,
    /// whose paths are taken as for a [patch](Self::patch) over the other side.
    ///
    /// # Errors
    /// As for [`open`](Self::open), or a folder cannot be read.
    pub fn open_pair(
        &self,
        old: impl AsRef<Path>,
        new: impl AsRef<Path>,
    ) -> Result<[Chain<Input>; 2], OpenError> {
        let open = |path: &Path, other: Option<&Chain<Input>>| {
            if !self.is_plain_folder(path) {
                return self.open(path);
            }
            let (archive, files) = self.open_folder(path, other)?;
            let mut chain = Chain::new(archive);
            chain.set_path(path);
            mark_folder(&mut chain, 0, files);
            self.teach(&mut chain);
            Ok(chain)
        };
        let (old, new) = (old.as_ref(), new.as_ref());
        let (first, second) = if self.is_plain_folder(old) {
            (new, old)
        } else {
            (old, new)
        };
        let first_chain = open(first, None)?;
        let second_chain = open(second, Some(&first_chain))?;
        Ok(if first == old {
            [first_chain, second_chain]
        } else {
            [second_chain, first_chain]
        })
    }

    /// The archives that paths stand for. A plain folder stands for those directly in it, which are
    /// told by their extensions or their headers; any other path stands for itself.
    ///
    /// # Errors
    /// A folder cannot be read, or has no archive.
    pub fn archives_at(&self, paths: &[PathBuf]) -> Result<Vec<PathBuf>, OpenError> {
        let mut all = Vec::new();
        for path in paths {
            if self.is_plain_folder(path) {
                let found = archives_in(path, self.options);
                all.extend(found.map_err(|error| OpenError::new(bytes(path), error))?);
            } else {
                all.push(path.clone());
            }
        }
        Ok(all)
    }

    fn teach(&self, chain: &mut Chain<Input>) {
        chain.guard = self.guard.clone().and(&chain.guard);
        chain.listfiles = self.listfiles.clone();
        chain.set_names(self.names);
    }

    fn is_plain_folder(&self, path: &Path) -> bool {
        let has_no_game = |error| {
            matches!(
                error,
                Error::Refused {
                    kind: Refusal::NoInstallation,
                    ..
                }
            )
        };
        is_folder(path) && self.installation(path).is_err_and(has_no_game)
    }

    /// A plain folder as an archive, and the paths of its files.
    fn open_folder(
        &self,
        path: &Path,
        beside: Option<&Chain<Input>>,
    ) -> Result<(Archive<Input>, Option<Vec<PathBuf>>), OpenError> {
        let mut files = Vec::new();
        let input = self.folder_input(path, beside, &mut files);
        // Its tables are our own, and a map's rules would make nothing of a large one.
        let options = self.options.for_patch().strict(false);
        Ok((open_archive(bytes(path), input, options)?, Some(files)))
    }

    /// Adds the paths of the folder's files to `files`.
    fn folder_input(
        &self,
        path: &Path,
        beside: Option<&Chain<Input>>,
        files: &mut Vec<PathBuf>,
    ) -> Result<Input, Error> {
        let mut folder = Folder::read(
            path,
            beside
                .and_then(|chain| chain.paths().next())
                .filter(|it| it.is_file()),
        )?;
        if let Some(chain) = beside {
            folder = folder.beside(chain)?;
        }
        files.extend(folder.files.iter().map(|(file, _)| file.path().into()));
        folder.into_input(self.names)
    }

    /// Locks an archive for an edit, with the names of the listfiles.
    ///
    /// # Errors
    /// As for [`LockedArchive::open`], or it is no plain file.
    pub fn lock(&self, path: impl AsRef<Path>) -> Result<LockedArchive, OpenError> {
        let path = path.as_ref();
        let failed = |error| OpenError::new(bytes(path), error);
        if path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(failed(Refusal::NotAPlainFile.into()));
        }
        let mut locked = LockedArchive::open(path, self.base_options()).map_err(|error| {
            let file = File::open(path)
                .ok()
                .filter(|_| is_about_the_header(&error));
            OpenError {
                foreign: file.and_then(|file| crate::identify(&file)),
                ..failed(error)
            }
        })?;
        locked.guard = self.guard.clone();
        (locked.listfiles, locked.names) = (self.listfiles.clone(), self.names);
        Ok(locked)
    }

    /// Opens many archives and works on them side by side. `work` gets the position of the
    /// path, and threads for that one archive; `report` gets the results in the paths' order.
    /// An archive that does not open stops no other, and each one's [guard](Chain::guard) protects all.
    ///
    /// # Errors
    /// `report` fails.
    pub fn each<T: Send>(
        &self,
        paths: &[PathBuf],
        threads: &Threads,
        work: impl Fn(usize, Chain<Input>, &Threads) -> T + Sync,
        mut report: impl FnMut(usize, Result<T, OpenError>) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let files = paths.iter().flat_map(|path| self.files_at(path));
        let opener = self.clone().guard(self.guard.clone().protect(files));
        let one = |at: usize, threads: &Threads| {
            let chain = opener.open(&paths[at]);
            (at, chain.map(|chain| work(at, chain, threads)))
        };
        let mut finish = |(at, result)| report(at, result);
        if paths.len() < 2 * threads.count() {
            return (0..paths.len()).try_for_each(|at| finish(one(at, threads)));
        }
        let alone = Threads::with_count(1);
        threads.run(0..paths.len(), |(), at| one(at, &alone), finish)
    }

    /// The archives of a game's folder, or else the path itself.
    fn files_at(&self, path: &Path) -> Vec<PathBuf> {
        match path.is_dir().then(|| self.installation(path)) {
            Some(Ok(game)) => (game.archives().iter().map(|it| path.join(it.path()))).collect(),
            _ => Vec::from([path.into()]),
        }
    }

    fn installation(&self, folder: &Path) -> Result<Installation, Error> {
        let locale = self.locale.filter(|locale| *locale != Locale::NEUTRAL);
        let locale = locale.map(|locale| locale.to_string().replace('-', ""));
        Installation::open(folder, locale.as_deref()).map(Installation::with_folders)
    }

    fn base_options(&self) -> OpenOptions {
        self.game
            .map_or(self.options, |game| self.options.game(game))
    }

    fn input(&self, path: &Path) -> Result<Input, Error> {
        let (code, most) = (
            self.auth_code.as_deref(),
            self.options.limit(Limit::PipeSize),
        );
        if path != Path::new("-") {
            return Input::open_within(path, code, most);
        }
        if io::stdin().is_terminal() {
            let reason = "standard input is a terminal, not an archive";
            return Err(Refusal::NotAPlainFile.because(None, reason));
        }
        Input::read_within(io::stdin().lock(), code, most)
    }

    fn open_game(&self, folder: &Path) -> Result<Chain<Input>, OpenError> {
        let installation = self
            .installation(folder)
            .map_err(|error| OpenError::new(bytes(folder), error))?;
        let mut files = Vec::new();
        let open = |path: &str| match folder.join(path) {
            path if path.is_dir() => self.folder_input(&path, None, &mut files),
            path => self.input(&path),
        };
        let within = |name: &Name| folder.join(String::from_utf8_lossy(name.as_bytes()).as_ref());
        let chain = Chain::installed(installation, self.base_options(), open);
        let mut chain = chain.map_err(|failure| OpenError {
            path: shown(&within(&failure.path)),
            ..failure
        })?;
        for layer in &mut chain.layers {
            let path = within(&layer.label);
            (layer.is_folder, layer.path) = (path.is_dir(), Some(path));
        }
        chain.guard = Guard::new().protect(chain.paths()).protect(files);
        Ok(chain)
    }
}

fn is_folder(path: &Path) -> bool {
    path != Path::new("-") && path.is_dir()
}

/// Notes that a layer is a folder with these files, if it has any such paths.
fn mark_folder(chain: &mut Chain<Input>, layer: usize, files: Option<Vec<PathBuf>>) {
    chain.layers[layer].is_folder = files.is_some();
    chain.guard = core::mem::take(&mut chain.guard).protect(files.into_iter().flatten());
}
