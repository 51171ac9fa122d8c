//! Patches that keep their files in folders, and the deltas that could go unused.

#![allow(deprecated, reason = "released programs make these calls")]

use crate::chains::{chain, copy_delta, patch, plain};
use crate::support::*;
use mpq::{Archive, Chain, Notice, Opener, SingleThread, VerifyOptions};
use std::io::{Read, Seek, SeekFrom};

fn update() -> Vec<u8> {
    patch(|builder| {
        builder.add(r"base\(patch_metadata)", "m").unwrap();
        builder.add(r"enUS\(patch_metadata)", "m").unwrap();
        builder
            .add_delta(r"base\model", copy_delta("art 1", "art 2"), ZLIB)
            .unwrap();
        builder
            .add_delta(r"enUS\text", copy_delta("hello 1", "hello 2"), ZLIB)
            .unwrap();
    })
}

#[test]
fn each_base_archive_gets_its_own_prefix() {
    let art = plain(&[("model", b"art 1")]);
    let locale = plain(&[("text", b"hello 1"), ("locale-enUS-md5.lst", b"")]);
    let update = update();
    for order in [[&art[..], &locale, &update], [&locale, &art, &update]] {
        let chain = chain(&order);
        assert_eq!(chain.read("model").unwrap(), b"art 2");
        assert_eq!(chain.read("text").unwrap(), b"hello 2");
        let report = chain.verify(&VerifyOptions::new(), &SingleThread);
        assert!(report.is_ok() && report.notices.is_empty(), "{report:?}");
    }
    let notices = chain(&[&art, &update]).files().unwrap().notices;
    assert!(
        matches!(&notices[..], [Notice::UnusedDeltas { count: 1, example, .. }] if example.as_bytes() == br"enUS\text"),
        "{notices:?}"
    );
}

fn starcraft2(folder: &str, old: &str, new: &str) -> Vec<u8> {
    patch(|builder| {
        builder
            .add(format!(r"{folder}\(patch_metadata)"), "m")
            .unwrap();
        builder
            .add_delta(
                format!(r"{folder}\StreamingBuckets.txt"),
                copy_delta(old, new),
                ZLIB,
            )
            .unwrap();
    })
}

#[test]
fn a_later_patch_without_a_folder_for_the_base_changes_nothing() {
    let base = plain(&[("StreamingBuckets.txt", b"1")]);
    let (own, other) = (
        starcraft2(r"Mods\Core", "1", "2"),
        starcraft2(r"Mods\Other", "7", "8"),
    );
    let chain = chain(&[&base, &own, &other]);
    assert_eq!(chain.read("StreamingBuckets.txt").unwrap(), b"2");
    assert!(matches!(
        chain.files().unwrap().notices[..],
        [Notice::NoFolder { layer: 2, .. }]
    ));
}

#[test]
fn a_name_or_a_note_gives_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    put(
        "update.MPQ",
        &patch(|builder| {
            for folder in [r"Mods\Core.SC2Mod\Base.SC2Data", r"Mods\Other"] {
                builder
                    .add(format!(r"{folder}\(patch_metadata)"), "m")
                    .unwrap();
                builder.add(format!(r"{folder}\x"), folder).unwrap();
            }
        }),
    );
    put("noted.MPQ-PATCH", b"PatchPrefix = Mods\\Other\r\n");
    for (name, expected) in [
        (
            "Mods#Core.SC2Mod#Base.SC2Data",
            r"Mods\Core.SC2Mod\Base.SC2Data",
        ),
        ("noted.MPQ", r"Mods\Other"),
    ] {
        put(name, &plain(&[("x", b"old")]));
        let opener = Opener::new().patch(folder.path().join("update.MPQ"));
        let chain = opener.open(folder.path().join(name)).unwrap();
        assert_eq!(chain.read("x").unwrap(), expected.as_bytes());
    }
}

#[test]
fn a_result_without_an_md5_is_taken_as_it_comes() {
    let mut delta = copy_delta("old", "new");
    let md5 = delta
        .windows(16)
        .position(|bytes| bytes == md5::compute("new").0)
        .unwrap();
    delta[md5..md5 + 16].fill(0);
    let patch = patch(|builder| builder.add_delta("x", delta, ZLIB).unwrap());
    assert_eq!(
        chain(&[&plain(&[("x", b"old")]), &patch])
            .read("x")
            .unwrap(),
        b"new"
    );
}

#[test]
fn a_file_of_a_chain_streams() {
    let content = noise(300_000, 1);
    let mut chain = Chain::new(Archive::new(plain(&[("big", b"old")])).unwrap());
    chain
        .push(Archive::new(plain(&[("big", &content)])).unwrap(), None)
        .unwrap();
    let mut reader = chain
        .open_file(&chain.resolve("BIG", None).unwrap())
        .unwrap();
    let mut end = Vec::new();
    reader.seek(SeekFrom::End(-5000)).unwrap();
    reader.read_to_end(&mut end).unwrap();
    assert_eq!(end, content[295_000..]);
}
