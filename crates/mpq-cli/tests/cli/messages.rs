//! Messages name the true cause.

use crate::{Site, noise};
use std::io::Write;
use std::process::Stdio;

#[test]
fn half_a_map_looks_incomplete_whatever_decoys_it_has() {
    let site = Site::new();
    site.put("war3map.j", noise(9000));
    site.put("header", "HM3W");
    site.ok("create a.w3x war3map.j --prefix header --game warcraft3");
    let map = site.get("a.w3x");
    for magic in [b"MPQ\x1A", b"MPQ\x1B"] {
        let decoy = [&magic[..], &[0xEE; 508]].concat();
        let whole = [&map[..512], &decoy, &map[512..]].concat();
        site.put("whole.w3x", &whole);
        site.ok("list whole.w3x");
        site.put("half.w3x", &whole[..whole.len() / 2]);
        site.says("list half.w3x", 1, &["incomplete"]);
    }
}

#[test]
fn a_program_with_the_magic_in_a_table_is_no_archive() {
    let site = Site::new();
    for start in [&b"MZ"[..], b"\x7FELF"] {
        let mut program = noise(4096);
        program[..start.len()].copy_from_slice(start);
        program[1024..1028].copy_from_slice(b"MPQ\x1A");
        site.put("program", program);
        site.says("list program", 1, &["not an MPQ archive"]);
    }
}

#[test]
fn a_name_that_lost_its_backslashes_is_suggested() {
    let site = Site::new();
    site.build("a.mpq", &[(br"Units\Elf\Archer.mdx", "x")]);
    for line in [
        "cat a.mpq NAME",
        "which a.mpq NAME",
        "extract a.mpq NAME",
        "remove a.mpq NAME",
        "rename a.mpq NAME b",
    ] {
        site.says(
            &line.replace("NAME", "UnitsElfArcher.mdx"),
            1,
            &[r"mean Units\Elf\Archer.mdx"],
        );
    }
}

#[test]
fn both_files_with_one_name_are_named() {
    let site = Site::new();
    site.put("one/a.txt", "1");
    site.put("two/A.TXT", "2");
    site.build("a.mpq", &[]);
    for line in ["create b.mpq one two", "add a.mpq one two"] {
        site.says(line, 1, &["one", "a.txt", "two", "A.TXT"]);
    }
}

#[test]
fn a_chain_shows_its_totals_apart_from_its_base() {
    let site = Site::new();
    site.build("a.mpq", &[(b"x.blp", "1"), (b"z.txt", "2")]);
    site.build("b.mpq", &[(b"x.blp", "33"), (b"y.blp", "444")]);
    let text = site.ok("info a.mpq --patch b.mpq");
    let (totals, base) = text.split_once("Of the base archive alone, a.mpq").unwrap();
    let size = site.get("a.mpq").len() + site.get("b.mpq").len();
    assert!(totals.contains("files:          3") && totals.contains(&size.to_string()));
    assert!(base.contains("archive size:") && base.contains("dead space:"));

    let found = site.ok("which a.mpq *.blp --patch b.mpq");
    let ends = ["a.mpq: x.blp", "b.mpq: x.blp", "b.mpq: y.blp"];
    assert_eq!(found.lines().count(), 3);
    assert!(
        found
            .lines()
            .zip(ends)
            .all(|(line, end)| line.ends_with(end)),
        "{found}"
    );
}

#[test]
fn a_pipe_has_a_limit() {
    let site = Site::new();
    site.build("a.mpq", &[(b"file", "text")]);
    let archive = site.get("a.mpq");
    for (limit, is_endless, code) in [
        (archive.len(), false, 0),
        (archive.len() - 1, false, 1),
        (1 << 20, true, 1),
    ] {
        let mut command = site.command(&format!("list - --max-pipe-size {limit}"));
        let piped = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        while input.write_all(&archive).is_ok() && is_endless {}
        drop(input);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(code));
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).contains("--max-pipe-size"),
            code == 1
        );
    }
}
