//! A saved game that survives a power cut, on flash that must be erased before it is written.
//!
//! There are two slots, and each save goes to the one that does not hold the newest. A slot starts
//! with a record, which is written last. Until that is whole, the other slot stays the newest.

use core::cell::RefCell;

use embedded_storage::nor_flash::NorFlash;
use mpq_io::{Error, Flash, FlashWriter, SharedFlash, Sink, Source};

/// The record has an erase block to itself, and the archive has the rest of the slot.
const RECORD_ROOM: u32 = 4 << 10;
const SLOT: u32 = 64 << 10;

/// A whole save, as its record describes it.
#[derive(Clone, Copy)]
pub struct Save {
    start: u32,
    /// It counts the saves.
    pub number: u32,
    len: u32,
}

impl Save {
    /// Each value comes with its complement, so that half a record is told from a whole one.
    fn record(self) -> [[u8; 4]; 4] {
        [self.number, self.len, !self.number, !self.len].map(u32::to_le_bytes)
    }
}

pub struct Slots<'a, F>(pub &'a RefCell<F>);

impl<'a, F: NorFlash> Slots<'a, F> {
    pub fn newest(&self) -> Result<Option<Save>, Error> {
        let (flash, mut newest) = (Flash::new(SharedFlash(self.0)), None::<Save>);
        for start in [0, SLOT] {
            let mut record = [[0; 4]; 4];
            flash.read_exact_at(start.into(), record.as_flattened_mut())?;
            let [number, len, ..] = record.map(u32::from_le_bytes);
            let save = Save { start, number, len };
            if save.record() == record && newest.is_none_or(|other| other.number < number) {
                newest = Some(save);
            }
        }
        Ok(newest)
    }

    /// The archive of a save.
    pub fn source(&self, save: Save) -> Result<Flash<SharedFlash<'a, F>>, Error> {
        let start = save.start + RECORD_ROOM;
        Ok(Flash::window(SharedFlash(self.0), start, save.len)?)
    }

    /// Lets `write` put an archive into the other slot, and then makes that the newest.
    pub fn save(
        &self,
        write: impl FnOnce(&mut FlashWriter<SharedFlash<'a, F>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let newest = self.newest()?;
        let start = newest.map_or(0, |save| SLOT - save.start);
        let erase = |start, len| FlashWriter::erase(SharedFlash(self.0), start, len);
        // The old record goes first, so that it never vouches for an archive that is half erased.
        let mut record = erase(start, RECORD_ROOM)?;
        let mut archive = erase(start + RECORD_ROOM, SLOT - RECORD_ROOM)?;
        write(&mut archive)?;
        let save = Save {
            start,
            number: newest.map_or(0, |save| save.number + 1),
            len: archive.written(),
        };
        record.write_all_at(0, save.record().as_flattened())?;
        Ok(record.sync()?)
    }
}
