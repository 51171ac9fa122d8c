//! Extraction to a folder.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, AttributeKinds, Extracted, Extractor, FileTime, HostFile, Overwrite,
    Threads,
};
use std::{fs, path::Path};

fn extract(bytes: &[u8], folder: &Path, overwrite: Overwrite) -> Vec<Extracted> {
    let archive = Archive::new(bytes).unwrap();
    Extractor::new(folder)
        .overwrite(overwrite)
        .extract(&archive.list().unwrap(), &Threads::with_count(3))
        .unwrap()
        .files
}

fn tree(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let files = HostFile::collect(folder, None).unwrap();
    files
        .iter()
        .map(|file| {
            (
                String::from_utf8_lossy(file.name()).into_owned(),
                fs::read(file.path()).unwrap(),
            )
        })
        .collect()
}

#[test]
fn hostile_and_coinciding_names_stay_inside_and_none_is_lost() {
    let long = "x".repeat(300);
    let names = [
        r"..\up",
        "../up",
        "/abs",
        r"C:\drive",
        r"a\..\..\b",
        "NUL",
        "nul.txt",
        "a/b",
        r"a\b",
        "a",
        r"\/\x.blp",
        "x.blp",
        ".",
        "..",
        &long,
    ];
    let files: Vec<_> = names
        .iter()
        .map(|name| (*name, name.as_bytes(), ZLIB.keep_slashes(true)))
        .collect();
    let folder = tempfile::tempdir().unwrap();
    let results = extract(
        &build(ArchiveOptions::new(), &files),
        &folder.path().join("in/out"),
        Overwrite::No,
    );
    assert!(
        results
            .iter()
            .all(|file| file.error.is_none()
                && fs::read(&file.path).unwrap() == file.name.as_bytes())
    );
    let written = tree(folder.path());
    assert!(
        written.len() == names.len() && written.iter().all(|(path, _)| path.starts_with("in/out/"))
    );
}

#[test]
fn every_locale_and_every_nameless_entry_is_written() {
    let folder = tempfile::tempdir().unwrap();
    extract(&vector("locales.mpq"), folder.path(), Overwrite::No);
    let nameless = build(
        bare(),
        &[
            ("1", b"BLP1 image", ZLIB),
            ("2", &noise(50, 1), ZLIB.encrypt(true)),
        ],
    );
    extract(&nameless, folder.path(), Overwrite::No);
    let paths: Vec<_> = tree(folder.path())
        .into_iter()
        .map(|(path, _)| path)
        .collect();
    assert_eq!(paths.len(), 6);
    for path in [
        "File00000000.blp",
        "File00000001.bin",
        "greeting.txt",
        "greeting.de-DE.txt",
        "greeting.es-ES.txt",
    ] {
        assert!(paths.contains(&path.into()), "{path} in {paths:?}");
    }
}

#[cfg(unix)]
#[test]
fn links_that_are_already_there_are_not_followed() {
    let (outside, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    fs::write(outside.path().join("victim"), "safe").unwrap();
    for (link, target) in [
        ("dir", ""),
        ("small", "victim"),
        ("large", "victim"),
        ("dangling", "new"),
    ] {
        std::os::unix::fs::symlink(outside.path().join(target), folder.path().join(link)).unwrap();
    }
    let large = text(600_000, 1);
    let bytes = build(
        ArchiveOptions::new(),
        &[
            (r"dir\victim", b"x", ZLIB),
            ("small", b"x", ZLIB),
            ("large", &large, ZLIB),
            ("dangling", b"x", ZLIB),
        ],
    );
    for overwrite in [Overwrite::No, Overwrite::Yes] {
        assert_eq!(
            extract(&bytes, folder.path(), overwrite)
                .iter()
                .filter(|file| file.error.is_some())
                .count(),
            4
        );
        assert!(folder.path().join("small").is_symlink());
        assert_eq!(tree(outside.path()), [("victim".into(), b"safe".into())]);
    }
}

#[test]
fn a_failed_file_leaves_nothing_and_spares_what_was_there() {
    for len in [5000, 2_000_000] {
        let mut bytes = build(
            ArchiveOptions::new(),
            &[("bad", &text(len, 1), ZLIB), ("good", &text(len, 2), ZLIB)],
        );
        let end = Archive::new(&bytes)
            .unwrap()
            .find("good", NEUTRAL)
            .unwrap()
            .unwrap()
            .position() as usize;
        bytes[end - 20] ^= 0xFF;
        let folder = tempfile::tempdir().unwrap();
        let results = extract(&bytes, folder.path(), Overwrite::No);
        assert!(
            results[0]
                .error
                .as_ref()
                .unwrap()
                .to_string()
                .contains(&format!("sector {}", len / 4096))
        );
        assert!(tree(folder.path()) == [("good".into(), text(len, 2))]);
        fs::write(folder.path().join("bad"), "earlier").unwrap();
        let archive = Archive::new(&bytes).unwrap();
        let again = Extractor::new(folder.path())
            .overwrite(Overwrite::Yes)
            .extract(&archive.list().unwrap(), &Threads::new());
        assert!(
            again
                .unwrap()
                .check()
                .unwrap_err()
                .to_string()
                .starts_with("bad: sector")
        );
        assert!(
            tree(folder.path())
                == [
                    ("bad".into(), b"earlier".into()),
                    ("good".into(), text(len, 2))
                ]
        );
    }
}

#[test]
fn the_modification_time_is_set() {
    let (time, large) = (
        FileTime::from_unix(1_000_000_000, 500).unwrap(),
        text(600_000, 1),
    );
    let bytes = build(
        ArchiveOptions::new().attributes(AttributeKinds::TIME),
        &[
            ("small", b"", ZLIB.modified(time)),
            ("large", &large, ZLIB.modified(time)),
        ],
    );
    let folder = tempfile::tempdir().unwrap();
    extract(&bytes, folder.path(), Overwrite::No);
    assert!(
        HostFile::collect(folder.path(), None)
            .unwrap()
            .iter()
            .map(HostFile::modified)
            .eq([Some(time); 2])
    );
}

#[cfg(unix)]
#[test]
fn a_thousand_slots_on_one_block_write_its_data_once() {
    use mpq_tables::{NameHash, Slot};
    use std::os::unix::fs::MetadataExt;
    let content = vec![7; 10_000_000];
    let mut parts = Parts::of(&build(
        bare().sector_size(1 << 16),
        &[("x", &content, ZLIB)],
    ));
    parts.slots = (0..1024)
        .map(|n| Slot::Used {
            check: NameHash::new(n.to_string()).check,
            locale: NEUTRAL,
            index: 0,
        })
        .collect();
    let archive = Archive::new(parts.bytes()).unwrap();
    assert!(
        archive
            .irregularities()
            .unwrap()
            .contains(mpq::Irregularity::Aliases)
    );
    for named in [0, 500] {
        let (mut listing, folder) = (archive.list().unwrap(), tempfile::tempdir().unwrap());
        (0..named).for_each(|n| assert!(listing.add_name(n.to_string()).unwrap()));
        let results = Extractor::new(folder.path())
            .extract(&listing, &Threads::new())
            .unwrap()
            .files;
        assert_eq!(
            (
                results.len(),
                results
                    .iter()
                    .filter(|file| file.alias_of == Some(0))
                    .count()
            ),
            (named.max(1), named.max(1) - 1)
        );
        assert_eq!(
            fs::metadata(&results[0].path).unwrap().nlink(),
            results.len() as u64
        );
        assert!(fs::read(&results.last().unwrap().path).unwrap() == content);
    }
}
