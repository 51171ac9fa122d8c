//! Archives and streams that other software wrote, and those of earlier releases.

use crate::support::*;
use mpq::sign::{KeyId, Kind, PrivateKey, PublicKey, Status, Tail};
use mpq::{Archive, FileTime, LockedArchive, OpenOptions, SingleThread};
use mpq_codecs::{Decoder, Framing};
use std::fs;

#[test]
fn every_golden_archive_reads_and_verifies() {
    for archive in xtask::expected::load(&repo("vectors/archives")).unwrap() {
        let low_memory = archive
            .check_every_way()
            .unwrap_or_else(|error| panic!("{}: {error:#}", archive.name));
        assert_eq!(
            low_memory,
            !archive.name.contains("compressed") && !archive.name.contains("only"),
            "{}",
            archive.name
        );
        assert_sound(&fs::read(&archive.path).unwrap());
    }
    assert_eq!(
        Archive::new(vector("no-files.mpq"))
            .unwrap()
            .list()
            .unwrap()
            .nameless(),
        0
    );
}

#[test]
fn every_golden_archive_survives_editing() {
    let folder = tempfile::tempdir().unwrap();
    for archive in xtask::expected::load(&repo("vectors/archives")).unwrap() {
        let checked = archive.edit(folder.path(), |copy, rows| {
            assert_sound(&fs::read(copy)?);
            rows.iter()
                .try_for_each(|row| row.check(&Archive::open(copy)?))
        });
        checked.unwrap_or_else(|error| panic!("{}: {error:#}", archive.name));
    }
}

#[test]
fn archives_of_every_release_still_open_whole() {
    let archives = xtask::expected::load(&repo("released")).unwrap();
    let mut versions = std::collections::BTreeSet::new();
    for expected in &archives {
        expected
            .check_every_way()
            .unwrap_or_else(|error| panic!("{}: {error:#}", expected.name));
        let bytes = fs::read(&expected.path).unwrap();
        assert_sound(&bytes);
        let archive = Archive::new(bytes).unwrap();
        assert_eq!(
            names(&archive)
                .iter()
                .filter(|name| !mpq::is_special(name.as_bytes()))
                .count(),
            expected.rows.len()
        );
        versions.insert(archive.header().version);
    }
    assert!(versions.into_iter().eq(VERSIONS));
}

#[test]
fn folders_of_every_release_still_pack() {
    let archives = xtask::expected::load(&repo("released")).unwrap();
    let packed: Vec<_> = (archives.iter())
        .filter(|archive| archive.name.ends_with("packed.w3x"))
        .collect();
    assert!(!packed.is_empty());
    for expected in packed {
        // Packing leaves a cache in the folder, so it gets a copy.
        let (folder, scratch) = (
            expected.path.with_file_name("project"),
            tempfile::tempdir().unwrap(),
        );
        let (copy, output) = (scratch.path().join("p"), scratch.path().join("p.w3x"));
        for file in mpq::HostFile::collect(&folder, None).unwrap() {
            let to = copy.join(file.path().strip_prefix(&folder).unwrap());
            fs::create_dir_all(to.parent().unwrap()).unwrap();
            fs::copy(file.path(), to).unwrap();
        }
        let written = mpq::Project::new(copy).pack(&output, &SingleThread);
        assert!(written.unwrap().findings.is_empty());
        let bytes = fs::read(output).unwrap();
        assert!(bytes.starts_with(b"HM3W"));
        let archive = Archive::new(bytes).unwrap();
        for row in &expected.rows {
            row.check(&archive).unwrap();
        }
    }
}

#[test]
fn every_golden_stream_decodes() {
    let index = fs::read_to_string(repo("vectors/codecs/index.tsv")).unwrap();
    let mut decoder = Decoder::new();
    assert!(index.lines().count() > 50);
    for line in index.lines().skip(1) {
        let [name, framing, size, md5] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let framing = if framing == "imploded" {
            Framing::Imploded
        } else {
            Framing::Masked
        };
        let mut plain = vec![0; size.parse().unwrap()];
        let decoded = decoder
            .decode(
                framing,
                &fs::read(repo("vectors/codecs").join(name)).unwrap(),
                &mut plain,
            )
            .unwrap();
        assert_eq!(
            (
                decoded.len,
                decoded.cut,
                format!("{:x}", md5::compute(&plain))
            ),
            (plain.len(), false, md5.into()),
            "{name}"
        );
    }
}

