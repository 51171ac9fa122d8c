//! Saves of Diablo, in the jobs that only the command has. The scenarios cover their edits.

use crate::Site;
use mpq_scenarios::{diablo, text};

fn site_with_a_save() -> Site {
    let site = Site::new();
    let save = diablo::save(&[("hero", &text(1288)), ("game", &text(20_000))]);
    site.put("single_0.sv", save);
    site
}

#[track_caller]
fn assert_is_the_save(site: &Site, name: &str) {
    assert_eq!(diablo::layout_problems(&site.get(name)), [""; 0]);
    site.ok(&format!("verify {name} --game diablo"));
    let archive = mpq::Archive::new(site.get(name)).unwrap();
    for (file, len) in [("hero", 1288), ("game", 20_000)] {
        assert!(archive.read(file).unwrap() == text(len), "{file} differs");
        let flags = archive.entry(file).unwrap().flags();
        assert_eq!(Vec::from_iter(flags.names()), ["imploded"], "{file}");
    }
}

#[test]
fn a_save_as_the_game_writes_it_passes_the_check() {
    assert_is_the_save(&site_with_a_save(), "single_0.sv");
}

#[test]
fn unpacking_and_packing_keeps_the_layout() {
    let site = site_with_a_save();
    site.ok("unpack single_0.sv folder");
    site.ok("pack folder -o single_1.sv");
    assert_is_the_save(&site, "single_1.sv");
}

#[test]
fn compacting_to_another_file_keeps_the_layout() {
    let site = site_with_a_save();
    site.ok("compact single_0.sv -o single_1.sv");
    assert_is_the_save(&site, "single_1.sv");
}

#[test]
fn the_profile_of_another_game_does_not_ruin_a_save() {
    let site = site_with_a_save();
    site.put("folder/hero", "another hero");
    site.ok("sync single_0.sv folder --game diablo2");
    site.ok("verify single_0.sv --game diablo");
    site.put("hero", text(1288));
    site.ok("add single_0.sv hero --force --game warcraft3");
    assert_is_the_save(&site, "single_0.sv");
    for how in ["--smallest", "--regular --smallest"] {
        site.ok(&format!("compact single_0.sv {how} --game warcraft3"));
        site.ok("verify single_0.sv --game diablo");
    }
    site.says(
        "compact single_0.sv --prefix hero",
        1,
        &["anything before it"],
    );
}

#[test]
fn a_new_archive_with_a_hero_is_a_save() {
    let site = Site::new();
    site.put("hero", text(1288));
    site.put("game", text(20_000));
    site.ok("create single_0.sv hero game --game diablo");
    assert_is_the_save(&site, "single_0.sv");
}

#[test]
fn a_new_archive_without_a_hero_is_not_a_save() {
    let site = Site::new();
    site.put("data.txt", text(500));
    site.ok("create mod.mpq data.txt --game diablo");
    site.ok("verify mod.mpq --game diablo");
    assert!(site.get("mod.mpq").len() < 4096);
}

#[test]
fn the_check_fails_a_save_whose_tables_have_moved() {
    const ARCHIVE_SIZE_FIELD: usize = 8;
    const HASH_TABLE_FIELD: usize = 16;
    let site = site_with_a_save();
    // The archive stays sound, with a copy of its hash table at its end.
    let mut save = site.get("single_0.sv");
    let position = save.len() as u32;
    save.extend_from_within(32_872..65_640);
    let size = save.len() as u32;
    save[ARCHIVE_SIZE_FIELD..][..4].copy_from_slice(&size.to_le_bytes());
    save[HASH_TABLE_FIELD..][..4].copy_from_slice(&position.to_le_bytes());
    assert!(mpq::Archive::new(&save).unwrap().read("hero").unwrap() == text(1288));
    site.put("single_0.sv", save);
    site.says("verify single_0.sv --game diablo", 1, &[]);
}

#[test]
fn the_check_fails_a_save_that_is_longer_than_its_header_says() {
    let site = site_with_a_save();
    site.put("single_0.sv", [site.get("single_0.sv"), text(100)].concat());
    site.says("verify single_0.sv --game diablo", 1, &[]);
}

#[test]
fn an_edit_keeps_the_block_indices() {
    let site = site_with_a_save();
    let index = || {
        mpq::Archive::new(site.get("single_0.sv"))
            .unwrap()
            .entry("game")
            .unwrap()
            .index()
    };
    let before = index();
    site.ok("compact single_0.sv");
    assert_eq!(index(), before);
    site.put("perml01", text(100));
    site.ok("add single_0.sv perml01");
    assert_eq!(index(), before);
}
