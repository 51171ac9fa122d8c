//! The flash that holds the archives: its partitions, and a driver as a serial chip would have.

use embedded_storage::nor_flash::{ErrorType, NorFlashErrorKind, ReadNorFlash, check_read};

use crate::board::archive_flash;

/// The flash starts with an offset and a length for each of these.
#[derive(Clone, Copy)]
pub enum Partition {
    /// Version 1: 20,000 files in 32,768 slots, with a strong signature.
    Assets,
    /// Version 2: a bzip2 and an LZMA file.
    Extras,
    /// A small archive with a weak signature.
    Update,
}

impl Partition {
    /// The offset and the length.
    pub fn span(self) -> (u32, u32) {
        let (words, _) = archive_flash().as_chunks();
        let word = |index: usize| u32::from_le_bytes(words[2 * self as usize + index]);
        (word(0), word(1))
    }

    /// The bytes, where the flash is mapped into memory.
    pub fn mapped(self) -> &'static [u8] {
        let (offset, len) = self.span();
        &archive_flash()[offset as usize..][..len as usize]
    }
}

/// Stands in for the driver of a flash chip that reads only whole words, by DMA into an aligned
/// buffer.
pub struct Driver;

impl ErrorType for Driver {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Driver {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        check_buffer(bytes)?;
        bytes.copy_from_slice(&archive_flash()[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        archive_flash().len()
    }
}

pub(crate) fn check_buffer(bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
    let is_aligned = bytes.as_ptr().addr().is_multiple_of(4);
    is_aligned
        .then_some(())
        .ok_or(NorFlashErrorKind::NotAligned)
}
