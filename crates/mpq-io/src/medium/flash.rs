//! NOR flash as a source.

use crate::{IoError, Source};
use core::cell::RefCell;
use embedded_storage::nor_flash::{NorFlashError, NorFlashErrorKind, ReadNorFlash};

/// The largest `READ_SIZE` or `WRITE_SIZE` served: so much is held on the stack.
pub(super) const MAX_UNIT: usize = 256;

/// A buffer in RAM at an address that any driver's DMA takes.
#[repr(align(32))]
pub(super) struct Aligned(pub [u8; MAX_UNIT]);

/// A stretch of an `embedded-storage` flash as a [`Source`].
///
/// Neither the stretch nor the reads need be aligned: the driver is asked only for whole units of
/// its `READ_SIZE`, which may be up to 256. Its buffers are aligned as those units are, up to 32
/// bytes, which drivers with DMA require. Flash that is mapped into memory needs no adapter, and is
/// read faster as a slice.
///
/// ```
/// use embedded_storage::nor_flash::ReadNorFlash;
/// use mpq_io::{Error, Flash, OpenOptions};
///
/// fn first_bytes(driver: impl ReadNorFlash) -> Result<[u8; 16], Error> {
///     let partition = Flash::window(driver, 0x1_0000, 0x4_0000)?;
///     let archive = OpenOptions::new().open_low_memory(partition)?;
///     let mut bytes = [0; 16];
///     archive.open_file("readme.txt")?.read_exact_at(0, &mut bytes)?;
///     Ok(bytes)
/// }
/// ```
#[derive(Debug)]
pub struct Flash<F> {
    /// Drivers read through `&mut`.
    driver: RefCell<F>,
    offset: u32,
    len: u32,
}

impl<F: ReadNorFlash> Flash<F> {
    /// The whole flash.
    pub fn new(driver: F) -> Self {
        Self {
            offset: 0,
            len: capacity(&driver),
            driver: RefCell::new(driver),
        }
    }

    /// The `len` bytes from `offset` on, such as a partition.
    ///
    /// # Errors
    /// They reach beyond the flash.
    pub fn window(driver: F, offset: u32, len: u32) -> Result<Self, IoError> {
        match offset.checked_add(len) {
            Some(end) if end <= capacity(&driver) => Ok(Self {
                driver: RefCell::new(driver),
                offset,
                len,
            }),
            _ => Err(IoError::message("the window reaches beyond the flash")),
        }
    }

    /// Gives the driver back.
    pub fn into_inner(self) -> F {
        self.driver.into_inner()
    }
}

/// The bytes that whole units at 32-bit offsets can reach.
fn capacity<F: ReadNorFlash>(driver: &F) -> u32 {
    const {
        assert!(
            F::READ_SIZE >= 1 && F::READ_SIZE <= MAX_UNIT,
            "READ_SIZE must be from 1 to 256"
        );
    }
    let bytes = u32::try_from(driver.capacity()).unwrap_or(u32::MAX);
    bytes - bytes % F::READ_SIZE as u32
}

impl<F: ReadNorFlash> Source for Flash<F> {
    fn size(&self) -> Result<u64, IoError> {
        Ok(self.len.into())
    }

    fn read_exact_at(&self, position: u64, mut buffer: &mut [u8]) -> Result<(), IoError> {
        if position.saturating_add(buffer.len() as u64) > self.len.into() {
            return Err(IoError::PAST_THE_END);
        }
        let mut driver = self
            .driver
            .try_borrow_mut()
            .map_err(|_| IoError::message("the flash is already being read"))?;
        let mut at = self.offset + position as u32;
        while !buffer.is_empty() {
            let skip = at as usize % F::READ_SIZE;
            let whole = buffer.len() - buffer.len() % F::READ_SIZE;
            let alignment = (1 << F::READ_SIZE.trailing_zeros()).min(align_of::<Aligned>());
            let len = if skip == 0 && whole != 0 && buffer.as_ptr().addr().is_multiple_of(alignment)
            {
                driver.read(at, &mut buffer[..whole]).map_err(failure)?;
                whole
            } else {
                let len = buffer.len().min(MAX_UNIT - MAX_UNIT % F::READ_SIZE - skip);
                let mut aligned = Aligned([0; MAX_UNIT]);
                let units = &mut aligned.0[..(skip + len).next_multiple_of(F::READ_SIZE)];
                driver.read(at - skip as u32, units).map_err(failure)?;
                buffer[..len].copy_from_slice(&units[skip..skip + len]);
                len
            };
            at += len as u32;
            buffer = &mut buffer[len..];
        }
        Ok(())
    }
}

/// Keeps only the kind: a driver's error is no `Error`, and boxing it would allocate.
fn failure(error: impl NorFlashError) -> IoError {
    IoError::message(match error.kind() {
        NorFlashErrorKind::NotAligned => "the flash refused a read as not aligned",
        NorFlashErrorKind::OutOfBounds => "the flash refused a read as out of bounds",
        _ => "the flash failed to read",
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::{string::ToString, vec};
    use embedded_storage::nor_flash::{ErrorType, check_read};

    /// Each byte is its own address, and the last unit is broken.
    struct Chip<const UNIT: usize>;

    impl<const UNIT: usize> ErrorType for Chip<UNIT> {
        type Error = NorFlashErrorKind;
    }

    impl<const UNIT: usize> ReadNorFlash for Chip<UNIT> {
        const READ_SIZE: usize = UNIT;

        fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
            check_read(self, offset, bytes.len())?;
            if UNIT.is_power_of_two() && !bytes.as_ptr().addr().is_multiple_of(UNIT.min(32)) {
                return Err(NorFlashErrorKind::NotAligned);
            }
            if offset as usize + bytes.len() == self.capacity() {
                return Err(NorFlashErrorKind::Other);
            }
            (offset..)
                .zip(bytes)
                .for_each(|(at, byte)| *byte = at as u8);
            Ok(())
        }

        fn capacity(&self) -> usize {
            768
        }
    }

    fn check_every_read<const UNIT: usize>() {
        let flash = Flash::window(Chip::<UNIT>, 229, 70).unwrap();
        for (start, len) in (0..=72).flat_map(|start| (0..=72).map(move |len| (start, len))) {
            let bytes = &mut vec![0; len + len % 7][len % 7..];
            let result = flash.read_exact_at(start as u64, bytes);
            assert_eq!(result.is_ok(), start + len <= 70);
            let expected = (229 + start..).map(|at| at as u8).take(len);
            assert!(result.is_err() || bytes.iter().copied().eq(expected));
        }
    }

    #[test]
    fn any_read_of_a_window_becomes_aligned_reads() {
        check_every_read::<1>();
        check_every_read::<3>();
        check_every_read::<4>();
        check_every_read::<32>();
        check_every_read::<256>();
    }

    #[test]
    fn failures_are_errors() {
        assert!(Flash::window(Chip::<4>, 700, 69).is_err());
        assert!(Flash::window(Chip::<4>, u32::MAX, 2).is_err());
        let flash = Flash::new(Chip::<4>);
        assert_eq!(flash.size().unwrap(), 768);
        assert!(flash.read_exact_at(u64::MAX, &mut [0]).is_err());
        let error = flash.read_exact_at(767, &mut [0]).unwrap_err();
        assert_eq!(error.to_string(), "the flash failed to read");
    }
}
