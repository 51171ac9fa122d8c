//! Signing an archive, and what a signature covers.

use super::origin::check_origin;
use crate::sign::{Kind, PrivateKey, Tail};
use crate::{
    Archive, Editor, Error, Executor, Locale, OpenOptions, Sink, Source, Warning, support,
};
use alloc::vec::Vec;

/// Writes an archive to an empty sink with a signature, in place of any that it has. `written`
/// reads what the sink has got, and `options` are those that the archive was opened with. Returns
/// what had to be left behind to make room. On disk, `LockedArchive::sign` does all this.
///
/// # Errors
/// As for [`Editor::rewrite`] and [`Archive::sign`].
pub fn sign_copy(
    mut editor: Editor<'_, impl Source>,
    mut sink: impl Sink + Send,
    written: impl Source + Copy,
    options: OpenOptions,
    key: &PrivateKey,
    tail: Tail<'_>,
    executor: &impl Executor,
) -> Result<Vec<Warning>, Error> {
    let archive = editor.archive();
    let as_it_is =
        !editor.has_changes() && archive.irregularities()?.is_empty() && editor.can_append();
    match as_it_is.then(|| archive.sign(key, tail)) {
        Some(Ok(signature)) => {
            copy(archive.source(), &mut sink)?;
            return signature.write_to(sink).map(|()| Vec::new());
        }
        None | Some(Err(Error::Refused { .. })) => {}
        Some(Err(error)) => return Err(error),
    }
    if key.kind() == Kind::Weak {
        editor.reserve_signature();
    } else if !editor.locales("(signature)")?.is_empty() {
        editor.remove("(signature)", Locale::NEUTRAL)?;
    }
    let warnings = editor.rewrite(&mut sink, executor)?;
    check_origin(written, &options, archive.offset())?;
    let signature = options.open_source(written)?.sign(key, tail)?;
    signature.write_to(sink).map(|()| warnings)
}

fn copy(source: &impl Source, sink: &mut impl Sink) -> Result<(), Error> {
    const PIECE: usize = 256 << 10;
    let (size, mut buffer) = (source.size()?, support::zeros(PIECE)?);
    for at in (0..size).step_by(PIECE) {
        let piece = &mut buffer[..(size - at).min(PIECE as u64) as usize];
        source.read_exact_at(at, piece)?;
        sink.write_all_at(at, piece)?;
    }
    Ok(())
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
