use mpq::{Game, Installation};
use std::fs;

/// Gives the archives in reverse, and expects them back in order, without the `others`.
#[track_caller]
fn expect(game: Game, folder: &str, order: &str, others: &str) -> Installation {
    let paths = |stems: &str| -> Vec<_> {
        let stems = stems.split_whitespace();
        stems.map(|stem| format!("{folder}{stem}.MPQ")).collect()
    };
    let all = [paths(order), paths(others)].concat();
    let found = Installation::recognize(all.iter().rev(), None, None);
    let found = found.unwrap().unwrap();
    assert_eq!((found.game(), self::order(&found)), (game, paths(order)));
    found
}

fn order(installation: &Installation) -> Vec<String> {
    let archives = installation.archives().iter();
    archives.map(|archive| archive.path().into()).collect()
}

#[test]
fn the_early_games() {
    let hellfire = "DIABDAT patch_rt hellfire hfmonk hfvoice";
    expect(Game::Diablo, "", hellfire, "spawn devilutionx");
    expect(Game::Diablo, "", "spawn patch_sh", "patch_rt");
    let starcraft = "BroodWar StarDat BrooDat patch_rt";
    expect(Game::StarCraft, "", starcraft, "StarCraft maps/a");
    expect(
        Game::Diablo2,
        "",
        "d2data d2char d2exp d2xtalk Patch_D2",
        "",
    );
    let warcraft = "Deprecated War3 War3Local War3x War3xLocal War3Patch War3Mod";
    expect(Game::Warcraft3, "", warcraft, "A");
    let none = Installation::recognize(["patch_rt.mpq", "x/war3.mpq"], None, None);
    assert!(none.unwrap().is_none());
}

#[test]
fn custom_patches_sort_by_their_whole_paths() {
    let vanilla = "dbc model patch patch-2 patch-a Patch-B speech2";
    expect(Game::WowVanilla, "Data/", vanilla, "base backup patch-10");
    expect(
        Game::WowWotlk,
        r"data\",
        r"enUS\lichking-locale-enUS enUS\locale-enUS common-2 common lichking expansion
          enUS\patch-enUS patch enUS\patch-enUS-2 enUS\patch-enUS-Z patch-2 patch-3 alternate",
        r"enUS\base-enUS enUS\backup-enUS frFR\locale-frFR frFR\patch-frFR-2",
    );
    let russian = "ruRU/locale-ruRU common patch patch-2 ruRU/patch-ruRU-2";
    expect(Game::WowTbc, "", russian, "");
}

#[test]
fn updates_follow_by_build() {
    let found = expect(
        Game::WowCataclysm,
        "Data/",
        "world art enGB/locale-enGB wow-update-base-15211 wow-update-base-15595
         enGB/wow-update-enGB-15211 enGB/wow-update-enGB-15595",
        "wow-update-13164 base-Win OldWorld Cache/patch-base-15595",
    );
    let updates = found.archives().iter().map(|archive| archive.is_update());
    assert!(updates.eq([false, false, false, true, true, true, true]));
    let early = "art wow-update-9999 wow-update-13164 wow-update-base-13914";
    expect(Game::WowCataclysm, "Data/", early, "wow-update-oldworld-1");
    let mists = "world misc expansion4 itemtexture wow-update-base-16016";
    expect(Game::WowMop, "Data/", mists, "art");
}

#[test]
fn a_folder_on_disk_gives_its_locale() {
    let root = tempfile::tempdir().unwrap();
    let config = "SET locale \"deDE\"\r\nSET gxApi \"d3d9\"\r\nset LOCALE \"frfr\"\r\n";
    for path in [
        "DATA/common.mpq.part",
        "DATA/dede/Locale-deDE.MPQ",
        "DATA/frFR/locale-frFR.MPQ",
        "wtf/config.WTF",
    ] {
        let path = root.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, config).unwrap();
    }
    let open = |folder: &str, locale| Installation::open(root.path().join(folder), locale);
    assert_eq!(open("", None).unwrap().locale(), Some("frFR"));
    assert_eq!(
        order(&open("DATA", None).unwrap()),
        ["frFR/locale-frFR.MPQ", "common.mpq.part"]
    );
    assert_eq!(open("", Some("DEde")).unwrap().locale(), Some("deDE"));
    let refusal = |folder, locale| open(folder, locale).unwrap_err().to_string();
    assert!(refusal("", Some("koKR")).starts_with("koKR: "));
    assert!(refusal("wtf", None).contains("no known game"));
}
