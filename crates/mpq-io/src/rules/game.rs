//! The games: what each reads, overlooks and needs, and what to write for it.

use crate::{AttributeKinds, Compression, FileOptions, Flags, Locale, Version};
use core::fmt;

macro_rules! games {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// A game. The same bytes can mean different things to different games.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Game {
            $($(#[$doc])* $variant,)*
        }

        impl Game {
            /// Every game.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// A stable identifier, such as `warcraft3`, which `Display` prints too.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

games! {
    /// Diablo and Hellfire.
    Diablo "diablo",
    /// StarCraft and Brood War.
    StarCraft "starcraft",
    /// Warcraft II Battle.net Edition.
    Warcraft2 "warcraft2",
    /// Diablo II.
    Diablo2 "diablo2",
    /// Warcraft III.
    Warcraft3 "warcraft3",
    /// World of Warcraft before its expansions.
    WowVanilla "wow-vanilla",
    /// World of Warcraft: The Burning Crusade.
    WowTbc "wow-tbc",
    /// World of Warcraft: Wrath of the Lich King.
    WowWotlk "wow-wotlk",
    /// World of Warcraft: Cataclysm.
    WowCataclysm "wow-cataclysm",
    /// World of Warcraft: Mists of Pandaria.
    WowMop "wow-mop",
    /// Diablo III.
    Diablo3 "diablo3",
    /// StarCraft II and Heroes of the Storm.
    StarCraft2 "starcraft2",
}

impl Game {
    /// The game with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        let mut all = Self::ALL.iter().copied();
        all.find(|game| game.name().eq_ignore_ascii_case(name))
    }

    /// Games before World of Warcraft read every header as version 1.
    pub(crate) fn knows_only_version_1(self) -> bool {
        matches!(
            self,
            Self::Diablo | Self::StarCraft | Self::Warcraft2 | Self::Diablo2 | Self::Warcraft3
        )
    }

    /// These games take whatever a sector decodes to, and their maps are full of decoys.
    pub(crate) fn has_protected_maps(self) -> bool {
        matches!(self, Self::StarCraft | Self::Warcraft3)
    }

    /// The locale that is read first when none is asked for. A StarCraft map's neutral scenario
    /// is often a decoy, so such a map is read as an English game reads it.
    pub(crate) fn default_locale(game: Option<Self>) -> Locale {
        match game {
            Some(Self::StarCraft) => Locale::new(0x409),
            _ => Locale::NEUTRAL,
        }
    }

    /// The flags that count, for a game or for an archive of no known game.
    pub(crate) fn known_flags(game: Option<Self>) -> Flags {
        Flags::from_bits(match game {
            Some(Self::Warcraft3) => 0x9603_0300,
            Some(game) if game.knows_only_version_1() => 0x8003_0300,
            _ => 0x9713_0300,
        })
    }
}

/// What a game reads and needs, and the defaults to write for it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GameRules {
    /// The latest format version that it reads, which is also the one to write.
    pub version: Version,
    /// The flags of a file that it does not ignore.
    pub flags: Flags,
    /// The compression masks that it reads. Every game reads imploded files too.
    pub masks: &'static [u8],
    /// Whether it reads single units and sector checksums, which came with World of Warcraft.
    pub reads_single_units: bool,
    /// Whether it reads deltas.
    pub reads_deltas: bool,
    /// The largest file that it opens, and a sentence that says so.
    pub max_size: Option<(u64, &'static str)>,
    /// The most hash slots that it accepts.
    pub max_slots: Option<u32>,
    /// The extensions of its maps.
    pub map_extensions: &'static [&'static str],
    /// The files that a map needs: for each the names that will do, and a sentence for a map
    /// without it.
    pub map_files: &'static [(&'static [&'static str], &'static str)],
    /// How the name of at least one file in a map starts, and a sentence for a map without one.
    #[deprecated = "use `map_files`"]
    pub map_needs: Option<(&'static str, &'static str)>,
    /// The sector size to write.
    pub sector_size: u32,
    /// What to put into `(attributes)`.
    pub attributes: AttributeKinds,
    /// The storage that suits most of its files.
    pub(crate) storage: FileOptions,
    /// The extensions of the files that it reads straight from the archive.
    plain: &'static [&'static str],
    /// The extensions of the files that are encrypted, but not compressed.
    uncompressed: &'static [&'static str],
}

