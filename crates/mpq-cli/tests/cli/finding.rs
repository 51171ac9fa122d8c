//! Searching, comparing and extracting across archives.

use crate::Site;
use std::io::Write;
use std::process::Stdio;

fn two() -> Site {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[
            (br"ui\a.txt", "one\r\nTwo a.b\r\n"),
            (b"b.bin", "\0two"),
            (b"gone", ""),
        ],
    );
    site.build(
        "b.mpq",
        &[
            (br"UI\A.txt", "three"),
            (b"b.bin", "\0two"),
            (b"new", "axb"),
        ],
    );
    site
}

#[test]
fn grep_has_the_habits_of_grep() {
    let site = two();
    assert_eq!(
        site.ok("grep -i two a.mpq"),
        "ui\\a.txt:Two a.b\r\nBinary file b.bin matches\n"
    );
    assert_eq!(site.ok("grep ^one$ a.mpq"), "ui\\a.txt:one\r\n");
    assert_eq!(
        site.ok("grep -l a.b a.mpq b.mpq"),
        "a.mpq:ui\\a.txt\nb.mpq:new\n"
    );
    assert_eq!(site.ok("grep -lF a.b a.mpq b.mpq"), "a.mpq:ui\\a.txt\n");
    assert_eq!(site.ok("grep -l . a.mpq b.mpq --only new"), "b.mpq:new\n");
    site.says("grep four a.mpq b.mpq", 1, &[]);
    site.says("grep ( a.mpq", 2, &["unclosed"]);
    let output = site.run("grep three none.mpq b.mpq");
    assert_eq!(
        (output.status.code(), &output.stdout[..]),
        (Some(2), &b"b.mpq:UI\\A.txt:three\n"[..])
    );
}

#[test]
fn diff_lists_what_changed_and_spares_its_inputs() {
    let site = two();
    assert_eq!(
        site.ok("diff a.mpq b.mpq"),
        "removed gone\nadded   new\nchanged UI\\A.txt\n"
    );
    assert_eq!(site.ok("diff a.mpq a.mpq"), "");
    let before = site.get("a.mpq");
    site.says(
        "diff a.mpq b.mpq -o ./a.mpq --force",
        1,
        &["input and the output"],
    );
    assert_eq!(site.get("a.mpq"), before);
}

#[test]
fn every_reading_command_takes_patches() {
    let site = two();
    site.ok("diff a.mpq b.mpq -o p.mpq");
    let lines = site.ok("which a.mpq gone --patch p.mpq");
    let lines: Vec<Vec<_>> = lines
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!(
        lines,
        [
            ["file", "0", "neutral", "a.mpq"],
            ["deleted", "0", "neutral", "p.mpq"]
        ]
    );
    let info = site.json("info a.mpq --patch p.mpq --json");
    assert_eq!(
        (&info["files"], &info["order"][1]),
        (&3.into(), &"p.mpq".into())
    );
    assert_eq!(
        site.json("list a.mpq new --patch p.mpq --json")[0]["archive"],
        "p.mpq"
    );
    assert_eq!(
        site.ok("recover a.mpq --patch p.mpq"),
        "b.bin\nnew\nui\\a.txt\n"
    );
    site.ok("verify a.mpq --patch p.mpq");
}

#[test]
fn patches_in_the_wrong_order_fail_every_command() {
    let site = Site::new();
    let mut content = crate::noise(20_000);
    for version in 1..=3 {
        content[version * 1000] ^= 1;
        site.put("in/x", &content);
        site.ok(&format!("create v{version}.mpq in"));
    }
    site.ok("diff v1.mpq v2.mpq -o p2.mpq");
    site.ok("diff v2.mpq v3.mpq -o p3.mpq");
    assert_eq!(
        site.run("cat v1.mpq x --patch p2.mpq --patch p3.mpq")
            .stdout,
        content
    );
    for command in ["cat v1.mpq x", "extract v1.mpq -o out", "verify v1.mpq"] {
        let line = format!("{command} --patch p3.mpq --patch p2.mpq");
        site.says(&line, 1, &["p3.mpq before p2.mpq", "order"]);
    }
    site.says("verify v1.mpq --patch p3.mpq", 1, &["another version"]);
    site.build("other.mpq", &[(b"y", "")]);
    site.says(
        "list other.mpq --patch p2.mpq",
        0,
        &["p2.mpq", "unused", "x"],
    );
    site.says("verify other.mpq --patch p2.mpq", 1, &["delta"]);
}

