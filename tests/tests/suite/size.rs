//! Gigabytes, on a host that stores only what is not zero.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Builder, Editor, Error, Game, IoError, Profile, Sink, Source, Threads,
    Version,
};
use std::collections::BTreeMap;

const PAGE: usize = 4096;
const GIB: u64 = 1 << 30;

#[derive(Clone, Default)]
struct Sparse {
    pages: BTreeMap<u64, [u8; PAGE]>,
    size: u64,
    written: u64,
}

impl Sparse {
    /// Zeros between two marks.
    fn file(size: u64, mark: u64) -> Self {
        let mut file = Self::default();
        [0, size - 8]
            .into_iter()
            .for_each(|at| file.write_all_at(at, &mark.to_le_bytes()).unwrap());
        file
    }
}

impl Source for Sparse {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.size)
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let end = position + buffer.len() as u64;
        assert!(end <= self.size);
        buffer.fill(0);
        for (&at, page) in self.pages.range(position / PAGE as u64 * PAGE as u64..end) {
            let (from, to) = (at.max(position), end.min(at + PAGE as u64));
            buffer[(from - position) as usize..(to - position) as usize]
                .copy_from_slice(&page[(from - at) as usize..(to - at) as usize]);
        }
        Ok(())
    }
}

impl Sink for Sparse {
    fn write_all_at(&mut self, mut position: u64, mut bytes: &[u8]) -> Result<(), IoError> {
        self.written += bytes.len() as u64;
        while !bytes.is_empty() {
            let within = position as usize % PAGE;
            let (part, rest) = bytes.split_at(bytes.len().min(PAGE - within));
            let page = position - within as u64;
            if part != &[0; PAGE][..part.len()] || self.pages.contains_key(&page) {
                self.pages.entry(page).or_insert([0; PAGE])[within..][..part.len()]
                    .copy_from_slice(part);
            }
            (position, bytes) = (position + part.len() as u64, rest);
        }
        self.size = self.size.max(position);
        Ok(())
    }
}

fn large() -> ArchiveOptions {
    bare().sector_size(1 << 16).listfile(true)
}

fn write(builder: Builder<'_>) -> Result<Sparse, Error> {
    let mut host = Sparse::default();
    builder
        .finish(&mut host, &Threads::with_count(1))
        .map(drop)
        .map(|()| host)
}

fn append(host: &Sparse, name: &str, content: impl Source + Sync) -> (Sparse, Result<(), Error>) {
    let (archive, mut result) = (
        Archive::new(host).unwrap(),
        Sparse {
            written: 0,
            ..host.clone()
        },
    );
    let mut editor: Editor<'_, _> = mpq::edit(archive.list().unwrap()).unwrap();
    editor.add_with(name, content, PLAIN).unwrap();
    let outcome = editor
        .append(&mut result, &Threads::with_count(1))
        .map(drop);
    (result, outcome)
}

#[test]
fn files_past_2_and_4_gib_go_through_the_hi_block_table() {
    let mut builder = Builder::new(large());
    for (i, name) in ["past 2 GiB", "past 4 GiB"].into_iter().enumerate() {
        builder
            .add_with(format!("filler{i}"), Sparse::file(2 * GIB + 5, 77), PLAIN)
            .unwrap();
        builder
            .add_with(name, text(5000, 1), ZLIB.fix_key(true))
            .unwrap();
    }
    let (host, outcome) = append(&write(builder).unwrap(), "appended", text(5000, 1));
    outcome.unwrap();
    for archive in [
        Archive::new(&host).unwrap(),
        mpq::OpenOptions::new().open_low_memory(&host).unwrap(),
    ] {
        assert_eq!(
            (
                archive.header().version,
                archive.header().hi_block.position >> 32
            ),
            (Version::V2, 1)
        );
        assert!(archive.irregularities().unwrap().is_empty());
        for name in ["past 2 GiB", "past 4 GiB", "appended"] {
            assert_eq!(archive.read(name).unwrap(), text(5000, 1));
        }
        let mut end = [0; 8];
        archive
            .open_file("filler1")
            .unwrap()
            .read_exact_at(2 * GIB - 3, &mut end)
            .unwrap();
        assert_eq!(u64::from_le_bytes(end), 77);
    }
}

#[test]
fn growth_past_a_limit_is_refused_by_name_and_harms_nothing() {
    for (marker, size, words) in [
        ("a", 4 * GIB - 100, "version 1 archive cannot exceed 4 GiB"),
        (
            "war3map.w3i",
            2 * GIB,
            "Warcraft III map cannot exceed 2 GiB",
        ),
    ] {
        let mut builder = Builder::new(large());
        builder.add(marker, "old").unwrap();
        let (host, outcome) = append(&write(builder).unwrap(), "huge", Sparse::file(size, 1));
        assert!(outcome.unwrap_err().to_string().contains(words));
        assert_eq!(names(&Archive::new(&host).unwrap()), ["(listfile)", marker]);
    }
    let refusal = Profile::of(Game::StarCraft2)
        .builder()
        .add("huge", Sparse::file(4 * GIB, 1))
        .unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "huge: a file must be smaller than 4 GiB"
    );
}

#[test]
fn adding_1_kib_to_1_gib_of_10_000_files_writes_under_2_mib() {
    let mut builder = Builder::new(ArchiveOptions::new().version(Version::V4).raw_chunk_size(0));
    for n in 0..10_000 {
        builder
            .add_with(
                format!(r"world\maps\{:x}\tile{n}.adt", n * 0x9E37_79B9_u64),
                Sparse::file(GIB / 10_000 + 1, n),
                PLAIN,
            )
            .unwrap();
    }
    let (host, outcome) = append(&write(builder).unwrap(), "new", noise(1024, 1));
    outcome.unwrap();
    assert!(
        host.size > GIB && host.written < 2 << 20,
        "{} bytes written",
        host.written
    );
    assert_eq!(
        Archive::new(&host).unwrap().read("new").unwrap(),
        noise(1024, 1)
    );
}
