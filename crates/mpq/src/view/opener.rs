//! From what a person names as an archive to a chain: a file, a pipe, or a game's folder.

use super::chain::Chain;
use super::open::{OpenError, is_about_the_header, open_archive};
use crate::change::disk::{bytes, shown};
use crate::{Error, Installation, Name, OpenOptions, Refusal};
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
    listfiles: Vec<Vec<u8>>,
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
        self.listfiles.push(bytes.into());
        self
    }

    /// Lays a patch over what is opened, and over the patches given before.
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
        let mut chain = if path != Path::new("-") && path.is_dir() {
            self.open_game(path)?
        } else {
            let options = self.base_options().file_name(bytes(path));
            let mut chain = Chain::new(open_archive(bytes(path), self.input(path), options)?);
            chain.set_path(path);
            chain
        };
        for path in &self.patches {
            let patch = open_archive(bytes(path), self.input(path), self.options.for_patch())?;
            (chain.push(patch, self.prefix.as_deref()))
                .map_err(|error| OpenError::new(bytes(path), error))?;
            chain.set_path(path);
        }
        chain.guard = self.guard.clone().and(&chain.guard);
        chain.set_names(self.names);
        for listfile in &self.listfiles {
            (chain.add_listfile(listfile)).map_err(|error| OpenError::new(bytes(path), error))?;
        }
        Ok(chain)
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
        for listfile in &self.listfiles {
            locked.add_listfile(listfile);
            locked.add_listfile(&self.names.respell(listfile).map_err(failed)?);
        }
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
        Installation::open(folder, locale.as_deref())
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
        let open = |path: &str| self.input(&folder.join(path));
        let within = |name: &Name| folder.join(String::from_utf8_lossy(name.as_bytes()).as_ref());
        let chain = Chain::installed(installation, self.base_options(), open);
        let mut chain = chain.map_err(|failure| OpenError {
            path: shown(&within(&failure.path)),
            ..failure
        })?;
        for layer in &mut chain.layers {
            layer.path = Some(within(&layer.label));
        }
        chain.guard = Guard::new().protect(chain.paths());
        Ok(chain)
    }
}
