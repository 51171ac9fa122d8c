//! The archive of the entries that cannot be read. Some blocks of a protected map cannot leave
//! their place, so it is an edit of that map, and packing is an edit of it in turn.

use super::describe::Planned;
use super::line::Identity;
use super::manifest::Manifest;
use super::pairing::Input;
use super::previous::Previous;
use super::{Blob, Project};
use crate::change::disk::bytes;
use crate::change::remake::{Written, edit_keeping, form_of};
use crate::report::problem;
use crate::{
    Archive, ArchiveOptions, BlockIndex, Draft, DraftFile, Error, Executor, Listing, Locale,
    Placement, Problem, Source,
};
use std::{collections::HashSet, vec::Vec};

/// Makes the archive for these blocks. If the places that they must keep hold the other files'
/// bytes too, it has those files as well, which packing would otherwise store a second time.
pub(super) fn keep<S: Source + Sync>(
    listing: &Listing<'_, S>,
    unreadable: &HashSet<BlockIndex>,
    others: &[Planned<'_>],
    written: &mut Written,
    executor: &impl Executor,
) -> Result<(Blob, Vec<u8>), Error> {
    let with = |blocks: &HashSet<BlockIndex>| {
        let stays = |file: &DraftFile<'_>| file.index.is_some_and(|it| blocks.contains(&it));
        let (mut draft, mut bytes) = (edit_keeping(listing, stays)?, Vec::new());
        let committed = draft.commit(Placement::NewFile, &mut bytes, executor)?;
        Ok::<_, Error>((bytes, committed.warnings))
    };
    let kept;
    (kept, written.warnings) = with(unreadable)?;
    let entries = others.iter().filter(|it| it.line.shares.is_none());
    let apart = kept.len() as u64
        + entries
            .map(|it| it.listed.entry().stored_size())
            .sum::<u64>();
    // Packing tells the two kinds of entries apart by reading them, which misses wrong checksums.
    if written.findings.is_empty() && apart > listing.archive().source().size()? / 100 * 102 {
        let blocks = others.iter().map(|it| it.listed.entry().index());
        let (whole, _) = with(&blocks.chain(unreadable.iter().copied()).collect())?;
        if (whole.len() as u64) < apart {
            return Ok((Blob::Whole, whole));
        }
    }
    Ok((Blob::Kept, kept))
}

pub(super) struct Kept<'p> {
    project: &'p Project,
    archive: Archive<Vec<u8>>,
    is_whole: bool,
    /// The entries that still are what the folder has, by block and by name.
    blocks: HashSet<BlockIndex>,
    names: HashSet<(Vec<u8>, Locale)>,
}

impl Project {
    pub(super) fn kept(&self, manifest: &Manifest) -> Result<Option<Kept<'_>>, Problem> {
        let is_whole = manifest.blobs.contains(&Blob::Whole);
        let blob = if is_whole { Blob::Whole } else { Blob::Kept };
        let Some(content) = self.blob(manifest, blob)? else {
            return Ok(None);
        };
        let own = |error| problem(None, Some(bytes(&self.own(blob.file_name()))), error);
        Ok(Some(Kept {
            project: self,
            archive: manifest.open_options().open_source(content).map_err(own)?,
            is_whole,
            blocks: HashSet::new(),
            names: HashSet::new(),
        }))
    }
}

impl Kept<'_> {
    /// Takes out the inputs that it already has as they are.
    pub(super) fn take_unchanged(&mut self, manifest: &Manifest, inputs: &mut Vec<Input<'_>>) {
        let source = Some(self.archive.source()).filter(|_| self.is_whole);
        let Some(store) =
            source.and_then(|it| Previous::open(it, manifest.open_options(), &manifest.form))
        else {
            return;
        };
        inputs.retain(|Input { line, file }| {
            let entry = file.as_ref().and_then(|file| store.holding(line, file));
            self.blocks.extend(entry.map(|entry| entry.index()));
            self.names.extend(entry.map(|_| line.key()));
            entry.is_none()
        });
    }

    /// Starts from the entries that stay, less those that one of the inputs replaces.
    pub(super) fn edit(
        &self,
        manifest: &Manifest,
        form: ArchiveOptions,
        inputs: &[Input<'_>],
    ) -> Result<Draft<'_, &Archive<Vec<u8>>>, Error> {
        let own = form_of(&self.archive)?;
        if (own.version, own.sector_size) != (form.version, form.sector_size) {
            let reason = "its version and sector size must stay those of the archive beside it";
            return Err(self.project.invalid(reason));
        }
        let mut listing = self.archive.list()?;
        for line in (manifest.files.iter()).chain(inputs.iter().map(|it| &*it.line)) {
            if let Identity::Name(name) = &line.identity {
                listing.add_name(name)?;
            }
        }
        let taken: HashSet<_> = inputs.iter().map(|it| it.line.key()).collect();
        let entries = listing
            .iter()
            .filter(|_| self.is_whole)
            .map(|it| it.entry());
        let readable = entries.filter(|entry| self.archive.read(*entry).is_ok());
        let readable: HashSet<_> = readable.map(|entry| entry.index()).collect();
        let mut draft = edit_keeping(&listing, |file| {
            let is_in = |blocks: &HashSet<_>| file.index.is_some_and(|it| blocks.contains(&it));
            match file
                .name
                .map(|name| (name.to_ascii_lowercase(), file.locale))
            {
                Some(key) => {
                    self.names.contains(&key) || !taken.contains(&key) && !is_in(&readable)
                }
                None => is_in(&self.blocks) || !is_in(&readable),
            }
        })?;
        draft.set_listfile(form.listfile);
        draft.set_attributes(form.attributes).map(|()| draft)
    }
}
