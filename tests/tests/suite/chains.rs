//! Patch archives.

#![allow(deprecated, reason = "released programs make these calls")]

use crate::reading::Watched;
use crate::support::*;
use mpq::{Archive, ArchiveOptions, Builder, Chain, Error, Limits, SingleThread, Version};
use mpq_tables::{DeltaHeader, DeltaKind};
use proptest::prelude::*;

pub fn plain(files: &[(&str, &[u8])]) -> Vec<u8> {
    build(
        ArchiveOptions::new(),
        &files
            .iter()
            .map(|(name, content)| (*name, *content, ZLIB))
            .collect::<Vec<_>>(),
    )
}

pub fn patch(fill: impl FnOnce(&mut Builder<'_>)) -> Vec<u8> {
    let mut builder = Builder::new(ArchiveOptions::new().version(Version::V4));
    fill(&mut builder);
    builder.to_vec().unwrap()
}

pub fn copy_delta(old: &str, new: &str) -> Vec<u8> {
    let (old_size, size) = (old.len() as u32, new.len() as u32);
    let (old_md5, new_md5) = (md5::compute(old).0, md5::compute(new).0);
    let header = DeltaHeader {
        kind: DeltaKind::Copy,
        old_size,
        old_md5,
        new_size: size,
        new_md5,
        payload_size: size,
        unpacked_size: size,
    };
    [&header.emit(), new.as_bytes()].concat()
}

fn delta(name: &str, old: &str, new: &str) -> Vec<u8> {
    patch(|builder| builder.add_delta(name, copy_delta(old, new), ZLIB).unwrap())
}

pub fn chain<'a>(archives: &[&'a [u8]]) -> Chain<&'a [u8]> {
    let mut chain = Chain::new(Archive::new(archives[0]).unwrap());
    archives[1..]
        .iter()
        .for_each(|bytes| chain.push(Archive::new(*bytes).unwrap(), None).unwrap());
    chain
}

fn listed(chain: &Chain<&[u8]>) -> Vec<String> {
    let files = chain.list(&[]).unwrap();
    let names = files
        .iter()
        .map(|file| String::from_utf8_lossy(file.name().unwrap()).into_owned());
    names.filter(|name| !name.starts_with('(')).collect()
}

#[test]
fn an_empty_file_is_empty_and_a_delete_marker_is_absent() {
    let (base, empty) = (plain(&[("x", b"old")]), plain(&[("x", b"")]));
    let marker = patch(|builder| {
        builder
            .add_with("x", [], PLAIN.delete_marker(true))
            .unwrap()
    });
    assert_eq!(chain(&[&base, &empty]).read("x").unwrap(), b"");
    assert!(matches!(
        chain(&[&base, &marker]).read("x"),
        Err(Error::NotFound(_))
    ));
    assert!(matches!(
        chain(&[&base, &marker, &delta("x", "old", "new")]).read("x"),
        Err(Error::NotFound(_))
    ));
    assert_eq!(chain(&[&base, &marker, &base]).read("x").unwrap(), b"old");
    assert_eq!(
        (
            listed(&chain(&[&base, &empty])).len(),
            listed(&chain(&[&base, &marker])).len()
        ),
        (1, 0)
    );
    assert!(
        chain(&[&vector("sample.mpq"), &vector("delete-marker.mpq")])
            .read("scripts/intro.txt")
            .is_err()
    );
}

#[test]
fn deltas_build_on_each_other_or_on_the_base() {
    let base = plain(&[("x", b"v1")]);
    let (to_2, to_3, from_base) = (
        delta("x", "v1", "v2"),
        delta("x", "v2", "v3"),
        delta("x", "v1", "v4"),
    );
    assert_eq!(chain(&[&base, &to_2, &to_3]).read("x").unwrap(), b"v3");
    assert_eq!(
        chain(&[&base, &to_2, &to_3, &from_base]).read("x").unwrap(),
        b"v4"
    );
    assert!(
        chain(&[&base, &to_3])
            .read("x")
            .unwrap_err()
            .to_string()
            .contains("another version")
    );
    assert!(matches!(
        Archive::new(&to_2).unwrap().read("x"),
        Err(Error::IsDelta)
    ));
    assert_sound(&to_2);
}

