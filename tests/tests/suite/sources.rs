//! What serves as a source and a sink, and the readers that a program can keep.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, Builder, Chain, Error, FileOptions, FileSource, IoError, OpenOptions,
    OwnedChainReader, OwnedReader, SingleThread, Source,
};
use std::io::{self, BufRead, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{borrow::Cow, error::Error as _};

trait Kept: BufRead + Seek + Send + 'static {}
impl<T: BufRead + Seek + Send + 'static> Kept for T {}

/// Holds a reader against a `Cursor`, on another thread and with all ways of reading mixed.
fn behaves_like_a_cursor(mut reader: impl Kept, content: &[u8]) {
    let mut model = Cursor::new(content.to_vec());
    let check = move || {
        for step in 0..60_u64 {
            let to = SeekFrom::Start(step * 7919 % (model.get_ref().len() as u64 + 50));
            assert_eq!(reader.seek(to).unwrap(), model.seek(to).unwrap());
            let [ours, theirs] = [&mut reader as &mut dyn BufRead, &mut model].map(|from| {
                let mut bytes = Vec::new();
                from.read_until(step as u8 + b'a', &mut bytes).unwrap();
                from.take(step * 300).read_to_end(&mut bytes).unwrap();
                from.read_until(b' ', &mut bytes).unwrap();
                bytes
            });
            assert!(ours == theirs, "step {step}");
            assert_eq!(reader.stream_position().unwrap(), model.position());
        }
    };
    std::thread::spawn(check).join().unwrap();
}

#[test]
fn owned_readers_outlive_their_archive_and_are_buffered() {
    let content = text(30_000, 1);
    for storage in [
        PLAIN,
        PLAIN.single_unit(true),
        PLAIN.encrypt(true),
        ZLIB,
        ZLIB.single_unit(true),
    ] {
        let bytes = build(bare(), &[("a", &content, storage)]);
        let open = || Archive::new(bytes.clone()).unwrap();
        behaves_like_a_cursor(OwnedReader::open(Arc::new(open()), "a").unwrap(), &content);
        let chain = Arc::new(Chain::new(open()));
        let file = chain.resolve("a", None).unwrap();
        behaves_like_a_cursor(OwnedChainReader::open(chain, &file).unwrap(), &content);
    }
}

#[test]
fn an_owned_reader_of_a_chain_applies_deltas() {
    let (old, new) = (text(9000, 1), [text(9000, 1), text(900, 2)].concat());
    let [mut chain, target] = [&old, &new].map(|content| {
        Chain::new(Archive::new(build(ArchiveOptions::new(), &[("a", content, ZLIB)])).unwrap())
    });
    let mut builder = chain.patch_builder(None);
    chain.diff(&target, &mut builder, &SingleThread).unwrap();
    let patch = Archive::new(builder.to_vec().unwrap()).unwrap();
    chain.push(patch, None).unwrap();
    let file = chain.resolve("a", None).unwrap();
    assert!(file.entry().flags().contains(mpq::Flags::DELTA));
    behaves_like_a_cursor(
        OwnedChainReader::open(Arc::new(chain), &file).unwrap(),
        &new,
    );
}

#[test]
fn cursors_cows_and_inner_files_serve() {
    let write = |sink: &mut dyn mpq::Sink| {
        let mut builder = Builder::new(ArchiveOptions::new());
        builder.add("a", Cursor::new("hello")).unwrap();
        builder.finish(sink, &SingleThread)
    };
    let (mut growing, mut fixed) = (Cursor::new(Vec::new()), [0; 1000]);
    write(&mut growing).unwrap();
    write(&mut Cursor::new(&mut fixed[..])).unwrap();
    assert!(fixed.starts_with(growing.get_ref()));
    let full = write(&mut Cursor::new(&mut fixed[..50])).unwrap_err();
    assert_eq!(full.to_string(), "the buffer is full");

    let inner = growing.get_ref().clone();
    let outer = build(
        bare(),
        &[("map.w3x", &inner, FileOptions::encrypt(ZLIB, true))],
    );
    let outer = Arc::new(Archive::new(outer).unwrap());
    let sources: [Box<dyn Source + Send + Sync>; 3] = [
        Box::new(growing),
        Box::new(Cow::Borrowed(&inner[..])),
        Box::new(FileSource::open(outer, "map.w3x").unwrap()),
    ];
    for source in sources {
        assert_eq!(Archive::new(source).unwrap().read("a").unwrap(), b"hello");
    }
}

#[test]
fn the_source_of_an_error_is_the_io_error_underneath() {
    let kind = |error: &dyn std::error::Error| error.source()?.downcast_ref().map(io::Error::kind);
    let missing = repo("no such file.mpq");
    let error = OpenOptions::new().open(&missing).unwrap_err();
    assert_eq!(kind(&error), Some(io::ErrorKind::NotFound));
    let error = mpq::Opener::new().open(&missing).unwrap_err();
    assert_eq!(kind(&error), Some(io::ErrorKind::NotFound));
    assert!(Error::NotAnArchive.source().is_none());
}

struct Counted(Vec<u8>, AtomicUsize);

impl Source for Counted {
    fn size(&self) -> Result<u64, IoError> {
        self.0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        self.1.fetch_add(1, Relaxed);
        self.0.read_exact_at(position, buffer)
    }
}

#[test]
fn a_miss_reads_no_listfile_until_it_is_explained() {
    let bytes = build(
        ArchiveOptions::new(),
        &[(r"units\human\footman.mdx", b"x", PLAIN)],
    );
    let chain = Chain::new(Archive::new(Counted(bytes, 0.into())).unwrap());
    let reads = || chain.base().source().1.swap(0, Relaxed);
    reads();
    let miss = chain.resolve("units/orc/footman.mdx", None).unwrap_err();
    assert_eq!((reads(), &miss.suggestion), (0, &None));
    assert!(chain.explain(miss).suggestion.is_some() && reads() > 0);
    // A name that is not ASCII may be stored in a form that only a listing shows. One is enough.
    assert!(chain.resolve("é.txt", None).is_err() && reads() > 0);
    assert!(chain.resolve("è.txt", None).is_err() && reads() == 0);
}
