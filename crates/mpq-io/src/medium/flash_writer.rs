//! NOR flash as a sink.

use super::flash::{Aligned, MAX_UNIT};
use crate::{IoError, Sink};
use alloc::vec::Vec;
use core::{cell::RefCell, ops::Range};
use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

const NO_MEMORY: IoError = IoError::message("out of memory for the output");

/// An erased stretch of an `embedded-storage` flash as the [`Sink`] of a new archive.
///
/// Each unit of the driver's `WRITE_SIZE`, which may be up to 256, is programmed once, from an
/// aligned buffer in RAM. Flash cannot be changed in place, so an edit is
/// [rewritten](crate::Editor::rewrite) into another stretch, and the old one stays as it is.
///
/// ```
/// use core::cell::RefCell;
/// use embedded_storage::nor_flash::NorFlash;
/// use mpq_io::{Editor, Error, Flash, FlashWriter, OpenOptions, SharedFlash, SingleThread};
///
/// /// Returns the length of the new archive, which is in the second slot.
/// fn save(driver: &RefCell<impl NorFlash>, old_len: u32, hero: &[u8]) -> Result<u32, Error> {
///     let old = OpenOptions::new().open_minimal(Flash::window(SharedFlash(driver), 0, old_len)?)?;
///     let mut editor = Editor::open(&old)?;
///     editor.replace("hero", hero)?;
///     let mut slot = FlashWriter::erase(SharedFlash(driver), 0x1_0000, 0x1_0000)?;
///     editor.rewrite(&mut slot, &SingleThread)?;
///     Ok(slot.written())
/// }
/// ```
#[derive(Debug)]
pub struct FlashWriter<F> {
    driver: F,
    offset: u32,
    len: u32,
    /// Where the last byte written ends, and the stretches before that which are still unwritten.
    end: u32,
    gaps: Vec<Range<u32>>,
    /// The units that wait for the rest of their bytes.
    unfinished: Vec<Unit>,
}

#[derive(Debug)]
struct Unit {
    at: u32,
    bytes: Vec<u8>,
    missing: usize,
}

impl<F: NorFlash> FlashWriter<F> {
    /// Erases the `len` bytes from `offset` on, and starts writing there.
    ///
    /// # Errors
    /// They are not whole blocks of the driver's `ERASE_SIZE` within the flash, or the driver fails.
    pub fn erase(mut driver: F, offset: u32, len: u32) -> Result<Self, IoError> {
        const {
            assert!(
                F::WRITE_SIZE >= 1 && F::WRITE_SIZE <= MAX_UNIT,
                "WRITE_SIZE must be from 1 to 256"
            );
        }
        let is_whole = |at: &u32| (*at as usize).is_multiple_of(F::ERASE_SIZE);
        let end = (offset.checked_add(len))
            .filter(|end| is_whole(&offset) && is_whole(end) && *end as usize <= driver.capacity())
            .ok_or(IoError::message(
                "the slot is not whole erase blocks of the flash",
            ))?;
        (driver.erase(offset, end)).map_err(|_| IoError::message("the flash failed to erase"))?;
        Ok(Self {
            driver,
            offset,
            len,
            end: 0,
            gaps: Vec::new(),
            unfinished: Vec::new(),
        })
    }

    /// The length of what has been written.
    pub fn written(&self) -> u32 {
        self.end
    }

    /// Notes that these bytes are being written, unless some of them have been.
    fn claim(&mut self, new: Range<u32>) -> Result<(), IoError> {
        let holds = |gap: &Range<u32>| gap.start <= new.start && new.end <= gap.end;
        let rests = if new.start >= self.end {
            [core::mem::replace(&mut self.end, new.end)..new.start, 0..0]
        } else if let Some(at) = self.gaps.iter().position(holds) {
            let gap = self.gaps.swap_remove(at);
            [gap.start..new.start, new.end..gap.end]
        } else {
            return Err(IoError::message(
                "flash cannot be written twice without erasing it",
            ));
        };
        self.gaps.try_reserve(2).map_err(|_| NO_MEMORY)?;
        (self.gaps).extend(rests.into_iter().filter(|rest| !rest.is_empty()));
        Ok(())
    }

    /// Takes some bytes of the unit at `at`, and programs it once it has them all.
    fn add_to_unit(&mut self, at: u32, skip: usize, part: &[u8]) -> Result<(), IoError> {
        let mut unit = match self.unfinished.iter().position(|unit| unit.at == at) {
            Some(found) => self.unfinished.swap_remove(found),
            None => Unit {
                at,
                bytes: crate::buffer::filled(F::WRITE_SIZE, 0xFF).map_err(|_| NO_MEMORY)?,
                missing: F::WRITE_SIZE,
            },
        };
        unit.bytes[skip..][..part.len()].copy_from_slice(part);
        unit.missing -= part.len();
        if unit.missing == 0 {
            return self.program(at, &unit.bytes);
        }
        crate::buffer::push(&mut self.unfinished, unit).map_err(|_| NO_MEMORY)
    }

    fn program(&mut self, at: u32, units: &[u8]) -> Result<(), IoError> {
        let mut aligned = Aligned([0; MAX_UNIT]);
        let copy = &mut aligned.0[..units.len()];
        copy.copy_from_slice(units);
        let written = self.driver.write(self.offset + at, copy);
        written.map_err(|_| IoError::message("the flash failed to write"))
    }
}

impl<F: NorFlash> Sink for FlashWriter<F> {
    fn write_all_at(&mut self, position: u64, mut bytes: &[u8]) -> Result<(), IoError> {
        if position.saturating_add(bytes.len() as u64) > self.len.into() {
            return Err(IoError::message(
                "the archive does not fit into its slot of the flash",
            ));
        }
        let mut at = position as u32;
        if !bytes.is_empty() {
            self.claim(at..at + bytes.len() as u32)?;
        }
        while !bytes.is_empty() {
            let skip = at as usize % F::WRITE_SIZE;
            let mut len = bytes.len().min(MAX_UNIT) / F::WRITE_SIZE * F::WRITE_SIZE;
            if skip == 0 && len != 0 {
                self.program(at, &bytes[..len])?;
            } else {
                len = bytes.len().min(F::WRITE_SIZE - skip);
                self.add_to_unit(at - skip as u32, skip, &bytes[..len])?;
            }
            (at, bytes) = (at + len as u32, &bytes[len..]);
        }
        Ok(())
    }

    /// Programs the units that are only partly written, which ends the writing.
    fn sync(&mut self) -> Result<(), IoError> {
        (self.len, self.gaps) = (self.end, Vec::new());
        while let Some(unit) = self.unfinished.pop() {
            self.program(unit.at, &unit.bytes)?;
        }
        Ok(())
    }

    fn is_write_once(&self) -> bool {
        true
    }
}

/// A driver that several users share on one thread, as the source and the sink of an edit do.
#[derive(Debug)]
pub struct SharedFlash<'a, F>(pub &'a RefCell<F>);

impl<F: ErrorType> ErrorType for SharedFlash<'_, F> {
    type Error = F::Error;
}

impl<F: ReadNorFlash> ReadNorFlash for SharedFlash<'_, F> {
    const READ_SIZE: usize = F::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), F::Error> {
        self.0.borrow_mut().read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.borrow().capacity()
    }
}

impl<F: NorFlash> NorFlash for SharedFlash<'_, F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), F::Error> {
        self.0.borrow_mut().erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), F::Error> {
        self.0.borrow_mut().write(offset, bytes)
    }
}
