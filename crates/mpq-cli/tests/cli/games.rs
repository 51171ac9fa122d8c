//! What is written is what the game reads, or the user is told.

use crate::{Site, noise};

fn masks(site: &Site, archive: &str, name: &str) -> Vec<u8> {
    let archive = mpq::Archive::new(site.get(archive)).unwrap();
    let masks = archive.open_file(name).unwrap().masks().unwrap();
    masks.iter().map(|mask| mask.bits()).collect()
}

#[test]
fn a_patch_for_a_game_without_deltas_has_whole_files() {
    for game in ["wow-wotlk", "diablo2"] {
        let site = Site::new();
        for (archive, end) in [("old", b"1"), ("new", b"2")] {
            site.put("big", [&noise(9000)[..], end].concat());
            site.ok(&format!("create {archive}.mpq big --game {game}"));
        }
        site.says("diff old.mpq new.mpq -o ours.mpq", 0, &["1 delta"]);
        site.says(
            &format!("diff old.mpq new.mpq -o p.mpq --game {game}"),
            0,
            &["1 whole file"],
        );
        site.ok(&format!("verify p.mpq --game {game}"));
        assert_eq!(site.run("cat p.mpq big").stdout, site.get("big"));
    }
}

#[test]
fn a_removal_that_a_patch_cannot_hold_is_told() {
    let site = Site::new();
    site.put("in/a", "a");
    site.put("in/b", "b");
    site.ok("create old.mpq in --game diablo2");
    site.ok("create new.mpq in/a --game diablo2");
    site.says(
        "diff old.mpq new.mpq -o p.mpq --game diablo2",
        0,
        &["no delete markers", "1 removed file"],
    );
}

#[test]
fn a_map_needs_its_script_its_settings_and_its_terrain() {
    let site = Site::new();
    let needed = ["war3map.w3i", "war3map.w3e", "war3map.j"];
    needed
        .iter()
        .for_each(|name| site.put(&format!("in/{name}"), "x"));
    for name in needed {
        site.ok(&format!(
            "create a.w3x in --game warcraft3 --force --exclude {name}"
        ));
        site.says("verify a.w3x --game warcraft3", 1, &[name]);
    }
    site.ok("add a.w3x in/war3map.j --as scripts/war3map.lua");
    site.ok("verify a.w3x --game warcraft3");
}

#[test]
fn a_doubtful_game_gets_a_codec_that_the_archive_has() {
    let site = Site::new();
    site.put("a.txt", "text ".repeat(99));
    site.put("b.txt", "more ".repeat(99));
    // A library with an archive is taken for a Warcraft III map, but Diablo's have this form too.
    let mut library = vec![0; 512];
    library[..2].copy_from_slice(b"MZ");
    library[0x3C] = 0x40;
    library[0x40..0x42].copy_from_slice(b"PE");
    library[0x57] = 0x20;
    site.put("library", library);
    for (archive, more) in [("a.snp", " --prefix library"), ("a.w3x", "")] {
        site.ok(&format!(
            "create {archive} a.txt --compression pkware{more}"
        ));
        assert_eq!(
            site.json(&format!("info {archive} --json"))["game"],
            "warcraft3"
        );
        site.ok(&format!("add {archive} b.txt"));
        assert_eq!(masks(&site, archive, "b.txt"), [8]);
    }
}

#[test]
fn a_dropped_top_folder_is_warned_of() {
    let site = Site::new();
    site.put("mine/data/global/excel/armor.txt", "x");
    site.says(
        "create my.mpq mine/data --game diablo2",
        0,
        &["dropped", "--relative"],
    );
}

#[test]
fn what_a_games_folder_leaves_out_is_named() {
    let site = Site::new();
    for name in ["common", "common-2", "lichking", "patch-10", "patch-custom"] {
        site.build(&format!("WoW/Data/{name}.MPQ"), &[(b"file", name)]);
    }
    site.put("WoW/Data/patch-loose.MPQ/file", "loose");
    let words = [
        "patch-10.MPQ",
        "patch-custom.MPQ",
        "one character",
        "patch-loose.MPQ",
    ];
    for line in [
        "list WoW",
        "cat WoW file",
        "verify WoW",
        "grep c WoW",
        "extract --each WoW -o out",
        "diff WoW WoW",
    ] {
        site.says(line, 0, &words);
    }
    assert_eq!(
        site.json("info WoW --json")["left_out"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn a_name_that_ends_in_a_slash_is_a_folder() {
    let site = Site::new();
    site.put("a.txt", "a");
    site.ok("create a.mpq a.txt");
    site.ok("add a.mpq a.txt --as scripts/");
    site.ok("rename a.mpq a.txt Interface/");
    assert_eq!(site.ok("list a.mpq"), "Interface\\a.txt\nscripts\\a.txt\n");
    for name in ["a//b", "../c", "/d"] {
        site.says(
            &format!("add a.mpq a.txt --as {name}"),
            0,
            &["no game asks for"],
        );
    }
    let output = site
        .command("rename a.mpq scripts/a.txt")
        .arg("e ")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("no game asks for"));
}
