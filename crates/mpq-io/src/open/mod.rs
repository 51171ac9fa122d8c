//! Opening: find the header, load the tables, and decide which game's rules apply.

mod changing;
mod deltas;
pub(crate) mod foreign;
pub(crate) mod guess;
pub(crate) mod locate;
mod minimal;
mod recovery;

pub use foreign::{Foreign, identify};
pub(crate) use recovery::Recovery;

use crate::error::ZEROS;
use crate::medium::{Host, Streamed, zeros};
use crate::tables::{self, Tables};
use crate::{
    Archive, Error, Game, Irregularities, Irregularity, Limit, Limits, Part, Source, Version,
};
use locate::Located;
use mpq_tables::Header;

/// How to open an archive.
///
/// ```
/// use mpq_io::{Error, Game, OpenOptions};
///
/// let opened = OpenOptions::new().game(Game::StarCraft).strict(true).open_source(b"no map");
/// assert!(matches!(opened, Err(Error::NotAnArchive)));
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    pub(crate) game: Option<Game>,
    hint: Option<Game>,
    pub(crate) strict: bool,
    pub(crate) limits: Limits,
}

/// All that is known of an open archive apart from its source.
#[derive(Debug)]
pub(crate) struct Opened {
    pub at: Located,
    pub tables: Tables,
    pub game: Option<Game>,
    pub recovery: Option<&'static Recovery>,
}

