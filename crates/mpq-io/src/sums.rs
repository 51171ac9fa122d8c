//! The checksums of a whole file, as `(attributes)` keeps them.

use crate::{AttributeKinds, FileAttributes};
use crc::{CRC_32_ISO_HDLC, Crc, Digest, Table};

/// The large table is eight times as fast, and takes 16 KiB.
const LANES: usize = if cfg!(feature = "std") { 16 } else { 1 };

static CRC32: Crc<u32, Table<LANES>> = Crc::<u32, Table<LANES>>::new(&CRC_32_ISO_HDLC);

pub(crate) struct Sums {
    crc32: Option<Digest<'static, u32, Table<LANES>>>,
    md5: Option<md5::Context>,
}

impl Sums {
    pub(crate) fn new(crc32: bool, md5: bool) -> Self {
        Self {
            crc32: crc32.then(|| CRC32.digest()),
            md5: md5.then(md5::Context::new),
        }
    }

    pub(crate) fn of_kinds(kinds: AttributeKinds) -> Self {
        Self::new(
            kinds.contains(AttributeKinds::CRC32),
            kinds.contains(AttributeKinds::MD5),
        )
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        if let Some(crc32) = &mut self.crc32 {
            crc32.update(bytes);
        }
        if let Some(md5) = &mut self.md5 {
            md5.consume(bytes);
        }
    }

    pub(crate) fn finish(self) -> FileAttributes {
        let mut sums = FileAttributes::default();
        sums.crc32 = self.crc32.map(|crc32| crc32.finalize());
        sums.md5 = self.md5.map(|md5| md5.finalize().0);
        sums
    }
}
