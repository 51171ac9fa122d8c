//! What each game reads, and what to write for it.

use crate::names::spelling::strip_end;
use crate::{
    Archive, ArchiveOptions, Compression, Draft, Editor, Entry, Error, FileOptions, Flags, Game,
    GameRules, Irregularity, Listed, Listing, Mask, Policy, Problem, Refusal, Source, Version,
    is_reserved,
};
use alloc::vec::Vec;
use core::ops::Deref;

/// What one game reads, and the defaults to write for it. None of it was tried in a running game.
///
/// ```
/// use mpq::{Compression, FileOptions, Game, Profile};
///
/// let mut builder = Profile::of(Game::StarCraft).builder();
/// builder.add(r"staredit\scenario.chk", [0; 100])?;
/// assert!(builder.add_with("new.txt", "text", FileOptions::new(Compression::Zlib)).is_err());
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    game: Game,
    /// Whether options that the game cannot read are refused.
    binding: bool,
}

/// Every game's profile, advisory and binding, so that one can be lent to any builder.
static PROFILES: [[Profile; 2]; Game::ALL.len()] = {
    let mut all = [[Profile::new(Game::Diablo, false); 2]; Game::ALL.len()];
    let mut i = 0;
    while i < all.len() {
        let game = Game::ALL[i];
        all[game as usize] = [Profile::new(game, false), Profile::new(game, true)];
        i += 1;
    }
    all
};

impl Profile {
    const fn new(game: Game, binding: bool) -> Self {
        Self { game, binding }
    }

    /// The profile of a game.
    pub fn of(game: Game) -> &'static Self {
        &PROFILES[game as usize][1]
    }

    /// The same defaults and size limits, with no storage refused: for a game that is a guess.
    pub(crate) fn advising(game: Game) -> &'static Self {
        &PROFILES[game as usize][0]
    }

    fn rules(&self) -> GameRules {
        self.game.rules()
    }

    /// The form of archive to write for the game.
    pub fn archive_options(&self) -> ArchiveOptions {
        let rules = self.rules();
        ArchiveOptions::new()
            .version(rules.version)
            .sector_size(rules.sector_size)
            .attributes(rules.attributes)
    }

    /// A builder with the game's defaults, which refuses files that the game could not read.
    pub fn builder(&self) -> crate::Builder<'_> {
        let mut builder = crate::Builder::new(self.archive_options());
        builder.set_policy(self);
        builder
    }

    /// Judges a version of the format.
    ///
    /// # Errors
    /// The game does not read it.
    pub fn admit_version(&self, version: Version) -> Result<(), Error> {
        let reason = match self.rules().version {
            newest if version <= newest => return Ok(()),
            Version::V1 => "the game reads only format version 1",
            _ => "the game reads only format versions 1 and 2",
        };
        Err(Refusal::WrongForGame.because(None, reason))
    }

    /// Everything in an archive that the game does not read. Open it for that game first.
    ///
    /// Damage is not looked for here; [`Listing::verify`] does that.
    pub fn check<S: Source>(&self, listing: &Listing<'_, S>) -> Vec<Problem> {
        let (archive, header) = (listing.archive(), listing.archive().header());
        // A protector's false version is overlooked, but a real later header is a later format.
        let declared = u8::try_from(header.version_field)
            .ok()
            .and_then(|field| Version::new(field.wrapping_add(1)));
        let version = declared
            .filter(|version| version.header_len() == header.header_size)
            .unwrap_or(header.version);
        let size = archive.source().size().unwrap_or(0);
        let too_large = self.max_size().filter(|(most, _)| size > *most);
        let too_many = self.max_slots().filter(|most| header.hash_slots > *most);
        let of_whole = [
            self.admit_version(version).err(),
            archive.check_layout(self.game).err(),
            too_large.map(|(_, reason)| Refusal::ArchiveTooLarge.because(None, reason)),
            too_many.map(|_| {
                Refusal::TooManyFiles.because(None, "the game refuses more than 65,536 hash slots")
            }),
        ];
        let mut problems = Vec::from_iter(of_whole.into_iter().flatten().map(Problem::from));
        let is_read =
            |file: &Listed<'_>| file.entry().size() > 0 && !file.name().is_some_and(is_reserved);
        for file in listing.iter().filter(is_read) {
            if let Some(reason) = self.fault_of(listing, file.entry()) {
                let error = Refusal::WrongForGame.because(None, reason);
                problems.push(Problem::new(Some(file), error));
            }
        }
        problems
    }

    /// What an archive lacks to be the map that its file name or its header makes it.
    pub(crate) fn check_map<S: Source>(
        &self,
        archive: &Archive<S>,
        file_name: &[u8],
    ) -> Vec<Problem> {
        let has = |name: &&str| {
            let entries = archive.find_all(name).unwrap_or_default();
            entries
                .iter()
                .any(|it| !it.flags().contains(Flags::DELETE_MARKER))
        };
        let has_extension = |end: &&str| strip_end(file_name, end.as_bytes()).is_some();
        let (rules, mut start) = (self.rules(), [0; 4]);
        let _ = archive.source().read_exact_at(0, &mut start);
        // A campaign starts as a map does.
        let is_map = rules.map_extensions.iter().any(has_extension)
            || start == *b"HM3W" && !has_extension(&".w3n") && !has(&"war3campaign.w3f");
        let mut problems = Vec::new();
        for (names, reason) in rules.map_files {
            if is_map && !names.iter().any(has) {
                problems.push(Refusal::MissingGameFile.because(None, reason).into());
            }
        }
        problems
    }

    fn fault_of<S: Source>(&self, listing: &Listing<'_, S>, entry: Entry) -> Option<&'static str> {
        let flags = entry.stored_flags();
        let mut reader = listing.archive().open_file(entry).ok();
        // Protectors set this flag on sectored files, which the game then reads as ever.
        let false_flag = flags.intersects(Flags::COMPRESSED | Flags::IMPLODED)
            && !entry.flags().contains(Flags::SINGLE_UNIT)
            && (reader.as_ref())
                .is_some_and(|it| !it.irregularities().contains(Irregularity::SingleUnit));
        let masks = reader.as_mut().and_then(|reader| reader.masks().ok());
        let mut options = FileOptions::from_flags(flags, || Compression::Pkware);
        options.delta = flags.contains(Flags::DELTA);
        options.single_unit &= !false_flag;
        options.sector_checksums = flags.contains(Flags::SECTOR_CHECKSUMS);
        self.fault(&options, &masks.unwrap_or_default())
    }

    /// Why the game would not read a file that is stored so, with sectors that have these masks.
    fn fault(&self, options: &FileOptions, masks: &[Mask]) -> Option<&'static str> {
        use Compression::{Bzip2, Huffman, Lzma, Sparse, SparseBzip2, SparseZlib, Zlib};
        let rules = self.rules();
        let unread = masks.iter().find(|it| !rules.masks.contains(&it.bits()));
        let (method, is_early) = (
            unread.and_then(|it| Compression::from_mask(*it)),
            !rules.reads_single_units,
        );
        Some(match method {
            _ if options.delta && !rules.reads_deltas => "the game does not read deltas",
            _ if options.single_unit && is_early => "the game does not read single units",
            _ if options.sector_checksums && is_early => "the game does not read sector checksums",
            Some(Huffman) => "the game does not read Huffman without ADPCM",
            Some(Zlib) => "the game does not read zlib",
            Some(Bzip2) => "the game does not read bzip2",
            Some(Lzma) => "the game does not read LZMA",
            Some(Sparse | SparseZlib | SparseBzip2) => "the game does not read sparse compression",
            _ if rules.masks.is_empty() && options.compression.mask().is_some() => {
                "the game reads no compression but implode"
            }
            _ if unread.is_some() => "the game does not read this combination of codecs",
            _ if options.delete_marker && !rules.flags.contains(Flags::DELETE_MARKER) => {
                "the game would take a delete marker for an empty file"
            }
            _ => return None,
        })
    }
}

