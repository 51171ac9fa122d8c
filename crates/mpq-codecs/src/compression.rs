//! The one table of the ways to store a sector: each method with its name, stages and mask.

use crate::Mask;
use crate::mask::Stage;

/// A way to store sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// Raw.
    None,
    /// A bare PKWare stream with no mask, for files flagged as imploded.
    Implode,
    /// PKWare, mask 0x08.
    Pkware,
    /// zlib, mask 0x02.
    Zlib,
    /// bzip2, mask 0x10.
    Bzip2,
    /// LZMA, mask 0x12.
    Lzma,
    /// Adaptive Huffman, mask 0x01, which StormLib reads only in version 1 archives.
    Huffman,
    /// Runs of zeros, mask 0x20.
    Sparse,
    /// Sparse and then zlib, mask 0x22. A stage that saves nothing is left out.
    SparseZlib,
    /// Sparse and then bzip2, mask 0x30. A stage that saves nothing is left out.
    SparseBzip2,
    /// **Lossy.** ADPCM and then Huffman for 16-bit mono samples, mask 0x41. An odd number of
    /// bytes is stored raw, since the last would be lost.
    AdpcmMono,
    /// **Lossy.** The same for interleaved stereo samples, mask 0x81.
    AdpcmStereo,
}

/// The stage that prepares the data, if any, and the one that packs it.
type Stages = (Option<Stage>, Stage);

impl Compression {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::Zlib,
        Self::Pkware,
        Self::Implode,
        Self::Bzip2,
        Self::Lzma,
        Self::Huffman,
        Self::Sparse,
        Self::SparseZlib,
        Self::SparseBzip2,
        Self::AdpcmMono,
        Self::AdpcmStereo,
    ];

    #[inline(always)]
    const fn row(self) -> (&'static str, Option<Stages>) {
        use Stage::{AdpcmMono, AdpcmStereo, Bzip2, Huffman, Lzma, Pkware, Sparse, Zlib};
        match self {
            Self::None => ("none", None),
            Self::Implode => ("implode", Some((None, Pkware))),
            Self::Pkware => ("pkware", Some((None, Pkware))),
            Self::Zlib => ("zlib", Some((None, Zlib))),
            Self::Bzip2 => ("bzip2", Some((None, Bzip2))),
            Self::Lzma => ("lzma", Some((None, Lzma))),
            Self::Huffman => ("huffman", Some((None, Huffman))),
            Self::Sparse => ("sparse", Some((None, Sparse))),
            Self::SparseZlib => ("sparse+zlib", Some((Some(Sparse), Zlib))),
            Self::SparseBzip2 => ("sparse+bzip2", Some((Some(Sparse), Bzip2))),
            Self::AdpcmMono => ("adpcm", Some((Some(AdpcmMono), Huffman))),
            Self::AdpcmStereo => ("adpcm-stereo", Some((Some(AdpcmStereo), Huffman))),
        }
    }

    pub(crate) const fn stages(self) -> Option<Stages> {
        self.row().1
    }

    /// A stable identifier, such as `sparse+zlib`.
    pub const fn name(self) -> &'static str {
        self.row().0
    }

    /// The method with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.name() == name)
    }

    /// The byte that starts its sectors. Raw and imploded sectors have none.
    pub fn mask(self) -> Option<Mask> {
        let (first, last) = self.stages().filter(|_| self != Self::Implode)?;
        Some(Mask::from_bits(first.map_or(0, Stage::bits) | last.bits()))
    }

    /// The method that writes this mask. Some masks are only read.
    pub fn from_mask(mask: Mask) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.mask() == Some(mask))
    }

    /// Whether what is read back differs from what was written.
    pub const fn is_lossy(self) -> bool {
        matches!(self, Self::AdpcmMono | Self::AdpcmStereo)
    }
}

#[test]
fn each_method_has_the_mask_of_the_format() {
    let masks = Compression::ALL.iter().filter_map(|it| it.mask());
    let expected = [0x02, 0x08, 0x10, 0x12, 0x01, 0x20, 0x22, 0x30, 0x41, 0x81];
    assert!(masks.eq(expected.map(Mask::from_bits)));
    for &method in Compression::ALL {
        assert_eq!(Compression::from_name(method.name()), Some(method));
        assert!(
            method
                .mask()
                .is_none_or(|mask| Compression::from_mask(mask) == Some(method))
        );
    }
}