type Load = fn(Host<'_>, &Header, &Limits, &mut Irregularities) -> Result<Tables, Error>;

impl OpenOptions {
    /// The defaults: the game is guessed, and irregular archives are read as it reads them.
    pub const fn new() -> Self {
        Self {
            game: None,
            hint: None,
            strict: false,
            limits: Limits::new(),
        }
    }

    /// Reads as this game does, instead of guessing.
    pub const fn game(mut self, game: Game) -> Self {
        self.game = Some(game);
        self
    }

    /// The same limits and strictness for a patch, which is not read by the rules of its base's game:
    /// those of a map's game know no deltas.
    pub const fn for_patch(mut self) -> Self {
        (self.game, self.hint) = (None, None);
        self
    }

    /// Gives the name of the archive's file, whose extension helps to guess the game.
    pub fn file_name(mut self, name: impl AsRef<[u8]>) -> Self {
        self.hint = guess::from_file_name(name.as_ref());
        self
    }

    /// Makes every [`Irregularity`] an error, on opening or when a file is read.
    pub const fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Changes the limits.
    pub const fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The value of one of its limits.
    pub const fn limit(&self, limit: Limit) -> u64 {
        self.limits.get(limit)
    }

    /// Opens the archive in any source. Only the header and the tables are read, and in a patch
    /// archive the few bytes of `(attributes)` that mark deltas.
    ///
    /// An unfinished download opens if any file is left: see [`Archive::check_complete`].
    ///
    /// # Errors
    /// The source fails or holds no archive, the header or the tables are truncated or corrupt,
    /// a limit is exceeded, or strict mode meets an irregularity.
    pub fn open_source<S: Source>(&self, source: S) -> Result<Archive<S>, Error> {
        let source = Streamed::new(source)?;
        let load = |host: Host<'_>| match self.load_checked(host, tables::load) {
            Err(Error::Corrupt { part, .. }) if zeros::at_the_end(host)? + 8 <= host.size => {
                Err(Error::corrupt(part, ZEROS))
            }
            opened => opened,
        };
        let (size, opened) = changing::steadily(&source, &load)
            .map_err(|error| self.unless_by_chance(&source, error))?;
        let mut archive = Archive {
            source,
            size,
            opened,
            options: *self,
        };
        (archive.refuse_ruin()).map_err(|error| self.unless_by_chance(&archive.source, error))?;
        archive.opened.tables.deltas = archive.unflagged_deltas()?;
        if self.strict {
            archive.irregularities()?.refuse()?;
        }
        Ok(archive)
    }

    /// Any large file may hold the four bytes of the magic by chance, and a program that reads
    /// archives has them in its tables. Such a file is not a damaged archive.
    fn unless_by_chance(&self, source: &dyn Source, error: Error) -> Error {
        let is_by_chance = || {
            let host = Host::whole(source, source.size()?);
            let is_expected = self.game.or(self.hint).is_some() && !foreign::is_program(host)?;
            Ok::<_, Error>(!is_expected && !locate::has_likely_header(host, &self.limits)?)
        };
        if error.is_damage() && !error.is_not_downloaded() && is_by_chance().unwrap_or(false) {
            return Error::NotAnArchive;
        }
        error
    }

    /// Opens an archive and leaves its tables in the source, for firmware.
    ///
    /// Whatever their size, the tables take at most 6 KiB of heap. Each lookup decrypts a stretch
    /// of them again. Strict mode looks only at the header and at the files that are read.
    ///
    /// # Errors
    /// As for [`open_source`](Self::open_source), or [`Error::Unsupported`] if the archive has no
    /// uncompressed hash and block tables.
    pub fn open_low_memory<S: Source>(&self, source: S) -> Result<Archive<S>, Error> {
        let size = source.size()?;
        let opened = self.load_checked(Host::whole(&source, size), tables::leave_in_source)?;
        Ok(Archive {
            source: Streamed::whole(source),
            size,
            opened,
            options: *self,
        })
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn load_checked(&self, host: Host<'_>, load: Load) -> Result<Opened, Error> {
        let opened = self.choose(host, load)?;
        let found = opened.at.found;
        // A map is read as far as it goes. Elsewhere a cut table would hide files silently.
        if found.has_cut_table()
            && found.contains(Irregularity::Truncated)
            && !opened.game.is_some_and(Game::has_protected_maps)
        {
            return Err(Error::Truncated(Part::BlockTable));
        }
        if self.strict {
            found.refuse()?;
        }
        Ok(opened)
    }

    /// Which header is the real one depends on the game, and the game shows only in the content.
    /// So an archive that is not plainly regular is also tried by the rules of each map game.
    fn choose(&self, host: Host<'_>, load: Load) -> Result<Opened, Error> {
        let load_at = |mut at: Located, game| {
            let tables = load(at.host(host), &at.header, &self.limits, &mut at.found)?;
            at.judge_archive_size(at.host(host), &tables)?;
            Ok(Opened {
                at,
                tables,
                game,
                recovery: Some(&recovery::ALL),
            })
        };
        let open_as = |game| load_at(locate::header(host, game, &self.limits)?, game);
        if self.game.is_some() {
            return open_as(self.game);
        }
        let hint = match self.hint {
            None => guess::from_prefix(host)?,
            hint => hint,
        };
        let located = locate::header(host, None, &self.limits);
        if let Err(error @ (Error::Io(_) | Error::LimitExceeded(..))) = located {
            return Err(error);
        }
        // A sound header of a later version outweighs a hint: there are StarCraft II maps that
        // start like a Warcraft III map.
        let later = located.as_ref().is_ok_and(|at| {
            at.header.version == Version::V4
                || at.header.version == Version::V3 && at.found.is_empty()
        });
        if !later && hint.is_some_and(Game::has_protected_maps) {
            match open_as(hint) {
                Err(error) if error.is_damage() && located.is_ok() => {}
                opened => return opened,
            }
        }
        let plain =
            located.and_then(|at| load_at(at, hint.filter(|game| !game.has_protected_maps())));
        let settled = match &plain {
            Ok(Opened { at, .. }) => {
                later
                    || at.found.is_empty()
                        && (at.header.version > Version::V1 || at.user_data.is_none())
            }
            Err(error) => !error.is_damage() && !matches!(error, Error::LimitExceeded(..)),
        };
        for game in [Game::StarCraft, Game::Warcraft3] {
            if settled {
                break;
            }
            match open_as(Some(game)) {
                Ok(opened) if guess::from_content(host, &opened)? == Some(game) => {
                    return Ok(opened);
                }
                Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
                _ => {}
            }
        }
        let mut opened = plain?;
        if opened.game.is_none() {
            opened.game = guess::from_content(host, &opened)?;
        }
        Ok(opened)
    }
}
