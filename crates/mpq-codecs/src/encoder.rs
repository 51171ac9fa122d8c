//! Turns plain data into a sector as it is stored.

use alloc::vec::Vec;
use core::fmt;

use crate::mask::Stage;
use crate::matcher::Matcher;
use crate::{Compression, Error, Level, memory};

/// Encodes sectors, keeping its buffers from one to the next. The output never depends on
/// earlier calls.
///
/// ```
/// use mpq_codecs::{Compression, Encoder, Level};
///
/// # #[cfg(feature = "sparse")] {
/// let mut sector = Vec::new();
/// Encoder::new().encode(Compression::Sparse, Level::DEFAULT, &[0; 100], &mut sector)?;
/// assert_eq!(sector, [0x20, 0, 0, 0, 100, 97]);
/// # }
/// # Ok::<(), mpq_codecs::Error>(())
/// ```
pub struct Encoder {
    codecs: Codecs,
    /// The output of the first of two stages.
    between: Vec<u8>,
}

impl Encoder {
    /// Creates an encoder. It allocates only when a sector needs it.
    pub const fn new() -> Self {
        Self {
            codecs: Codecs::new(),
            between: Vec::new(),
        }
    }

    /// Appends the sector as it is stored: compressed if that is strictly shorter than `plain`,
    /// and otherwise `plain` itself.
    ///
    /// # Errors
    ///
    /// If a codec is compiled out, `plain` has 4 GiB or more, or memory runs out. Nothing is
    /// appended then.
    pub fn encode(
        &mut self,
        compression: Compression,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = out.len();
        let result = memory::all_or_nothing(out, |out| {
            if !self.compress(compression, level, plain, out)? || out.len() - start >= plain.len() {
                out.truncate(start);
                memory::append(out, plain)?;
            }
            Ok(())
        });
        memory::trim(&mut self.between);
        result
    }

    /// Like [`encode`](Self::encode), with every stage of any mask that pays, and this type for
    /// Huffman. Not all readers take every mask.
    ///
    /// # Errors
    ///
    /// As for [`encode`](Self::encode), or the mask is unknown.
    #[cfg(feature = "huffman")]
    pub fn encode_mask(
        &mut self,
        mask: crate::Mask,
        kind: crate::huffman::Type,
        level: Level,
        plain: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let (mut bits, mut data) = (0, Vec::new());
        memory::append(&mut data, plain)?;
        for stage in mask.stages(crate::Framing::Masked)?.into_iter().rev() {
            let (job, mut packed) = (
                Job {
                    level,
                    sound: false,
                },
                Vec::new(),
            );
            match stage {
                Stage::Huffman => self.codecs.huffman.encode(kind, &data, &mut packed)?,
                _ => self.codecs.encode(stage, job, &data, &mut packed)?,
            }
            if pays(data.len(), packed.len()) {
                (bits, data) = (bits | stage.bits(), packed);
            }
        }
        if bits != 0 {
            memory::append(&mut data, &[bits])?;
            data.rotate_right(1);
        }
        Ok(data)
    }

    /// Appends the compressed form, and tells whether readers would accept it.
    fn compress(
        &mut self,
        compression: Compression,
        level: Level,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        let Some((first, last)) = compression.stages() else {
            return Ok(false);
        };
        for stage in first.into_iter().chain([last]) {
            stage.codec().require()?;
        }
        u32::try_from(plain.len()).map_err(|_| Error::TooLarge)?;
        let sound = matches!(
            compression,
            Compression::AdpcmMono | Compression::AdpcmStereo
        );
        if plain.is_empty() || sound && plain.len() % 2 == 1 {
            return Ok(false);
        }
        let job = Job { level, sound };
        if compression == Compression::Implode {
            self.codecs.encode(last, job, plain, out)?;
            return Ok(true);
        }

        let mut mask = 0;
        let mut input = plain;
        if let Some(first) = first {
            self.between.clear();
            self.codecs.encode(first, job, plain, &mut self.between)?;
            if pays(plain.len(), self.between.len()) {
                mask = first.bits();
                input = &self.between;
            } else if sound {
                return Ok(false);
            }
        }
        let mask_at = out.len();
        memory::append(out, &[mask])?;
        self.codecs.encode(last, job, input, out)?;
        if pays(input.len(), out.len() - mask_at - 1) {
            out[mask_at] |= last.bits();
        } else if sound || mask == 0 {
            // Archives from version 2 on may not have ADPCM without Huffman.
            return Ok(false);
        } else {
            out.truncate(mask_at + 1);
            memory::append(out, input)?;
        }
        Ok(true)
    }
}

/// As in StormLib, a stage stays only if it pays for a mask byte and one more.
fn pays(before: usize, after: usize) -> bool {
    after + 2 <= before
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}

#[derive(Clone, Copy)]
struct Job {
    level: Level,
    /// Whether the stages are ADPCM and Huffman.
    sound: bool,
}

/// What each codec keeps between sectors.
struct Codecs {
    matcher: Matcher,
    #[cfg(feature = "huffman")]
    huffman: crate::huffman::Encoder,
    #[cfg(feature = "zlib")]
    zlib: crate::zlib::Encoder,
    #[cfg(feature = "bzip2")]
    bzip2: crate::bzip2::Pool,
}

impl Codecs {
    const fn new() -> Self {
        Self {
            matcher: Matcher::new(),
            #[cfg(feature = "huffman")]
            huffman: crate::huffman::Encoder::new(),
            #[cfg(feature = "zlib")]
            zlib: crate::zlib::Encoder::new(),
            #[cfg(feature = "bzip2")]
            bzip2: crate::bzip2::Pool::new(),
        }
    }

    #[allow(clippy::ptr_arg, reason = "unused when every codec is compiled out")]
    fn encode(
        &mut self,
        stage: Stage,
        job: Job,
        input: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        #[cfg(feature = "adpcm")]
        use crate::adpcm::{self, Channels};

        match stage {
            #[cfg(feature = "pkware")]
            Stage::Pkware => crate::pkware::encode_sector(&mut self.matcher, job.level, input, out),
            #[cfg(feature = "huffman")]
            Stage::Huffman => {
                let shift = job.sound.then(|| job.level.adpcm_shift());
                self.huffman
                    .encode(crate::huffman::Type::after_adpcm(shift), input, out)
            }
            #[cfg(feature = "adpcm")]
            Stage::AdpcmMono => adpcm::encode(Channels::Mono, job.level, input, out),
            #[cfg(feature = "adpcm")]
            Stage::AdpcmStereo => adpcm::encode(Channels::Stereo, job.level, input, out),
            #[cfg(feature = "sparse")]
            Stage::Sparse => crate::sparse::encode(input, out),
            #[cfg(feature = "zlib")]
            Stage::Zlib => self.zlib.encode(&mut self.matcher, job.level, input, out),
            #[cfg(feature = "bzip2")]
            Stage::Bzip2 => crate::bzip2::encode(&mut self.bzip2, job.level, input, out),
            #[cfg(feature = "lzma")]
            Stage::Lzma => crate::lzma::encode(job.level, input, out),
            _ => Err(Error::CompiledOut(stage.codec())),
        }
    }
}
