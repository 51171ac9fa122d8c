//! Any bytes as a sequence of edits, run against a plain map of names to contents.

use mpq::{
    Archive, ArchiveFile, ArchiveOptions, AttributeKinds, Builder, Compaction, Compression, Draft,
    Editor, FileOptions, Listfile, Locale, OpenOptions, SingleThread, Source, Version, Warning,
};
use std::collections::{BTreeMap, BTreeSet};
use std::{fs, ops::Deref, sync::Arc};

/// Several share their last part, and with it their key.
const NAMES: [&str; 12] = [
    "a", "b", "c", r"x\a", r"y\a", "d.txt", "e.wav", r"x\y\f", "é", "g", "h", "i",
];
const LOCALES: [Locale; 3] = [Locale::NEUTRAL, Locale::NEUTRAL, Locale::new(0x407)];

type Place = (&'static str, Locale);
type Model = BTreeMap<Place, Vec<u8>>;

struct Script<'a> {
    bytes: std::slice::Iter<'a, u8>,
    has_locales: bool,
    has_listfile: bool,
}

impl Script<'_> {
    fn next(&mut self) -> usize {
        self.bytes.next().copied().unwrap_or(0).into()
    }

    fn place(&mut self) -> Place {
        let choice = self.next();
        (
            NAMES[choice % NAMES.len()],
            LOCALES[if self.has_locales {
                choice / NAMES.len() % LOCALES.len()
            } else {
                0
            }],
        )
    }

    fn file(&mut self, locale: Locale) -> (Vec<u8>, FileOptions) {
        let (len, step, choice) = (self.next(), self.next(), self.next());
        let content = (0..len.saturating_sub(16) * 7)
            .map(|i| (i * i * step / 256 % (step + 1)) as u8)
            .collect();
        let compression = [
            Compression::None,
            Compression::Implode,
            Compression::Pkware,
            Compression::Zlib,
        ][choice % 4];
        let bit = |n: u32| choice >> n & 1 == 1;
        (
            content,
            FileOptions::new(compression)
                .encrypt(bit(2))
                .fix_key(bit(3))
                .single_unit(bit(4))
                .sector_checksums(bit(5))
                .locale(locale),
        )
    }
}

/// Builds an archive and edits it as the bytes say: with an editor for each commit, with one draft
/// in memory, or with one draft of a file, as the C interface does.
///
/// # Panics
/// After some change the draft, or after some commit the archive, differs from the model, or does not verify.
pub fn run_edit_script(bytes: &[u8]) {
    let mut script = Script {
        bytes: bytes.iter(),
        has_locales: true,
        has_listfile: true,
    };
    let choice = script.next();
    let (version, bit) = (Version::new(choice as u8 % 4 + 1).unwrap(), |n: u32| {
        choice >> n & 1 == 1
    });
    script.has_locales = version < Version::V3 || bit(2);
    script.has_listfile = bit(3);
    let options = ArchiveOptions::new()
        .version(version)
        .sector_size(512)
        .raw_chunk_size(300)
        .classic_tables(script.has_locales)
        .listfile(bit(3));
    let options = options
        .compress_tables(bit(4) && version > Version::V1)
        .attributes(if bit(5) {
            options.attributes
        } else {
            AttributeKinds::NONE
        });
    let (mut builder, mut model) = (Builder::new(options), Model::new());
    for _ in 0..script.next() % 8 {
        let place = script.place();
        let (content, options) = script.file(place.1);
        assert_eq!(
            builder.add_with(place.0, content.clone(), options).is_ok(),
            !model.contains_key(&place)
        );
        model.entry(place).or_insert(content);
    }
    let bytes = builder.to_vec().unwrap();
    match choice >> 6 {
        0 | 1 => with_editors(&mut script, bytes, &mut model, bit(6)),
        2 => with_one_draft(&mut script, bytes, &mut model),
        _ => with_a_file(&mut script, &bytes, &mut model),
    }
}

fn with_editors(script: &mut Script<'_>, mut bytes: Vec<u8>, model: &mut Model, listed: bool) {
    while script.bytes.len() > 0 {
        let archive = Archive::new(&bytes).unwrap();
        let editor = if listed {
            Editor::new(archive.list().unwrap())
        } else {
            Editor::open(&archive)
        };
        let mut editor = editor.unwrap();
        change(script, editor.draft(), model, |content| Box::new(content));
        let in_place = !script.next().is_multiple_of(3) && editor.can_append();
        let mut result = if in_place { bytes.clone() } else { Vec::new() };
        let warnings = if in_place {
            editor.append(&mut result, &SingleThread)
        } else {
            editor.rewrite(&mut result, &SingleThread)
        };
        bytes = result;
        compare(&bytes, &warnings.unwrap(), model, script.has_listfile);
    }
}

fn with_one_draft(script: &mut Script<'_>, mut bytes: Vec<u8>, model: &mut Model) {
    let mut draft = Draft::edit(Arc::new(Archive::new(bytes.clone()).unwrap())).unwrap();
    while script.bytes.len() > 0 {
        draft.check_editable().unwrap();
        change(script, &mut draft, model, |content| content);
        let (choice, placement) = (script.next() % 4, draft.placement(Compaction::NEVER));
        let mut places = None;
        let committed = if choice < 2 && placement == mpq::Placement::Appended {
            places = draft.has_changes().then(|| draft.places().unwrap());
            draft.commit(placement, &mut bytes, &SingleThread).unwrap()
        } else {
            let mut compacted = Vec::new();
            let committed = draft.compact(&mut compacted, &SingleThread).unwrap();
            if choice == 2 {
                draft
                    .overwrite(&compacted, &mut bytes, &SingleThread)
                    .unwrap();
                assert!(bytes == compacted);
            }
            bytes = compacted;
            committed
        };
        compare(&bytes, &committed.warnings, model, script.has_listfile);
        draft.resume(committed, bytes.clone()).unwrap();
        assert_eq!(
            draft.archive().unwrap().header(),
            Archive::new(&bytes).unwrap().header()
        );
        for (id, index, slot) in places.into_iter().flatten() {
            let file = draft.file(id).unwrap();
            assert_eq!((file.index, file.slot), (Some(index), slot));
        }
    }
}

