//! Telling the files that a game can read from a protector's decoys.

use crate::change::remake::reachable;
use crate::report::problem;
use crate::{
    Archive, Entry, Error, Executor, Flags, Listed, Listing, Notice, Problem, Source, is_reserved,
    support,
};
use std::{collections::HashSet, vec::Vec};

/// A block with more nameless slots than this has them as decoys, and not as further names.
const MOST_ALIASES: usize = 4;

/// What becomes of an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Copied,
    /// It is stored in a way that only a game puts up with.
    StoredAnew,
    /// Its key is unknown, so it cannot be told from a file.
    CopiedUnread,
    Decoy,
}

pub(super) fn failed(file: &Listed<'_>, error: Error) -> Problem {
    problem(Some(file.entry()), file.name(), error)
}

/// The entries that go into the new archive.
pub(super) fn choose<'a, S: Source + Sync>(
    listing: &'a Listing<'_, S>,
    notices: &mut Vec<Notice>,
    executor: &impl Executor,
) -> Result<Vec<(Listed<'a>, Fate)>, Problem> {
    let archive = listing.archive();
    let is_protected = !listing.irregularities()?.is_empty();
    let (mut files, mut decoys) = reachable(listing)?;
    files.retain(|file| !file.name().is_some_and(is_reserved));
    let before = files.len();
    let blocks = files.chunk_by(|a, b| a.entry().index() == b.entry().index());
    let files = Vec::from_iter(blocks.flat_map(|slots| {
        let has_decoys = slots.iter().filter(|it| it.name().is_none()).count() > MOST_ALIASES;
        // The named slots come first.
        let wanted = slots
            .iter()
            .enumerate()
            .filter(move |(at, it)| *at == 0 || it.name().is_some() || !has_decoys);
        wanted.map(|(_, file)| *file)
    }));
    let mut fates = Vec::new();
    let examine = |_: &mut (), file: &Listed<'_>| {
        fate_of(archive, file, is_protected).map_err(|error| failed(file, error))
    };
    executor.run(files.iter(), examine, |fate| {
        support::push(&mut fates, fate)
    })?;
    let fates = fates.into_iter().collect::<Result<Vec<_>, _>>()?;
    let files = Vec::from_iter(
        files
            .into_iter()
            .zip(fates)
            .filter(|(_, fate)| *fate != Fate::Decoy),
    );
    decoys += before - files.len();

    // A copy takes its checksums along, but a file that is stored anew would get good ones.
    let anew = files.iter().filter(|(_, fate)| *fate == Fate::StoredAnew);
    let anew = HashSet::<_>::from_iter(anew.map(|(file, _)| file.entry().index()));
    let report = listing.verify_files(|entry| anew.contains(&entry.index()), executor)?;
    report
        .problems
        .into_iter()
        .find(|it| it.entry.is_some_and(|it| anew.contains(&it.index())))
        .map_or(Ok(()), Err)?;

    let unread = files
        .iter()
        .filter(|(_, fate)| *fate == Fate::CopiedUnread)
        .count();
    notices.extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
    notices.extend((unread > 0).then_some(Notice::KeptAsStored(unread)));
    Ok(files)
}

fn fate_of<S: Source>(
    archive: &Archive<S>,
    file: &Listed<'_>,
    is_protected: bool,
) -> Result<Fate, Error> {
    let entry = file.entry();
    if entry
        .flags()
        .intersects(Flags::DELTA | Flags::DELETE_MARKER)
    {
        return Ok(Fate::Copied);
    }
    let mut read = 0;
    let decoded = archive.open_file(entry).and_then(|mut reader| {
        let mut buffer = support::zeros(entry.size().min(256 << 10) as usize)?;
        while read < entry.size() {
            read += reader.read_at(read, &mut buffer)? as u64;
        }
        Ok(reader.irregularities())
    });
    let is_plain = entry.stored_flags() == entry.flags() && lies_within(archive, entry)?;
    // A sector table gives its key away, so a compressed file without one has no table.
    let has_no_table = entry
        .flags()
        .intersects(Flags::COMPRESSED | Flags::IMPLODED)
        && !entry.flags().contains(Flags::SINGLE_UNIT);
    match decoded {
        Ok(found) if found.is_empty() && is_plain => Ok(Fate::Copied),
        Ok(_) => Ok(Fate::StoredAnew),
        Err(Error::UnknownKey(_)) if is_protected && (has_no_table || !is_plain) => Ok(Fate::Decoy),
        Err(Error::UnknownKey(_)) if !entry.flags().contains(Flags::FIX_KEY) => {
            Ok(Fate::CopiedUnread)
        }
        Err(Error::Corrupt { .. } | Error::Truncated(_))
            if is_protected
                && (file.name().is_none()
                    || read == 0 && entry.locale() != archive.default_locale()) =>
        {
            Ok(Fate::Decoy)
        }
        Err(error) => Err(error),
    }
}

fn lies_within<S: Source>(archive: &Archive<S>, entry: Entry) -> Result<bool, Error> {
    Ok(archive.offset_of(entry).saturating_add(entry.stored_size()) <= archive.source().size()?)
}
