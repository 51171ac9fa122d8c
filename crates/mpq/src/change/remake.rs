//! What a new archive must take over from an old one, for `merge` and `unpack`.

use crate::games::follow_game;
use crate::{
    Archive, ArchiveOptions, AttributeKinds, Compaction, Draft, DraftFile, Error, Executor,
    Finding, Header, Listed, Listing, Locale, Notice, Refusal, Sink, Source, Version, Warning,
    is_reserved, support,
};
use mpq_tables::UserDataHeader;
use std::collections::HashMap;
use std::{ops::Range, vec::Vec};

/// Archives start at multiples of this.
pub(super) const ALIGNMENT: usize = 512;

/// What went into an archive or a folder.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "it may hold warnings"]
pub struct Written {
    /// How many files.
    pub files: usize,
    /// How many of those were taken from an archive, as stored where the new one allows that.
    pub copied: usize,
    /// Damaged files. Unless this is empty, the files are not all that was asked for.
    pub findings: Vec<Finding>,
    /// What a person should hear of.
    pub notices: Vec<Notice>,
    /// What had to be left behind, or other readers may mind.
    pub warnings: Vec<Warning>,
}

/// Starts an edit without the entries that are not `wanted`. Some blocks of a protected map cannot
/// leave their place, so only an edit of that map keeps them.
pub(super) fn edit_keeping<'a, S: Source>(
    listing: &Listing<'a, S>,
    wanted: impl Fn(&DraftFile<'_>) -> bool,
) -> Result<Draft<'a, &'a Archive<S>>, Error> {
    let mut draft = Draft::edit(listing.archive())?;
    draft.add_names(listing)?;
    follow_game(&mut draft)?;
    let others = draft
        .files()
        .filter(|it| !it.name.is_some_and(is_reserved) && !wanted(it));
    for id in Vec::from_iter(others.map(|file| file.id)) {
        // The nameless slots of one block go together.
        if draft.file(id).is_some() {
            draft.remove(id)?;
        }
    }
    Ok(draft)
}

/// The bytes of a file that are not the archive's own.
#[derive(Default)]
pub(super) struct Surroundings {
    pub before: Vec<u8>,
    pub user_data: Option<Vec<u8>>,
    pub after: Vec<u8>,
}

impl Surroundings {
    pub(super) fn of<S: Source>(
        listing: &Listing<'_, S>,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        let (archive, after) = (listing.archive(), listing.trailing_data()?);
        let before = 0..archive.user_data_offset().unwrap_or(archive.offset());
        if archive.strong_signature_offset()?.is_some()
            || archive.find("(signature)", Locale::NEUTRAL)?.is_some()
        {
            notices.push(Notice::SignatureDropped);
        }
        let has_block = before.end < archive.offset();
        let mut before = read(archive.source(), before)?;
        // A protector's false header could hide the new archive.
        for block in before.chunks_mut(ALIGNMENT).filter(|it| is_header(it)) {
            block[..Header::MAGIC.len()].fill(0);
        }
        let user_data = has_block.then(|| archive.user_data()).transpose()?;
        Ok(Self {
            before,
            user_data: user_data.flatten(),
            after: read(archive.source(), after)?,
        })
    }

    /// Starts a new archive after what precedes this one.
    pub(super) fn draft<'a, S: Source>(
        &'a self,
        options: ArchiveOptions,
    ) -> Draft<'a, &'a Archive<S>> {
        let mut draft = Draft::new(options);
        draft.set_prefix(&self.before);
        if let Some(data) = &self.user_data {
            draft.set_user_data(data);
        }
        draft
    }

    /// Writes the archive, with what follows it. An edit keeps its own surroundings.
    pub(super) fn finish<S: Source>(
        &self,
        mut draft: Draft<'_, &Archive<S>>,
        mut sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let committed = draft.commit(draft.placement(Compaction::ALWAYS), &mut sink, executor)?;
        if draft.archive().is_none() && !self.after.is_empty() {
            sink.write_all_at(committed.size(), &self.after)?;
        }
        Ok(committed.warnings)
    }
}

pub(super) fn is_header(block: &[u8]) -> bool {
    block.starts_with(&Header::MAGIC) || block.starts_with(&UserDataHeader::MAGIC)
}

fn read(source: &impl Source, range: Range<u64>) -> Result<Vec<u8>, Error> {
    let len = usize::try_from(range.end.saturating_sub(range.start));
    let mut bytes = support::zeros(len.map_err(|_| Error::OutOfMemory)?)?;
    if !bytes.is_empty() {
        source.read_exact_at(range.start, &mut bytes)?;
    }
    Ok(bytes)
}

/// The options that give an archive of this one's form.
pub(super) fn form_of<S: Source>(archive: &Archive<S>) -> Result<ArchiveOptions, Error> {
    let (header, usual) = (archive.header(), ArchiveOptions::new());
    let sector_size = match header.sector_size() {
        // StormLib opens a protector's shift whose bits that count are 0, but not a true 0.
        Some(512) if header.sector_shift != 0 => usual.sector_size,
        size => size.map_or(usual.sector_size, |size| size.min(16 << 20)),
    };
    // Damaged attributes are a protector's, and nothing needs them.
    let attributes = archive.attributes().ok().flatten();
    let had = attributes.map_or(AttributeKinds::NONE, |all| all.kinds());
    let kinds = AttributeKinds::from_bits(had.bits() & !AttributeKinds::DELTA.bits());
    Ok(usual
        .version(header.version)
        .sector_size(sector_size)
        .attributes(kinds)
        .listfile(archive.find("(listfile)", Locale::NEUTRAL)?.is_some())
        .classic_tables(header.version < Version::V3 || header.hash_slots > 0)
        .raw_chunk_size(match header.version {
            Version::V4 => header.raw_chunk_size,
            _ => usual.raw_chunk_size,
        }))
}

/// The entries that some name can lead to, and how many others there are.
///
/// # Errors
/// Two readable nameless entries have the same hashes, and only their name could tell which one a game reads.
pub(super) fn reachable<'a, S: Source>(
    listing: &'a Listing<'_, S>,
) -> Result<(Vec<Listed<'a>>, usize), Error> {
    let is_decoy = |file: &Listed<'_>| {
        let mut start = [0; 1];
        let reader = listing.archive().open_file(file.entry());
        let read = reader.and_then(|mut reader| reader.read_at(0, &mut start));
        matches!(read, Err(Error::Corrupt { .. } | Error::Truncated(_)))
    };
    let (mut kept, mut twins) = (Vec::<Listed<'_>>::new(), HashMap::new());
    for file in listing.iter().filter(|file| !file.is_shadowed()) {
        let key = (file.hashes().check(), file.entry().locale());
        let at = if file.name().is_none() && key.0.is_some() {
            *twins.entry(key).or_insert(kept.len())
        } else {
            kept.len()
        };
        match kept.get_mut(at) {
            None => support::push(&mut kept, file)?,
            Some(twin) if twin.entry().index() == file.entry().index() || is_decoy(&file) => {}
            Some(twin) if is_decoy(twin) => *twin = file,
            Some(_) => return Err(Refusal::NamelessTwins.into()),
        }
    }
    kept.sort_by_key(|file| (file.entry().index(), file.name().is_none()));
    let dropped = listing.iter().len() - kept.len();
    Ok((kept, dropped))
}
