//! Signing an archive, and what a signature covers.

use crate::sign::{Kind, PrivateKey, Tail};
use crate::{
    Archive, Committed, Compaction, Draft, Editor, Error, Executor, Locale, OpenOptions, Placement,
    Refusal, Sink, Source, Warning, support,
};
use alloc::vec::Vec;
use core::ops::Deref;

/// Writes an archive to an empty sink with a signature, in place of any that it has. `written`
/// reads what the sink has got, and `options` are those that the archive was opened with. Returns
/// what had to be left behind to make room. On disk, `LockedArchive::sign` does all this.
///
/// # Errors
/// As for [`Editor::rewrite`] and [`Archive::sign`].
pub fn sign_copy(
    mut editor: Editor<'_, impl Source>,
    sink: impl Sink + Send,
    written: impl Source + Copy,
    options: OpenOptions,
    key: &PrivateKey,
    tail: Tail<'_>,
    executor: &impl Executor,
) -> Result<Vec<Warning>, Error> {
    let committed = sign_draft(editor.draft(), sink, written, options, key, tail, executor)?;
    Ok(committed.map_or(Vec::new(), |committed| committed.warnings))
}

/// Returns no commit if the old archive could be copied and signed as it is.
pub(super) fn sign_draft<S: Source>(
    draft: &mut Draft<'_, impl Deref<Target = Archive<S>>, impl Source + Sync>,
    mut sink: impl Sink + Send,
    written: impl Source,
    options: OpenOptions,
    key: &PrivateKey,
    tail: Tail<'_>,
    executor: &impl Executor,
) -> Result<Option<Committed>, Error> {
    match (draft.placement(Compaction::NEVER), draft.archive()) {
        (Placement::Fixed(_), _) => {
            return Err(Refusal::SaveLayout.because(None, "the game would discard a signed save"));
        }
        (Placement::Appended, Some(archive)) if !draft.has_changes() => {
            match archive.sign(key, tail) {
                Err(Error::Refused { .. }) => {}
                signature => {
                    copy(archive.source(), &mut sink)?;
                    return signature?.write_to(sink).map(|()| None);
                }
            }
        }
        _ => {}
    }
    if key.kind() == Kind::Weak {
        draft.reserve_signature();
    } else if let Some(weak) = draft.find("(signature)", Some(Locale::NEUTRAL))? {
        draft.remove(weak)?;
    }
    let committed = draft.commit(Placement::NewFile, &mut sink, executor)?;
    let signature = options.open_source(written)?.sign(key, tail)?;
    signature.write_to(sink).map(|()| Some(committed))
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
