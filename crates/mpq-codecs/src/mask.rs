//! The mask byte, and the stages that it stands for.

use core::fmt;

use crate::{Codec, Error};

/// How a compressed sector says which codecs it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// A [`Mask`] comes first.
    Masked,
    /// A bare PKWare stream.
    Imploded,
    /// A mask comes first, in which 0x10 and 0x20 mean the beta's own mono and stereo ADPCM.
    StarCraftBeta,
}

/// The first byte of a compressed sector: one bit per method, except that 0x12 means LZMA.
///
/// ```
/// use mpq_codecs::Mask;
///
/// assert_eq!(Mask::from_bits(0x41).to_string(), "huffman+adpcm-mono");
/// assert_eq!(Mask::from_bits(0x12).to_string(), "lzma");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask(u8);

impl Mask {
    /// Wraps a byte, valid or not.
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits)
    }

    /// The byte as stored.
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// The stages to undo, in decoding order.
    pub(crate) fn stages(self, framing: Framing) -> Result<Stages, Error> {
        let order: &[Stage] = match framing {
            Framing::StarCraftBeta => &BETA_ORDER,
            _ if self.0 == Stage::Lzma.bits() => &[Stage::Lzma],
            _ => &DECODING_ORDER,
        };
        let mut stages = Stages::new();
        let mut unknown = self.0;
        for &stage in order {
            if self.0 & stage.bits() != 0 && stages.push(stage).is_ok() {
                unknown &= !stage.bits();
            }
        }
        if stages.is_empty() || unknown != 0 {
            return Err(Error::UnknownMask(self.0));
        }
        Ok(stages)
    }
}

/// The methods joined by `+`, or the byte in hexadecimal if it is not valid.
impl fmt::Display for Mask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use fmt::Write;

        // Put together first, so that a width applies to the whole.
        let mut text = heapless::String::<64>::new();
        match self.stages(Framing::Masked) {
            Ok(mut stages) => {
                // These are known as "sparse+zlib" and "sparse+bzip2".
                if stages.last() == Some(&Stage::Sparse) {
                    stages.rotate_right(1);
                }
                for stage in stages {
                    let plus = if text.is_empty() { "" } else { "+" };
                    write!(text, "{plus}{}", stage.name())?;
                }
            }
            Err(_) => write!(text, "{:#04x}", self.0)?,
        }
        f.pad(&text)
    }
}

/// One step between plain and stored data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Bzip2,
    Pkware,
    Zlib,
    Huffman,
    AdpcmStereo,
    AdpcmMono,
    Sparse,
    Lzma,
    BetaMono,
    BetaStereo,
}

pub(crate) type Stages = heapless::Vec<Stage, { DECODING_ORDER.len() }, u8>;

const DECODING_ORDER: [Stage; 7] = [
    Stage::Bzip2,
    Stage::Pkware,
    Stage::Zlib,
    Stage::Huffman,
    Stage::AdpcmStereo,
    Stage::AdpcmMono,
    Stage::Sparse,
];

const BETA_ORDER: [Stage; 4] = [
    Stage::Pkware,
    Stage::Huffman,
    Stage::BetaMono,
    Stage::BetaStereo,
];

impl Stage {
    pub(crate) const fn bits(self) -> u8 {
        match self {
            Self::Huffman => 0x01,
            Self::Zlib => 0x02,
            Self::Pkware => 0x08,
            Self::Bzip2 | Self::BetaMono => 0x10,
            Self::Lzma => 0x12,
            Self::Sparse | Self::BetaStereo => 0x20,
            Self::AdpcmMono => 0x40,
            Self::AdpcmStereo => 0x80,
        }
    }

    pub(crate) const fn codec(self) -> Codec {
        match self {
            Self::Bzip2 => Codec::Bzip2,
            Self::Pkware => Codec::Pkware,
            Self::Zlib => Codec::Zlib,
            Self::Huffman => Codec::Huffman,
            Self::Sparse => Codec::Sparse,
            Self::Lzma => Codec::Lzma,
            Self::AdpcmMono | Self::AdpcmStereo | Self::BetaMono | Self::BetaStereo => Codec::Adpcm,
        }
    }

    const fn name(self) -> &'static str {
        match self {
            Self::Bzip2 => "bzip2",
            Self::Pkware => "pkware",
            Self::Zlib => "zlib",
            Self::Huffman => "huffman",
            Self::Sparse => "sparse",
            Self::Lzma => "lzma",
            Self::AdpcmMono | Self::BetaMono => "adpcm-mono",
            Self::AdpcmStereo | Self::BetaStereo => "adpcm-stereo",
        }
    }
}
