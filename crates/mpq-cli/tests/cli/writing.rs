//! `create` and `diff`.

use crate::{Site, noise};
use std::fs;
use std::time::{Duration, SystemTime};

#[test]
fn a_folder_gives_its_contents_and_a_file_its_name() {
    let site = Site::new();
    ["mod/a/b.txt", "mod/c.txt", "other/d.txt"]
        .iter()
        .for_each(|name| site.put(name, name));
    site.ok("create mod/out.mpq ./mod/ other/d.txt");
    site.says(
        "create mod/out.mpq mod",
        1,
        &["mod/out.mpq: already exists", "--force"],
    );
    site.ok("create mod/out.mpq mod other/d.txt --force");
    assert_eq!(site.ok("list mod/out.mpq"), "a\\b.txt\nc.txt\nd.txt\n");
    site.says("create new.mpq mod absent", 1, &["absent: "]);
    assert!(!site.path("new.mpq").exists());
}

#[test]
fn names_that_differ_only_in_case_are_both_named() {
    let site = Site::with(&["sample.mpq"]);
    ["one/Unit.txt", "two/unit.TXT"]
        .iter()
        .for_each(|name| site.put(name, name));
    for line in ["create a.mpq one two", "add --force sample.mpq one two"] {
        site.says(line, 1, &["Unit.txt and ", "unit.TXT"]);
    }
}

#[test]
fn every_storage_flag_takes_effect() {
    let site = Site::new();
    site.put("a", [b"text ".repeat(500), vec![0; 3000]].concat());
    for (flags, expected) in [
        ("--compression none", "--------"),
        ("--compression implode --encrypt", "-ie-----"),
        ("--compression pkware --fix-key --level 9", "c-ek----"),
        ("--compression lzma --single-unit", "c---u---"),
        (
            "--compression sparse+bzip2 --sector-checksums --format 3 --no-classic-tables --compress-tables",
            "c----s--",
        ),
        ("--compression huffman --locale de-DE", "de-DE   c-------"),
        ("--game starcraft", "c-ek----"),
        ("--game wow-mop --sector-checksums", "c----s--"),
    ] {
        site.ok(&format!("create -f a.mpq a {flags}"));
        assert!(
            site.ok("list -l a.mpq")
                .ends_with(&format!(" {expected} a\n")),
            "{flags}"
        );
        assert_eq!(site.run("cat a.mpq a --locale de-DE").stdout, site.get("a"));
        site.ok("verify a.mpq");
    }
}

#[test]
fn a_game_refuses_and_finds_what_it_cannot_read() {
    let site = Site::new();
    site.put("a", "text ".repeat(500));
    site.says(
        "create a.mpq a --game starcraft --compression zlib",
        1,
        &["a: the game does not read zlib"],
    );
    site.says(
        "create a.mpq a --game warcraft3 --format 2",
        1,
        &["only format version 1"],
    );
    site.says(
        "create a.mpq a --format 1 --compression lzma",
        1,
        &["LZMA needs format version 2"],
    );
    site.says(
        "create a.scx a",
        0,
        &[
            "warning",
            "a: the game does not read zlib",
            "--game starcraft",
        ],
    );
    site.ok("create a.mpq a");
    site.ok("verify a.mpq --game warcraft3");
    site.says(
        "verify a.mpq --game starcraft",
        1,
        &["a.mpq: a: starcraft: the game does not read zlib"],
    );
    site.says(
        "add a.mpq a --as b --game diablo --compression zlib",
        1,
        &["b: "],
    );
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let site = Site::new();
    (0..20).for_each(|n| site.put(&format!("in/{n}"), noise(n * n * 1500)));
    let create = |flags: &str, epoch: &str, seconds| {
        let file = fs::File::options()
            .write(true)
            .open(site.path("in/7"))
            .unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
            .unwrap();
        assert!(
            site.command(&format!("create -qf a.mpq in {flags}"))
                .env("SOURCE_DATE_EPOCH", epoch)
                .status()
                .unwrap()
                .success()
        );
        site.get("a.mpq")
    };
    assert!(create("-j 1", "", 1000) == create("-j 5", "", 2000));
    assert!(create("--attributes time", "", 1000) != create("--attributes time", "", 2000));
    assert!(create("--game warcraft3", "1500", 1000) == create("--game warcraft3", "1500", 2000));
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_room_or_being_killed_leaves_no_half_archive() {
    let site = Site::with(&["sample.mpq"]);
    site.put("large", noise(2_000_000));
    let before = site.get("sample.mpq");
    // Past the file size limit a process is killed, or if it ignores that, gets an error.
    for setup in ["", "trap '' XFSZ;"] {
        for line in ["create new.mpq large", "create --force sample.mpq large"] {
            assert!(
                !site
                    .shell(&format!("{setup} ulimit -c 0; ulimit -f 500; mpq {line}"))
                    .status
                    .success()
            );
            assert_eq!(
                (
                    site.0.path().read_dir().unwrap().count(),
                    &site.get("sample.mpq")
                ),
                (2, &before)
            );
        }
    }
    assert!(
        !site
            .shell("trap '' XFSZ; ulimit -f 500; mpq add sample.mpq large")
            .status
            .success()
    );
    assert_eq!(site.get("sample.mpq"), before);
    assert!(
        !site
            .shell("ulimit -c 0; ulimit -f 500; mpq add sample.mpq large")
            .status
            .success()
    );
    site.ok("verify sample.mpq");
    site.says(
        "add sample.mpq large",
        0,
        &["bytes that an interrupted edit left"],
    );
    assert_eq!(site.run("cat sample.mpq large").stdout, noise(2_000_000));
}

#[test]
fn a_diff_patches_for_list_cat_and_extract() {
    let site = Site::new();
    let changed = [&noise(9000)[..], b"more"].concat();
    for (name, content) in [
        ("old/a", noise(9000)),
        ("old/gone", noise(9)),
        ("new/a", changed.clone()),
        ("new/b", noise(9)),
    ] {
        site.put(name, content);
    }
    site.ok("create old.w3x old");
    site.ok("create new.w3x new");
    site.says(
        "diff old.w3x new.w3x -o patch.w3x",
        0,
        &["1 delta, 1 whole file, 1 delete marker"],
    );
    assert_eq!(site.ok("list old.w3x --patch patch.w3x"), "a\nb\n");
    assert_eq!(site.run("cat old.w3x a --patch patch.w3x").stdout, changed);
    site.ok("extract old.w3x --patch patch.w3x -o out");
    assert_eq!(
        (
            site.get("out/a"),
            site.path("out").read_dir().unwrap().count()
        ),
        (changed, 2)
    );
    site.put("patch.mpq", site.get("patch.w3x"));
    site.says("cat patch.mpq a", 1, &["is a delta", "--patch"]);
    site.says(
        "extract patch.mpq -o alone",
        1,
        &["a: the entry is a delta", "--patch"],
    );
    site.ok("create hide.mpq --delete-marker gone");
    assert_eq!(site.ok("list old.w3x --patch hide.mpq"), "a\n");
}