impl Policy for Profile {
    fn storage(&self, name: &[u8], size: u64) -> FileOptions {
        self.rules().storage(name, size)
    }

    fn admit(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        match self.fault(options, options.compression.mask().as_slice()) {
            Some(reason) if self.binding => Err(Refusal::WrongForGame.because(Some(name), reason)),
            _ => Ok(()),
        }
    }

    fn game(&self) -> Option<Game> {
        Some(self.game)
    }

    fn max_size(&self) -> Option<(u64, &'static str)> {
        self.rules().max_size
    }

    fn max_slots(&self) -> Option<u32> {
        self.rules().max_slots
    }
}

/// Starts an edit with the defaults and size limits of the archive's game, if that is
/// [sure](Archive::sure_game).
///
/// In a protected map, names are recovered first, since a file with a name is easier to keep.
/// Even so the game is only a guess, so no storage is refused; [`Editor::set_policy`] with a
/// [`Profile`] changes that.
///
/// # Errors
/// As for [`Editor::new`].
pub fn edit<S: Source>(listing: Listing<'_, S>) -> Result<Editor<'_, S>, Error> {
    let mut editor = Editor::new(listing)?;
    follow_game(editor.draft()).map(|()| editor)
}

/// Makes a draft ready for changes, as [`edit`] describes.
pub(crate) fn follow_game<S: Source>(
    draft: &mut Draft<'_, impl Deref<Target = Archive<S>> + Clone, impl Source + Sync>,
) -> Result<(), Error> {
    draft.check_editable()?;
    let archive = draft.archive().cloned();
    let Some((game, archive)) = archive.and_then(|it| Some((it.game()?, it))) else {
        return Ok(());
    };
    if let Some(sure) = draft.game() {
        draft.set_policy(Profile::advising(sure));
    }
    if !game.rules().map_files.is_empty() && !archive.irregularities()?.is_empty() {
        let mut listing = archive.list()?;
        for name in draft.files().filter_map(|file| file.name) {
            listing.add_name(name)?;
        }
        crate::recover_names(&mut listing)?;
        draft.add_names(&listing)?;
    }
    Ok(())
}
