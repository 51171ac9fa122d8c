use crate::{Archive, AttributeKinds, Compression, FileOptions, Game, Mask, Source, Version};

pub(super) const USUAL_SECTOR_SIZE: u32 = 4096;

/// What all the files of an archive have in common.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub version: Version,
    pub sector_size: u32,
    pub raw_chunk: u32,
    pub attributes: AttributeKinds,
    pub game: Option<Game>,
}

impl Format {
    /// The format of an archive, as if it had no `(attributes)`.
    pub(super) fn of<S: Source>(archive: &Archive<S>) -> Self {
        Self {
            version: archive.header().version,
            sector_size: archive.sector_size(),
            raw_chunk: archive.header().raw_chunk_size,
            attributes: AttributeKinds::NONE,
            game: archive.game(),
        }
    }

    pub(super) fn sector_shift(&self) -> u16 {
        (self.sector_size / 512).trailing_zeros() as u16
    }

    /// The bytes that a block takes with its raw-chunk MD5s.
    pub(super) fn with_digests(&self, stored: u64) -> u64 {
        match self.raw_chunk {
            0 => stored,
            chunk => stored + 16 * stored.div_ceil(chunk.into()),
        }
    }

    /// The most that a file of this size takes, however it is stored.
    pub(super) fn most_for(&self, size: u32) -> u64 {
        let sectors = size.div_ceil(self.sector_size);
        self.with_digests(u64::from(size) + 8 * u64::from(sectors) + 64)
    }

    /// The lossless methods that the game reads, if it is known.
    pub(super) fn methods(&self) -> Option<heapless::Vec<Compression, 12>> {
        self.game?;
        let lossless = Compression::ALL.iter().copied().filter(|it| !it.is_lossy());
        let masked = lossless.filter(|it| it.mask().is_some_and(|mask| self.reads(mask)));
        let mut methods = heapless::Vec::from_iter(masked);
        if methods.is_empty() {
            methods.extend([Compression::Implode]);
        }
        Some(methods)
    }

    /// Whether a sector with this mask is read, in this version and by this game.
    pub(super) fn reads(&self, mask: Mask) -> bool {
        Compression::from_mask(mask).is_some_and(|it| FileOptions::new(it).suits(self.version))
            && self
                .game
                .is_none_or(|game| game.rules().masks.contains(&mask.bits()))
    }
}
