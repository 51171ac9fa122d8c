//! A plain folder where an archive goes, and folders within an archive.

use crate::Site;
use serde_json::json;

/// An archive with a file of each kind whose path is not its name, extracted to `dir`.
pub(crate) fn extracted() -> Site {
    let site = Site::new();
    site.build("a.mpq", &[(b"secret.blp", "BLP1 nameless")]);
    site.ok("remove a.mpq (listfile)");
    site.put("in/units/orc.txt", "orc");
    site.put("in/same.txt", "same");
    site.ok("add a.mpq in");
    site.ok("add a.mpq in/units/orc.txt --as what?.txt");
    site.put("de.txt", "Ork");
    site.ok("add a.mpq de.txt --as units/orc.txt --locale de-DE");
    site.ok("extract a.mpq -o dir");
    site
}

#[test]
fn an_extracted_folder_does_not_differ_from_its_archive() {
    let site = extracted();
    assert_eq!(
        site.ok("diff a.mpq dir") + &site.ok("diff dir a.mpq") + &site.ok("diff dir dir"),
        ""
    );
    site.put("dir/File00000000.blp", "BLP1 edited");
    site.put("dir/units/orc.de-DE.txt", "Orks");
    site.put("dir/new.txt", "");
    site.put("dir/art.psd", "ignored");
    site.put("dir/.mpqignore", "*.psd");
    std::fs::remove_file(site.path("dir/same.txt")).unwrap();
    let expected = "added   new.txt\nremoved same.txt\nchanged units\\orc.txt (de-DE)\nchanged File00000000.blp\n";
    assert_eq!(site.ok("diff a.mpq dir"), expected);
    let first = json!({"change": "removed", "name": "new.txt", "locale": 0, "platform": 0});
    assert_eq!(site.json("diff dir a.mpq --json")[0], first);
    assert_eq!(site.json("diff a.mpq a.mpq --json"), json!([]));
    site.says("diff a.mpq absent", 1, &["absent"]);
}

#[test]
fn a_folder_lies_over_an_archive_and_becomes_a_patch() {
    let site = extracted();
    let long = "a new line\n".repeat(1000);
    site.put("mod/UNITS/orc.txt", &long);
    site.put("mod/zeros.bin", [0; 100_000]);
    assert_eq!(site.ok("cat a.mpq units/orc.txt --patch mod"), long);
    assert_eq!(
        site.ok("cat a.mpq units/orc.txt --patch mod --locale de-DE"),
        "Ork"
    );
    assert!(
        site.ok("which a.mpq units/orc.txt --patch mod")
            .ends_with(" mod\n")
    );
    site.ok("verify a.mpq --patch mod --strict");
    site.says(
        "extract a.mpq zeros.bin --patch mod -o mod --force",
        1,
        &["both an input and the output"],
    );

    site.put("mod/File00000000.blp", "BLP1 edited");
    assert_eq!(
        site.ok("cat a.mpq File00000000.blp --patch mod"),
        "BLP1 edited"
    );
    site.ok("merge a.mpq --patch mod -o all.mpq");
    assert_eq!(site.ok("cat all.mpq secret.blp"), "BLP1 edited");
    assert!(
        site.get("all.mpq").len() < 10_000,
        "the folder's files are compressed"
    );

    site.put("dir/same.txt", "other");
    site.ok("diff a.mpq dir -o patch.mpq");
    assert_eq!(site.ok("list patch.mpq"), "same.txt\n");
}

#[test]
fn world_of_warcraft_reads_a_folder_that_is_named_like_a_patch() {
    let site = Site::new();
    for (archive, content) in [("common-2", "base"), ("patch-A", "A"), ("patch-Z", "Z")] {
        site.build(
            &format!("WoW/Data/{archive}.MPQ"),
            &[(br"a\low", content), (content.as_bytes(), content)],
        );
    }
    site.put("WoW/Data/patch-T.MPQ/a/low", "T");
    site.put("WoW/Data/patch-T.MPQ/A.txt", "T");
    site.put("WoW/Data/patch-T.MPQ/base", "T");
    assert_eq!(
        site.ok("cat WoW a/low") + &site.ok("cat WoW base") + &site.ok("cat WoW A.txt"),
        "ZTT"
    );
    let info = site.json("info WoW --json");
    assert_eq!(info["order"][2], "Data/patch-T.MPQ");
    assert!(info["left_out"].as_array().is_none_or(Vec::is_empty));
}

#[test]
fn a_folder_moves_with_all_its_locales_or_not_at_all() {
    let site = extracted();
    site.ok("add a.mpq de.txt --as units/units/orc.txt");
    site.ok("add a.mpq de.txt --as unitsmore/orc.txt");
    let before = site.get("a.mpq");
    site.says(
        "rename a.mpq units unitsmore",
        1,
        &["unitsmore\\orc.txt", "already"],
    );
    site.says("rename a.mpq units units/old", 1, &["into itself"]);
    site.says("rename a.mpq unit other", 1, &["unit", "1 nameless file"]);
    assert_eq!(site.get("a.mpq"), before);

    site.says("rename a.mpq UNITS/ /", 0, &["moved 3 files"]);
    assert_eq!(
        site.ok("cat a.mpq orc.txt") + &site.ok("cat a.mpq orc.txt --locale de-DE"),
        "orcOrk"
    );
    site.ok("rename a.mpq units a/b");
    assert_eq!(
        site.ok("list a.mpq a unitsmore"),
        "a\\b\\orc.txt\nunitsmore\\orc.txt\n"
    );
}

#[test]
fn each_takes_the_archives_of_a_folder() {
    let site = Site::new();
    site.build("all/one.SC2Replay", &[(b"file", "1")]);
    site.build("all/two.odd", &[(b"file", "2")]);
    site.put("all/notes.txt", "no archive");
    site.says("extract --each all -o out", 0, &["extracted 2 archives"]);
    assert_eq!(
        [site.get("out/one/file"), site.get("out/two/file")],
        [b"1", b"2"]
    );
    site.put("all/cut.w3x", "no archive");
    site.says("extract --each all -o again", 1, &["cut.w3x", "1 failed"]);
    site.says("extract --each out -o none", 1, &["holds no archive"]);
    assert!(!site.path("none").exists());
}
