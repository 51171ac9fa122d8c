//! `unpack` and `pack`.

use crate::{Site, noise};
use mpq::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Flags, Locale};
use std::fs;

const MANIFEST: &str = "p/.mpq/manifest.txt";
const GERMAN: Locale = Locale::new(0x407);
const ODD_NAMES: [&[u8]; 6] = [
    b"..\\up.txt",
    b"a:b?.txt",
    b"\xBD\xA3 100%.blp",
    b".git\\config",
    b".mpq\\manifest.txt",
    b"slash/kept",
];

/// A map with a header, a trailer, locales, odd names and two files that no list names.
fn site() -> Site {
    let (site, zlib) = (Site::new(), FileOptions::new(Compression::Zlib));
    let mut secret = Builder::new(ArchiveOptions::new().listfile(false));
    secret.add("x\\hidden.txt", "no list names this").unwrap();
    let locked = FileOptions::new(Compression::None).encrypt(true);
    secret.add_with("x\\locked.bin", noise(50), locked).unwrap();
    let secret = Archive::new(secret.to_vec().unwrap()).unwrap();
    let mut builder = Builder::new(ArchiveOptions::new().sector_size(8192));
    builder.set_prefix(b"HM3W\0\0\0\0A map\0");
    builder
        .add_with("war3map.j", "script ".repeat(99), zlib.fix_key(true))
        .unwrap();
    builder.add("war3map.w3e", "terrain").unwrap();
    builder
        .add_with("war3map.j", "Skript", zlib.locale(GERMAN))
        .unwrap();
    builder
        .add_with("gone", [], zlib.delete_marker(true))
        .unwrap();
    for name in ODD_NAMES {
        builder
            .add_with(name, name, zlib.keep_slashes(true))
            .unwrap();
    }
    for file in secret
        .list()
        .unwrap()
        .iter()
        .filter(|it| it.name().is_none())
    {
        builder
            .add_stored_nameless(file.hashes(), &secret, file.entry())
            .unwrap();
    }
    site.put(
        "m.w3x",
        [builder.to_vec().unwrap(), b"a trailer".into()].concat(),
    );
    site.says("unpack m.w3x p", 0, &["kept as stored", "no known name"]);
    site
}

fn open(site: &Site, name: &str) -> Archive<Vec<u8>> {
    Archive::new(site.get(name)).unwrap()
}

#[test]
fn the_folder_alone_gives_the_archive_back() {
    let site = site();
    fs::remove_file(site.path("m.w3x")).unwrap();
    site.put("p/.git/HEAD", "ref");
    site.put("p/.gitignore", "*.w3x");
    site.ok("pack p");
    let (bytes, map) = (site.get("p.w3x"), open(&site, "p.w3x"));
    assert!(bytes.starts_with(b"HM3W\0\0\0\0A map\0") && bytes.ends_with(b"a trailer"));
    assert_eq!(map.header().sector_size(), Some(8192));
    for name in ODD_NAMES {
        assert_eq!(map.read(name).unwrap(), name);
    }
    let german = map.find("war3map.j", GERMAN).unwrap().unwrap();
    assert_eq!(map.read(german).unwrap(), b"Skript");
    assert!(
        map.entry("war3map.j")
            .unwrap()
            .flags()
            .contains(Flags::FIX_KEY)
    );
    assert!(
        map.entry("gone")
            .unwrap()
            .flags()
            .contains(Flags::DELETE_MARKER)
    );
    assert_eq!(map.read("x\\hidden.txt").unwrap(), b"no list names this");
    assert_eq!(*map.read("x\\locked.bin").unwrap(), noise(50));
    assert!(map.read(".git\\HEAD").is_err() && map.read(".gitignore").is_err());

    site.ok("unpack p.w3x q");
    assert_eq!(site.get("q/.mpq/manifest.txt"), site.get(MANIFEST));
}

