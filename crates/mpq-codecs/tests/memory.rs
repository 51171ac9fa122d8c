//! Heap use. This runs without the test harness, whose threads would share the capped heap.

use std::alloc::System;

use mpq_codecs::{Compression, Decoder, Encoder, Error, Framing, Level};

#[global_allocator]
static HEAP: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

fn with_heap<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    HEAP.set_limit(HEAP.allocated() + bytes).unwrap();
    let result = work();
    HEAP.set_limit(usize::MAX).unwrap();
    result
}

fn main() {
    let plain: Vec<u8> = (0..4096u32)
        .map(|at| {
            if at % 64 < 9 {
                0
            } else {
                (at * at / 999) as u8 % 32
            }
        })
        .collect();
    let encode = |compression| {
        let mut sector = Vec::new();
        Encoder::new()
            .encode(compression, Level::DEFAULT, &plain, &mut sector)
            .unwrap();
        assert!(sector.len() < plain.len());
        sector
    };
    let small = [
        Compression::Pkware,
        Compression::AdpcmStereo,
        Compression::Sparse,
        Compression::SparseZlib,
    ]
    .map(encode);
    let large = [Compression::Bzip2, Compression::Lzma].map(encode);
    let mut out = [0; 4096];

    // What a microcontroller can spare is enough for one decoder of these.
    let mut decoder = with_heap(0, Decoder::new);
    let lens = with_heap(36 << 10, || {
        small.each_ref().map(|sector| {
            decoder
                .decode(Framing::Masked, sector, &mut out)
                .map(|decoded| decoded.len)
        })
    });
    assert_eq!(lens, [Ok(4096); 4]);

    let bzip2 = with_heap(48 << 10, || {
        Decoder::new().decode(Framing::Masked, &large[0], &mut out)
    });
    assert_eq!(bzip2.map(|decoded| decoded.len), Ok(4096));

    // A used decoder needs nothing more.
    for sector in &small[..3] {
        assert!(with_heap(0, || decoder.decode(Framing::Masked, sector, &mut out)).is_ok());
    }

    // A claim of 4 GiB costs no more than a bzip2 block.
    for sector in small.iter().chain(&large) {
        let decoded = with_heap(8 << 20, || {
            Decoder::new().decode_to_vec(
                Framing::Masked,
                sector,
                u32::MAX as usize,
                &mut Vec::new(),
            )
        });
        assert_eq!(decoded.map(|decoded| decoded.len), Ok(4096));
    }

    // Running out is an error, wherever that happens. A library that aborts would end this program.
    for sector in small.iter().chain(&large) {
        let mut heap = 100;
        while heap < 4 << 20 {
            let result = with_heap(heap, || {
                Decoder::new().decode_to_vec(Framing::Masked, sector, 4096, &mut Vec::new())
            });
            match result.map(|decoded| decoded.len) {
                Ok(len) => assert!(len == 4096 && heap > 4096),
                Err(error) => assert!(error == Error::OutOfMemory && heap < 128 << 10),
            }
            heap += heap / 8;
        }
    }
    for compression in [
        Compression::Pkware,
        Compression::AdpcmMono,
        Compression::Sparse,
        Compression::Bzip2,
    ] {
        let result = with_heap(100, || {
            Encoder::new().encode(compression, Level::DEFAULT, &plain, &mut Vec::new())
        });
        assert_eq!(result, Err(Error::OutOfMemory));
    }

    // A used bzip2 encoder asks for nothing more. In firmware it has given its memory back.
    let keeps = cfg!(any(feature = "std", feature = "fast"));
    let (mut encoder, mut sector) = (Encoder::new(), Vec::with_capacity(16 << 10));
    let mut again = || encoder.encode(Compression::Bzip2, Level::DEFAULT, &plain, &mut sector);
    assert_eq!(again(), Ok(()));
    assert_eq!(with_heap(0, again).is_ok(), keeps);
}
