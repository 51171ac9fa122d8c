//! How paths on disk become names.

use crate::Site;

fn site() -> Site {
    let site = Site::new();
    for name in [
        "DBFilesClient/Spell.dbc",
        "build/war3map.j",
        "src/a.txt",
        "src/art/a.psd",
        "src/.git/HEAD",
    ] {
        site.put(name, name);
    }
    site
}

#[track_caller]
fn is_silent(site: &Site, line: &str) {
    let output = site.run(&format!("{line} -q"));
    assert_eq!(
        (
            output.status.code(),
            String::from_utf8_lossy(&output.stderr).as_ref()
        ),
        (Some(0), "")
    );
}

#[test]
fn relative_into_and_exclude() {
    let site = site();
    is_silent(
        &site,
        "create a.mpq ./DBFilesClient src/art/../a.txt --relative",
    );
    assert_eq!(
        site.ok("list a.mpq"),
        "DBFilesClient\\Spell.dbc\nsrc\\a.txt\n"
    );
    is_silent(
        &site,
        "create b.mpq src --into mod/ --exclude .git --exclude *.PSD",
    );
    is_silent(&site, r"add b.mpq DBFilesClient/Spell.dbc --into x\y");
    assert_eq!(site.ok("list b.mpq"), "mod\\a.txt\nx\\y\\Spell.dbc\n");
}

#[test]
fn a_dropped_folder_is_pointed_out_where_that_looks_unintended() {
    let site = site();
    is_silent(&site, "create a.mpq src");
    is_silent(&site, "add a.mpq build/war3map.j");
    is_silent(&site, "add a.mpq src/a.txt --force");
    site.says(
        "add a.mpq DBFilesClient/Spell.dbc",
        0,
        &["warning", "Spell.dbc", "--relative"],
    );
    assert!(
        site.ok("list a.mpq")
            .lines()
            .any(|name| name == "Spell.dbc")
    );
    site.says("create b.mpq DBFilesClient", 0, &["warning", "--relative"]);
}

#[test]
fn a_folder_that_only_wraps_the_names_is_pointed_out() {
    let site = site();
    site.put("patch-4/DBFilesClient/Spell.dbc", b"spells");
    let words = ["warning", r"start with patch-4\", "DBFilesClient"];
    site.says("create a.mpq patch-4 --relative", 0, &words);
    is_silent(&site, "create b.mpq patch-4");
    site.says("add b.mpq patch-4 --relative", 0, &words);
}

#[test]
fn a_nameless_file_is_renamed_with_a_warning_unless_it_gets_its_own_name() {
    let site = site();
    site.ok("create a.mpq src/a.txt DBFilesClient --no-listfile");
    is_silent(&site, "rename a.mpq File00000000.txt a.txt");
    let words = ["warning", "File00000001.txt", "no longer find it"];
    site.says("rename a.mpq File00000001.txt other.dbc", 0, &words);
    assert_eq!(site.ok("list a.mpq"), "a.txt\nother.dbc\n");
}

#[test]
fn a_maps_header_is_kept_or_missed() {
    let site = site();
    site.put("header", b"HM3W\0\0\0\0My map\0");
    site.ok("create m.w3x build --prefix header");
    let header = site.get("m.w3x")[..512].to_vec();
    is_silent(&site, "create m.w3x build --force --prefix m.w3x");
    assert_eq!(site.get("m.w3x")[..516], [&header[..], b"MPQ\x1A"].concat());
    site.says("create m.w3x build --force", 0, &["header", "--prefix"]);
}

#[test]
fn an_output_that_is_also_an_input_is_refused() {
    let site = site();
    site.ok("create x.mpq src");
    let before = site.get("x.mpq");
    for line in [
        "create --force x.mpq ./x.mpq",
        "create --force x.mpq src --user-data x.mpq",
        "add x.mpq x.mpq",
    ] {
        site.says(line, 1, &["input and the output"]);
        assert_eq!(site.get("x.mpq"), before);
    }
}

#[test]
fn messages_name_the_cause() {
    let site = site();
    site.ok("create x.mpq src");
    let missing = std::fs::File::open(site.path("none"))
        .unwrap_err()
        .to_string();
    site.says("add x.mpq none", 1, &["none", &missing]);
    site.put("empty.mpq", "");
    site.put("zip.mpq", b"PK\x03\x04\x14\0\0\0\x08\0");
    for command in ["list", "verify", "compact"] {
        site.says(&format!("{command} empty.mpq"), 1, &["it is", "empty"]);
        site.says(&format!("{command} zip.mpq"), 1, &["it is a zip"]);
    }
}

#[test]
fn a_game_reads_no_special_files_but_needs_its_scenario() {
    let site = Site::new();
    site.put("in/other", "x");
    site.ok("create m.scx in --game starcraft");
    site.says("verify m.scx --game starcraft", 1, &["no scenario"]);

    let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new());
    let pkware = mpq::FileOptions::new(mpq::Compression::Pkware);
    for number in 0..40 {
        builder
            .add_with(format!(r"staredit\wav\{number}.wav"), "", pkware)
            .unwrap();
    }
    builder
        .add_with(r"staredit\scenario.chk", "chk", pkware)
        .unwrap();
    // An empty file with zlib makes the special files use it.
    builder.add("empty", "").unwrap();
    site.put("n.scx", builder.to_vec().unwrap());
    let archive = mpq::Archive::new(site.get("n.scx")).unwrap();
    assert_eq!(
        archive.open_file("(listfile)").unwrap().masks().unwrap()[0].bits(),
        0x02
    );
    site.ok("verify n.scx --game starcraft");
}