#[test]
fn changes_are_picked_up_with_the_manifest_as_it_is() {
    let (site, nameless) = (site(), "p/File00000010.txt");
    let manifest = site.get(MANIFEST);
    site.ok("pack p");
    // Neither the size nor the time gives this edit away, where the system keeps a time of change.
    let time = fs::metadata(site.path(nameless))
        .unwrap()
        .modified()
        .unwrap();
    site.put(nameless, "NO LIST NAMES THIS");
    if cfg!(unix) {
        let file = fs::File::options().write(true).open(site.path(nameless));
        file.unwrap().set_modified(time).unwrap();
    }
    site.put("p/Units/new.slk", "new");
    site.put("p/war3map.fr-FR.j", "texte");
    fs::remove_file(site.path("p/war3map.de-DE.j")).unwrap();
    site.says("pack p", 1, &["--force"]);
    site.says("pack p --force", 0, &["11 files, 8 of them unchanged"]);
    assert_eq!(site.ok(r"cat p.w3x x\hidden.txt"), "NO LIST NAMES THIS");
    assert_eq!(site.ok(r"cat p.w3x Units\new.slk"), "new");
    assert_eq!(site.ok("cat p.w3x war3map.j --locale fr-FR"), "texte");
    assert!(!site.ok("list -l p.w3x").contains("de-DE"));
    assert_eq!(site.get(MANIFEST), manifest);
    site.ok("pack p -o fresh.w3x");
    assert_eq!(site.get("fresh.w3x"), site.get("p.w3x"));
}

#[test]
fn an_output_that_was_changed_is_not_trusted() {
    let site = site();
    site.ok("pack p");
    site.put("war3map.w3e", "TERRAIN");
    site.ok("add --force p.w3x war3map.w3e");
    site.ok("pack p --force");
    assert_eq!(site.ok("cat p.w3x war3map.w3e"), "terrain");
}

#[test]
fn a_manifest_may_be_edited_and_its_faults_have_lines() {
    let site = site();
    let text = String::from_utf8(site.get(MANIFEST)).unwrap();
    site.ok("pack p");
    let edited = text.replace("zlib fix-key", "pkware # by hand");
    site.put(
        MANIFEST,
        format!("\u{FEFF}{}", edited.replace('\n', "\r\n")),
    );
    site.ok("pack p --force");
    let map = open(&site, "p.w3x");
    assert_eq!(
        map.open_file("war3map.j").unwrap().masks().unwrap()[0].bits(),
        8
    );

    let next = format!("line {}:", text.lines().count() + 1);
    for (line, word) in [
        ("file \"../secret\" zlib", "path"),
        ("file \"/etc/passwd\" zlib", "path"),
        ("file \"C:\\x\" zlib", "path"),
        ("file \"WAR3MAP.J\" zlib", "earlier"),
        ("file \"open zlib", "quotation"),
        ("file \"a\" zstd", "method"),
        ("file \"a\" hashes=hash:12", "hexadecimal"),
        ("with ../../x", "before.bin"),
        ("extension ../x", "letters"),
        ("<<<<<<< HEAD", "expected"),
    ] {
        site.put(MANIFEST, format!("{text}{line}\n"));
        site.says("pack p -o bad.w3x", 1, &["manifest.txt", &next, word]);
    }
    site.put(MANIFEST, text.replace("manifest 2", "manifest 3"));
    site.says("pack p -o bad.w3x", 1, &["line 1:", "format version"]);
    site.put(MANIFEST, text.replace("end\n", ""));
    site.says("pack p -o bad.w3x", 1, &["cut off"]);
    fs::remove_file(site.path(MANIFEST)).unwrap();
    site.says("pack p -o bad.w3x", 1, &["no unpacked archive"]);
    assert!(!site.path("bad.w3x").exists());
}

#[cfg(unix)]
#[test]
fn no_link_leads_out_of_the_folder() {
    for link in ["p/linked.txt", "p/.mpq/kept.mpq"] {
        let site = site();
        site.put("secret", "private");
        let _ = fs::remove_file(site.path(link));
        std::os::unix::fs::symlink(site.path("secret"), site.path(link)).unwrap();
        site.says("pack p", 1, &["leads out of the folder"]);
    }
}

#[test]
fn unpacking_again_follows_the_archive() {
    let site = site();
    site.ok("remove m.w3x war3map.w3e");
    site.put("p/notes.txt", "mine");
    site.says("unpack m.w3x p", 1, &["war3map.w3e", "--force"]);
    site.says(
        "unpack m.w3x p --force",
        0,
        &["notes.txt is not from the archive"],
    );
    assert!(!site.path("p/war3map.w3e").exists() && site.path("p/notes.txt").exists());
}

#[test]
fn new_files_get_the_code_page_of_the_unpacking() {
    let site = Site::new();
    site.build("a.mpq", &[(b"\xBD\xA3.blp", "sword")]);
    site.ok("unpack a.mpq p --encoding gbk");
    assert_eq!(site.get("p/剑.blp"), b"sword");
    site.put("p/小.mdx", "small");
    site.ok("pack p");
    let archive = open(&site, "p.mpq");
    assert_eq!(archive.read(b"\xBD\xA3.blp").unwrap(), b"sword");
    assert_eq!(archive.read(b"\xD0\xA1.mdx").unwrap(), b"small");
}