#[test]
fn each_archive_gets_a_folder_and_a_bad_one_stops_no_other() {
    let site = Site::new();
    site.put("header", "build 1");
    site.put("in/replay.details", "details");
    site.ok("create r.SC2Replay in --format 2 --user-data header");
    let mut line = "extract -j 2 -o out --each r.SC2Replay bad.SC2Replay".to_owned();
    for folder in 0..5 {
        site.put(&format!("{folder}/r.SC2Replay"), site.get("r.SC2Replay"));
        line += &format!(" {folder}/r.SC2Replay");
    }
    site.put("bad.SC2Replay", "<!DOCTYPE html><html></html>");
    site.says(
        &line,
        1,
        &["bad.SC2Replay", "web page", "6 archives", "1 failed"],
    );
    for folder in ["r", "r~2", "r~6"] {
        assert_eq!(
            site.get(&format!("out/{folder}/replay.details")),
            b"details"
        );
        assert_eq!(site.get(&format!("out/{folder}/(user data)")), b"build 1");
    }
    site.ok("extract --each --only *.details r.SC2Replay -o some");
    assert_eq!(std::fs::read_dir(site.path("some/r")).unwrap().count(), 1);
}

#[test]
fn flat_and_lowercase_lose_no_file() {
    let site = Site::new();
    site.build("a.mpq", &[(br"A\Icon.BLP", "1"), (br"B\icon.blp", "2")]);
    site.ok("extract a.mpq --flat --lowercase -o out");
    assert_eq!(
        [site.get("out/icon.blp"), site.get("out/icon~2.blp")],
        [b"1", b"2"]
    );
}

#[test]
fn extraction_does_not_overwrite_its_own_archive() {
    let site = Site::new();
    site.build("a.mpq", &[(b"a.mpq", "inner"), (b"b", "b")]);
    site.says("extract a.mpq --force", 1, &["input and the output"]);
    assert_eq!(site.ok("cat a.mpq a.mpq"), "inner");
}

#[test]
fn an_archive_can_come_from_standard_input() {
    let site = two();
    let mut command = site.command("cat - new");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&site.get("b.mpq"))
        .unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"axb");
    site.says("remove - new", 1, &["plain file"]);
}

#[test]
fn a_games_folder_is_one_archive() {
    let site = Site::new();
    site.build(
        "wow/Data/common.MPQ",
        &[(br"DBFilesClient\a.dbc", "old"), (b"kept", "kept")],
    );
    site.build("wow/Data/patch.MPQ", &[(br"DBFilesClient\a.dbc", "newer")]);
    site.build(
        "wow/Data/patch-2.MPQ",
        &[(br"DBFilesClient\a.dbc", "newest")],
    );
    site.build("wow/Data/enUS/locale-enUS.MPQ", &[(b"word", "hello")]);
    site.build("wow/Data/deDE/locale-deDE.MPQ", &[(b"word", "hallo")]);
    site.put("wow/WTF/Config.wtf", "SET locale \"enUS\"\r\n");
    site.ok("extract wow DBFilesClient/* -o out");
    assert_eq!(site.get("out/DBFilesClient/a.dbc"), b"newest");
    assert_eq!(site.ok("cat wow word"), "hello");
    assert_eq!(site.ok("cat wow word --locale deDE"), "hallo");
    assert_eq!(site.json("info wow --json")["locale"], "enUS");
    assert!(site.ok("list wow -l kept").contains("Data/common.MPQ"));
    assert_eq!(site.ok("which wow dbfilesclient/a.dbc").lines().count(), 3);
    site.says("list out", 1, &["no known game"]);
}

#[test]
fn every_command_fails_on_an_unfinished_download() {
    let site = Site::new();
    site.put("in/a", crate::noise(50_000));
    site.ok("create whole.mpq in");
    let mut bytes = site.get("whole.mpq");
    let half = bytes.len() / 2;
    bytes[half..].fill(0);
    site.put("a.mpq", &bytes);
    for line in [
        "list a.mpq",
        "info a.mpq",
        "cat a.mpq a",
        "extract a.mpq -o out",
        "verify a.mpq",
        "recover a.mpq",
        "which a.mpq a",
        "diff whole.mpq a.mpq",
        "compact a.mpq",
        "add a.mpq in --force",
        "remove a.mpq a",
    ] {
        site.says(line, 1, &["incomplete"]);
    }
    assert_eq!(site.get("a.mpq"), bytes);
}

#[cfg(target_os = "linux")]
#[cfg(target_arch = "x86_64")]
#[test]
fn running_out_of_memory_is_a_failure_like_any_other() {
    let (site, mut builder) = (Site::new(), mpq::Builder::new(mpq::ArchiveOptions::new()));
    for number in 0..30_000 {
        builder
            .add(format!(r"some\folder\file-{number}"), "")
            .unwrap();
    }
    site.put("many.mpq", builder.to_vec().unwrap());
    let output = site.shell("ulimit -d 8192; mpq extract many.mpq -o out");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("out of memory"));
}