impl Game {
    /// What it reads and needs. The facts come from documents; none was tried in a running game.
    #[expect(deprecated)]
    pub fn rules(self) -> GameRules {
        let [crc32, time, md5] = AttributeKinds::NAMED.map(|(_, kind)| kind);
        let [zlib, pkware] = [Compression::Zlib, Compression::Pkware].map(FileOptions::new);
        let classic = GameRules {
            version: Version::V1,
            flags: Self::known_flags(Some(self)),
            masks: &[0x08, 0x41, 0x81],
            reads_single_units: !self.knows_only_version_1(),
            reads_deltas: false,
            max_size: None,
            max_slots: None,
            map_extensions: &[],
            map_files: &[],
            map_needs: None,
            sector_size: 4096,
            attributes: AttributeKinds::NONE,
            storage: pkware.encrypt(true).fix_key(true),
            plain: &[".smk", ".bik", ".mpq"],
            uncompressed: &[],
        };
        let wow = GameRules {
            masks: &[0x08, 0x41, 0x81, 0x02, 0x10],
            attributes: crc32 | time | md5,
            storage: zlib,
            plain: &[".mp3"],
            ..classic
        };
        match self {
            Self::Diablo => GameRules {
                masks: &[],
                storage: FileOptions::new(Compression::Implode).encrypt(true),
                plain: &[".smk"],
                uncompressed: &[".wav"],
                ..classic
            },
            Self::StarCraft => GameRules {
                map_extensions: &[".scm", ".scx"],
                map_files: &[(&[r"staredit\scenario.chk"], "the map has no scenario")],
                map_needs: Some((r"staredit\scenario.chk", "the map has no scenario")),
                ..classic
            },
            Self::Warcraft2 | Self::Diablo2 => classic,
            Self::Warcraft3 => GameRules {
                masks: &[0x08, 0x41, 0x81, 0x02],
                max_size: Some((1 << 31, "a Warcraft III map cannot exceed 2 GiB")),
                map_extensions: &[".w3m", ".w3x"],
                map_files: &[
                    (&["war3map.w3i"], "the map has no war3map.w3i"),
                    (&["war3map.w3e"], "the map has no war3map.w3e"),
                    (
                        &[
                            "war3map.j",
                            "war3map.lua",
                            r"scripts\war3map.j",
                            r"scripts\war3map.lua",
                        ],
                        "the map has no script: war3map.j or war3map.lua",
                    ),
                ],
                map_needs: Some(("war3map.", "the map has no war3map files")),
                attributes: crc32 | time,
                storage: zlib,
                plain: &[".mp3", ".mpq"],
                ..classic
            },
            Self::WowVanilla => GameRules {
                max_slots: Some(1 << 16),
                ..wow
            },
            Self::WowTbc | Self::WowWotlk => GameRules {
                version: Version::V2,
                storage: zlib.sector_checksums(true),
                ..wow
            },
            Self::WowCataclysm | Self::WowMop | Self::Diablo3 | Self::StarCraft2 => GameRules {
                version: Version::V4,
                masks: &[
                    0x02, 0x08, 0x10, 0x12, 0x20, 0x22, 0x30, 0x41, 0x81, 0x48, 0x88,
                ],
                reads_deltas: true,
                sector_size: 16384,
                attributes: crc32 | md5,
                plain: &[".mp3", ".ogg", ".ogv"],
                ..wow
            },
        }
    }
}

impl GameRules {
    /// How to store a file of this name and size.
    pub fn storage(&self, name: &[u8], size: u64) -> FileOptions {
        let ends_with = |end: &&str| crate::name::ends_with(name, end);
        if self.plain.iter().any(ends_with) {
            FileOptions::new(Compression::None)
        } else if self.uncompressed.iter().any(ends_with) {
            self.storage.compression(Compression::None)
        } else {
            self.storage
                .single_unit(self.version == Version::V4 && size <= self.sector_size.into())
        }
    }
}

impl fmt::Display for Game {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
