//! Writing a whole file, so that it is there in full or not at all.

use super::staged::{Overwrite, Staged, sync_name};
use super::writer::{Writer, resolve};
use crate::{Error, Warning};
use std::{fs::File, io, path::Path, vec::Vec};

/// Writes a file, and drops the warnings.
#[deprecated = "use `save_with_warnings`"]
#[allow(clippy::missing_errors_doc)]
pub fn save<T>(
    path: impl AsRef<Path>,
    overwrite: Overwrite,
    write: impl FnOnce(&File) -> Result<T, Error>,
) -> Result<T, Error> {
    save_with_warnings(path, overwrite, write).map(|(result, _)| result)
}

/// Writes a file through `write`, and gives it its name only when that has succeeded and the data
/// is on disk. A failure or an interruption leaves no half file and harms no existing one. A file
/// that is replaced hands down its owner, permissions, access list and extended attributes;
/// the warnings say what was lost with it.
///
/// # Errors
/// `write` fails, the file exists and may not be replaced, or another writer has it. On Windows,
/// a reader can be in the way too.
pub fn save_with_warnings<T>(
    path: impl AsRef<Path>,
    overwrite: Overwrite,
    write: impl FnOnce(&File) -> Result<T, Error>,
) -> Result<(T, Vec<Warning>), Error> {
    let path = path.as_ref();
    if let (Ok(existing), Overwrite::Yes) = (resolve(path), overwrite) {
        if !existing.is_file() {
            return Err(io::Error::other("not a regular file").into());
        }
        let writer = Writer::open(&existing)?;
        writer.lock()?;
        let staged = Staged::successor(&existing)?;
        let result = write(&staged.file)?;
        return Ok((result, writer.replace(staged)?));
    }
    let staged = Staged::new(path, overwrite)?;
    let result = write(&staged.file)?;
    staged.file.sync_all()?;
    staged.publish()?;
    sync_name(path);
    Ok((result, Vec::new()))
}
