//! Names and keys that come from the games' rules and from the files' contents.

use crate::Site;
use mpq::{ArchiveOptions, Builder, Compression, FileOptions};

const DC6: &[u8] = b"\x06\0\0\0\x01\0\0\0\0\0\0\0";
const DCC: &[u8] = b"\x74\x06\x08\x10\0\0\0\x01";

/// `recover` must print exactly these names of an archive without a listfile.
#[track_caller]
fn assert_recovered(archive: &str, files: &[(&str, &[u8])]) {
    let (site, mut builder) = (
        Site::new(),
        Builder::new(ArchiveOptions::new().listfile(false)),
    );
    for (name, content) in files {
        builder.add(name, *content).unwrap();
    }
    site.put(archive, builder.to_vec().unwrap());
    let mut names = Vec::from_iter(files.iter().map(|it| it.0.to_lowercase() + "\n"));
    names.sort();
    assert_eq!(
        site.ok(&format!("recover {archive}")).to_lowercase(),
        names.concat()
    );
}

#[test]
fn the_tables_of_diablo_2_name_its_other_files() {
    assert_recovered(
        "patch_d2.mpq",
        &[
            (
                r"data\global\excel\Misc.txt",
                b"name\tinvfile\r\nMy gem\tmy_own_gem\r\n",
            ),
            (
                r"data\global\excel\missiles.bin",
                b"\x01\0\0\0Extra\\My Bolt\0\0\0",
            ),
            (r"data\global\items\my_own_gem.dc6", DC6),
            (r"data\global\missiles\Extra\My Bolt.dcc", DCC),
            (r"data\local\lng\deu\patchstring.tbl", b"strings"),
        ],
    );
}

#[test]
fn the_files_of_diablo_follow_patterns() {
    assert_recovered(
        "mod.mpq",
        &[
            (r"plrgfx\rogue\rmb\rmbat.cl2", b"1"),
            (r"monsters\zombie\zombiew.cl2", b"2"),
            (r"monsters\zombie\grey.trn", b"3"),
            (r"sfx\towners\storyt07.wav", b"RIFF\x04\0\0\0WAVE"),
        ],
    );
}

#[test]
fn a_map_names_its_imports_by_bare_words_and_a_model_itself() {
    assert_recovered(
        "map.w3x",
        &[
            ("war3map.j", b"call Play(\"Horn\")"),
            (r"war3mapImported\Horn.mp3", b"ID3\x03"),
            (
                "Frost Nova.mdx",
                b"MDLXVERS\x04\0\0\0\x20\x03\0\0MODL\x74\x01\0\0Frost Nova\0\0\0",
            ),
        ],
    );
}

#[test]
fn a_fixed_start_gives_the_key_of_an_uncompressed_file() {
    let pcx = [&b"\x0A\x05\x01\x08\0\0\0\0"[..], &crate::noise(9000)].concat();
    let (site, mut builder) = (
        Site::new(),
        Builder::new(ArchiveOptions::new().listfile(false)),
    );
    let options = FileOptions::new(Compression::None).fix_key(true);
    builder.add_with("unknown 1", &pcx[..], options).unwrap();
    builder.add_with("unknown 2", DC6, options).unwrap();
    site.put("a.mpq", builder.to_vec().unwrap());
    site.ok("extract a.mpq -o out");
    assert!(site.get("out/File00000000.pcx") == pcx && site.get("out/File00000001.dc6") == DC6);
}

/// A map with a file whose name only a hidden listfile has, and with a false version.
fn protected() -> Site {
    let site = Site::new();
    let mut builder = Builder::new(ArchiveOptions::new().listfile(false));
    for (name, content) in [
        ("list 1", "only here.x"),
        ("list 2", "other"),
        ("only here.x", "x"),
        ("other", "y"),
        ("nameless", "z"),
    ] {
        builder.add(name, content).unwrap();
    }
    let mut bytes = builder.to_vec().unwrap();
    let header = *mpq::Archive::new(&bytes).unwrap().header();
    let (key, start) = (
        mpq_crypt::Key::for_name("(hash table)"),
        header.hash.position as usize,
    );
    let table = &mut bytes[start..][..16 * header.hash_slots as usize];
    key.decrypt(table);
    let listfile = mpq_crypt::NameHash::new("(listfile)");
    for slot in table.chunks_mut(16) {
        match u32::from_le_bytes(slot[12..].try_into().unwrap()) {
            0 | 1 => slot[..8].copy_from_slice(&listfile.check.to_le_bytes()),
            // With no free slot, every probe passes both.
            u32::MAX => slot[12] = 0xFE,
            _ => {}
        }
    }
    key.encrypt(table);
    bytes[12] = 9;
    site.put("map.w3x", bytes);
    site
}

#[test]
fn a_listfile_behind_another_is_read_too() {
    let listed = protected().ok("list map.w3x");
    assert!(
        listed.contains("only here.x\n") && listed.contains("other\n"),
        "{listed}"
    );
}

#[test]
fn a_protected_map_becomes_regular_and_gets_a_header() {
    let site = protected();
    site.says("verify map.w3x --strict", 1, &["strict"]);
    site.says("compact map.w3x --regular", 0, &["1 decoy"]);
    site.ok("verify map.w3x --strict");
    assert_eq!(
        site.ok("cat map.w3x nameless") + &site.ok("cat map.w3x other"),
        "zy"
    );

    site.says(
        "compact map.w3x --prefix map.w3x",
        1,
        &["no header to give"],
    );
    site.put("header", b"HM3W\0\0\0\0A name\0");
    site.ok("compact map.w3x --prefix header -o headed.w3x");
    site.ok("compact map.w3x --prefix headed.w3x");
    assert!(site.get("map.w3x").starts_with(b"HM3W\0\0\0\0A name\0"));
    assert_eq!(site.json("info map.w3x --json")["offset"], 512);
    assert_eq!(site.ok("cat map.w3x nameless"), "z");
}

#[test]
fn a_damaged_file_is_not_dropped_as_a_decoy() {
    let site = protected();
    site.damage("map.w3x", "other", 0);
    let before = site.get("map.w3x");
    site.says("compact map.w3x --regular", 1, &["other"]);
    assert_eq!(site.get("map.w3x"), before);
}
