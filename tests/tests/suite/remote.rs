//! Archives whose bytes arrive later.

use crate::support::*;
use mpq::{
    Archive, ArchiveOptions, AsyncSource, Chain, Error, Fetcher, IoError, SingleThread, Source,
};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};
use std::{cell::Cell, future::poll_fn, ops::Range, pin::pin};

/// Answers each request one poll later, with at most `most` bytes.
struct Server<'a> {
    bytes: Vec<u8>,
    most: usize,
    sent: &'a AtomicUsize,
}

impl AsyncSource for Server<'_> {
    async fn size(&self) -> Result<u64, IoError> {
        Ok(self.bytes.len() as u64)
    }

    async fn read_range(&self, range: Range<u64>) -> Result<Vec<u8>, IoError> {
        let mut is_due = false;
        poll_fn(|_| {
            if std::mem::replace(&mut is_due, true) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        let bytes = &self.bytes[range.start as usize..range.end as usize];
        let bytes = &bytes[..bytes.len().min(self.most)];
        self.sent.fetch_add(bytes.len(), Relaxed);
        Ok(bytes.to_vec())
    }
}

/// Runs a future, and counts its round trips.
fn finish<T>(future: impl Future<Output = T> + Send) -> (T, u32) {
    let (mut future, mut trips) = (pin!(future), 0);
    loop {
        match future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            Poll::Ready(result) => return (result, trips),
            Poll::Pending => trips += 1,
        }
    }
}

#[test]
fn a_large_file_takes_one_round_trip_and_little_more_than_its_bytes() {
    let (large, sent) = (noise(1_400_000, 1), &AtomicUsize::new(0));
    let storage = PKWARE.encrypt(true).sector_checksums(true);
    let files = [
        ("a", &large[..], PLAIN),
        ("b", &large, storage),
        ("c", &large, ZLIB),
    ];
    let bytes = build(ArchiveOptions::new(), &files);
    let (mut fetcher, most) = (Fetcher::new(), usize::MAX);
    let source = finish(fetcher.add(Server { bytes, most, sent })).0.unwrap();
    let (archive, trips) = finish(fetcher.run(|| Archive::new(source.clone())));
    assert!(trips <= 2 && sent.swap(0, Relaxed) < 40_000, "{trips}");
    let archive = archive.unwrap();
    assert!(archive.read("b").unwrap_err().is_not_downloaded());
    let (read, trips) = finish(fetcher.run(|| archive.read("b")));
    assert!(read.unwrap() == large && trips == 1 && sent.swap(0, Relaxed) < 1_430_000);
    let mut part = vec![0; 300_000];
    let (read, trips) =
        finish(fetcher.run(|| archive.open_file("c")?.read_exact_at(500_000, &mut part)));
    read.unwrap();
    assert!(part == large[500_000..800_000] && trips <= 2 && sent.load(Relaxed) < 400_000);
}

#[test]
fn a_chain_of_servers_that_answer_in_part_reads_as_it_does_in_memory() {
    let (mut fetcher, sent) = (Fetcher::new(), &AtomicUsize::new(0));
    let layers = ["v2.mpq", "no-listfile.mpq", "v4.mpq"].map(vector);
    let sources = (layers.clone()).map(|bytes| {
        finish(fetcher.add(Server {
            bytes,
            most: 999,
            sent,
        }))
        .0
        .unwrap()
    });
    fn describe<S: Source + Clone>(sources: &[S]) -> Result<Vec<(mpq::Name, Vec<u8>)>, Error> {
        let mut chain = Chain::new(Archive::new(sources[0].clone())?);
        for source in &sources[1..] {
            chain.push(Archive::new(source.clone())?, None)?;
        }
        let read = |file| Ok((chain.name_of(file), chain.read_file(file)?.into_vec()));
        chain.files()?.files.iter().map(read).collect()
    }
    assert!(finish(fetcher.run(|| describe(&sources))).0.unwrap() == describe(&layers).unwrap());

    let (bytes, most) = (vector("v1.mpq"), 0);
    let source = finish(fetcher.add(Server { bytes, most, sent })).0.unwrap();
    let error = finish(fetcher.run(|| Archive::new(&source))).0.unwrap_err();
    assert!(error.to_string().contains("gave no bytes"));
}

/// Lacks the bytes of one read, and says whether that has come up.
struct Lacking(Vec<u8>, Cell<i32>);

impl Source for Lacking {
    fn size(&self) -> Result<u64, IoError> {
        self.0.size()
    }

    fn read_exact_at(&self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        if self.1.replace(self.1.get() - 1) == 0 {
            return Err(IoError::not_downloaded());
        }
        self.0.read_exact_at(position, buffer)
    }
}

#[test]
fn bytes_that_are_not_fetched_yet_never_pass_for_damage() {
    fn describe(source: &Lacking) -> Result<String, Error> {
        let archive = Archive::new(source)?;
        archive.check_complete()?;
        let listing = archive.list()?;
        let mut text = format!(
            "{:?} {:?}",
            listing.irregularities()?,
            listing.listfile_error()
        );
        text += &format!("{:?} {:?}", archive.attributes()?, archive.user_data()?);
        for file in listing.iter().take(12) {
            let contents = archive.read(file.entry())?;
            let sum = md5::compute(&contents);
            text += &format!("{:?} {sum:?} {:?}", file.name(), contents.irregularities());
        }
        let mut edited = Vec::new();
        let mut editor = mpq::Editor::new(listing)?;
        editor.add("new.txt", text.clone())?;
        let warnings = editor.rewrite(&mut edited, &SingleThread)?;
        Ok(format!("{text} {warnings:?} {:?}", md5::compute(edited)))
    }
    for name in [
        "sample.mpq",
        "prefixed.mpq",
        "user-data-v4.mpq",
        "compressed-tables-v3.mpq",
        "v1.mpq",
    ] {
        let source = Lacking(vector(name), Cell::new(-1));
        let whole = describe(&source).unwrap();
        for read in 0..-source.1.get() {
            source.1.set(read);
            match describe(&source) {
                Ok(found) => assert!(found == whole, "{name}: read {read}"),
                Err(Error::Io(error)) if error.is_not_downloaded() => {}
                Err(error) => panic!("{name}: read {read}: {error}"),
            }
        }
    }
}
