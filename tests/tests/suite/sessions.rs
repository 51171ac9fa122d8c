//! Sessions: changes that can be taken back, names that keep their bytes, and searching.

use crate::support::{GERMAN, ZLIB, seeded};
use mpq::{
    Affected, Archive, ArchiveOptions, Builder, Chain, Error, Installation, Names, Notice,
    SingleThread, Status, is_special,
};
use proptest::prelude::*;
use std::collections::BTreeMap;
use std::rc::Rc;

type Session = mpq::Session<Rc<Chain<Vec<u8>>>, Vec<u8>>;
type Files = BTreeMap<Vec<u8>, Vec<u8>>;

/// Each file holds its own name, encrypted, so that a wrong key shows.
fn archive(names: &[&[u8]], listfile: bool) -> Vec<u8> {
    let mut builder = Builder::new(ArchiveOptions::new().listfile(listfile));
    for name in names {
        let options = ZLIB.encrypt(listfile).keep_slashes(true);
        builder.add_with(name, *name, options).unwrap();
    }
    builder.to_vec().unwrap()
}

fn open(bytes: Vec<u8>, code_page: &str) -> Session {
    let mut chain = Chain::new(Archive::new(bytes).unwrap());
    chain.set_names(Names::for_label(code_page).unwrap_or_default());
    Session::new(Rc::new(chain)).unwrap()
}

fn number(session: &Session, name: &str) -> usize {
    let found = session.files().find(|file| file.name == name);
    found.unwrap_or_else(|| panic!("no {name}")).number
}

fn saved(session: &Session) -> Files {
    let (editor, mut bytes) = (session.editor().unwrap(), Vec::new());
    editor.rewrite(&mut bytes, &SingleThread).unwrap();
    let archive = Archive::new(bytes).unwrap();
    let listing = archive.list().unwrap();
    let files = listing
        .iter()
        .filter(|it| !it.name().is_some_and(is_special));
    let pair = |file: mpq::Listed<'_>| {
        let content = archive.read(file.entry()).unwrap().into_vec();
        (file.name().unwrap_or(b"?").into(), content)
    };
    files.map(pair).collect()
}

fn files(pairs: &[(&[u8], &[u8])]) -> Files {
    pairs.iter().map(|it| (it.0.into(), it.1.into())).collect()
}

fn codes(affected: Result<Affected, Error>) -> Vec<&'static str> {
    affected.unwrap().notices.iter().map(Notice::name).collect()
}

const NAMES: [&str; 5] = ["a", "b", "c", r"d\a", r"d\b"];

proptest! {
    #![proptest_config(seeded(200))]

    /// The model is a map from names to contents, and a call that fails must leave it alone.
    #[test]
    fn any_steps_give_what_a_map_would(
        steps in prop::collection::vec((0..6, 0..NAMES.len(), 0..NAMES.len()), 0..14),
    ) {
        let start = [&b"a"[..], b"b", br"d\a"];
        let mut session = open(archive(&start, true), "");
        let mut model: Files = start.iter().map(|name| (name.to_vec(), name.to_vec())).collect();
        let mut history = Vec::new();
        for (step, (kind, from, to)) in steps.into_iter().enumerate() {
            let (from, to, content) = (NAMES[from], NAMES[to], vec![step as u8]);
            history.push((Vec::from_iter(session.edits().cloned()), model.clone()));
            let is_it = |it: &mpq::SessionFile<'_, _>| it.name == from && it.status != Some(Status::Deleted);
            let file = session.files().find(is_it).map(|file| file.number);
            match (kind, file) {
                (0, _) => {
                    session.add("", [(to.replace('\\', "/"), content.clone())]).unwrap();
                    model.insert(to.into(), content);
                }
                (1, Some(file)) => {
                    session.remove(&[file]).unwrap();
                    model.remove(from.as_bytes());
                }
                (2 | 3, Some(file)) => {
                    let is_free = from == to || !model.contains_key(to.as_bytes());
                    prop_assert_eq!(session.rename(file, to).is_ok(), is_free);
                    if is_free && let Some(content) = model.remove(from.as_bytes()) {
                        model.insert(to.into(), content);
                    }
                }
                (4, Some(file)) => {
                    session.replace(file, content.clone()).unwrap();
                    model.insert(from.into(), content);
                }
                _ => {
                    let edits;
                    (edits, model) = history[step.saturating_sub(to.len())].clone();
                    prop_assert!(session.set_edits(edits).unwrap().is_empty());
                }
            }
            let present = session.files().filter(|it| it.status != Some(Status::Deleted));
            let shown = present.filter(|file| !file.name.starts_with('(')).map(|file| {
                let content = session.open(file.number).unwrap().read(0..99).unwrap();
                (file.name.into(), content)
            });
            prop_assert_eq!(&Files::from_iter(shown), &model);
        }
        prop_assert_eq!(saved(&session), model);
    }
}

