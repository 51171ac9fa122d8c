//! The [`Guard`] for callers with one input or none.

use super::guard::Guard;
use super::staged::Overwrite;
use crate::{Error, Warning};
use std::{fs::File, path::Path, vec::Vec};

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

/// [`Guard::save`], for a file that is made from no other.
///
/// # Errors
/// As for that.
pub fn save_with_warnings<T>(
    path: impl AsRef<Path>,
    overwrite: Overwrite,
    write: impl FnOnce(&File) -> Result<T, Error>,
) -> Result<(T, Vec<Warning>), Error> {
    Guard::new().save(path, overwrite, write)
}

/// Checks that writing one file does not destroy another that is being read.
///
/// # Errors
/// The two paths lead to the same file.
pub fn check_distinct(output: impl AsRef<Path>, input: impl AsRef<Path>) -> Result<(), Error> {
    let (output, guard) = (output.as_ref(), Guard::new().protect([input.as_ref()]));
    match output.metadata() {
        Ok(found) if found.is_file() => guard.refuse_input(output, &found),
        _ => Ok(()),
    }
}
