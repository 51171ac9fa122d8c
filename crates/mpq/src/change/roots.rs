//! Whether the folders of a path on disk are meant to be part of a name in the archive.

use crate::games::{is_patch_prefix, is_top_folder};
use crate::{Error, Game, Name, Notice, is_reserved};
use alloc::vec::Vec;

/// A path whose folders are no part of the names that its files get.
#[derive(Debug)]
pub(super) struct Dropped {
    pub path: Name,
    pub folders: Vec<Vec<u8>>,
    /// The name of the file, or of the first in the folder.
    pub name: Vec<u8>,
    /// Whether it was typed as one types a name: relative, and a file or one of several folders.
    pub suspect: bool,
}

/// What an archive has of a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    File,
    /// Only other files in the name's topmost folder.
    Folder,
    Neither,
}

impl Dropped {
    pub(super) fn looks_unintended(
        &self,
        game: Option<Game>,
        presence: &mut dyn FnMut(&[u8]) -> Result<Presence, Error>,
    ) -> Result<bool, Error> {
        let is_game_folder = |folder: &[u8]| is_top_folder(folder, game);
        let mut known = self.folders.last().is_some_and(|it| is_game_folder(it));
        for start in 0..self.folders.len() {
            let longer = [&self.folders[start..].join(&b'/'), &b"/"[..], &self.name].concat();
            match presence(&longer)? {
                Presence::File => {
                    return Ok(presence(&self.name)? != Presence::File || self.suspect);
                }
                Presence::Folder => known = true,
                Presence::Neither => {}
            }
        }
        Ok(!belongs_at_top(&self.name, game, presence)? && (known || self.suspect))
    }
}

/// Whether a name with `/` in it is whole, going by the archive and by what the games ask for.
fn belongs_at_top(
    name: &[u8],
    game: Option<Game>,
    presence: &mut dyn FnMut(&[u8]) -> Result<Presence, Error>,
) -> Result<bool, Error> {
    let top = name.split(|it| *it == b'/').next().unwrap_or_default();
    Ok(top.to_ascii_lowercase().starts_with(b"war3")
        || top.len() < name.len() && is_top_folder(top, game)
        || presence(name)? != Presence::Neither)
}

/// The first folder that only wraps names which are whole without it, as the folder of a mod does.
pub(crate) fn extra_folder(
    names: &mut dyn Iterator<Item = &[u8]>,
    game: Option<Game>,
    presence: &mut dyn FnMut(&[u8]) -> Result<Presence, Error>,
) -> Result<Option<Notice>, Error> {
    for name in names {
        let mut parts = name.splitn(2, |it| *it == b'/');
        if let (Some(folder), Some(rest)) = (parts.next(), parts.next())
            && !is_patch_prefix(folder)
            && (is_reserved(rest) || belongs_at_top(rest, game, presence)?)
            && !belongs_at_top(name, game, presence)?
        {
            let content = rest.split(|it| *it == b'/').next().unwrap_or_default();
            let (folder, content) = (Name::new(folder), Name::new(content));
            return Ok(Some(Notice::FolderKept { folder, content }));
        }
    }
    Ok(None)
}
