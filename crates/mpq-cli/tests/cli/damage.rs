//! Damage never passes for success, and never gets good checksums.

use crate::{Site, noise};

/// `good.mpq`, and `bad.mpq` with a wrong byte in its script.
fn site(options: &str) -> Site {
    let site = Site::new();
    site.put("in/war3map.j", "script ".repeat(50));
    site.put("in/other", "other");
    site.ok(format!("create good.mpq in {options}").trim());
    site.put("bad.mpq", site.get("good.mpq"));
    site.damage("bad.mpq", "war3map.j", 14);
    site
}

/// Damage that decoding finds, and damage that only each kind of checksum does.
const FORMS: [&str; 4] = [
    "",
    "--compression none --attributes crc32",
    "--compression none --attributes md5",
    "--compression none --attributes none --format 4",
];

#[test]
fn unpacking_keeps_damage_as_it_is() {
    for options in FORMS {
        let site = site(options);
        site.says("unpack bad.mpq p", 1, &["war3map.j"]);
        site.ok("pack p");
        site.says("verify p.mpq", 1, &[]);
        site.put("p/war3map.j", "mended");
        site.ok("pack p --force");
        site.ok("verify p.mpq");
    }
}

#[test]
fn the_only_good_copy_stays() {
    for options in FORMS {
        let site = site(options);
        site.ok("unpack good.mpq p");
        site.says("unpack bad.mpq p --force", 1, &["war3map.j", "good copy"]);
        site.ok("pack p -o bad.mpq --force");
        assert_eq!(site.ok("diff bad.mpq good.mpq"), "");
        site.ok("verify bad.mpq");
    }
}

#[test]
fn nothing_that_is_made_from_damage_verifies() {
    for options in FORMS {
        let site = site(options);
        site.build("empty.mpq", &[]);
        for line in [
            "diff empty.mpq bad.mpq -o out",
            "merge empty.mpq --patch bad.mpq -o out",
            "merge bad.mpq -o out",
            "compact bad.mpq -o out",
            "compact bad.mpq --smallest -o out",
        ] {
            let is_made = site.run(&format!("{line} --force")).status.success();
            assert!(
                !is_made || !site.run("verify out").status.success(),
                "{line} {options}"
            );
        }
    }
}

#[test]
fn what_cannot_be_read_is_never_the_same() {
    let site = Site::new();
    for (archive, first) in [("a.mpq", 1), ("b.mpq", 2)] {
        site.put("x.bin", [vec![first], noise(99)].concat());
        site.ok(&format!(
            "create {archive} x.bin --no-listfile --attributes none --encrypt --compression none"
        ));
    }
    assert!(site.ok("diff a.mpq b.mpq").starts_with("changed"));
    site.says("verify a.mpq", 1, &["could not check 1"]);
    site.says("diff a.mpq b.mpq -o patch.mpq", 1, &[]);

    let site = self::site("--no-listfile --attributes none");
    for line in ["diff good.mpq bad.mpq", "diff bad.mpq good.mpq"] {
        let output = site.run(line);
        assert!(!output.status.success() || output.stdout.starts_with(b"changed"));
    }
}

#[test]
fn a_damaged_header_never_gives_an_empty_archive() {
    let site = site("--format 3 --no-classic-tables");
    site.ok("unpack good.mpq p");
    for version in [0, 1] {
        let mut bytes = site.get("good.mpq");
        bytes[12] = version;
        site.put("bad.mpq", bytes);
        for line in ["verify bad.mpq", "list bad.mpq", "unpack bad.mpq p --force"] {
            site.says(line, 1, &[]);
        }
    }
    assert_eq!(site.get("p/other"), b"other");
}

#[test]
fn grep_knows_characters_and_legacy_bytes() {
    let site = Site::new();
    site.put(
        "a.txt",
        ["café\nБой 1\ncafés\n".as_bytes(), b"caf\xE9\n"].concat(),
    );
    site.ok("create a.mpq a.txt");
    assert_eq!(
        site.ok("grep ^caf.$ a.mpq"),
        "a.txt:café\na.txt:caf\u{FFFD}\n"
    );
    assert_eq!(site.ok(r"grep ^\w+\s1 a.mpq"), "a.txt:Бой 1\n");
    assert_eq!(site.ok("grep ^caf..$ a.mpq"), "a.txt:cafés\n");
}

#[test]
fn grep_gives_the_true_answer_for_a_long_line_or_none() {
    let site = Site::new();
    site.put("a.txt", format!("start{}end\nlast\n", "a".repeat(17 << 20)));
    site.ok("create a.mpq a.txt --compression none --attributes none");
    for (expression, code) in [
        ("^start", 0),
        ("end$", 0),
        ("^last$", 0),
        ("^a", 1),
        ("a$", 1),
        (r"\ba", 1),
        ("start.*end", 2),
    ] {
        site.says(&format!("grep -l {expression} a.mpq"), code, &[]);
    }
    site.says("grep end a.mpq", 2, &["16 MiB"]);
    assert_eq!(site.ok("grep last a.mpq"), "a.txt:last\n");
}
