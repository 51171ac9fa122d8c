//! Names that come from files: listfiles, and `--files-from`.

use crate::Site;
use std::io::Write;
use std::process::Stdio;

fn nameless() -> Site {
    let site = Site::new();
    site.put("in/one", "first");
    site.put("in/two", "second");
    site.ok("create a.mpq in --no-listfile --encrypt --compression none");
    site.put("lists/a.txt", "one\n");
    site.put("lists/more/b.lst", "two\n");
    site
}

#[test]
fn a_folder_gives_all_its_lists_and_the_variable_is_the_default() {
    let site = nameless();
    assert_eq!(site.ok("list a.mpq --listfile lists"), "one\ntwo\n");
    let with = |value: &str, line: &str| {
        let output = site
            .command(line)
            .env("MPQ_LISTFILES", value)
            .output()
            .unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    assert_eq!(with("lists", "list a.mpq").1, "one\ntwo\n");
    assert_eq!(
        with("lists", "list a.mpq --listfile lists/a.txt").1,
        "one\nFile00000001.bin\n"
    );
    assert!(
        with("lists", "verify a.mpq --json")
            .1
            .contains("\"unchecked\":0")
    );
    let (passed, message) = with("gone", "list a.mpq");
    assert!(
        !passed && message.contains("MPQ_LISTFILES names gone"),
        "{message}"
    );

    assert!(with("lists", "compact a.mpq").0);
    assert_eq!(
        site.ok("list a.mpq --all").matches("File0").count(),
        2,
        "names are stored only when asked for"
    );
    assert!(with("lists", "remove a.mpq t*").0);
    assert_eq!(site.ok("list a.mpq --listfile lists"), "one\n");
}

#[test]
fn a_list_names_files_however_it_was_saved() {
    let text = "\"dir\\b c.txt\" \r\n\r\n./dir/é.txt\t\r\n";
    let utf16 = Vec::from_iter(
        [0xFEFF]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes),
    );
    for list in [
        text.as_bytes(),
        &utf16,
        b"dir\ndir/b c.txt;dir/\xE9.txt\0dir/b c.txt\n\x1A",
    ] {
        let site = Site::new();
        for name in ["dir/b c.txt", "dir/é.txt", "dir/other"] {
            site.put(name, name);
        }
        site.put("list", list);
        site.ok("create a.mpq --files-from list");
        assert_eq!(site.ok("list a.mpq"), "dir\\b c.txt\ndir\\é.txt\n");
    }
}

#[test]
fn a_list_serves_add_extract_and_remove() {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[(b"a;b", "whole"), (b"a", "piece"), (b"stays", "")],
    );
    site.put("dir/new", "new");
    let mut add = site
        .command("add a.mpq --files-from -")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    add.stdin
        .take()
        .unwrap()
        .write_all(
            site.path("dir/new")
                .canonicalize()
                .unwrap()
                .to_str()
                .unwrap()
                .trim_start_matches(r"\\?\")
                .as_bytes(),
        )
        .unwrap();
    assert!(add.wait().unwrap().success());

    site.put("list", "a;b\r\n./DIR\\new \r\n");
    site.says("extract a.mpq --files-from list -o out", 0, &["2 files"]);
    assert_eq!(site.get("out/dir/new"), b"new");
    site.ok("remove a.mpq --files-from list");
    assert_eq!(site.ok("list a.mpq"), "a\nstays\n");
}

#[test]
fn a_bad_list_changes_nothing() {
    let site = Site::new();
    site.build("a.mpq", &[(b"a", "old")]);
    let before = site.get("a.mpq");
    site.put("a", "new");
    site.put("blank", " \r\n\r\n");
    site.put("wrong", "a\nabsent\n");
    for command in ["add a.mpq -f", "remove a.mpq", "create a.mpq -f"] {
        site.says(&format!("{command} --files-from wrong"), 1, &["absent"]);
        site.says(
            &format!("{command} --files-from blank"),
            1,
            &["blank", "names no file"],
        );
    }
    site.says(
        "extract a.mpq --files-from blank -o out",
        1,
        &["names no file"],
    );
    site.says("extract - --files-from -", 2, &["standard input"]);
    assert!(site.get("a.mpq") == before && !site.path("out").exists());
}
