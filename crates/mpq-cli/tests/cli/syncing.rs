//! `sync` changes what differs, and nothing else.

use crate::Site;
use crate::folders::extracted;
use std::fs;

#[test]
fn only_what_differs_is_written_and_only_delete_removes() {
    let site = extracted();
    let state = || {
        (
            site.get("a.mpq"),
            site.path("a.mpq").metadata().unwrap().modified().unwrap(),
        )
    };
    let before = state();
    assert_eq!(site.ok("sync a.mpq dir --delete"), "");
    site.put("dir/File00000000.blp", "BLP1 edited");
    site.put("dir/units/orc.de-DE.txt", "Elf");
    site.put("dir/new/file", "new");
    fs::remove_file(site.path("dir/same.txt")).unwrap();
    let changes = "changed File00000000.blp\nadded   new\\file\nremoved same.txt\nchanged units\\orc.txt (de-DE)\n";
    assert_eq!(site.ok("sync a.mpq dir --delete --dry-run"), changes);
    assert!(state() == before);

    assert_eq!(
        site.ok("sync a.mpq dir"),
        changes.replace("removed same.txt\n", "")
    );
    assert_eq!(
        site.ok("cat a.mpq secret.blp") + &site.ok("cat a.mpq units/orc.txt"),
        "BLP1 editedorc"
    );
    assert_eq!(site.ok("sync a.mpq dir --delete"), "removed same.txt\n");
    assert_eq!(site.ok("diff a.mpq dir"), "");
}

#[test]
fn nameless_and_ignored_files_stay() {
    let site = extracted();
    site.put("other/.mpqignore", "units/\n*.psd\n");
    site.put("other/art.psd", "art");
    site.put("other/.git/HEAD", "git");
    assert_eq!(
        site.ok("sync a.mpq other --delete"),
        "removed same.txt\nremoved what?.txt\n"
    );
    assert_eq!(site.ok("list a.mpq"), "File00000000.blp\nunits\\orc.txt\n");
}

#[test]
fn a_placeholder_keeps_its_file_when_a_listfile_names_that() {
    let site = extracted();
    site.put("names.txt", "secret.blp");
    assert_eq!(site.ok("sync a.mpq dir --delete --listfile names.txt"), "");
    site.put("dir/secret.blp", "twice");
    site.says(
        "sync a.mpq dir --listfile names.txt",
        1,
        &["File00000000.blp", "secret.blp"],
    );
}

#[test]
fn the_folder_of_unpack_syncs_without_its_manifest() {
    let site = extracted();
    site.ok("unpack a.mpq project");
    assert_eq!(site.ok("sync a.mpq project --delete"), "");
}

#[test]
fn the_cache_misses_no_change_on_either_side() {
    let site = Site::new();
    site.put("dir/file", "one");
    site.put("two", "two");
    site.ok("create dir/a.mpq dir --compression none");
    // Only a file that is older than the cache gets into it.
    let has_learned = || {
        fs::read_dir(site.path(".cache/mpq/sync"))
            .unwrap()
            .any(|it| it.unwrap().metadata().unwrap().len() == 32)
    };
    let learn =
        || assert!((0..200).any(|_| site.ok("sync dir/a.mpq dir").is_empty() && has_learned()));
    learn();
    site.ok("add dir/a.mpq two --as file --force --compression none");
    assert_eq!(site.ok("sync dir/a.mpq dir"), "changed file\n");
    learn();
    site.put("dir/file", "six");
    assert_eq!(site.ok("sync dir/a.mpq dir"), "changed file\n");
    learn();
    site.damage("dir/a.mpq", "file", 1);
    assert_eq!(site.ok("sync dir/a.mpq dir"), "changed file\n");
    assert_eq!(site.ok("cat dir/a.mpq file"), "six");
}

#[test]
fn bad_input_changes_nothing() {
    let site = extracted();
    let before = site.get("a.mpq");
    site.says("sync a.mpq absent --delete", 1, &["absent"]);
    site.says("sync a.mpq de.txt --delete", 1, &["de.txt", "not a folder"]);
    site.put("dir/new", "new");
    site.put("dir/File00000001.txt", "from another archive");
    site.says(
        "sync a.mpq dir --dry-run",
        1,
        &["File00000001.txt", "has a name"],
    );
    site.says("sync a.mpq dir", 1, &["File00000001.txt"]);
    assert_eq!(site.get("a.mpq"), before);
}
