//! What looks like an archive in a game's folder, and is not read.

use super::Installation;
use crate::Game;
use alloc::{string::String, vec::Vec};
use core::fmt;

/// Something in a game's folder that looks like an archive, and is not among those that are read.
/// `Display` names it and gives the reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its path within the folder, spelled as it was found.
    pub path: String,
    /// Why it is not read.
    pub reason: &'static str,
    /// Whether the game itself installs such a file, so that nobody will miss it.
    pub is_usual: bool,
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} is left out: {}",
            crate::Name::new(&self.path),
            self.reason
        )
    }
}

impl Installation {
    /// What looks like an archive and is not among the [`archives`](Self::archives), sorted by path.
    pub fn left_out(&self) -> Vec<LeftOut> {
        let mut all = Vec::new();
        for path in &self.paths {
            let folded = fold(path);
            let (path, (reason, is_usual)) = match folded.find(".mpq/") {
                Some(at) => (&path[..at + 4], ("it is a folder, not an archive", false)),
                None if !self.archives.iter().any(|it| it.path == *path) => {
                    let Some(verdict) = self.why_not(&folded) else {
                        continue;
                    };
                    (&path[..], verdict)
                }
                None => continue,
            };
            let path = path.into();
            all.push(LeftOut {
                path,
                reason,
                is_usual,
            });
        }
        all.sort_by(|a, b| a.path.cmp(&b.path));
        all.dedup();
        all
    }

    /// The reason for a file that is not read, and whether that is usual. `None` if it is no archive.
    fn why_not(&self, folded: &str) -> Option<(&'static str, bool)> {
        let (stem, ending) = folded.rsplit_once(".mpq")?;
        let (folder, name) = stem.rsplit_once('/').unwrap_or(("", stem));
        let read = || self.archives.iter().map(|it| fold(&it.path));
        let is_in_data = read().any(|it| it.starts_with("data/"));
        let within = folder
            .strip_prefix("data")
            .unwrap_or(folder)
            .trim_start_matches('/');
        let is_locale = |it: &str| it.eq_ignore_ascii_case(within);
        let is_part = ending
            .strip_prefix('.')
            .is_some_and(|it| it.parse::<u32>().is_ok());
        let has_twin = read().any(|it| it.rsplit_once(".mpq").is_some_and(|it| it.0 == stem));
        let takes_patches = matches!(self.game, Game::WowVanilla | Game::WowTbc | Game::WowWotlk);
        let starts = |starts: &str| starts.split(' ').any(|start| name.starts_with(start));
        Some(match ending {
            _ if is_part && ending != ".0" || ending.contains('/') => return None,
            _ if !["", ".0", ".part"].contains(&ending) => ("its name does not end in .MPQ", false),
            _ if has_twin => ("another file of that name is read", false),
            _ if is_in_data && !folded.starts_with("data/") => {
                ("it is not in the Data folder", false)
            }
            _ if within.len() == 4 && self.locale().is_some_and(|it| !is_locale(it)) => {
                ("it is for another locale", true)
            }
            _ if takes_patches && name.starts_with("patch") => (
                "the game reads patch-?.MPQ in Data and patch-LOCALE-?.MPQ in the locale's folder, where ? is one character",
                false,
            ),
            _ if starts("base backup") => ("it is for the game's launcher", true),
            _ if starts("wow-update-") && !takes_patches => {
                ("later archives include this update", true)
            }
            _ if starts("oldworld alternate") => ("only some clients read it", true),
            _ if self.game == Game::StarCraft && starts("broodwar starcraft") => {
                ("the game reads one disc at a time", true)
            }
            _ => ("the game reads no archive of that name", false),
        })
    }
}

fn fold(path: &str) -> String {
    path.replace('\\', "/").to_ascii_lowercase()
}