#[test]
fn user_data_and_times() {
    for name in ["user-data-v2.mpq", "user-data-v4.mpq"] {
        assert_eq!(
            Archive::new(vector(name))
                .unwrap()
                .user_data()
                .unwrap()
                .unwrap(),
            b"user data of a replay"
        );
    }
    let in_a_file = Archive::new(build(bare(), &[("(user data)", b"opaque", ZLIB)])).unwrap();
    assert_eq!(in_a_file.user_data().unwrap().unwrap(), b"opaque");
    let archive = Archive::new(vector("v1.mpq")).unwrap();
    assert_eq!(archive.user_data().unwrap(), None);
    assert_eq!(
        archive
            .attributes()
            .unwrap()
            .unwrap()
            .get(mpq::BlockIndex(0))
            .modified,
        FileTime::from_unix(1_101_211_200, 0)
    );
}

fn private(kind: Kind) -> PrivateKey {
    PrivateKey::from_pem(&fs::read_to_string(repo(&format!("keys/{kind}.pem"))).unwrap()).unwrap()
}

fn status(bytes: &[u8], keys: &[PublicKey], name: &str) -> Option<Status> {
    Archive::new(bytes)
        .ok()?
        .verify_signature(keys, Some(name.as_bytes()))
        .ok()?
        .map(|verdict| verdict.status)
}

#[test]
fn openssl_signatures_verify_and_equal_ours() {
    for (name, kind, tail) in [
        ("weak.mpq", Kind::Weak, Tail::None),
        ("weak.w3x", Kind::Weak, Tail::None),
        ("strong.mpq", Kind::Strong, Tail::None),
        ("strong-archive-tail.mpq", Kind::Strong, Tail::Archive),
        (
            "strong-name-tail.w3x",
            Kind::Strong,
            Tail::FileName(b"strong-name-tail.w3x"),
        ),
    ] {
        let (bytes, keys) = (
            fs::read(repo("vectors/signed").join(name)).unwrap(),
            [private(kind).public_key()],
        );
        let archive = Archive::new(&bytes).unwrap();
        let verdict = archive
            .verify_signature(&keys, Some(name.as_bytes()))
            .unwrap()
            .unwrap();
        assert_eq!(
            (verdict.kind, verdict.status, verdict.key),
            (kind, Status::Valid, Some(KeyId::Custom(0))),
            "{name}"
        );
        assert_eq!(status(&bytes, &[], name), Some(Status::UnknownKey));
        assert_eq!(
            status(&bytes, &keys, "renamed") == Some(Status::Valid),
            !name.contains("name-tail")
        );

        let mut again = bytes.clone();
        archive
            .sign(&private(kind), tail)
            .unwrap()
            .write_to(&mut again)
            .unwrap();
        assert!(again == bytes, "{name}");

        let blank = archive
            .find("(signature)", NEUTRAL)
            .unwrap()
            .map_or(0..0, |entry| {
                let at = (archive.offset() + entry.position()) as usize;
                at..at + 8
            });
        for at in (0..bytes.len())
            .step_by(17)
            .filter(|at| !blank.contains(at))
        {
            let mut flipped = bytes.clone();
            flipped[at] ^= 0x10;
            assert_ne!(
                status(&flipped, &keys, name),
                Some(Status::Valid),
                "{name} at {at}"
            );
        }
    }
}

#[test]
fn signing_replaces_a_signature_of_either_kind() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.mpq");
    for name in [
        "sample.mpq",
        "v4.mpq",
        "compressed-tables-v2.mpq",
        "prefixed.mpq",
        "user-data-v4.mpq",
    ] {
        fs::write(&path, [vector(name), b"footer".to_vec()].concat()).unwrap();
        for kind in [Kind::Strong, Kind::Weak, Kind::Weak, Kind::Strong] {
            LockedArchive::open(&path, OpenOptions::new())
                .unwrap()
                .sign(&private(kind), Tail::None, &SingleThread)
                .unwrap();
            let bytes = fs::read(&path).unwrap();
            assert_eq!(
                status(&bytes, &[private(kind).public_key()], ""),
                Some(Status::Valid),
                "{name} {kind}"
            );
            assert!(bytes.ends_with(b"footer"));
            assert_sound(&bytes);
        }
    }
}

#[test]
fn an_edit_drops_the_signature_with_a_warning() {
    for (name, in_place) in [
        ("weak.mpq", true),
        ("weak.w3x", false),
        ("strong.mpq", true),
        ("strong-name-tail.w3x", false),
    ] {
        let signed = fs::read(repo("vectors/signed").join(name)).unwrap();
        let (bytes, warnings) = edited(&signed, in_place, |editor| {
            editor.add("new", "new").unwrap()
        });
        assert!(warnings.contains(&mpq::Warning::SignatureDropped), "{name}");
        assert_eq!(
            Archive::new(bytes)
                .unwrap()
                .verify_signature(&[], None)
                .unwrap(),
            None
        );
    }
    let (blank, _) = edited(&vector("sample.mpq"), true, |editor| {
        editor.reserve_signature()
    });
    assert_eq!(
        Archive::new(blank)
            .unwrap()
            .verify_signature(&[], None)
            .unwrap(),
        None
    );
}