#[test]
fn source_art_and_builds_can_be_left_out() {
    let site = Site::new();
    site.build("a.mpq", &[(b"war3map.j", "script")]);
    site.ok("unpack a.mpq p");
    for name in [
        "art/a.psd",
        "art/b.blp",
        "x.PSD",
        "keep.psd",
        "old.w3x",
        "new.txt",
        ".git/HEAD",
    ] {
        site.put(&format!("p/{name}"), "x");
    }
    site.put("p/.mpqignore", "\u{FEFF}art\\\r\n*.psd\r\n!keep.psd\r\n");
    site.says(
        "pack p --exclude /*.w3x",
        0,
        &["new file", "keep.psd", "new.txt"],
    );
    assert_eq!(site.ok("list p.mpq"), "war3map.j\nkeep.psd\nnew.txt\n");
    site.says(
        "pack p --force --exclude *.j",
        0,
        &["left out", "war3map.j"],
    );
    site.ok("create b.mpq p --exclude .mpq --exclude .gitattributes");
    assert_eq!(
        site.ok("list b.mpq"),
        "keep.psd\nnew.txt\nold.w3x\nwar3map.j\n"
    );
}

#[test]
fn a_file_keeps_its_method() {
    let site = Site::new();
    site.put("a.txt", "text ".repeat(999));
    site.ok("create a.mpq a.txt --compression huffman");
    site.ok("unpack a.mpq p");
    assert!(
        String::from_utf8(site.get(MANIFEST))
            .unwrap()
            .contains("\"a.txt\" huffman")
    );
    site.ok("pack p");
    assert_eq!(site.get("p.mpq"), site.get("a.mpq"));
}

#[test]
fn a_sound_stays_as_stored_until_it_is_changed() {
    let site = Site::new();
    let samples = (0..40_000)
        .flat_map(|n| ((f64::from(n) / 9.0).sin().mul_add(9000.0, 0.0) as i16).to_le_bytes());
    let header = b"RIFF\xA4\x38\x01\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x22\x56\0\0\x44\xAC\0\0\x02\0\x10\0data\x80\x38\x01\0";
    site.put(
        "a.wav",
        Vec::from_iter(header.iter().copied().chain(samples)),
    );
    site.ok("create a.mpq a.wav --compression adpcm --encrypt --attributes none");
    site.ok("unpack a.mpq p");
    assert_ne!(site.get("p/a.wav"), site.get("a.wav"));
    site.ok("pack p");
    assert_eq!(site.get("p.mpq"), site.get("a.mpq"));
    site.put("p/a.wav", site.get("a.wav"));
    site.ok("pack p --force");
    assert_eq!(site.run("cat p.mpq a.wav").stdout, site.get("a.wav"));
}

#[test]
fn a_map_that_was_made_small_stays_small() {
    let site = Site::new();
    let words = noise(9000)
        .into_iter()
        .map(|byte| format!("call{} ", byte % 40));
    site.put("war3map.j", String::from_iter(words));
    site.ok("create a.w3x war3map.j --game warcraft3");
    site.ok("compact a.w3x --smallest");
    site.ok("unpack a.w3x p");
    site.ok("pack p");
    assert!(site.get("p.w3x").len() * 100 <= site.get("a.w3x").len() * 105);
}

#[test]
fn names_that_share_a_block_do_so_until_one_is_changed() {
    let (site, content) = (Site::new(), noise(5000));
    let mut draft = mpq::Draft::<&Archive<Vec<u8>>>::new(ArchiveOptions::new());
    let id = draft
        .add("a", Box::new(&content), FileOptions::new(Compression::Zlib))
        .unwrap();
    draft.add_name(id, b"b", Locale::NEUTRAL).unwrap();
    let mut bytes = Vec::new();
    let _ = draft
        .commit(mpq::Placement::NewFile, &mut bytes, &mpq::SingleThread)
        .unwrap();
    site.put("a.mpq", &bytes);
    site.ok("unpack a.mpq p");
    site.ok("pack p");
    assert_eq!(site.get("p.mpq"), bytes);
    site.put("p/a", "changed");
    site.ok("pack p --force");
    assert_eq!(site.ok("cat p.mpq a"), "changed");
    assert_eq!(site.run("cat p.mpq b").stdout, content);
}