#[test]
fn two_files_swap_names_and_go_back_only_together() {
    let mut session = open(archive(&[b"a", b"b"], true), "");
    for (file, name) in [(0, "t"), (1, "a"), (0, "b")] {
        session.rename(file, name).unwrap();
    }
    assert_eq!(saved(&session), files(&[(b"a", b"b"), (b"b", b"a")]));
    assert!(matches!(session.revert(&[0]), Err(Error::AlreadyExists(_))));
    session.revert(&[0, 1]).unwrap();
    assert_eq!(session.edits().len(), 0);
}

#[test]
fn what_is_not_typed_keeps_its_bytes_in_a_name() {
    // In Shift-JIS, 表 ends in a backslash's byte, and encoders give 髙 another code.
    let names: [&[u8]; 4] = [
        b"\x95\x5C\\\xEE\xE0.txt",
        b"\x95\x5C\\a/b",
        b"\xEE\xE0\\x",
        b"y",
    ];
    let mut session = open(archive(&names, true), "cp932");
    session.rename_folder("表", "new/表").unwrap();
    session.rename(0, r"new\表\1髙2.j").unwrap();
    session.move_into(&[3], &[], "髙").unwrap();
    session.add("髙", [("表", b"added".to_vec())]).unwrap();
    let wanted = files(&[
        (b"new\\\x95\x5C\\1\xEE\xE02.j", names[0]),
        (b"new\\\x95\x5C\\a/b", names[1]),
        (names[2], names[2]),
        (b"\xEE\xE0\\y", b"y"),
        (b"\xEE\xE0\\\x95\x5C", b"added"),
    ]);
    assert_eq!(saved(&session), wanted);
    let mut plain = open(archive(&names, true), "");
    plain.set_edits(session.edits().cloned()).unwrap();
    assert_eq!(plain.file(3).unwrap().name, r"%EE%E0\y");
    assert_eq!(saved(&plain), wanted);
}

#[test]
fn folders_move_in_any_direction_but_into_themselves() {
    let names: [&[u8]; 3] = [br"a\b\b\x", br"A\b\x", br"a\bb"];
    let mut session = open(archive(&names, true), "");
    for refused in [
        session.move_into(&[], &["a"], r"A\b"),
        session.move_into(&[], &["a"], "a"),
        session.rename_folder("a", "a/c"),
    ] {
        assert!(refused.unwrap_err().to_string().contains("into itself"));
    }
    for odd in ["/", "/x", "..", "x//y", "x/./y", "x "] {
        assert!(session.rename(0, odd).is_err(), "{odd}");
        assert!(session.rename_folder("a", odd).is_err(), "{odd}");
    }
    session.rename_folder("a/b", "a").unwrap();
    session.move_into(&[0, 2], &[r"a\b"], "").unwrap();
    let wanted = files(&[(br"b\x", names[0]), (br"a\x", names[1]), (b"bb", names[2])]);
    assert_eq!(saved(&session), wanted);
}

#[test]
fn a_nameless_file_is_named_replaced_or_renamed_with_a_warning() {
    let names: [&[u8]; 4] = [b"one.txt", b"two.txt", b"three.txt", b"four.txt"];
    let mut session = open(archive(&names, false), "");
    assert_eq!(codes(session.rename(0, "other.txt")), ["name-lost"]);
    assert_eq!(codes(session.rename(0, "one.txt")), [""; 0]);
    let added = [("two.txt", vec![2]), ("File00000002.txt", vec![3])];
    assert_eq!(session.add("", added).unwrap().files, [1, 2]);
    assert_eq!(
        session.add_listfile(b"four.txt\nfive.txt").unwrap().files,
        [3]
    );
    assert_eq!(session.file(3).unwrap().status, Some(Status::Named));
    let wanted = files(&[
        (names[0], names[0]),
        (names[1], &[2]),
        (b"?", &[3]),
        (names[3], names[3]),
    ]);
    assert_eq!(saved(&session), wanted);
    session.revert(&[0, 1, 2, 3]).unwrap();
    assert_eq!(session.edits().len(), 1);
}

#[test]
fn a_nameless_file_changes_in_all_its_slots() {
    let mut builder = Builder::new(ArchiveOptions::new().listfile(false));
    builder.add("decoy", "old").unwrap();
    let first = Archive::new(builder.to_vec().unwrap()).unwrap();
    let (mut editor, mut bytes) = (mpq::Editor::open(&first).unwrap(), Vec::new());
    let id = editor.draft().find("decoy", None).unwrap().unwrap();
    editor.draft().add_name(id, b"true", GERMAN).unwrap();
    editor.draft().set_listfile(false);
    editor.rewrite(&mut bytes, &SingleThread).unwrap();

    let mut session = open(bytes, "");
    session.replace(0, b"new".to_vec()).unwrap();
    let mut replaced = Vec::new();
    (session
        .editor()
        .unwrap()
        .rewrite(&mut replaced, &SingleThread))
    .unwrap();
    let archive = Archive::new(replaced).unwrap();
    for name in ["decoy", "true"] {
        assert_eq!(archive.read(name).unwrap(), b"new");
    }
    session.remove(&[0]).unwrap();
    assert_eq!(saved(&session), Files::new());
}

