//! The checksums of a whole file, as `(attributes)` keeps them.

use crate::{AttributeKinds, Error, FileAttributes, FileReader, Source, buffer};
use crc::{CRC_32_ISO_HDLC, Crc, Digest, Table};
use mpq_tables::md5;

/// The large table is eight times as fast, and takes 16 KiB.
const LANES: usize = if cfg!(feature = "std") { 16 } else { 1 };

static CRC32: Crc<u32, Table<LANES>> = Crc::<u32, Table<LANES>>::new(&CRC_32_ISO_HDLC);

pub(crate) struct Sums {
    crc32: Option<Digest<'static, u32, Table<LANES>>>,
    md5: Option<md5::Context>,
}

impl Sums {
    /// The sums of all that a file decodes to.
    pub(crate) fn of_file<S: Source>(
        file: &mut FileReader<'_, S>,
        kinds: AttributeKinds,
    ) -> Result<FileAttributes, Error> {
        let mut sums = Self::of_kinds(kinds);
        let mut piece = buffer::filled(file.size().min(buffer::PIECE as u64) as usize, 0)?;
        let mut position = 0;
        while let len @ 1.. = file.read_at(position, &mut piece)? {
            sums.update(&piece[..len]);
            position += len as u64;
        }
        Ok(sums.finish())
    }

    pub(crate) fn of_kinds(kinds: AttributeKinds) -> Self {
        Self {
            crc32: kinds
                .contains(AttributeKinds::CRC32)
                .then(|| CRC32.digest()),
            md5: kinds.contains(AttributeKinds::MD5).then(md5::Context::new),
        }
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

pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    CRC32.checksum(bytes)
}

/// The CRC-32 of two pieces together, from that of each. Appending `len` bytes multiplies the
/// first by x to the power of 8 · `len`, modulo the CRC's polynomial.
pub(crate) fn join_crc32(mut first: u32, second: u32, mut len: u64) -> u32 {
    /// Bit 31 is the constant term.
    fn times(a: u32, mut b: u32) -> u32 {
        let mut product = 0;
        for bit in (0..32).rev() {
            product ^= b * (a >> bit & 1);
            b = (b >> 1) ^ (CRC_32_ISO_HDLC.poly.reverse_bits() * (b & 1));
        }
        product
    }
    let mut power = 1 << (31 - 8);
    while len != 0 && first != 0 {
        if len & 1 == 1 {
            first = times(first, power);
        }
        (power, len) = (times(power, power), len >> 1);
    }
    first ^ second
}

#[test]
fn pieces_join_to_the_standard_check_value() {
    for at in 0..=9 {
        let (first, second) = b"123456789".split_at(at);
        assert_eq!(
            join_crc32(crc32(first), crc32(second), second.len() as u64),
            0xCBF4_3926
        );
    }
}
