use crate::{Archive, AttributeKinds, Compression, Game, Source, Version};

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
    /// That of an archive, as if it had no `(attributes)`.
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
    pub(super) fn methods(&self) -> Option<&'static [Compression]> {
        use Compression::{Bzip2, Implode, Lzma, Pkware, Sparse, SparseBzip2, SparseZlib, Zlib};
        Some(match self.game? {
            Game::Diablo => &[Implode],
            Game::StarCraft | Game::Warcraft2 | Game::Diablo2 => &[Pkware],
            Game::Warcraft3 => &[Zlib, Pkware],
            Game::WowVanilla | Game::WowTbc | Game::WowWotlk => &[Zlib, Pkware, Bzip2],
            _ if self.version == Version::V1 => &[Zlib, Pkware, Bzip2],
            _ => &[Zlib, Pkware, Bzip2, Lzma, Sparse, SparseZlib, SparseBzip2],
        })
    }

    /// Whether a sector with this compression mask is read, in this version and by this game.
    pub(super) fn reads_mask(&self, mask: u8) -> bool {
        let method = match mask {
            0x01 => return self.version == Version::V1 && self.game.is_none(),
            0x41 | 0x81 => return self.game != Some(Game::Diablo),
            0x02 => Compression::Zlib,
            0x08 => Compression::Pkware,
            0x10 => Compression::Bzip2,
            0x12 if self.version > Version::V1 => Compression::Lzma,
            0x20 => Compression::Sparse,
            0x22 => Compression::SparseZlib,
            0x30 => Compression::SparseBzip2,
            _ => return false,
        };
        self.methods().is_none_or(|all| all.contains(&method))
    }
}
