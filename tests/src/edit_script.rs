//! Any bytes as a sequence of edits, run against a plain map of names to contents.

use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Builder, Compression, Editor, FileOptions, Locale,
    SingleThread, Version,
};
use std::collections::BTreeMap;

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

/// Builds an archive and edits it as the bytes say.
///
/// # Panics
/// After some commit the archive differs from the model, or does not verify.
pub fn run_edit_script(bytes: &[u8]) {
    let mut script = Script {
        bytes: bytes.iter(),
        has_locales: true,
    };
    let choice = script.next();
    let (version, bit) = (Version::new(choice as u8 % 4 + 1).unwrap(), |n: u32| {
        choice >> n & 1 == 1
    });
    script.has_locales = version < Version::V3 || bit(2);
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
    let mut bytes = builder.to_vec().unwrap();
    while script.bytes.len() > 0 {
        let archive = Archive::new(&bytes).unwrap();
        let mut editor = Editor::new(archive.list().unwrap()).unwrap();
        for _ in 0..script.next() % 6 {
            step(&mut script, &mut editor, &mut model);
        }
        let in_place = !script.next().is_multiple_of(3) && editor.can_append();
        let mut result = if in_place { bytes.clone() } else { Vec::new() };
        let warnings = if in_place {
            editor.append(&mut result, &SingleThread)
        } else {
            editor.rewrite(&mut result, &SingleThread)
        };
        assert!(
            warnings
                .unwrap()
                .iter()
                .all(|warning| matches!(warning, mpq::Warning::NotMoved(_)))
        );
        bytes = result;
        compare(&bytes, &model);
    }
}

fn step(script: &mut Script<'_>, editor: &mut Editor<'_, &Vec<u8>>, model: &mut Model) {
    let (operation, place) = (script.next() % 6, script.place());
    let exists = model.contains_key(&place);
    match operation {
        0..=2 => {
            let (content, options) = script.file(place.1);
            let added = if operation == 0 {
                editor.replace_with(place.0, content.clone(), options)
            } else {
                editor.add_with(place.0, content.clone(), options)
            };
            assert_eq!(added.is_ok(), operation == 0 || !exists, "adding {place:?}");
            if added.is_ok() {
                model.insert(place, content);
            }
        }
        3 => assert_eq!(
            editor.remove(place.0, place.1).is_ok(),
            model.remove(&place).is_some(),
            "removing {place:?}"
        ),
        _ => {
            let other = script.place();
            let (target, moved) = match operation {
                4 => ((other.0, place.1), editor.rename(place.0, place.1, other.0)),
                _ => (
                    (place.0, other.1),
                    editor.set_locale(place.0, place.1, other.1),
                ),
            };
            assert_eq!(
                moved.is_ok(),
                exists && (target == place || !model.contains_key(&target)),
                "moving {place:?} to {target:?}"
            );
            if let Some(content) = moved.ok().and_then(|()| model.remove(&place)) {
                model.insert(target, content);
            }
        }
    }
}

fn compare(bytes: &[u8], model: &Model) {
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
