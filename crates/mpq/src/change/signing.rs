//! Signing an archive, and what a signature covers.

use crate::sign::{PrivateKey, Tail};
use crate::{Archive, Editor, Error, Executor, OpenOptions, Sink, Source, Warning};
use alloc::vec::Vec;

/// Writes an archive to an empty sink with a signature.
#[deprecated = "use `Draft::sign` on the editor's `draft()`"]
#[allow(clippy::missing_errors_doc)]
pub fn sign_copy(
    mut editor: Editor<'_, impl Source>,
    sink: impl Sink,
    written: impl Source + Copy,
    _options: OpenOptions,
    key: &PrivateKey,
    tail: Tail<'_>,
    executor: &impl Executor,
) -> Result<Vec<Warning>, Error> {
    let signed = editor.draft().sign(key, tail, sink, written, executor);
    Ok(signed?.warnings)
}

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
