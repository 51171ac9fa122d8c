//! A window onto a file's sector table, so that memory does not grow with the file.

use crate::error::At;
use crate::medium::Host;
use crate::minimal::layout::SectorOffsets;
use crate::{BlockIndex, Error, Part, buffer};
use alloc::vec::Vec;
use mpq_crypt::{Cipher, Key};
use mpq_tables::SectorTable;

/// Sectors per window.
pub(super) const WINDOW: u32 = 256;

#[derive(Debug, Default)]
pub(crate) struct Offsets {
    at: u64,
    /// Sectors in the table, the checksum block included.
    count: u32,
    /// The cipher at the start of each window reached so far; empty for a clear table.
    checkpoints: Vec<Cipher>,
    window: Vec<u8>,
    loaded: Option<u32>,
}

impl Offsets {
    /// Turns to the table at a host position, keeping the buffers.
    pub(super) fn reset(
        &mut self,
        at: u64,
        count: u32,
        file_key: Option<Key>,
    ) -> Result<(), Error> {
        (self.at, self.count, self.loaded) = (at, count, None);
        self.checkpoints.clear();
        file_key.map_or(Ok(()), |key| {
            buffer::push(&mut self.checkpoints, Cipher::new(key.for_sector_table()))
        })
    }

    fn reach(&mut self, host: Host<'_>, wanted: u32) -> Result<(), Error> {
        self.loaded = None;
        let known = self
            .checkpoints
            .len()
            .checked_sub(1)
            .map_or(wanted, |last| wanted.min(last as u32));
        for window in known..wanted + 1 {
            // Neighbouring windows share an offset.
            let first = window * WINDOW;
            buffer::resize(
                &mut self.window,
                4 * (self.count.saturating_sub(first).min(WINDOW) as usize + 1),
            )?;
            let len = host
                .read_up_to(self.at + 4 * u64::from(first), &mut self.window)?
                .len();
            self.window.truncate(len / 4 * 4);
            if let Some(mut cipher) = self.checkpoints.get(window as usize).copied() {
                let own = self.window.len().min(4 * WINDOW as usize);
                let (own, shared) = self.window.split_at_mut(own);
                cipher.decrypt(own);
                if shared.is_empty() && window < wanted {
                    self.window.clear();
                    break;
                }
                if self.checkpoints.len() == window as usize + 1 {
                    buffer::push(&mut self.checkpoints, cipher)?;
                }
                cipher.decrypt(shared);
            }
        }
        self.loaded = Some(wanted);
        Ok(())
    }
}

impl SectorOffsets for Offsets {
    #[cfg_attr(not(target_os = "none"), inline)]
    fn get(
        &mut self,
        host: Host<'_>,
        index: BlockIndex,
        sector: u32,
        max_len: u32,
    ) -> Result<(u32, u32), Error> {
        if self.loaded != Some(sector / WINDOW) {
            self.reach(host, sector / WINDOW)?;
        }
        match SectorTable::parse(&self.window)
            .and_then(|table| table.sector(sector % WINDOW, max_len))
        {
            Err(mpq_tables::Error::Truncated) => Err(Error::Truncated(Part::File(index))),
            span => span.at(Part::Sector(index, sector)),
        }
    }
}
