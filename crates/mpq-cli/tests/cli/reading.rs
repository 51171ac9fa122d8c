//! `list`, `info`, `cat`, `extract`, `verify` and `recover`.

use crate::{Site, noise, repo};
use serde_json::json;

#[test]
fn patterns_ignore_case_and_slashes() {
    let site = Site::new();
    site.build(
        "a.mpq",
        &[
            (br"Units\Orc\grunt.mdx", "1"),
            (br"Units\peon.blp", "2"),
            (b"[x].txt", "3"),
        ],
    );
    assert_eq!(
        site.ok("list a.mpq"),
        "Units\\Orc\\grunt.mdx\nUnits\\peon.blp\n[x].txt\n"
    );
    assert_eq!(site.ok("list a.mpq --all").lines().count(), 5);
    for (pattern, count) in [
        ("*.MDX", 1),
        (r"units\*", 2),
        ("UNITS/orc", 1),
        ("units/", 2),
        ("[x].txt", 1),
        ("*", 3),
        ("(listfile)", 1),
        ("*.{mdx,blp}", 2),
    ] {
        assert_eq!(
            site.ok(&format!("list a.mpq {pattern}")).lines().count(),
            count,
            "{pattern}"
        );
    }
    assert_eq!(site.ok("cat a.mpq units/PEON.blp"), "2");
    site.says(
        "extract a.mpq units/peon.blp missing -o out",
        1,
        &["a.mpq: missing: not found"],
    );
    assert!(site.path("out/Units/peon.blp").exists() && !site.path("out/[x].txt").exists());
}

#[test]
fn each_failure_names_its_cause_and_the_flag_that_helps() {
    let site = Site::with(&["sample.mpq", "locales.mpq", "delete-marker.mpq"]);
    site.put("text", "no archive");
    site.put("cut.mpq", &site.get("sample.mpq")[..500]);
    site.says("list text", 1, &["text: not an MPQ archive"]);
    site.says("list cut.mpq", 1, &["cut.mpq: truncated"]);
    site.says("list absent.mpq", 1, &["absent.mpq: "]);
    site.says(
        "list sample.mpq --listfile absent.txt",
        1,
        &["absent.txt: "],
    );
    site.says(
        "cat sample.mpq nothing",
        1,
        &["sample.mpq: nothing: not found"],
    );
    site.says("cat sample.mpq --index 99", 1, &["block 99: not found"]);
    site.says("cat sample.mpq --user-data", 1, &["no user data"]);
    site.says(
        "cat delete-marker.mpq scripts/intro.txt",
        1,
        &["delete marker"],
    );
    site.says(
        "cat sample.mpq readme.txt --max-file-size 9",
        1,
        &["readme.txt", "file size limit of 9", "--max-file-size"],
    );
    site.says(
        "extract sample.mpq --max-total-size 1K -o out",
        1,
        &["--max-total-size"],
    );
    for usage in [
        "list",
        "cat sample.mpq",
        "cat sample.mpq a --index 1",
        "list sample.mpq --locale klingon",
        "list sample.mpq --game pong",
        "frobnicate",
    ] {
        site.says(usage, 2, &[]);
    }
}

#[test]
fn locales_on_request() {
    let site = Site::with(&["locales.mpq"]);
    let greetings = ["", " --locale de-DE", " --locale 0x407", " --locale ja-JP"]
        .map(|flag| site.ok(&format!("cat locales.mpq greeting.txt{flag}")));
    assert!(
        greetings[0] != greetings[1]
            && greetings[1] == greetings[2]
            && greetings[0] == greetings[3]
    );
    let names = site.ok("list locales.mpq");
    let french = names.lines().find(|name| *name != "greeting.txt").unwrap();
    assert_eq!(
        (
            names.lines().count(),
            site.ok("list -l locales.mpq").lines().count()
        ),
        (2, 4)
    );
    assert_eq!(
        site.ok(&format!("cat locales.mpq {french}")),
        site.ok(&format!("cat locales.mpq {french} --locale fr-FR"))
    );
    site.says(
        &format!("cat locales.mpq {french} --locale de-DE"),
        1,
        &["--locale with fr-FR"],
    );
    site.ok("extract locales.mpq --locale de-DE -o out");
    assert_eq!(
        (
            site.get("out/greeting.txt"),
            site.path("out").read_dir().unwrap().count()
        ),
        (greetings[1].clone().into(), 1)
    );
}

