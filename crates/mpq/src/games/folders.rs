//! The folders at the root of the games' archives, which are part of a name wherever they lie on disk.

use crate::Game;

/// These are rare enough on a disk to count whatever the game.
const ANY_GAME: &str = "abilities base.sc2data buildings character creature dbfilesclient \
    doodads environment fonts interface item objects replaceabletextures rez scripts sound spells \
    staredit terrainart textures tileset ui unit units war3campimported war3mapimported world";

/// Whether a folder of this name is at the root of the game's archives.
pub(crate) fn is_top_folder(folder: &[u8], game: Option<Game>) -> bool {
    use Game::{Diablo, Diablo2, StarCraft, Warcraft2, Warcraft3};
    use Game::{WowCataclysm, WowMop, WowTbc, WowVanilla, WowWotlk};
    let own = match game {
        Some(Diablo) => {
            "ctrlpan data gendata items levels missiles monsters music nlevels plrgfx sfx towners ui_art"
        }
        Some(Diablo2) => "data",
        Some(StarCraft) => "arr campaign dlgs font game glue music portrait smk triggers",
        Some(Warcraft2) => "art campaign gamesfx music smk",
        Some(Warcraft3) => "pathtextures sharedmodels splats",
        Some(WowVanilla | WowTbc | WowWotlk | WowCataclysm | WowMop) => {
            "cameras dungeons environments particles shaders xtextures"
        }
        _ => "",
    };
    let mut known = [ANY_GAME, own]
        .into_iter()
        .flat_map(str::split_ascii_whitespace);
    known.any(|it| it.as_bytes().eq_ignore_ascii_case(folder))
}

/// Whether the games put a folder of this name above whole names, as for a locale in a patch.
pub(crate) fn is_patch_prefix(folder: &[u8]) -> bool {
    let is_locale = matches!(folder, [b'a'..=b'z', b'a'..=b'z', b'A'..=b'Z', b'A'..=b'Z']);
    let folder = folder.to_ascii_lowercase();
    is_locale
        || matches!(&folder[..], b"base" | b"oldworld" | b"_hd.w3mod")
        || folder.ends_with(b".sc2data")
        || folder.ends_with(b".sc2assets")
}
