//! What a signature covers.

use crate::sign::Tail;
use crate::{Archive, Error, Source};

/// What a strong signature usually covers beside the archive: the file's name after a Warcraft III
/// map header, else nothing.
///
/// # Errors
/// The source fails.
pub fn usual_tail<'a, S: Source>(
    archive: &Archive<S>,
    file_name: &'a [u8],
) -> Result<Tail<'a>, Error> {
    let mut start = [0; 4];
    archive.source().read_exact_at(0, &mut start)?;
    Ok(match &start {
        b"HM3W" => Tail::FileName(file_name),
        _ => Tail::None,
    })
}