#[test]
fn extraction_overwrites_only_with_force_and_goes_on_past_a_bad_file() {
    let site = Site::new();
    site.put("in/a", "a".repeat(9000));
    site.put("in/b", "b");
    site.ok("create a.mpq in");
    site.put("out/b", "mine");
    site.says(
        "extract a.mpq -o out",
        1,
        &["a.mpq: b: ", "--force", "1 failed"],
    );
    assert_eq!(
        (site.get("out/a").len(), site.get("out/b")),
        (9000, b"mine".into())
    );
    let mut bytes = site.get("a.mpq");
    bytes[90] ^= 0xFF;
    site.put("a.mpq", bytes);
    site.says(
        "extract a.mpq -o out --force",
        1,
        &["a.mpq: a: sector 1 of block 0 is corrupt"],
    );
    assert_eq!(site.get("out/b"), b"b");
    site.says("verify a.mpq", 1, &["a.mpq: a: sector 1"]);
    assert_eq!(site.run("cat a.mpq a").stdout.len(), 4096);
}

#[cfg(target_os = "linux")]
#[test]
fn names_in_any_encoding_survive_extract_then_create() {
    const GBK: &[u8] = b"\xC4\xA3\xD0\xCD\\\xBD\xA3.blp";
    let site = Site::new();
    let files = [
        (r"模型\剑.blp".as_bytes(), "utf-8"),
        (GBK, "gbk"),
        (b"a..blp", "1"),
        (b"a .blp", "2"),
        (b"50%.txt", "3"),
    ];
    site.build("a.mpq", &files);
    site.ok("extract a.mpq --all -o out");
    site.says("create b.mpq out", 0, &["skipped out/(listfile)"]);
    let again = mpq::Archive::new(site.get("b.mpq")).unwrap();
    files
        .iter()
        .for_each(|(name, content)| assert_eq!(again.read(name).unwrap(), *content));
    assert_eq!(
        site.ok("list a.mpq --encoding gbk 模型/*"),
        "模型\\剑.blp\n".repeat(2)
    );
    assert_eq!(site.ok("cat a.mpq 模型/剑.blp --encoding gbk"), "gbk");

    site.build("gbk.mpq", &[(GBK, "gbk")]);
    site.ok("extract gbk.mpq --encoding cp936 -o readable");
    assert_eq!(site.get("readable/模型/剑.blp"), b"gbk");
    site.ok("create again.mpq readable --encoding gbk --no-listfile");
    site.put("names.txt", "模型\\剑.blp");
    assert_eq!(
        site.run("list again.mpq --listfile names.txt").stdout,
        [GBK, b"\n"].concat()
    );
}

#[test]
fn control_characters_are_never_printed_raw() {
    let site = Site::new();
    site.build("a.mpq", &[("\x1B[2J\x7F\u{9B}\x07".as_bytes(), "1")]);
    for line in [
        "list a.mpq",
        "list -l a.mpq",
        "list --json a.mpq",
        "extract a.mpq -o out",
        "extract a.mpq -o out",
        "cat a.mpq \x1B",
    ] {
        let output = site.run(line);
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            !printed.is_empty() && !printed.chars().any(|c| c.is_control() && c != '\n'),
            "{line}: {printed:?}"
        );
    }
    assert_eq!(
        site.json("list --json a.mpq")[0]["name"],
        "\x1B[2J\x7F\u{9B}\x07"
    );
}

