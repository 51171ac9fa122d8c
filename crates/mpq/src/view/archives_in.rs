//! Telling the archives in a folder from its other files.

use crate::change::disk::at;
use crate::{Error, OpenOptions, Refusal};
use std::path::{Path, PathBuf};
use std::{fs, vec::Vec};

/// A file with one of these is taken even if it does not open, so that its damage is reported.
const EXTENSIONS: &str =
    "mpq scm scx w3m w3x w3n sv hsv s2ma sc2map sc2mod sc2replay stormmap stormreplay";

/// The archives directly in a folder, sorted.
pub(super) fn archives_in(folder: &Path, options: OpenOptions) -> Result<Vec<PathBuf>, Error> {
    let mut archives = Vec::new();
    for found in fs::read_dir(folder).map_err(at(folder))? {
        let path = found.map_err(at(folder))?.path();
        let extension = path.extension().unwrap_or_default();
        let is_named_so = EXTENSIONS
            .split(' ')
            .any(|it| extension.eq_ignore_ascii_case(it));
        // A Mac leaves a file called `._NAME` beside each file that it copies.
        let is_hidden = path
            .file_name()
            .is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
        if path.is_file()
            && !is_hidden
            && (is_named_so || options.strict(false).open(&path).is_ok())
        {
            archives.push(path);
        }
    }
    if archives.is_empty() {
        let reason =
            "this folder holds no archive and no known game; the folders in it are not searched";
        return Err(Refusal::NoInstallation.because(None, reason));
    }
    archives.sort();
    Ok(archives)
}
