//! Every command takes every spelling of a name.

use crate::Site;
use mpq::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Locale};
use std::fs;

const GERMAN: Locale = Locale::new(0x407);
const ENGLISH: Locale = Locale::new(0x409);

fn localized(site: &Site, archive: &str, files: &[(&str, Locale, &str)]) {
    let mut builder = Builder::new(ArchiveOptions::new());
    for (name, locale, content) in files {
        let options = FileOptions::new(Compression::Pkware).locale(*locale);
        builder.add_with(name, *content, options).unwrap();
    }
    site.put(archive, builder.to_vec().unwrap());
}

fn without_names() -> Site {
    let site = Site::new();
    site.put("in/secret.txt", "old");
    site.put("in/untold.txt", "other");
    site.ok("create a.mpq in --no-listfile");
    site
}

#[test]
fn an_edited_nameless_file_goes_back_under_its_true_name() {
    let site = without_names();
    site.says("extract a.mpq -o out", 0, &["--listfile", "mpq recover"]);
    site.put("out/File00000000.txt", "new");
    site.says("add a.mpq out/File00000000.txt", 1, &["--force"]);
    let output = site.run("add a.mpq out/File00000000.txt --force -q");
    assert_eq!(
        (output.status.success(), &output.stderr[..]),
        (true, &b""[..])
    );
    assert_eq!(site.ok("cat a.mpq secret.txt"), "new");
    assert_eq!(site.ok("list a.mpq").lines().count(), 2);
}

#[test]
fn every_command_takes_a_placeholder_with_any_extension() {
    let site = without_names();
    site.ok("extract a.mpq File00000001.xxx -o out");
    assert_eq!(site.get("out/File00000001.txt"), b"other");
    assert_eq!(site.ok("list a.mpq file00000001.xxx"), "File00000001.txt\n");
    site.says(
        "list a.mpq *.mdx",
        1,
        &["2 nameless", "--listfile", "mpq recover"],
    );
    site.ok("rename a.mpq File00000001.xxx told.txt");
    assert_eq!(site.ok("cat a.mpq told.txt"), "other");

    let before = site.get("a.mpq");
    site.says("remove a.mpq told.txt File00000009.txt", 1, &["not found"]);
    assert_eq!(site.get("a.mpq"), before);
    site.ok("remove a.mpq File00000000.txt SECRET.TXT File00000000.bin");
    assert_eq!(site.ok("list a.mpq"), "told.txt\n");
}

#[test]
fn a_placeholder_from_elsewhere_replaces_no_named_file() {
    let site = Site::new();
    site.build("a.mpq", &[(b"script.j", "mine")]);
    site.put("File00000000.txt", "from another map");
    site.says("add a.mpq File00000000.txt --force", 1, &["has a name"]);
    assert_eq!(site.ok("cat a.mpq script.j"), "mine");
}

#[test]
fn invented_names_are_pointed_out() {
    for name in ["File00000017.mdx", "s.de-DE.tbl"] {
        let site = Site::new();
        site.put(&format!("in/{name}"), "x");
        site.says("create a.mpq in", 0, &[name, "mpq unpack", "mpq pack"]);
    }
}

#[test]
fn a_tagged_path_leads_back_to_its_locale() {
    let site = Site::new();
    localized(
        &site,
        "a.mpq",
        &[
            ("s.tbl", Locale::NEUTRAL, "hello"),
            ("s.tbl", GERMAN, "hallo"),
        ],
    );
    site.ok("extract a.mpq -o out");
    site.put("out/s.de-DE.tbl", "servus");
    site.ok("add a.mpq out --force");
    assert_eq!(site.ok("cat a.mpq s.tbl --locale de-DE"), "servus");
    assert_eq!(site.ok("cat a.mpq s.tbl"), "hello");
    assert_eq!(site.ok("list a.mpq"), "s.tbl\n");
}

#[test]
fn one_file_in_two_spellings_takes_no_second_locale_with_it() {
    let site = Site::new();
    localized(
        &site,
        "a.mpq",
        &[
            (r"a\s", Locale::NEUTRAL, "hello"),
            (r"a\s", GERMAN, "hallo"),
        ],
    );
    site.says(r"remove a.mpq a/s A\S", 0, &["stays", "de-DE"]);
    assert_eq!(site.ok("cat a.mpq a/s --locale de-DE"), "hallo");
}

