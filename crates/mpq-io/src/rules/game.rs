//! The games, and what each overlooks when it reads.

use crate::Flags;
use core::fmt;

/// A game. The same bytes can mean different things to different games.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Game {
    /// Diablo and Hellfire.
    Diablo,
    /// StarCraft and Brood War.
    StarCraft,
    /// Warcraft II Battle.net Edition.
    Warcraft2,
    /// Diablo II.
    Diablo2,
    /// Warcraft III.
    Warcraft3,
    /// World of Warcraft before its expansions.
    WowVanilla,
    /// World of Warcraft: The Burning Crusade.
    WowTbc,
    /// World of Warcraft: Wrath of the Lich King.
    WowWotlk,
    /// World of Warcraft: Cataclysm.
    WowCataclysm,
    /// World of Warcraft: Mists of Pandaria.
    WowMop,
    /// Diablo III.
    Diablo3,
    /// StarCraft II and Heroes of the Storm.
    StarCraft2,
}

impl Game {
    /// Every game.
    pub const ALL: &[Self] = &[
        Self::Diablo,
        Self::StarCraft,
        Self::Warcraft2,
        Self::Diablo2,
        Self::Warcraft3,
        Self::WowVanilla,
        Self::WowTbc,
        Self::WowWotlk,
        Self::WowCataclysm,
        Self::WowMop,
        Self::Diablo3,
        Self::StarCraft2,
    ];

    /// A stable identifier, such as `warcraft3`, which `Display` prints too.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Diablo => "diablo",
            Self::StarCraft => "starcraft",
            Self::Warcraft2 => "warcraft2",
            Self::Diablo2 => "diablo2",
            Self::Warcraft3 => "warcraft3",
            Self::WowVanilla => "wow-vanilla",
            Self::WowTbc => "wow-tbc",
            Self::WowWotlk => "wow-wotlk",
            Self::WowCataclysm => "wow-cataclysm",
            Self::WowMop => "wow-mop",
            Self::Diablo3 => "diablo3",
            Self::StarCraft2 => "starcraft2",
        }
    }

    /// The game with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|game| game.name().eq_ignore_ascii_case(name))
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

    /// The flags that count, for a game or for an archive of no known game.
    pub(crate) fn known_flags(game: Option<Self>) -> Flags {
        Flags::from_bits(match game {
            Some(Self::Warcraft3) => 0x9603_0300,
            Some(game) if game.knows_only_version_1() => 0x8003_0300,
            _ => 0x9713_0300,
        })
    }
}

impl fmt::Display for Game {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
