//! Running out of heap is an error: never an abort, and never a wrong answer.
//!
//! Each job runs again and again, with one more of its allocations succeeding each time. Only our
//! own codecs take part; with `fast`, zlib is one of them.

#![deny(unsafe_code)]

use std::path::Path;

use md5::{Context, Digest};
use mpq::{
    Archive, ArchiveOptions, Builder, Compression, Editor, Error, FileOptions, IoError, Locale,
    OpenOptions, SingleThread, Source, Version,
};

#[allow(unsafe_code, reason = "an allocator is an unsafe trait")]
mod heap {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::cell::Cell;
    use std::ops::Range;

    thread_local! {
        static COUNT: Cell<usize> = const { Cell::new(0) };
        static FAILING: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    }

    struct Failing;

    #[global_allocator]
    static HEAP: Failing = Failing;

    // SAFETY: each call goes to `System` unchanged, or reports failure as the trait allows.
    unsafe impl GlobalAlloc for Failing {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            let (start, end) = FAILING.get();
            if (start..end).contains(&COUNT.replace(COUNT.get() + 1)) {
                return std::ptr::null_mut();
            }
            unsafe { System.alloc(layout) }
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            unsafe { System.dealloc(block, layout) }
        }
    }

    /// Runs `job` with these of its allocations failing, and also returns how many it asked for.
    pub fn failing<T>(allocations: Range<usize>, job: impl FnOnce() -> T) -> (T, usize) {
        COUNT.set(0);
        FAILING.set((allocations.start, allocations.end));
        let result = job();
        FAILING.set((0, 0));
        (result, COUNT.get())
    }
}

/// Fails each allocation alone, which shows a swallowed error, and with all that follow it, which
/// shows an error path that allocates.
fn sweep(label: &str, job: impl Fn() -> Result<Digest, Error>) {
    let (expected, allocations) = heap::failing(0..0, &job);
    let expected = expected.unwrap_or_else(|error| panic!("{label}: {error}"));
    let mut errors = 0;
    for failing in (0..allocations).flat_map(|n| [n..n + 1, n..usize::MAX]) {
        match heap::failing(failing.clone(), &job).0 {
            Ok(digest) => assert_eq!(digest, expected, "{label}: a wrong answer at {failing:?}"),
            Err(Error::OutOfMemory) => errors += 1,
            // A `Vec` as the sink fails as a sink does.
            Err(Error::Io(error)) if error.to_string().starts_with("out of memory") => errors += 1,
            Err(error) => panic!("{label}: at {failing:?}: {error}"),
        }
    }
    assert!(errors > 0, "{label}: no allocation failed");
}

/// Hides that the bytes are in memory, so that the reader needs its buffers.
struct Opaque<'a>(&'a [u8]);

impl Source for Opaque<'_> {
    fn size(&self) -> Result<u64, IoError> {
        self.0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.0.read_exact_at(position, buffer)
    }
}

fn golden(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("vectors/archives");
    std::fs::read(folder.join(name).with_extension("mpq")).unwrap()
}

fn list_and_read(archive: &Archive<impl Source>) -> Result<Digest, Error> {
    let mut md5 = Context::new();
    for file in archive.list()?.iter() {
        md5.consume(file.name().unwrap_or(b"no name"));
        md5.consume(archive.read(file.entry())?);
        let mut middle = [0];
        let mut reader = archive.open_file(file.entry())?;
        reader.read_at(reader.size() / 2, &mut middle)?;
        md5.consume(middle);
    }
    md5.consume([u8::from(
        archive.find("no/such/file", Locale::NEUTRAL)?.is_some(),
    )]);
    md5.consume(archive.user_data()?.unwrap_or_default());
    Ok(md5.finalize())
}

const ARCHIVES: [&str; 10] = [
    "v1",
    "adpcm",
    "codec-modes",
    "locales",
    "no-listfile",
    "prefixed",
    "user-data-v4",
    "compressed-tables-v2",
    "compressed-tables-v4",
    "het-bet-only-compressed-v4",
];

#[test]
fn opening_listing_and_reading() {
    for name in ARCHIVES {
        let bytes = golden(name);
        sweep(name, || list_and_read(&Archive::new(Opaque(&bytes))?));
    }
}

#[test]
fn reading_with_the_tables_in_the_source() {
    let (bytes, options) = (golden("sample"), OpenOptions::new());
    sweep("low memory", || {
        list_and_read(&options.open_low_memory(Opaque(&bytes))?)
    });
    sweep("minimal", || list_and_read(&options.open_minimal(&bytes)?));
}

#[test]
fn building() {
    let text = "The scout guards the north bridge.\0\0\0\0\0\0\0\0".repeat(30);
    let source = golden("adpcm");
    let sound = Archive::new(&source)
        .unwrap()
        .read("mono.wav")
        .unwrap()
        .into_vec();
    for version in [Version::V1, Version::V2, Version::V3, Version::V4] {
        let options = ArchiveOptions::new().version(version).sector_size(512);
        sweep(&format!("version {version}"), || {
            let mut builder = Builder::new(options.compress_tables(version == Version::V4));
            for (name, compression, content) in [
                ("a/plain", Compression::None, text.as_bytes()),
                ("imploded", Compression::Implode, text.as_bytes()),
                ("pkware", Compression::Pkware, text.as_bytes()),
                ("sparse+zlib", Compression::SparseZlib, text.as_bytes()),
                ("huffman+adpcm", Compression::AdpcmMono, &sound[..]),
            ] {
                let options = FileOptions::new(compression)
                    .fix_key(true)
                    .sector_checksums(true);
                builder.add_with(name, content, options)?;
            }
            Ok(md5::compute(builder.to_vec()?))
        });
    }
}

#[test]
fn editing() {
    let text = "A weary miner crosses the ford. ".repeat(50);
    for name in ["sample", "names", "user-data-v4", "het-bet-only-v3"] {
        let bytes = golden(name);
        let archive = Archive::new(&bytes).unwrap();
        let listing = archive.list().unwrap();
        let names = listing.iter().filter_map(|file| file.name());
        let names: Vec<_> = names.filter(|name| !mpq::is_special(name)).collect();
        for in_place in [true, false] {
            sweep(name, || {
                let mut editor = Editor::new(archive.list()?)?;
                editor.add_with("new", &text, FileOptions::new(Compression::Pkware))?;
                editor.rename(names[0], Locale::NEUTRAL, "renamed")?;
                if let Some(second) = names.get(1) {
                    editor.remove(second, Locale::NEUTRAL)?;
                }
                let mut edited = Vec::new();
                if in_place {
                    edited.try_reserve(bytes.len())?;
                    edited.extend_from_slice(&bytes);
                    editor.append(&mut edited, &SingleThread)?;
                } else {
                    editor.rewrite(&mut edited, &SingleThread)?;
                }
                Ok(md5::compute(edited))
            });
        }
    }
}
