//! Archives in which a game demands that everything is in its place.

use crate::{Archive, Error, Game, Header, Locale, Refusal, Source, Version};

/// The places that a game demands for the tables and the data of a version 1 archive.
#[derive(Debug, PartialEq, Eq)]
pub struct FixedLayout {
    pub(crate) game: Game,
    /// One of the game's archives needs the layout if it has any of these files.
    pub(crate) markers: &'static [&'static str],
    pub(crate) sector_size: u32,
    /// The block table comes first, the hash table follows it, and the data follows that.
    pub(crate) tables_start: u64,
    /// How many blocks and how many slots there are.
    pub(crate) entries: u32,
}

impl FixedLayout {
    /// That of a save of Diablo or Hellfire. The game discards a save that has any other.
    pub const DIABLO_SAVE: Self = Self {
        game: Game::Diablo,
        markers: &["hero", "spstashitems", "mpstashitems"],
        sector_size: 4096,
        tables_start: 104,
        entries: 2048,
    };

    pub(crate) fn data_start(&self) -> u64 {
        self.tables_start + 32 * u64::from(self.entries)
    }

    /// Whether a header has its tables in these places.
    pub(crate) fn describes(&self, header: &Header) -> bool {
        let hash_start = self.tables_start + 16 * u64::from(self.entries);
        (header.version, header.sector_size()) == (Version::V1, Some(self.sector_size))
            && (header.block.position, header.hash.position) == (self.tables_start, hash_start)
            && [header.block_count, header.hash_slots] == [self.entries; 2]
    }
}

impl<S: Source> Archive<S> {
    /// Checks that the archive has its fixed layout, if it is a save of a game that demands one.
    ///
    /// # Errors
    /// [`Refusal::SaveLayout`], or the source fails in low-memory mode.
    pub fn check_layout(&self, game: Game) -> Result<(), Error> {
        let (layout, header) = (&FixedLayout::DIABLO_SAVE, self.header());
        let mut is_save = layout.describes(header);
        for marker in layout.markers {
            is_save |= self.find(marker, Locale::NEUTRAL)?.is_some();
        }
        let is_exact = layout.describes(header)
            && (header.header_size, header.version_field) == (Version::V1.header_len(), 0)
            && (self.offset(), header.archive_size) == (0, self.size);
        if game == layout.game && is_save && !is_exact {
            return Err(Refusal::SaveLayout.into());
        }
        Ok(())
    }
}