#[test]
fn edits_find_their_files_in_another_version_of_the_archive() {
    for listfile in [true, false] {
        let mut old = open(
            archive(&[b"gone", b"kept", b"moved", b"removed"], listfile),
            "",
        );
        old.rename(0, "renamed in vain").unwrap();
        old.replace(1, b"mine".to_vec()).unwrap();
        old.rename(2, "renamed").unwrap();
        old.remove(&[3]).unwrap();
        old.add("", [("both", b"mine".to_vec())]).unwrap();
        let mut new = open(
            archive(&[b"both", b"removed", b"moved", b"kept", b"new"], true),
            "",
        );
        let notices = new.set_edits(old.edits().cloned()).unwrap();
        assert!(matches!(notices[..], [Notice::EditDropped(_)]));
        let wanted: [(&[u8], &[u8]); 4] = [
            (b"both", b"mine"),
            (b"kept", b"mine"),
            (b"renamed", b"moved"),
            (b"new", b"new"),
        ];
        assert_eq!(saved(&new), files(&wanted));
    }
}

#[test]
fn adding_skips_what_tools_keep_and_tells_of_a_wrapping_folder() {
    let mut session = open(archive(&[br"own\a"], true), "");
    let mut add = |paths: &[&str]| session.add("", paths.iter().map(|path| (path, vec![1])));
    assert_eq!(
        codes(add(&["patch-4/DBFilesClient/a.dbc"])),
        ["folder-kept"]
    );
    assert_eq!(codes(add(&["mod/own/b"])), ["folder-kept"]);
    assert_eq!(
        codes(add(&["Units/Human/a", "enUS/Interface/a", "x/y/z"])),
        [""; 0]
    );
    assert_eq!(codes(add(&["(listfile)", "x/.git/config"])), ["skipped"]);
    assert!(add(&["twin", "TWIN"]).is_err());
    assert_eq!(session.edits().len(), 5);
}

#[test]
fn one_locale_changes_alone() {
    let mut builder = Builder::new(ArchiveOptions::new());
    builder.add("s.tbl", "neutral").unwrap();
    builder
        .add_with("s.tbl", "deutsch", ZLIB.locale(GERMAN))
        .unwrap();
    let mut session = open(builder.to_vec().unwrap(), "");
    session.rename(1, "de.tbl").unwrap();
    assert_eq!(session.file(1).unwrap().locale, GERMAN);
    assert_eq!(
        saved(&session),
        files(&[(b"s.tbl", b"neutral"), (b"de.tbl", b"deutsch")])
    );
}

#[test]
fn names_are_found_by_words_and_by_patterns() {
    let names: [&[u8]; 4] = [
        br"Units\Orc.blp",
        br"Units\Orc.mdx",
        b"my map [1].blp",
        b"a.blp.txt",
    ];
    let session = open(archive(&names, true), "");
    for (query, wanted) in [
        ("*.BLP", &[0, 2][..]),
        ("orc units/", &[0, 1]),
        ("orc *.{blp,tga}", &[0]),
        ("my map*", &[2]),
        ("[1]", &[2]),
        (".blp", &[0, 2, 3]),
    ] {
        assert_eq!(session.find(query).unwrap(), wanted, "{query}");
    }
}

#[test]
fn matches_are_found_once_across_pieces_and_pages_join_up() {
    let mut session = open(archive(&[], true), "gbk");
    let mut content = b"\xD6\xD0\xCE\xC4\r\n".repeat(800_000);
    content.insert(0, b'.');
    session.add("", [("long", content)]).unwrap();
    let found = session.search("中文", |_, _| {}).unwrap();
    assert_eq!(
        (found.files[0].count, &found.files[0].excerpt[..]),
        (800_000, ".中文")
    );
    let mut reader = session.open(number(&session, "long")).unwrap();
    assert_eq!(reader.matches("文", 2).unwrap(), [3..5, 9..11]);
    let pages = (0..7).flat_map(|page| {
        reader
            .text(page * 4999..(page + 1) * 4999, &[])
            .unwrap()
            .spans
    });
    let joined = String::from_iter(pages.map(|span| span.text));
    assert_eq!(joined, format!(".{}", "中文\n".repeat(5832)));
}

#[test]
fn loose_archives_take_their_games_order() {
    for order in [
        "texture.MPQ patch.MPQ patch-2.MPQ patch-Z.MPQ",
        "War3x.mpq War3Patch.mpq MyMod.mpq a.w3x",
        "d2data.mpq d2exp.mpq patch_d2.mpq",
        "StarDat.mpq BrooDat.mpq patch_rt.mpq",
        "locale-deDE.MPQ lichking.MPQ patch-deDE.MPQ patch.MPQ patch-deDE-2.MPQ patch-2.MPQ",
        "art.MPQ wow-update-13164.MPQ wow-update-base-15211.MPQ wow-update-base-15595.MPQ",
        "original.mpq patch.mpq",
        "mod.mpq mod-2.mpq mod-10.mpq",
    ] {
        let given = Vec::from_iter(order.rsplit(' '));
        let sorted = Installation::order(&given).into_iter().map(|at| given[at]);
        assert_eq!(Vec::from_iter(sorted).join(" "), order);
    }
}