fn with_a_file(script: &mut Script<'_>, bytes: &[u8], model: &mut Model) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edited.mpq");
    fs::write(&path, bytes).unwrap();
    // The handles take turns, so each has to catch up with the commits of the other. Windows gets
    // only one, since it may refuse to replace a file that another handle has open.
    let handles = if cfg!(windows) { 1 } else { 2 };
    let open = |_| ArchiveFile::open(&path, OpenOptions::new()).unwrap();
    let mut files = Vec::from_iter((0..handles).map(open));
    while script.bytes.len() > 0 {
        let choice = script.next();
        let file = &mut files[usize::from(choice.is_multiple_of(5)) % handles];
        change(script, file.lock().unwrap(), model, |content| content);
        let compaction = [
            Compaction::NEVER,
            Compaction::beyond(50, 0),
            Compaction::ALWAYS,
        ][choice % 3];
        let warnings = file.flush(compaction, &SingleThread).unwrap();
        compare(
            &fs::read(&path).unwrap(),
            &warnings,
            model,
            script.has_listfile,
        );
    }
}

/// Makes a few changes, and reads a file after each.
fn change<S: Source, C: Source + Sync>(
    script: &mut Script<'_>,
    draft: &mut Draft<'_, impl Deref<Target = Archive<S>>, C>,
    model: &mut Model,
    wrap: fn(Vec<u8>) -> C,
) {
    for _ in 0..script.next() % 6 {
        let (operation, place) = (script.next() % 6, script.place());
        let found = draft.find(place.0, Some(place.1)).unwrap();
        assert_eq!(found.is_some(), model.contains_key(&place), "{place:?}");
        match (operation, found) {
            (0..=2, _) => {
                let (content, options) = script.file(place.1);
                let added = match found.filter(|_| operation == 0) {
                    Some(id) => draft.replace(id, wrap(content.clone()), options),
                    None => draft.add(place.0, wrap(content.clone()), options),
                };
                assert_eq!(
                    added.is_ok(),
                    operation == 0 || found.is_none(),
                    "adding {place:?}"
                );
                if added.is_ok() {
                    model.insert(place, content);
                }
            }
            (_, None) => {}
            (3, Some(id)) => {
                draft.remove(id).unwrap();
                assert!(model.remove(&place).is_some() && draft.remove(id).is_err());
            }
            (_, Some(id)) => {
                let other = script.place();
                let target = if operation == 4 {
                    (other.0, place.1)
                } else {
                    (place.0, other.1)
                };
                let moved = draft.rename(id, target.0, target.1);
                assert_eq!(
                    moved.is_ok(),
                    target == place || !model.contains_key(&target),
                    "moving {place:?} to {target:?}"
                );
                if let Some(content) = moved.ok().and_then(|_| model.remove(&place)) {
                    model.insert(target, content);
                }
            }
        }
        let place = script.place();
        let found = draft.find(place.0, Some(place.1)).unwrap();
        assert_eq!(
            found.map(|id| draft.read(id).unwrap()).as_ref(),
            model.get(&place),
            "{place:?}"
        );
        assert_eq!(draft.files().count(), draft.count());
    }
}

fn compare(bytes: &[u8], warnings: &[Warning], model: &Model, has_listfile: bool) {
    let is_harmless = |it: &Warning| matches!(it, Warning::NotMoved(_) | Warning::AlreadyCompact);
    assert!(warnings.iter().all(is_harmless), "{warnings:?}");
    let archive = mpq::OpenOptions::new()
        .strict(true)
        .open_source(bytes)
        .unwrap();
    for place in NAMES
        .into_iter()
        .flat_map(|name| LOCALES[1..].iter().map(move |locale| (name, *locale)))
    {
        let entry = archive
            .find(place.0, place.1)
            .unwrap()
            .filter(|entry| entry.locale() == place.1);
        assert_eq!(
            entry
                .map(|entry| archive.read(entry).unwrap().into_vec())
                .as_ref(),
            model.get(&place),
            "{place:?}"
        );
    }
    let header = archive.header();
    assert_eq!(
        header.het.position != 0,
        header.version >= Version::V3 && header.block_count > 0
    );
    if has_listfile {
        let text = archive.read("(listfile)").unwrap();
        let list = Listfile::parse(&text).unwrap();
        let mut lines = Vec::from_iter(list.lines());
        lines.sort_unstable();
        assert_eq!(
            lines,
            Vec::from_iter(BTreeSet::from_iter(model.keys().map(|it| it.0.as_bytes())))
        );
    }
    let mut listing = archive.list().unwrap();
    assert_eq!(
        listing
            .iter()
            .filter(|file| !file.name().is_some_and(mpq::is_special))
            .count(),
        model.len()
    );
    listing.add_listfile(NAMES.join("\n").as_bytes()).unwrap();
    let report = listing.verify(&SingleThread).unwrap();
    assert!(
        report.problems.is_empty() && report.unchecked.is_empty(),
        "{report:?}"
    );
}