#[test]
fn the_known_bsd0_delta_applies_and_its_md5s_are_checked() {
    let delta = b"PTCH\x84\0\0\0\x08\0\0\0\x08\0\0\0MD5_\x28\0\0\0\xE8\xDC\x40\x81\xB1\x34\x34\xB4\x51\x89\xA7\x20\xB7\x7B\x68\x18\
        \x69\x09\xCE\xD0\xD8\x91\x7B\x0B\x22\xA1\x0F\xEF\x8B\xC8\xCE\x15XFRM\x34\0\0\0BSD0\x40\0\0\0\x88BSDIFF40\x18\x06\x80\x06\x06\x80\x08\
        \x06\x80\x04\x02\x80\x02\x02\x80\x04\x01\x81\x80\x02\x0D\x80\x01\x01\x81XY";
    assert_eq!(
        mpq::apply_delta(b"abcdefgh", delta, &Limits::new()).unwrap(),
        b"abceXYab"
    );
    assert!(mpq::apply_delta(b"abcdefgX", delta, &Limits::new()).is_err());
    assert!(
        mpq::apply_delta(
            b"abcdefgh",
            &[&delta[..delta.len() - 1], b"Z"].concat(),
            &Limits::new()
        )
        .is_err()
    );
}

#[test]
fn prefixes_are_detected_or_given() {
    let wow = plain(&[
        (r"base\(patch_metadata)", b"m"),
        (r"Base\x", b"common"),
        (r"deDE\x", b"german"),
    ]);
    let (common, german) = (
        plain(&[("x", b"old")]),
        plain(&[("x", b"old"), ("expansion2-speech-deDE-md5.lst", b"")]),
    );
    assert_eq!(
        chain(&[&common, &wow]).read(r"OldWorld\x").unwrap(),
        b"common"
    );
    assert_eq!(chain(&[&german, &wow]).read("x").unwrap(), b"german");
    assert_eq!(listed(&chain(&[&common, &wow])), ["x"]);
    let mut given = chain(&[&common]);
    given
        .push(Archive::new(&wow[..]).unwrap(), Some(b"deDE/"))
        .unwrap();
    assert_eq!(given.read("x").unwrap(), b"german");

    let sc2 = patch(|builder| {
        for folder in ["Other", "Core"] {
            builder
                .add(format!(r"Mods\{folder}\(patch_metadata)"), "m")
                .unwrap();
            builder
                .add_delta(
                    format!(r"Mods\{folder}\StreamingBuckets.txt"),
                    copy_delta(folder, "new"),
                    ZLIB,
                )
                .unwrap();
            builder.add(format!(r"Mods\{folder}\x"), folder).unwrap();
        }
    });
    let unknown = plain(&[("StreamingBuckets.txt", b"neither")]);
    assert_eq!(
        chain(&[&plain(&[("StreamingBuckets.txt", b"Core")]), &sc2])
            .read("x")
            .unwrap(),
        b"Core"
    );
    assert!(
        chain(&[&unknown])
            .push(Archive::new(&sc2[..]).unwrap(), None)
            .is_err()
    );

    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Mods")).unwrap();
    for (name, bytes) in [
        ("Mods/Other", &unknown[..]),
        ("noted", &unknown),
        ("noted-PATCH", b"PatchPrefix=Mods\\Other\r\n"),
        ("patch", &sc2),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    for base in ["Mods/Other", "noted"] {
        let mut chain = Chain::open(folder.path().join(base), mpq::OpenOptions::new()).unwrap();
        chain
            .push(Archive::open(folder.path().join("patch")).unwrap(), None)
            .unwrap();
        assert_eq!(chain.read("x").unwrap(), b"Other");
    }
}

#[test]
fn reading_by_name_reads_no_listfile() {
    let padding = noise(999, 1);
    let archives = [&b"1"[..], b"2", b"3"]
        .map(|content| plain(&[("padding", &padding), ("x", content), ("more", &padding)]));
    let [base, patches @ ..] = archives
        .each_ref()
        .map(|bytes| Archive::new(Watched(bytes, Default::default())).unwrap());
    let mut chain = Chain::new(base);
    patches
        .into_iter()
        .for_each(|patch| chain.push(patch, None).unwrap());
    assert_eq!(chain.read("x").unwrap(), b"3");
    for archive in chain.archives() {
        let listfile = archive
            .find("(listfile)", NEUTRAL)
            .unwrap()
            .unwrap()
            .position();
        assert!(
            !archive
                .source()
                .1
                .lock()
                .unwrap()
                .iter()
                .any(|read| read.contains(&listfile))
        );
    }
}

fn diff(old: &[u8], new: &[u8]) -> Result<(Vec<u8>, mpq::DiffSummary), mpq::Problem> {
    let (old, new) = (Archive::new(old)?, Archive::new(new)?);
    let mut builder = Builder::new(ArchiveOptions::new().version(Version::V2));
    let summary = mpq::diff(&old.list()?, &new.list()?, &mut builder, &SingleThread)?;
    Ok((builder.to_vec()?, summary))
}

#[test]
fn a_diff_takes_a_delta_only_where_that_is_smaller() {
    let (large, other) = (noise(50_000, 1), noise(50_000, 2));
    let touched = [&large[..20_000], b"inserted", &large[20_000..]].concat();
    let old = plain(&[
        (SCENARIO, &large),
        ("same", &large),
        ("unlike", &large),
        ("gone", b"1"),
    ]);
    let (patch, summary) = diff(
        &old,
        &plain(&[
            (SCENARIO, &touched),
            ("same", &large),
            ("unlike", &other),
            ("new", b""),
        ]),
    )
    .unwrap();
    assert_eq!((summary.deltas, summary.whole, summary.deleted), (1, 2, 1));
    assert!(patch.len() < 52_000);
    assert_eq!(chain(&[&old, &patch]).read(SCENARIO).unwrap(), touched);
    assert_eq!(
        listed(&chain(&[&old, &patch])),
        [SCENARIO, "same", "unlike", "new"]
    );
    assert!(
        diff(&old, &build(bare(), &[("nameless", b"1", ZLIB)]))
            .unwrap_err()
            .to_string()
            .contains("nameless")
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn old_and_diff_read_as_new(files in prop::collection::vec((prop::option::of(content()), prop::option::of(content()), any::<bool>(), storage()), 6)) {
        let place = |i: usize| (["a", r"b\c", "d"][i / 2], [NEUTRAL, GERMAN][i % 2]);
        let side = |new: bool| {
            let mut builder = Builder::new(ArchiveOptions::new());
            for (i, (before, after, related, options)) in files.iter().enumerate() {
                let after = after.as_ref().map(|after| [before.as_deref().filter(|_| *related).unwrap_or_default(), after].concat());
                if let Some(content) = if new { after } else { before.clone() } {
                    builder.add_with(place(i).0, content, options.locale(place(i).1)).unwrap();
                }
            }
            builder.to_vec().unwrap()
        };
        let (old, new) = (side(false), side(true));
        let (patch, _) = diff(&old, &new).unwrap();
        let (chain, new) = (chain(&[&old, &patch]), Archive::new(&new).unwrap());
        for (name, locale) in (0..6).map(place) {
            let patched = chain.find(name, locale).unwrap().map(|file| chain.read_file(&file).unwrap().into_vec());
            prop_assert_eq!(patched, read_in(&new, name, locale));
        }
    }
}
