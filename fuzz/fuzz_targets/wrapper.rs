//! A file in a downloader's wrapper, then one byte: if it is odd, it is a part of a split archive.

#![no_main]

use mpq::{Source, Unwrapped};
use mpq_fuzz as _;

/// That of the seeds.
const CODE: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUV";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let source = match input.split_last() {
        Some((mode, file)) if mode % 2 == 1 => Unwrapped::split(file, []),
        Some((_, file)) => Unwrapped::new(file, Some(CODE)),
        None => return,
    };
    let Ok(source) = source else { return };
    let size = source.size().unwrap();
    assert!(source.read_exact_at(size, &mut [0]).is_err());

    // However the reads are cut, they give the same bytes, or some of them fail.
    let len = size.min(1 << 17) as usize;
    let (mut whole, mut pieces) = (vec![0; len], vec![1; len]);
    let at_once = source.read_exact_at(0, &mut whole);
    let mut parts = (0..).step_by(333).zip(pieces.chunks_mut(333));
    let in_pieces = parts.try_for_each(|(at, piece)| source.read_exact_at(at, piece));
    assert_eq!(at_once.is_ok(), in_pieces.is_ok());
    assert!(at_once.is_err() || whole == pieces);
    assert!(at_once.is_err() || size > len as u64 || source.missing() == 0);
});
