//! A file's sector table, read one offset at a time.

use super::layout::SectorOffsets;
use crate::error::At;
use crate::medium::Host;
use crate::{BlockIndex, Error, Part};
use mpq_crypt::{Cipher, Key};
use mpq_tables::SectorTable;

/// A place in a sector table. Going back in an encrypted one starts again from its beginning.
#[derive(Debug, Default)]
pub(super) struct OffsetCursor {
    at: u64,
    key: Option<Key>,
    cipher: Option<Cipher>,
    /// The number of the next offset to read. `pair` holds the two before it.
    next: u32,
    pair: [[u8; 4]; 2],
}

impl OffsetCursor {
    /// Starts before the table at a host position.
    pub(super) fn new(at: u64, file_key: Option<Key>) -> Self {
        Self {
            at,
            key: file_key.map(Key::for_sector_table),
            next: u32::MAX,
            ..Self::default()
        }
    }
}

impl SectorOffsets for OffsetCursor {
    fn get(
        &mut self,
        host: Host<'_>,
        index: BlockIndex,
        sector: u32,
        max_len: u32,
    ) -> Result<(u32, u32), Error> {
        if self.next > sector + 2 {
            (self.next, self.cipher) = (0, self.key.map(Cipher::new));
        }
        if self.cipher.is_none() {
            self.next = self.next.max(sector);
        }
        while self.next < sector + 2 {
            let (at, mut word) = (self.at + 4 * u64::from(self.next), [0; 4]);
            host.read(at, &mut word, Part::File(index))?;
            if let Some(cipher) = &mut self.cipher {
                cipher.decrypt(&mut word);
            }
            (self.pair, self.next) = ([self.pair[1], word], self.next + 1);
        }
        let table = SectorTable::parse(self.pair.as_flattened());
        (table.and_then(|table| table.sector(0, max_len))).at(Part::Sector(index, sector))
    }
}
