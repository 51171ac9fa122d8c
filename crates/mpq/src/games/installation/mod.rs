//! A game's folder: which game it holds, and which archives that reads in which order.

#[cfg(feature = "std")]
mod disk;
mod files;
mod left_out;
mod loose;
mod orders;

pub use left_out::LeftOut;

use crate::{Error, Game, Refusal};
use alloc::{string::String, vec::Vec};
use files::Files;

/// An installed game, from Diablo to Mists of Pandaria. The orders come from public accounts of
/// the games' programs; none was tried in a running game.
///
/// ```
/// let paths = ["Data/patch.MPQ", "Data/common.MPQ", "Data/deDE/locale-deDE.MPQ", "Wow.exe"];
/// let wow = mpq::Installation::recognize(paths, None, None)?.unwrap();
/// assert_eq!((wow.game(), wow.locale()), (mpq::Game::WowTbc, Some("deDE")));
/// let order: Vec<_> = wow.archives().iter().map(|archive| archive.path()).collect();
/// assert_eq!(order, ["Data/deDE/locale-deDE.MPQ", "Data/common.MPQ", "Data/patch.MPQ"]);
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Installation {
    game: Game,
    locale: Option<String>,
    archives: Vec<InstalledArchive>,
    /// All that was found in the folder.
    paths: Vec<String>,
}

/// One archive of an [`Installation`].
#[derive(Clone, Debug)]
pub struct InstalledArchive {
    path: String,
    update: bool,
}

impl Installation {
    /// Recognises a game by the paths of the files in its folder, or in its `Data` folder, with
    /// either slash and in any case. Returns `None` for any other folder.
    ///
    /// World of Warcraft reads the archives of one locale, such as `enUS`: `locale` if given, else
    /// the one that `config`, the content of `WTF/Config.wtf`, names, else the first.
    ///
    /// # Errors
    /// The game has locale folders, and `locale` is not among them.
    pub fn recognize(
        paths: impl IntoIterator<Item = impl AsRef<str>>,
        config: Option<&[u8]>,
        locale: Option<&str>,
    ) -> Result<Option<Self>, Error> {
        let paths = Vec::from_iter(paths.into_iter().map(|path| String::from(path.as_ref())));
        let mut files = Files::new(&paths);
        let Some(game) = orders::recognize(&mut files) else {
            return Ok(None);
        };
        let locale = match game {
            Game::WowTbc | Game::WowWotlk | Game::WowCataclysm | Game::WowMop => {
                choose_locale(&files, config, locale)?
            }
            _ => None,
        };
        let archives = archives_of(game, &files, locale.as_deref());
        Ok(Some(Self {
            game,
            locale,
            archives,
            paths,
        }))
    }

    /// Counts a folder that is named like a patch of World of Warcraft as that patch, as the game
    /// does. Only a caller that can read a folder as an archive has a use for this.
    #[cfg(feature = "std")]
    pub(crate) fn with_folders(mut self) -> Self {
        if matches!(self.game, Game::WowVanilla | Game::WowTbc | Game::WowWotlk) {
            let is_patch = |path: &&str| {
                path.rsplit('/')
                    .next()
                    .is_some_and(|it| it.to_ascii_lowercase().starts_with("patch"))
            };
            let paths = self
                .paths
                .iter()
                .map(|path| path.strip_suffix('/').filter(is_patch).unwrap_or(path));
            self.paths = paths.map(String::from).collect();
            let mut files = Files::new(&self.paths);
            orders::recognize(&mut files);
            self.archives = archives_of(self.game, &files, self.locale.as_deref());
        }
        self
    }

    /// Recognises the game in a folder on disk, as [`recognize`](Self::recognize) does.
    ///
    /// # Errors
    /// The folder cannot be read, holds no known game, or lacks `locale`.
    #[cfg(feature = "std")]
    pub fn open(folder: impl AsRef<std::path::Path>, locale: Option<&str>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let (paths, config) = (disk::paths(folder)?, disk::config(folder)?);
        Self::recognize(paths, config.as_deref(), locale)?.ok_or(Refusal::NoInstallation.into())
    }

    /// The game.
    pub fn game(&self) -> Game {
        self.game
    }

    /// The locale whose archives are read, such as `enUS`, if the game has locale folders.
    pub fn locale(&self) -> Option<&str> {
        self.locale.as_deref()
    }

    /// All the locales that are installed, sorted. It is empty if the game has no locale folders.
    pub fn locales(&self) -> Vec<String> {
        let mut files = Files::new(&self.paths);
        orders::recognize(&mut files);
        let installed = files.locales().filter(|_| self.locale.is_some());
        installed.map(spelled).collect()
    }

    /// The archives that the game reads, lowest priority first. There is at least one, and the
    /// updates come last.
    pub fn archives(&self) -> &[InstalledArchive] {
        &self.archives
    }
}

impl InstalledArchive {
    /// Its path within the folder, spelled as it was found.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Whether it is an update, which may hold deltas and keep its files under prefixes.
    pub fn is_update(&self) -> bool {
        self.update
    }
}

fn archives_of(game: Game, files: &Files, locale: Option<&str>) -> Vec<InstalledArchive> {
    let (bases, updates) = orders::archives(game, files, locale);
    let marked = |paths: Vec<&str>, update| -> Vec<_> {
        let archive = |path: &str| InstalledArchive {
            path: path.into(),
            update,
        };
        paths.into_iter().map(archive).collect()
    };
    [marked(bases, false), marked(updates, true)].concat()
}

fn choose_locale(
    files: &Files,
    config: Option<&[u8]>,
    wanted: Option<&str>,
) -> Result<Option<String>, Error> {
    let installed = |code: &str| files.locales().find(|own| own.eq_ignore_ascii_case(code));
    let chosen = match wanted {
        Some(code) => Some(installed(code).ok_or(Refusal::LocaleNotInstalled.of(code.as_bytes()))?),
        None => config
            .and_then(configured_locale)
            .and_then(installed)
            .or_else(|| files.locales().next()),
    };
    Ok(chosen.map(spelled))
}

/// A locale's code as Blizzard spells it.
fn spelled(code: &str) -> String {
    code[..2].to_ascii_lowercase() + &code[2..].to_ascii_uppercase()
}

/// The value of the last line like `SET locale "enUS"`.
fn configured_locale(config: &[u8]) -> Option<&str> {
    let config = config.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(config);
    config.rsplit(|byte| *byte == b'\n').find_map(|line| {
        let mut words = core::str::from_utf8(line).ok()?.split_ascii_whitespace();
        let fits = words.next()?.eq_ignore_ascii_case("SET")
            && words.next()?.eq_ignore_ascii_case("locale");
        Some(words.next()?.trim_matches('"')).filter(|_| fits)
    })
}
