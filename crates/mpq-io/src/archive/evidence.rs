//! Whether an archive's files bear out the game that was guessed for it.

use crate::open::{foreign, guess};
use crate::{Archive, BlockIndex, Compression, Error, Flags, Game, Locale, Source, name};

/// The usual methods, in the order in which the games learned them. Each game reads the earlier ones.
const METHODS: [Compression; 3] = [Compression::Implode, Compression::Pkware, Compression::Zlib];

fn age(method: Compression) -> Option<usize> {
    METHODS.iter().position(|it| *it == method)
}

impl<S: Source> Archive<S> {
    /// The [game](Self::game), if it is sure enough to write for: it was given, or the archive has a
    /// file that only this game has. An extension or a map header is enough too, unless the files
    /// are all compressed as for an earlier game. A program before the archive never is.
    ///
    /// # Errors
    /// The source fails.
    pub fn sure_game(&self) -> Result<Option<Game>, Error> {
        let (host, Some(game)) = (self.host(), self.game()) else {
            return Ok(None);
        };
        let own = age(game.rules().storage.compression);
        let is_sure = self.options.game.is_some()
            || match guess::from_content(host, &self.opened)? {
                Some(shown) => shown == game,
                None => {
                    !foreign::is_program(host)?
                        && self.latest_method().is_none_or(|it| age(it) >= own)
                }
            };
        Ok(is_sure.then_some(game))
    }

    /// A method that whatever reads this archive can be trusted to read: that of its
    /// [sure](Self::sure_game) game, or else one that it already uses.
    ///
    /// # Errors
    /// The source fails.
    pub fn usual_compression(&self) -> Result<Compression, Error> {
        Ok(match (self.sure_game()?, self.game()) {
            (Some(game), _) => game.rules().storage.compression,
            (None, Some(_)) => self.latest_method().unwrap_or(METHODS[0]),
            (None, None) => self.latest_method().unwrap_or(Compression::Zlib),
        })
    }

    /// The latest of the usual methods that a sample of the files shows the reader to know.
    fn latest_method(&self) -> Option<Compression> {
        /// This many files are enough to meet zlib if the archive uses it, and are quick to look at.
        const SAMPLE: usize = 16;

        // Games do not read the special files, so tools compress those as they like.
        let special = name::SPECIAL.map(|name| Some(self.find(name, Locale::NEUTRAL).ok()??.index));
        let packed = (0..self.opened.tables.block_count())
            .map(BlockIndex)
            .filter(|index| !special.contains(&Some(*index)))
            .filter_map(|index| self.entry_at(index, Locale::NEUTRAL, None).ok()?)
            .filter(|entry| entry.is_packed() && (1..1 << 20).contains(&entry.size()));
        let mut latest = None;
        for entry in packed.take(SAMPLE) {
            if !entry.flags.contains(Flags::COMPRESSED) {
                latest = latest.or(Some(Compression::Implode));
                continue;
            }
            // A file that does not read is simply no evidence.
            let masks = self.open_file(entry).and_then(|mut file| file.masks());
            for mask in masks.unwrap_or_default() {
                if !Game::StarCraft.rules().masks.contains(&mask.bits()) {
                    return Some(Compression::Zlib);
                }
                latest = Some(Compression::Pkware);
            }
        }
        latest
    }
}
