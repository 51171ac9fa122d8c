//! A stand-in for a flash chip that is as strict as a real one, and whose power can be cut.

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};

use crate::storage::check_buffer;

pub struct Chip {
    pub cells: &'static mut [u8],
    /// The number of writes and erases that the power lasts for. The one after them is half done.
    pub power: Option<u32>,
    /// Whether the power has been cut, after which everything fails.
    pub is_off: bool,
}

impl Chip {
    /// How many of `len` bytes the next operation gets done.
    fn spend(&mut self, len: usize) -> usize {
        match &mut self.power {
            _ if self.is_off => 0,
            None => len,
            Some(0) => {
                self.is_off = true;
                len / 2
            }
            Some(left) => {
                *left -= 1;
                len
            }
        }
    }

    fn verdict(&self) -> Result<(), NorFlashErrorKind> {
        (!self.is_off).then_some(()).ok_or(NorFlashErrorKind::Other)
    }
}

impl ErrorType for Chip {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Chip {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        check_buffer(bytes)?;
        bytes.copy_from_slice(&self.cells[offset as usize..][..bytes.len()]);
        self.verdict()
    }

    fn capacity(&self) -> usize {
        self.cells.len()
    }
}

impl NorFlash for Chip {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        for block in (from as usize..to as usize).step_by(Self::ERASE_SIZE) {
            let len = self.spend(Self::ERASE_SIZE);
            self.cells[block..][..len].fill(0xFF);
        }
        self.verdict()
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        check_buffer(bytes)?;
        let len = self.spend(bytes.len());
        let cells = &mut self.cells[offset as usize..][..len];
        assert!(cells.iter().all(|cell| *cell == 0xFF), "not erased");
        cells.copy_from_slice(&bytes[..len]);
        self.verdict()
    }
}
