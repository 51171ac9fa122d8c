use crate::support::{PLAIN, build, noise, seeded};
use mpq::{Archive, ArchiveOptions, Input, IoError, Source, Unwrapped, Wrapper};
use proptest::prelude::*;
use std::fs;
use xtask::wrap;

/// `b` covers the bytes from 20,032 to 60,032.
fn stream() -> Vec<u8> {
    let files = [("a", 20_000), ("b", 40_000), ("c", 30_000)].map(|(n, len)| (n, noise(len, 1)));
    let files = files.each_ref().map(|(n, bytes)| (*n, &bytes[..], PLAIN));
    build(ArchiveOptions::new(), &files)
}

fn all_of(source: &impl Source) -> Vec<u8> {
    let mut bytes = vec![0; source.size().unwrap() as usize];
    source.read_exact_at(0, &mut bytes).unwrap();
    bytes
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_range_reads_as_in_the_stream(at in 0..90_000_usize, len in 0..40_000_usize, shift in 7..16) {
        let stream = stream();
        let whole = |bytes| Unwrapped::new(bytes, Some(wrap::CODE)).unwrap();
        for (source, wrapper) in [
            (whole(stream.clone()), None),
            (whole(wrap::footer(&stream, (1_usize << shift) + 1_usize, &[])), Some(Wrapper::Footer)),
            (whole(wrap::partial(&stream, 1_usize << shift, &[])), Some(Wrapper::Partial)),
            (whole(wrap::encrypted(&stream)), Some(Wrapper::Encrypted)),
            (Unwrapped::split(wrap::split_part(&stream), []).unwrap(), Some(Wrapper::Split)),
        ] {
            prop_assert_eq!((source.wrapper(), source.missing()), (wrapper, 0));
            prop_assert_eq!(source.size().unwrap(), stream.len() as u64);
            let mut bytes = vec![0; len];
            let read = source.read_exact_at(at as u64, &mut bytes).ok().map(|()| &bytes[..]);
            prop_assert_eq!(read, stream.get(at..at + len));
        }
    }
}

#[test]
fn a_missing_block_fails_only_the_files_that_it_touches() {
    for wrap in [wrap::footer, wrap::partial] {
        // The blocks that lie wholly in `b`, up to the byte before `c`.
        let missing: Vec<_> = (20_032 / 64..60_032 / 64).collect();
        let source = Unwrapped::new(wrap(&stream(), 64, &missing), None).unwrap();
        assert_eq!(source.missing(), 40_000);
        let archive = Archive::new(source).unwrap();
        assert_eq!(archive.read("a").unwrap(), noise(20_000, 1));
        assert_eq!(archive.read("c").unwrap(), noise(30_000, 1));
        let error = archive.read("b").unwrap_err().to_string();
        assert!(error.contains("not been downloaded"), "{error}");
    }
}

#[test]
fn a_footer_that_does_not_fit_the_length_is_none() {
    let bytes = wrap::footer(&stream(), 4096, &[3]);
    let source = Unwrapped::new([&[0; 512][..], &bytes].concat(), None).unwrap();
    assert_eq!(source.wrapper(), None);
}

#[test]
fn a_cut_partial_download_lacks_blocks_or_is_refused() {
    let bytes = wrap::partial(&stream(), 4096, &[]);
    let cut = Unwrapped::new(&bytes[..bytes.len() - 1], None).unwrap();
    assert_eq!(cut.missing(), 4096);
    let error = Unwrapped::new(&bytes[..100], None).unwrap_err().to_string();
    assert!(error.contains("list of blocks"), "{error}");
}

/// A full part whose bytes tell their position.
struct Part(u64, u8);

impl Source for Part {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.0)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        for (at, byte) in (position..).zip(buffer) {
            *byte = self.1 + (at % 0x4020 % 100) as u8;
        }
        Ok(())
    }
}

#[test]
fn a_read_crosses_parts_and_a_short_part_ends_the_set() {
    let rest = [Part(0x4020 + 42, 100), Part(500, 0)];
    let source = Unwrapped::split(Part(0x0804_0000, 0), rest).unwrap();
    assert_eq!(source.size().unwrap(), wrap::PART as u64 + 0x4000 + 10);
    let mut bytes = [0; 4];
    source
        .read_exact_at(wrap::PART as u64 - 2, &mut bytes)
        .unwrap();
    assert_eq!(bytes, [82, 83, 100, 101]);
}

#[test]
fn paths_are_recognised() {
    let (folder, stream) = (tempfile::tempdir().unwrap(), stream());
    let open = |name: &str, code| Input::open(folder.path().join(name), code);
    for (name, bytes) in [
        ("set.MPQ.0", wrap::split_part(&stream)),
        ("backup.mpq.0", stream.clone()),
        ("tome.MPQE", wrap::encrypted(&stream)),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    for (name, code, wrapper) in [
        ("set.MPQ.0", None, Some(Wrapper::Split)),
        ("set.MPQ", None, Some(Wrapper::Split)),
        ("backup.mpq.0", None, None),
        ("tome.MPQE", Some(wrap::CODE), Some(Wrapper::Encrypted)),
    ] {
        let input = open(name, code).unwrap();
        assert_eq!(input.wrapper(), wrapper, "{name}");
        assert!(all_of(&input) == stream, "{name}");
    }
    for (code, words) in [
        (None, "needs its authentication code"),
        (Some("short"), "32 characters"),
        (Some(&"X".repeat(32)[..]), "does not fit"),
    ] {
        let error = Input::open(folder.path().join("tome.MPQE"), code).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_wrapped_archive_is_not_edited() {
    let (folder, stream) = (tempfile::tempdir().unwrap(), stream());
    // Within one block, a part is a sound archive with a few bytes after it.
    let small = build(ArchiveOptions::new(), &[("a", &b"a"[..], PLAIN)]);
    let lock = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        mpq::LockedArchive::open(folder.path().join(name), mpq::OpenOptions::new())
    };
    for (name, bytes) in [
        ("set.MPQ.0", wrap::split_part(&stream)),
        ("small.MPQ.0", wrap::split_part(&small)),
        ("x.MPQ.part", wrap::partial(&stream, 4096, &[])),
        ("tome.MPQE", wrap::encrypted(&stream)),
    ] {
        let error = lock(name, &bytes).unwrap_err().to_string();
        assert!(error.contains("can only be read"), "{name}: {error}");
    }
    lock("backup.mpq.0", &stream).unwrap();
    lock("small-backup.mpq.0", &small).unwrap();
}

#[test]
fn a_stream_of_any_length_is_kept() {
    for len in [0, 100, 2 << 20, (4 << 20) + 1] {
        let bytes = noise(len, 2);
        assert!(all_of(&Input::from_reader(&bytes[..], None).unwrap()) == bytes);
    }
}
