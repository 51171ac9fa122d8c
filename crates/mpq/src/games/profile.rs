//! What each game reads, and what to write for it.

use crate::names::spelling::{strip_end, strip_folder};
use crate::{
    ArchiveOptions, AttributeKinds, Compression, Editor, Entry, Error, FileOptions, Flags, Game,
    Irregularity, Listed, Listing, Policy, Problem, Source, Version, is_reserved,
};
use alloc::vec::Vec;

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

/// The facts of a family of games.
struct Rules {
    version: Version,
    sector_size: u32,
    storage: FileOptions,
    /// Extensions of files that are stored plainly.
    plain: &'static [&'static str],
    attributes: AttributeKinds,
    masks: &'static [u8],
}

const STARCRAFT_MASKS: &[u8] = &[0x08, 0x41, 0x81];
const WARCRAFT3_MASKS: &[u8] = &[0x08, 0x41, 0x81, 0x02];
const WOW_MASKS: &[u8] = &[0x08, 0x41, 0x81, 0x02, 0x10];
const STARCRAFT2_MASKS: &[u8] = &[
    0x02, 0x08, 0x10, 0x12, 0x20, 0x22, 0x30, 0x41, 0x81, 0x48, 0x88,
];

const WARCRAFT3_MAX_SIZE: (u64, &str) = (1 << 31, "a Warcraft III map cannot exceed 2 GiB");
const VANILLA_MAX_SLOTS: u32 = 1 << 16;

/// Every game's profile, advisory and binding, so that one can be lent to any builder.
static PROFILES: [[Profile; 2]; Game::ALL.len()] = {
    let mut all = [[Profile {
        game: Game::Diablo,
        binding: false,
    }; 2]; Game::ALL.len()];
    let mut i = 0;
    while i < all.len() {
        let game = Game::ALL[i];
        all[game as usize] = [
            Profile {
                game,
                binding: false,
            },
            Profile {
                game,
                binding: true,
            },
        ];
        i += 1;
    }
    all
};

impl Profile {
    /// The profile of a game.
    pub fn of(game: Game) -> &'static Self {
        &PROFILES[game as usize][1]
    }

    /// The same defaults and size limits, with no storage refused: for a game that is a guess.
    pub(crate) fn advising(game: Game) -> &'static Self {
        &PROFILES[game as usize][0]
    }

    fn rules(&self) -> Rules {
        let zlib = FileOptions::new(Compression::Zlib);
        let (crc32, time, md5) = (
            AttributeKinds::CRC32,
            AttributeKinds::TIME,
            AttributeKinds::MD5,
        );
        let early = |storage, plain, attributes, masks| Rules {
            version: Version::V1,
            sector_size: 4096,
            storage,
            plain,
            attributes,
            masks,
        };
        match self.game {
            Game::Diablo => early(
                FileOptions::new(Compression::Implode).encrypt(true),
                &[".smk"],
                AttributeKinds::NONE,
                &[],
            ),
            Game::StarCraft | Game::Warcraft2 | Game::Diablo2 => {
                let storage = FileOptions::new(Compression::Pkware)
                    .encrypt(true)
                    .fix_key(true);
                early(
                    storage,
                    &[".smk", ".bik", ".mpq"],
                    AttributeKinds::NONE,
                    STARCRAFT_MASKS,
                )
            }
            Game::Warcraft3 => early(zlib, &[".mp3", ".mpq"], crc32 | time, WARCRAFT3_MASKS),
            Game::WowVanilla => early(zlib, &[".mp3"], crc32 | time | md5, WOW_MASKS),
            Game::WowTbc | Game::WowWotlk => Rules {
                version: Version::V2,
                ..early(
                    zlib.sector_checksums(true),
                    &[".mp3"],
                    crc32 | time | md5,
                    WOW_MASKS,
                )
            },
            _ => Rules {
                version: Version::V4,
                sector_size: 16384,
                ..early(
                    zlib,
                    &[".mp3", ".ogg", ".ogv"],
                    crc32 | md5,
                    STARCRAFT2_MASKS,
                )
            },
        }
    }

    fn predates_wow(&self) -> bool {
        self.rules().version == Version::V1 && self.game != Game::WowVanilla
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
        match self.rules().version {
            newest if version <= newest => Ok(()),
            Version::V1 => Err(Error::refused(None, "the game reads only format version 1")),
            _ => Err(Error::refused(
                None,
                "the game reads only format versions 1 and 2",
            )),
        }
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
        let too_large = self
            .max_size()
            .filter(|(most, _)| size > *most)
            .map(|(_, reason)| reason);
        let too_many = self
            .max_slots()
            .filter(|most| header.hash_slots > *most)
            .map(|_| "the game refuses more than 65,536 hash slots");
        let whole = [too_large, too_many]
            .into_iter()
            .flatten()
            .map(|reason| Error::refused(None, reason));
        let mut problems: Vec<_> = self
            .admit_version(version)
            .err()
            .into_iter()
            .chain(whole)
            .map(Problem::from)
            .collect();
        let is_read =
            |file: &Listed<'_>| file.entry().size() > 0 && !file.name().is_some_and(is_reserved);
        for file in listing.iter().filter(is_read) {
            if let Some(reason) = self.fault_of(listing, file.entry()) {
                problems.push(Problem::new(Some(file), Error::refused(None, reason)));
            }
        }
        problems
    }

    /// What an archive lacks to be the map that its file name makes it.
    pub(crate) fn check_map<S: Source>(
        &self,
        listing: &Listing<'_, S>,
        file_name: &[u8],
    ) -> Option<Problem> {
        let (extensions, start, reason): (_, &[u8], _) = match self.game {
            Game::StarCraft => (
                [".scm", ".scx"],
                br"staredit\scenario.chk",
                "the map has no scenario",
            ),
            Game::Warcraft3 => (
                [".w3m", ".w3x"],
                b"war3map.",
                "the map has no war3map files",
            ),
            _ => return None,
        };
        let is_map = extensions
            .iter()
            .any(|end| strip_end(file_name, end.as_bytes()).is_some());
        let mut names = listing.iter().filter_map(|file| file.name());
        let lacking = is_map && !names.any(|name| strip_folder(name, start).is_some());
        lacking.then(|| Error::refused(None, reason).into())
    }

    fn fault_of<S: Source>(&self, listing: &Listing<'_, S>, entry: Entry) -> Option<&'static str> {
        let (flags, rules) = (entry.stored_flags(), self.rules());
        let mut reader = listing.archive().open_file(entry).ok();
        // Protectors set this flag on sectored files, which the game then reads as ever.
        let false_flag = flags.intersects(Flags::COMPRESSED | Flags::IMPLODED)
            && !entry.flags().contains(Flags::SINGLE_UNIT)
            && reader
                .as_ref()
                .is_some_and(|reader| !reader.irregularities().contains(Irregularity::SingleUnit));
        let masks = reader
            .as_mut()
            .and_then(|reader| reader.masks().ok())
            .unwrap_or_default();
        if flags.contains(Flags::DELTA) && rules.version < Version::V4 {
            return Some("the game does not read deltas");
        }
        let single_unit = flags.contains(Flags::SINGLE_UNIT) && !false_flag;
        let mask = masks
            .iter()
            .map(|mask| mask.bits())
            .find(|mask| !rules.masks.contains(mask));
        self.fault(
            single_unit,
            flags.contains(Flags::SECTOR_CHECKSUMS),
            flags.contains(Flags::COMPRESSED),
            mask,
        )
    }

    fn fault(
        &self,
        single_unit: bool,
        checksums: bool,
        masked: bool,
        mask: Option<u8>,
    ) -> Option<&'static str> {
        Some(
            match mask.filter(|mask| !self.rules().masks.contains(mask)) {
                _ if single_unit && self.predates_wow() => "the game does not read single units",
                _ if checksums && self.predates_wow() => "the game does not read sector checksums",
                Some(0x01) => "the game does not read Huffman without ADPCM",
                Some(0x02) => "the game does not read zlib",
                Some(0x10) => "the game does not read bzip2",
                Some(0x12) => "the game does not read LZMA",
                Some(0x20 | 0x22 | 0x30) => "the game does not read sparse compression",
                _ if masked && self.game == Game::Diablo => {
                    "the game reads no compression but implode"
                }
                Some(_) => "the game does not read this combination of codecs",
                None => return None,
            },
        )
    }
}

