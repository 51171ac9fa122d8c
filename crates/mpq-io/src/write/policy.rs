use crate::{Archive, BlockIndex, Compression, Error, FileOptions, Flags, Game, Locale, Source};
use mpq_crypt::Key;

/// Decides how files are stored when the caller does not, and what is allowed at all.
///
/// The `mpq` crate's game profiles are policies. So is a [`FileOptions`], which applies to every file.
pub trait Policy: Sync {
    /// The storage of a file that is added without options, and of the special files.
    fn storage(&self, name: &[u8], size: u64) -> FileOptions;

    /// Judges the options of a file.
    ///
    /// # Errors
    /// The file may not be stored so.
    fn admit(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        let _ = (name, options);
        Ok(())
    }

    /// The most bytes that the archive and what precedes it may take, and the reason to give when
    /// they would take more.
    fn max_size(&self) -> Option<(u64, &'static str)> {
        None
    }

    /// The game that is to read the archive. It limits what is copied as stored, and the codecs
    /// and sector sizes that are tried for the smallest archive.
    fn game(&self) -> Option<Game> {
        None
    }

    /// The most slots that the hash table may have: a power of two.
    fn max_slots(&self) -> Option<u32> {
        None
    }
}

impl Policy for FileOptions {
    fn storage(&self, _: &[u8], _: u64) -> FileOptions {
        *self
    }
}

/// The settings of a draft, which last through all its commits.
pub(super) struct Settings<'a> {
    pub policy: Option<&'a dyn Policy>,
    /// The options that new files get if there is no policy.
    pub usual: FileOptions,
    pub slots: Option<u32>,
    pub listfile: Option<bool>,
    pub specials: Option<[FileOptions; 2]>,
    pub quick: bool,
}

impl Settings<'_> {
    pub(super) fn policy(&self) -> &dyn Policy {
        self.policy.unwrap_or(&self.usual)
    }
}

/// zlib, or the next best thing that is compiled in.
pub(super) const USUAL: Compression = if cfg!(feature = "zlib") {
    Compression::Zlib
} else if cfg!(feature = "pkware") {
    Compression::Pkware
} else {
    Compression::None
};

/// A method that whatever reads this archive can be trusted to read.
pub(super) fn usual_in<S: Source>(
    archive: &Archive<S>,
    blocks: impl Iterator<Item = (BlockIndex, Option<Key>)>,
) -> Compression {
    /// This many files are enough to meet zlib if the archive uses it, and are quick to look at.
    const SAMPLE: usize = 16;

    if let Some(game) = archive.game() {
        let own = game.rules().storage.compression;
        return if own == Compression::Zlib { USUAL } else { own };
    }
    let mut usual = USUAL;
    let packed = blocks
        .filter_map(|(index, key)| archive.entry_at(index, Locale::NEUTRAL, key).ok()?)
        .filter(|entry| entry.is_packed() && (1..1 << 20).contains(&entry.size()));
    for entry in packed.take(SAMPLE) {
        if !entry.flags.contains(Flags::COMPRESSED) {
            if usual == USUAL {
                usual = Compression::Implode;
            }
            continue;
        }
        // A file that does not read is simply no evidence.
        let masks = archive.open_file(entry).and_then(|mut file| file.masks());
        for mask in masks.unwrap_or_default() {
            if !Game::StarCraft.rules().masks.contains(&mask.bits()) {
                return USUAL;
            }
            usual = Compression::Pkware;
        }
    }
    usual
}
