use crate::{Compression, Error, FileOptions, Game};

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