impl Policy for Profile {
    fn storage(&self, name: &[u8], size: u64) -> FileOptions {
        let rules = self.rules();
        let ends_with = |end: &&str| {
            name[name.len().saturating_sub(end.len())..].eq_ignore_ascii_case(end.as_bytes())
        };
        if rules.plain.iter().any(ends_with) {
            FileOptions::new(Compression::None)
        } else if self.game == Game::Diablo && ends_with(&".wav") {
            rules.storage.compression(Compression::None)
        } else {
            rules
                .storage
                .single_unit(rules.version == Version::V4 && size <= rules.sector_size.into())
        }
    }

    fn admit(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        let mask = match options.compression {
            Compression::None | Compression::Implode => None,
            Compression::Pkware => Some(0x08),
            Compression::Zlib => Some(0x02),
            Compression::Bzip2 => Some(0x10),
            Compression::Lzma => Some(0x12),
            Compression::Huffman => Some(0x01),
            Compression::Sparse | Compression::SparseZlib | Compression::SparseBzip2 => Some(0x20),
            Compression::AdpcmMono | Compression::AdpcmStereo => Some(0x41),
            _ => Some(0),
        };
        let unread_marker =
            options.delete_marker && self.predates_wow() && self.game != Game::Warcraft3;
        let fault = self.fault(
            options.single_unit,
            options.sector_checksums,
            mask.is_some(),
            mask,
        );
        fault
            .or(unread_marker.then_some("the game would take a delete marker for an empty file"))
            .filter(|_| self.binding)
            .map_or(Ok(()), |reason| Err(Error::refused(Some(name), reason)))
    }

    fn game(&self) -> Option<Game> {
        Some(self.game)
    }

    fn max_size(&self) -> Option<(u64, &'static str)> {
        (self.game == Game::Warcraft3).then_some(WARCRAFT3_MAX_SIZE)
    }

    fn max_slots(&self) -> Option<u32> {
        (self.game == Game::WowVanilla).then_some(VANILLA_MAX_SLOTS)
    }
}

/// Starts an edit with the defaults and size limits of the archive's game, if that is known.
///
/// In a protected map, names are recovered first, since a file with a name is easier to keep.
/// The game may be only a guess, so no storage is refused; [`Editor::set_policy`] with a
/// [`Profile`] changes that.
///
/// # Errors
/// As for [`Editor::new`].
pub fn edit<S: Source>(mut listing: Listing<'_, S>) -> Result<Editor<'_, S>, Error> {
    let archive = listing.archive();
    if matches!(archive.game(), Some(Game::StarCraft | Game::Warcraft3))
        && !archive.irregularities()?.is_empty()
    {
        crate::recover_names(&mut listing)?;
    }
    let mut editor = Editor::new(listing)?;
    if let Some(game) = archive.game() {
        editor.set_policy(Profile::advising(game));
    }
    Ok(editor)
}
