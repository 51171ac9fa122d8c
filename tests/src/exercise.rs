//! Everything that can be done to bytes that may be an archive.

use mpq::{Archive, Entry, Flags, Limit, Limits, Listing, OpenOptions, SingleThread, Source};

fn options() -> OpenOptions {
    let small = [
        Limit::TableSize,
        Limit::FileSize,
        Limit::Padding,
        Limit::TotalSize,
    ];
    OpenOptions::new().limits(
        small
            .into_iter()
            .fold(Limits::new(), |limits, limit| limits.with(limit, 1 << 18)),
    )
}

/// Opens, lists, reads, verifies and edits. Errors are fine.
///
/// # Panics
/// Two ways of reading disagree, or an edit loses something that could be read.
pub fn exercise(bytes: &[u8]) {
    let Ok(archive) = options().open_source(bytes) else {
        return;
    };
    let Ok(listing) = archive.list() else { return };
    let _ = (
        archive.user_data(),
        archive.verify_signature(&[], None),
        listing.verify(&SingleThread),
    );
    let low = options().open_low_memory(bytes).ok().filter(|low| {
        (low.header(), low.offset(), low.game())
            == (archive.header(), archive.offset(), archive.game())
    });
    for file in listing.iter().take(32) {
        let entry = file.entry();
        assert_eq!(
            read(&archive, entry),
            stream(&archive, entry),
            "streaming gives other bytes"
        );
        let Some(name) = file.name() else {
            continue;
        };
        let found = archive.find(name, entry.locale()).unwrap();
        // A listing names a slot of HET by its hash, also where a damaged probe does not get to it.
        if found.is_none() && file.hashes().check().is_none() {
            continue;
        }
        assert_eq!(found, Some(entry), "a listed name leads elsewhere");
        if archive.irregularities().is_ok_and(|found| found.is_empty())
            && let Some((minimal, ordinary)) =
                read_minimal(bytes, name, entry).zip(read(&archive, entry))
        {
            assert_eq!(minimal, ordinary, "the minimal reader gives other bytes");
        }
        // Low-memory mode does not look into HET.
        if let Some(low) = low
            .as_ref()
            .filter(|_| archive.header().version < mpq::Version::V3)
        {
            assert_eq!(
                low.find(name, entry.locale()).unwrap(),
                Some(entry),
                "low-memory mode disagrees"
            );
        }
    }
    edit(&archive, &listing);
}

fn read(archive: &Archive<impl Source>, entry: Entry) -> Option<Vec<u8>> {
    archive.read(entry).ok().map(mpq::Contents::into_vec)
}

fn stream(archive: &Archive<impl Source>, entry: Entry) -> Option<Vec<u8>> {
    let mut reader = archive.open_file(entry).ok()?;
    let mut bytes = vec![0xAA; reader.size() as usize];
    let pieces = (0..).step_by(777).zip(bytes.chunks_mut(777));
    pieces
        .into_iter()
        .try_for_each(|(at, piece)| reader.read_exact_at(at, piece))
        .ok()?;
    Some(bytes)
}

fn edit(archive: &Archive<&[u8]>, listing: &Listing<'_, &[u8]>) {
    let Ok(mut editor) = archive.list().and_then(mpq::Editor::new) else {
        return;
    };
    let mut edited = Vec::new();
    if editor.add("a new file", "new").is_err()
        || editor.rewrite(&mut edited, &SingleThread).is_err()
    {
        return;
    }
    let unlimited = archive
        .game()
        .map_or(OpenOptions::new(), |game| OpenOptions::new().game(game));
    let result = unlimited.open_source(&edited[..]);
    // Bytes before the header are kept, and a false header among them may come to count.
    if archive.offset() > 0
        && !result
            .as_ref()
            .is_ok_and(|result| result.offset() == archive.offset())
    {
        return;
    }
    let result = result.expect("the edited archive does not open");
    assert_eq!(result.read("a new file").unwrap(), b"new");
    for file in listing
        .iter()
        .take(32)
        .filter(|file| !file.entry().flags().contains(Flags::DELETE_MARKER))
    {
        let Some(name) = file.name().filter(|name| !mpq::is_reserved(name)) else {
            continue;
        };
        let find = |archive: &Archive<&[u8]>| archive.find(name, file.entry().locale()).unwrap();
        if let Some(before) = find(archive).and_then(|entry| read(archive, entry)) {
            let after = find(&result).map(|entry| result.read(entry));
            // Only in a regular archive, as this may have become, is a run of zeros taken for a gap.
            if matches!(&after, Some(Err(error)) if error.to_string().contains("run of zeros"))
                && archive
                    .irregularities()
                    .is_ok_and(|found| !found.is_empty())
            {
                continue;
            }
            assert!(
                after.is_some_and(|after| after.is_ok_and(|after| after == before)),
                "the edit lost {}",
                mpq::Name::new(name)
            );
        }
    }
}

/// What the reader without a heap gives, if it finds the same entry and can read it.
fn read_minimal(bytes: &[u8], name: &[u8], entry: Entry) -> Option<Vec<u8>> {
    let archive = mpq::MinimalArchive::new(bytes).ok()?;
    let found = archive.find(name, entry.locale()).ok()??;
    let (mut sectors, mut content) = (
        vec![0; 1 << 16],
        vec![0; found.size().min(1 << 18) as usize],
    );
    let mut file = archive.open_file(found, &mut sectors).ok()?;
    file.read_at(0, &mut content).ok()?;
    (found == entry).then_some(content)
}
