//! The sets of bits that StormLib's calls take.

use bitflags::bitflags;

bitflags! {
    /// How a file is stored.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Storage: u32 {
        const IMPLODED = 0x100;
        const COMPRESSED = 0x200;
        const ENCRYPTED = 0x1_0000;
        const FIX_KEY = 0x2_0000;
        const PATCH = 0x10_0000;
        const SINGLE_UNIT = 0x100_0000;
        const DELETE_MARKER = 0x200_0000;
        const SECTOR_CHECKSUMS = 0x400_0000;
        /// When adding a file: replace one of the same name.
        const EXISTS = 0x8000_0000;
    }

    /// The codecs of a compressed sector.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Mask: u8 {
        const SPARSE = 0x20;
        const ADPCM_MONO = 0x40;
        const ADPCM_STEREO = 0x80;
        const HUFFMAN = 0x01;
        const ZLIB = 0x02;
        const PKWARE = 0x08;
        const BZIP2 = 0x10;
        /// Not a combination: these two bits alone mean LZMA.
        const LZMA = 0x12;
    }

    /// The arrays in `(attributes)`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Attributes: u32 {
        const CRC32 = 1;
        const TIME = 2;
        const MD5 = 4;
        const PATCH_BIT = 8;
    }

    /// How an archive is opened.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Open: u32 {
        const READ_ONLY = 0x100;
        const NO_LISTFILE = 0x1_0000;
        const NO_ATTRIBUTES = 0x2_0000;
        const NO_HEADER_SEARCH = 0x4_0000;
        const FORCE_VERSION_1 = 0x8_0000;
        const CHECK_SECTORS = 0x10_0000;
    }

    /// What verifying a file found.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Verified: u32 {
        const OPEN_FAILED = 0x1;
        const READ_FAILED = 0x2;
        const HAS_SECTOR_CHECKSUMS = 0x4;
        const BAD_SECTOR_CHECKSUM = 0x8;
        const HAS_CRC32 = 0x10;
        const BAD_CRC32 = 0x20;
        const HAS_MD5 = 0x40;
        const BAD_MD5 = 0x80;
        const HAS_RAW_MD5 = 0x100;
        const BAD_RAW_MD5 = 0x200;
    }
}

impl Verified {
    pub fn is_ok(self) -> bool {
        let present =
            Self::HAS_SECTOR_CHECKSUMS | Self::HAS_CRC32 | Self::HAS_MD5 | Self::HAS_RAW_MD5;
        present.contains(self)
    }
}