#[test]
fn nameless_entries_by_placeholder_index_and_recovery() {
    let site = Site::new();
    site.put("in/war3map.j", r#"call Play("horn.wav")"#);
    site.put("in/war3mapImported/horn.wav", "toot toot");
    site.put("in/secret", noise(99));
    site.ok("create a.mpq in --no-listfile --encrypt --compression none");
    assert_eq!(
        site.ok("list a.mpq"),
        "File00000000.bin\nwar3map.j\nFile00000002.bin\n"
    );
    site.says("cat a.mpq --index 0", 1, &["#0", "--listfile"]);
    assert_eq!(
        site.ok("recover a.mpq"),
        "war3map.j\nwar3mapImported\\horn.wav\n"
    );
    site.put("names", site.ok("recover a.mpq"));
    assert_eq!(
        site.ok("cat a.mpq File00000002.bin --listfile names"),
        "toot toot"
    );
    site.ok("extract a.mpq secret -o out");
    assert_eq!(site.get("out/secret"), noise(99));
}

/// These fields are promised.
#[test]
fn json_fields() {
    let site = Site::with(&["user-data-v4.mpq"]);
    site.put("a", "123456789");
    assert!(
        site.command("create a.mpq a --attributes crc32,time,md5")
            .env("SOURCE_DATE_EPOCH", "86400")
            .status()
            .unwrap()
            .success()
    );
    let file = json!({
        "name": "a", "name_hex": "61", "index": 0, "size": 9, "stored_size": 17, "locale": 0, "platform": 0, "flags": ["compressed"],
        "crc32": "cbf43926", "md5": "25f9e794323b453885f5181f1b624d0b", "modified": "1970-01-02T00:00:00Z",
    });
    assert_eq!(site.json("list --json a.mpq"), json!([file]));
    let info = json!({
        "version": 1, "game": null, "offset": 0, "archive_size": site.get("a.mpq").len(), "sector_size": 4096, "tables": ["hash", "block"],
        "hash_slots": 4, "blocks": 3, "files": 1, "nameless": 0, "size": 9, "user_data_size": null,
        "attributes": ["crc32", "time", "md5"], "signature": null, "irregularities": [], "dead_space": 0,
    });
    assert_eq!(site.json("info --json a.mpq"), info);
    let verified = json!({ "archive": "a.mpq", "ok": true, "files": 3, "unchecked": 0, "signature": null, "irregularities": [], "problems": [] });
    assert_eq!(site.json("verify --json a.mpq"), verified);
    let failed = site.json("verify --json a");
    assert_eq!(
        (&failed["ok"], &failed["problems"]),
        (
            &json!(false),
            &json!([{ "entry": null, "error": "not an MPQ archive: it is a text file" }])
        )
    );
    assert_eq!(
        site.run("verify --json a a.mpq")
            .stdout
            .split(|byte| *byte == b'\n')
            .count(),
        3
    );
    assert_eq!(
        site.ok("cat user-data-v4.mpq --user-data"),
        "user data of a replay"
    );
}

#[test]
fn irregularities_show_and_strict_refuses_them() {
    let site = Site::with(&["sample.mpq"]);
    let mut bytes = site.get("sample.mpq");
    bytes[4..8].fill(0xFF);
    site.put("odd.mpq", bytes);
    assert!(site.ok("info odd.mpq").contains("header-size: "));
    site.says("list odd.mpq --strict", 1, &["size field", "--strict"]);
}

#[test]
fn signatures() {
    let site = Site::with(&["sample.mpq"]);
    for key in ["weak.pem", "weak.pub.pem", "strong.pem", "strong.pub.pem"] {
        site.put(key, std::fs::read(repo("tests/keys").join(key)).unwrap());
    }
    site.says("verify sample.mpq --key weak.pub.pem", 1, &["unsigned"]);
    site.says("sign sample.mpq --key weak.pub.pem", 1, &["weak.pub.pem: "]);
    for kind in ["weak", "strong"] {
        site.ok(&format!("sign sample.mpq --key {kind}.pem"));
        assert_eq!(
            site.json(&format!("verify --json sample.mpq --key {kind}.pub.pem"))["signature"],
            json!({ "kind": kind, "status": "valid", "key": "custom" })
        );
        assert_eq!(
            site.json("verify --json sample.mpq")["signature"],
            json!({ "kind": kind, "status": "unknown-key", "key": null })
        );
    }
    site.put("header", "HM3W");
    site.ok("create map.w3x header --prefix header --game warcraft3");
    site.ok("sign map.w3x --key strong.pem");
    site.ok("verify map.w3x --key strong.pub.pem");
    site.put("renamed.w3x", site.get("map.w3x"));
    site.says(
        "verify renamed.w3x --key strong.pub.pem",
        1,
        &["invalid", "renaming"],
    );
    site.says("add map.w3x weak.pem", 0, &["warning", "signature"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_ends_quietly_and_a_claim_of_2_gib_costs_no_memory() {
    let site = Site::new();
    site.put("large", noise(3_000_000));
    site.ok("create a.mpq large");
    let output = site.shell(
        "{ mpq cat a.mpq large; echo $? >status; } | head -c 1; mpq completions bash | true",
    );
    assert_eq!(
        (output.stdout.len(), output.stderr.len(), site.get("status")),
        (1, 0, b"0\n".into())
    );

    site.put("small", [0; 900]);
    for storage in ["--single-unit", "--sector-size 16M", "--compression none"] {
        site.ok(&format!(
            "create -f b.mpq small --no-listfile --attributes none {storage}"
        ));
        let mut bytes = site.get("b.mpq");
        let block = bytes.last_chunk_mut::<16>().unwrap();
        mpq_crypt::Key::BLOCK_TABLE.decrypt(block);
        block[8..12].copy_from_slice(&0x7FFF_FFFF_u32.to_le_bytes());
        mpq_crypt::Key::BLOCK_TABLE.encrypt(block);
        site.put("b.mpq", bytes);
        for line in ["cat b.mpq small", "extract b.mpq -o out", "verify b.mpq"] {
            let output = site.shell(&format!("ulimit -v 262144; mpq {line} -j 2"));
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.code() == Some(1)
                    && message.contains("block 0")
                    && !message.contains("memory"),
                "{storage}, {line}: {message}"
            );
        }
    }
}

#[test]
fn completions_and_man_pages() {
    let site = Site::new();
    assert!(site.ok("completions zsh").contains("--listfile"));
    site.ok("man pages");
    assert!(
        String::from_utf8(site.get("pages/mpq-extract.1"))
            .unwrap()
            .contains("force")
    );
}
