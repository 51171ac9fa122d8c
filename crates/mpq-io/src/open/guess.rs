//! Evidence for which game an archive belongs to.

use super::Opened;
use crate::medium::Host;
use crate::{Error, FixedLayout, Flags, Game, Version, name};
use mpq_crypt::NameHash;

pub(super) fn from_file_name(name: &[u8]) -> Option<Game> {
    const EXTENSIONS: [(&str, Game); 10] = [
        (".scm", Game::StarCraft),
        (".scx", Game::StarCraft),
        (".w3m", Game::Warcraft3),
        (".w3x", Game::Warcraft3),
        (".w3n", Game::Warcraft3),
        (".s2ma", Game::StarCraft2),
        (".SC2Map", Game::StarCraft2),
        (".SC2Mod", Game::StarCraft2),
        (".SC2Replay", Game::StarCraft2),
        (".StormReplay", Game::StarCraft2),
    ];
    EXTENSIONS
        .iter()
        .find(|(extension, _)| name::ends_with(name, extension))
        .map(|(_, game)| *game)
}

/// Warcraft III maps start with their own header, and its mods are Windows DLLs.
pub(super) fn from_prefix(host: Host<'_>) -> Result<Option<Game>, Error> {
    const PE_POSITION: usize = 0x3C;
    const DLL: u8 = 0x20;
    let mut start = [0; 64];
    host.read_up_to(0, &mut start)?;
    let mut pe = [0; 24];
    if let (true, Some(position)) = (start.starts_with(b"MZ"), start[PE_POSITION..].first_chunk()) {
        host.read_up_to(u32::from_le_bytes(*position).into(), &mut pe)?;
    }
    let dll = pe.starts_with(b"PE\0\0") && pe[23] & DLL != 0;
    Ok((dll || start.starts_with(b"HM3W\0\0\0\0")).then_some(Game::Warcraft3))
}

pub(crate) fn from_content(host: Host<'_>, opened: &Opened) -> Result<Option<Game>, Error> {
    const MARKERS: [(&str, Game); 6] = [
        (r"staredit\scenario.chk", Game::StarCraft),
        ("war3map.w3i", Game::Warcraft3),
        ("war3campaign.w3f", Game::Warcraft3),
        ("hero", Game::Diablo),
        ("replay.initData", Game::StarCraft2),
        ("DocumentHeader", Game::StarCraft2),
    ];
    let (host, save) = (opened.at.host(host), &FixedLayout::DIABLO_SAVE);
    if save.describes(&opened.at.header) {
        return Ok(Some(save.game));
    }
    for (name, game) in MARKERS {
        if game.knows_only_version_1() != (opened.at.header.version == Version::V1) {
            continue;
        }
        let mut marker = None;
        opened
            .tables
            .for_each_match(host, NameHash::new(name), &mut |found| {
                marker = Some(found.index)
            })?;
        let Some(index) = marker else { continue };
        // Anything may have a file called "hero", but a save has it imploded and nothing else.
        let flags = opened.tables.block(host, index)?.map(|block| block.flags);
        if game != Game::Diablo || flags == Some(Flags::EXISTS | Flags::IMPLODED) {
            return Ok(Some(game));
        }
    }
    Ok(None)
}
