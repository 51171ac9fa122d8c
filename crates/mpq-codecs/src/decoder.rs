//! Undoes the stages of a sector.

use alloc::vec::Vec;
use core::{fmt, mem};

use crate::mask::Stage;
use crate::sink::Sink;
use crate::{Decoded, Error, Framing, Mask, memory};

/// Decodes compressed sectors, keeping its buffers from one to the next.
///
/// A sector that is as long as its plain data is stored raw, and is not for this type.
///
/// Bytes after the end of a stream are ignored. The checksums of zlib and bzip2 are always
/// verified, even if the output is cut; such a stream is refused if it holds more than twice the
/// plain size plus 64 KiB. ADPCM drops the last byte of a sector of odd length, so that is zero.
///
/// ```
/// use mpq_codecs::{Decoder, Framing};
///
/// # #[cfg(feature = "pkware")] {
/// let sector = [0x08, 0x00, 0x04, 0x82, 0x24, 0x25, 0x8F, 0x80, 0x7F];
/// let mut plain = [0; 13];
/// let decoded = Decoder::new().decode(Framing::Masked, &sector, &mut plain)?;
/// assert_eq!(&plain[..decoded.len], b"AIAIAIAIAIAIA");
/// # }
/// # Ok::<(), mpq_codecs::Error>(())
/// ```
pub struct Decoder {
    codecs: Codecs,
    /// The input and the output of a stage that is not the last.
    between: [Vec<u8>; 2],
}

impl Decoder {
    /// Creates a decoder. It allocates only when a sector needs it.
    pub const fn new() -> Self {
        Self {
            codecs: Codecs::new(),
            between: [Vec::new(), Vec::new()],
        }
    }

    /// Decodes a sector into `out`, whose length is the plain size. What `out` holds beyond
    /// [`Decoded::len`], or after an error, is unspecified.
    ///
    /// # Errors
    ///
    /// If the mask is not valid, a codec is compiled out, the data is corrupt, or memory runs out.
    pub fn decode(
        &mut self,
        framing: Framing,
        sector: &[u8],
        out: &mut [u8],
    ) -> Result<Decoded, Error> {
        self.run(framing, sector, &mut Sink::Slice(out))
    }

    /// Decodes a sector and appends it to `out`. `plain_size` need not be trusted: memory follows
    /// the bytes that are really produced.
    ///
    /// # Errors
    ///
    /// As for [`Self::decode`]. Nothing is appended then.
    pub fn decode_to_vec(
        &mut self,
        framing: Framing,
        sector: &[u8],
        plain_size: usize,
        out: &mut Vec<u8>,
    ) -> Result<Decoded, Error> {
        Sink::appending(out, plain_size, |sink| self.run(framing, sector, sink))
    }

    fn run(&mut self, framing: Framing, sector: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        let (mask, payload) = match (framing, sector) {
            (Framing::Imploded, _) => (Stage::Pkware.bits(), sector),
            (_, [mask, payload @ ..]) => (*mask, payload),
            (_, []) => return Err(Error::MissingMask),
        };
        let stages = Mask::from_bits(mask).stages(framing)?;
        for stage in &stages {
            stage.codec().require()?;
        }
        match stages[..] {
            [only] => self.codecs.decode(only, payload, sink),
            // Two codecs are needed to get here, and firmware with one should not pay for it.
            _ if SEVERAL_STAGES => {
                let result = self.chain(&stages, payload, sink);
                for scratch in &mut self.between {
                    memory::trim(scratch);
                }
                result
            }
            _ => Err(Error::UnknownMask(mask)),
        }
    }

    fn chain(
        &mut self,
        stages: &[Stage],
        payload: &[u8],
        sink: &mut Sink,
    ) -> Result<Decoded, Error> {
        let [mut input, mut output] = self.between.each_mut();
        let mut outcome = Decoded { len: 0, cut: false };
        for (index, &stage) in stages.iter().enumerate() {
            let source = if index == 0 { payload } else { &input[..] };
            let mut decode = |sink: &mut Sink| self.codecs.decode(stage, source, sink);
            let decoded = if index + 1 == stages.len() {
                decode(sink)?
            } else {
                output.clear();
                Sink::appending(output, sink.limit(), decode)?
            };
            outcome = Decoded {
                len: decoded.len,
                cut: decoded.cut || outcome.cut,
            };
            mem::swap(&mut input, &mut output);
        }
        Ok(outcome)
    }
}

/// Whether anything besides PKWare is compiled in.
const SEVERAL_STAGES: bool = cfg!(any(
    feature = "huffman",
    feature = "adpcm",
    feature = "sparse",
    feature = "zlib",
    feature = "bzip2"
));

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

/// What each codec keeps between sectors.
struct Codecs {
    #[cfg(feature = "huffman")]
    huffman: crate::huffman::Decoder,
    #[cfg(feature = "zlib")]
    zlib: crate::zlib::Decoder,
    #[cfg(feature = "bzip2")]
    bzip2: crate::bzip2::Decoder,
}

impl Codecs {
    const fn new() -> Self {
        Self {
            #[cfg(feature = "huffman")]
            huffman: crate::huffman::Decoder::new(),
            #[cfg(feature = "zlib")]
            zlib: crate::zlib::Decoder::new(),
            #[cfg(feature = "bzip2")]
            bzip2: crate::bzip2::Decoder::new(),
        }
    }

    fn decode(&mut self, stage: Stage, input: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        #[cfg(feature = "adpcm")]
        use crate::adpcm::{self, Channels};

        match stage {
            #[cfg(feature = "pkware")]
            Stage::Pkware => crate::pkware::decode_into(input, sink),
            #[cfg(feature = "huffman")]
            Stage::Huffman => self.huffman.decode(input, sink),
            #[cfg(feature = "adpcm")]
            Stage::AdpcmMono => adpcm::decode_sector(Channels::Mono, input, sink),
            #[cfg(feature = "adpcm")]
            Stage::AdpcmStereo => adpcm::decode_sector(Channels::Stereo, input, sink),
            #[cfg(feature = "adpcm")]
            Stage::BetaMono => adpcm::beta::decode_into(Channels::Mono, input, sink),
            #[cfg(feature = "adpcm")]
            Stage::BetaStereo => adpcm::beta::decode_into(Channels::Stereo, input, sink),
            #[cfg(feature = "sparse")]
            Stage::Sparse => crate::sparse::decode_into(input, sink),
            #[cfg(feature = "zlib")]
            Stage::Zlib => self.zlib.decode(input, sink),
            #[cfg(feature = "bzip2")]
            Stage::Bzip2 => self.bzip2.decode(input, sink),
            #[cfg(feature = "lzma")]
            Stage::Lzma => crate::lzma::decode(input, sink),
            #[allow(unreachable_patterns, reason = "reached when a codec is compiled out")]
            _ => Err(Error::CompiledOut(stage.codec())),
        }
    }
}
