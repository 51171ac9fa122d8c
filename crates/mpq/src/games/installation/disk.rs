//! What recognising a game needs from its folder on disk.

use crate::Error;
use crate::change::disk::at;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{format, fs, string::String, vec::Vec};

/// Far more than any client writes.
const MAX_CONFIG: u64 = 1 << 20;

/// The paths within `root`, within `Data`, and within the locale folders of either. A folder that
/// is named like an archive is among them, with a slash at its end.
pub(super) fn paths(root: &Path) -> Result<Vec<String>, Error> {
    let (mut paths, mut folders) = (Vec::new(), Vec::from([String::new()]));
    while let Some(folder) = folders.pop() {
        let host = root.join(&folder);
        let holds_locales = folder.is_empty() || folder.eq_ignore_ascii_case("data/");
        for found in fs::read_dir(&host).map_err(at(&host))? {
            let found = found.map_err(at(&host))?;
            let name = found.file_name().to_string_lossy().into_owned();
            // A link that leads nowhere stays in, so that opening it fails.
            if !found.path().is_dir() {
                paths.push(format!("{folder}{name}"));
            } else if name.to_ascii_lowercase().ends_with(".mpq") {
                paths.push(format!("{folder}{name}/"));
            } else if holds_locales && name.len() == 4 {
                folders.push(format!("{folder}{name}/"));
            }
        }
    }
    Ok(paths)
}

/// `WTF/Config.wtf` in the game's folder, which is above `root` if that is `Data`.
pub(super) fn config(root: &Path) -> Result<Option<Vec<u8>>, Error> {
    let above = root.canonicalize().ok().and_then(|root| {
        let is_data = root.file_name()?.eq_ignore_ascii_case("data");
        root.parent().filter(|_| is_data).map(Path::to_path_buf)
    });
    let find = |game: &Path| child(&child(game, "WTF")?, "Config.wtf");
    let Some(path) = find(root).or_else(|| find(&above?)) else {
        return Ok(None);
    };
    let mut bytes = Vec::new();
    fs::File::open(&path)
        .and_then(|file| file.take(MAX_CONFIG).read_to_end(&mut bytes))
        .map_err(at(&path))?;
    Ok(Some(bytes))
}

fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let children = fs::read_dir(folder).ok()?.flatten();
    children
        .filter(|child| child.file_name().eq_ignore_ascii_case(name))
        .map(|child| child.path())
        .min()
}
