//! An append changes a listfile of many sectors without writing all of it anew.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Compression, Draft, Editor, FileOptions, IoError, Level, Placement,
    SingleThread, Sink, Version,
};

const COUNT: usize = 1000;

fn name(number: usize) -> String {
    format!(r"World\Maps\Tile{number:04}.adt")
}

fn archive_with(version: Version, listfile: FileOptions) -> Archive<Vec<u8>> {
    let mut draft = Draft::<&Archive<Vec<u8>>, &str>::new(ArchiveOptions::new().version(version));
    draft.set_special_storage(listfile, ZLIB);
    for number in 0..COUNT {
        draft.add(&name(number), "tile", PLAIN).unwrap();
    }
    let mut bytes = Vec::new();
    drop(draft.compact(&mut bytes, &SingleThread).unwrap());
    Archive::new(bytes).unwrap()
}

fn appended(editor: Editor<'_, Vec<u8>>) -> Archive<Vec<u8>> {
    let mut bytes = editor.archive().source().clone();
    assert_eq!(editor.append(&mut bytes, &SingleThread).unwrap(), []);
    assert_sound(&bytes);
    Archive::new(bytes).unwrap()
}

fn lines(archive: &Archive<Vec<u8>>) -> Vec<String> {
    let text = String::from_utf8(archive.read("(listfile)").unwrap().into_vec());
    text.unwrap().lines().map(String::from).collect()
}

#[test]
fn only_the_touched_lines_change_however_it_is_stored() {
    let stored = [
        ZLIB,
        ZLIB.fix_key(true).sector_checksums(true),
        ZLIB.single_unit(true),
        FileOptions::new(Compression::Implode),
        PKWARE,
        PLAIN,
    ];
    let versions = [Version::V1, Version::V4].into_iter();
    for (version, old) in versions.flat_map(|version| stored.map(|old| (version, old))) {
        let archive = archive_with(version, old);
        for (removed, new) in [0, 500, COUNT - 1].into_iter().zip(stored) {
            let mut editor = Editor::open(&archive).unwrap();
            editor.draft().set_special_storage(new, ZLIB);
            editor.remove(name(removed), NEUTRAL).unwrap();
            editor.add("new.txt", "new").unwrap();
            let kept = (0..COUNT).filter(|number| *number != removed).map(name);
            let expected = Vec::from_iter(kept.chain(["new.txt".into()]));
            assert!(lines(&appended(editor)) == expected, "{old:?} to {new:?}");
        }
    }
}

#[test]
fn its_unchanged_sectors_are_not_compressed_again() {
    let level = |number| ZLIB.level(Level::new(number).unwrap());
    let stored_size = |archive: &Archive<_>| archive.entry("(listfile)").unwrap().stored_size();
    let [fast, best] = [1, 9].map(|number| archive_with(Version::V2, level(number)));
    let mut editor = Editor::open(&fast).unwrap();
    editor.draft().set_special_storage(level(9), ZLIB);
    editor.add("new.txt", "new").unwrap();
    let [fast, best, edited] = [&fast, &best, &appended(editor)].map(stored_size);
    assert!(edited.abs_diff(fast) < edited.abs_diff(best), "{edited}");
}

#[test]
fn a_commit_that_fails_leaves_the_names_for_the_next() {
    struct Full;
    impl Sink for Full {
        fn write_all_at(&mut self, _: u64, _: &[u8]) -> Result<(), IoError> {
            Err(IoError::message("the disk is full"))
        }
    }
    let archive = archive_with(Version::V1, ZLIB);
    let mut editor = Editor::open(&archive).unwrap();
    editor.add("new.txt", "new").unwrap();
    let draft = editor.draft();
    assert!(
        draft
            .commit(Placement::Appended, Full, &SingleThread)
            .is_err()
    );
    assert_eq!(lines(&appended(editor)).len(), COUNT + 1);
}
