//! Each codec's decoders, checked against each other.

use alloc::vec;

use super::outcome;

/// The fast loop and the plain one give the same.
pub fn pkware(stream: &[u8], size: usize) {
    use crate::pkware::explode::explode;

    assert_eq!(
        outcome(size, |sink| explode::<true>(stream, sink)),
        outcome(size, |sink| explode::<false>(stream, sink))
    );
}

/// Our decoder accepts exactly what `zlib-rs` does. `libflate` accepts that too, and also
/// incomplete codes.
pub fn zlib(stream: &[u8], size: usize) {
    use crate::sink::Sink;
    use crate::zlib::{own, with_libflate};

    let mut spare = vec![0; size];
    let repaired = own::Decoder::with_right_checksum(stream, &mut Sink::Slice(&mut spare));
    let stream = repaired.as_deref().unwrap_or(stream);
    let ours = outcome(size, |sink| own::Decoder::new().decode(stream, sink));
    let libflate = outcome(size, |sink| with_libflate::decode(stream, sink));
    assert!(ours.is_err() || ours == libflate);

    let (plain, status) = zlib_rs::decompress_slice(&mut spare, stream, Default::default());
    let theirs = (status == zlib_rs::ReturnCode::Ok).then(|| (plain.to_vec(), false));
    assert_eq!(ours.ok().filter(|&(_, cut)| !cut), theirs);
}

/// Our decoder accepts nothing that `libbz2-rs-sys` refuses, and all three read the same.
/// `bzip2-rs` overlooks damage to a code if the checksums still match.
pub fn bzip2(stream: &[u8], size: usize) {
    use crate::bzip2::{self, Blocks};

    let repaired =
        bzip2::own::with_right_checksums(stream, &mut crate::sink::Sink::Slice(&mut vec![0; size]));

    for stream in [stream].into_iter().chain(repaired.as_deref()) {
        let reference = outcome(size, |sink| {
            bzip2::with_libbz2::decode(Blocks::parse(stream, sink)?, sink)
        });
        let chosen = outcome(size, |sink| bzip2::Decoder::new().decode(stream, sink));
        let lenient = cfg!(all(feature = "std", not(feature = "fast")));
        assert!(chosen == reference || lenient && reference.is_err());
        #[cfg(feature = "std")]
        {
            let theirs = outcome(size, |sink| {
                bzip2::with_bzip2_rs::decode(Blocks::parse(stream, sink)?, sink).ok_or(DECLINED)
            });
            assert!(theirs.is_err() || reference.is_err() || theirs == reference);
        }
    }
}

/// What our decoder accepts, `lzma-rust2` reads the same, and so does `lzma-rs` if it accepts it.
/// Both overlook damage near the end.
pub fn lzma(stream: &[u8], size: usize) {
    use crate::lzma::{self, Size, Stream};

    let Ok(stream) = Stream::parse(stream) else {
        return;
    };
    let Ok((ours, _)) = outcome(size, |sink| {
        lzma::own::decode(stream, Size::Bytes(size), sink)
    }) else {
        return;
    };
    assert_eq!(
        lzma::with_lzma_rust2::decode(stream, size).as_ref(),
        Some(&ours)
    );
    #[cfg(feature = "std")]
    {
        let theirs = outcome(size, |sink| {
            lzma::with_lzma_rs::decode(stream, sink).ok_or(DECLINED)
        });
        assert!(theirs.is_err() || theirs == Ok((ours, false)));
    }
}

/// Stands for a decoder that hands the stream over.
#[cfg(feature = "std")]
const DECLINED: crate::Error = crate::Error::UnknownMask(0);