#[test]
fn a_starcraft_map_is_read_and_edited_as_an_english_game_reads_it() {
    let (site, scenario) = (Site::new(), r"staredit\scenario.chk");
    localized(
        &site,
        "m.scx",
        &[
            (scenario, Locale::NEUTRAL, "x"),
            (scenario, ENGLISH, "real"),
        ],
    );
    assert_eq!(site.ok("cat m.scx staredit/scenario.chk"), "real");
    assert_eq!(
        site.ok("cat m.scx staredit/scenario.chk --locale neutral"),
        "x"
    );
    site.ok("extract m.scx -o out");
    assert_eq!(site.get("out/staredit/scenario.chk"), b"real");

    site.put("out/staredit/scenario.chk", "edited");
    site.ok("add m.scx out --force");
    assert_eq!(
        site.ok("cat m.scx staredit/scenario.chk --locale en-US"),
        "edited"
    );
    assert_eq!(
        site.ok("cat m.scx staredit/scenario.chk --locale neutral"),
        "x"
    );
    site.ok("remove m.scx staredit/scenario.chk --locale neutral");
    assert_eq!(site.ok("cat m.scx staredit/scenario.chk"), "edited");
}

#[test]
fn an_exact_name_wins_over_a_wildcard() {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[(br"UI\[HD]icon.blp", "1"), (br"UI\Hicon.blp", "2")],
    );
    assert_eq!(site.ok("list a.mpq UI/[HD]icon.blp"), "UI\\[HD]icon.blp\n");
    assert_eq!(site.ok("list a.mpq UI/[HX]icon.blp"), "UI\\Hicon.blp\n");
    site.ok("remove a.mpq UI/[HD]icon.blp");
    assert_eq!(site.ok("list a.mpq"), "UI\\Hicon.blp\n");
}

#[test]
fn a_folder_has_its_first_spelling() {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[(br"DBFilesClient\a", "1"), (br"DBFILESCLIENT\b", "2")],
    );
    site.ok("extract a.mpq -o out");
    let folders: Vec<_> = fs::read_dir(site.path("out"))
        .unwrap()
        .map(|found| found.unwrap().file_name())
        .collect();
    assert_eq!(folders, ["DBFilesClient"]);
    assert_eq!(site.get("out/DBFilesClient/b"), b"2");
}

#[test]
fn a_name_keeps_its_bytes_though_they_pass_for_utf8() {
    let (site, stored) = (Site::new(), b"\xD0\xA1.mdx");
    site.build("a.mpq", &[(stored, "small")]);
    site.ok("extract a.mpq --encoding gbk -o out");
    assert_eq!(site.get("out/小.mdx"), b"small");
    site.ok("create b.mpq out --encoding gbk");
    assert_eq!(
        Archive::new(site.get("b.mpq"))
            .unwrap()
            .read(stored)
            .unwrap(),
        b"small"
    );
}

#[test]
fn a_name_that_looks_the_same_makes_no_silent_twin() {
    let site = Site::new();
    site.put("new", "new");
    site.build(
        "a.mpq",
        &[("caf\u{e9}.txt".as_bytes(), "old"), (b"a/b", "old")],
    );
    site.ok("add a.mpq new --force --as cafe\u{301}.txt");
    site.ok(r"add a.mpq new --force --as A\B");
    assert_eq!(site.ok("list a.mpq").lines().count(), 2);
    assert_eq!(site.ok("cat a.mpq caf\u{e9}.txt"), "new");
    assert_eq!(site.ok(r"cat a.mpq a\b"), "new");

    site.build("b.mpq", &[(b"caf\xE9.txt", "old")]);
    site.ok("add b.mpq new --force --as cafe\u{301}.txt --encoding windows-1252");
    assert_eq!(site.run("list b.mpq").stdout, b"caf\xE9.txt\n");
    site.says(
        "add b.mpq new --force --as caf\u{e9}.txt",
        0,
        &["another encoding", "--encoding"],
    );
}

#[test]
fn remove_takes_folders_and_wildcards() {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[
            (br"ui\a.blp", ""),
            (b"b.blp", ""),
            (br"old\c", ""),
            (b"d.txt", ""),
        ],
    );
    site.says("remove a.mpq *.blp *.wav", 1, &["*.wav: not found"]);
    site.says("remove a.mpq *.BLP old", 0, &["removed 3 files"]);
    assert_eq!(site.ok("list a.mpq"), "d.txt\n");
}

#[test]
fn a_new_locale_of_a_name_gets_backslashes_too() {
    let site = Site::new();
    site.put("new", "x");
    site.put("in/ui/a.txt", "y");
    site.ok("create a.mpq in --locale de-DE");
    site.ok("add a.mpq new --as ui/a.txt --locale neutral");
    assert_eq!(site.ok(r"cat a.mpq ui\a.txt --locale neutral"), "x");
}
