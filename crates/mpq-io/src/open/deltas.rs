//! Deltas that only their bit in `(attributes)` marks as such.

use crate::error::{if_readable, unless_damaged};
use crate::{Archive, BlockIndex, Error, Flags, Game, Locale, Source, buffer, name};
use alloc::vec::Vec;
use mpq_tables::PatchInfo;

impl<S: Source> Archive<S> {
    /// Their blocks, in order. Only the bits are read, and only if the file is as long as one that
    /// has them.
    pub(super) fn unflagged_deltas(&self) -> Result<Vec<BlockIndex>, Error> {
        let mut deltas = Vec::new();
        if !Game::known_flags(self.game()).contains(Flags::DELTA) {
            return Ok(deltas);
        }
        let bits = if_readable(self.delta_bits())?.unwrap_or_default();
        let host = self.host();
        let is_set = |index: &u32| bits[*index as usize / 8] & 0x80 >> (index % 8) != 0;
        for index in (0..8 * bits.len() as u32).filter(is_set).map(BlockIndex) {
            let entry = self.entry_at(index, Locale::NEUTRAL, None)?;
            let Some(entry) = entry.filter(|entry| !entry.flags.contains(Flags::DELTA)) else {
                continue;
            };
            // A stale bit must not make a delta of a file.
            let mut start = [0; PatchInfo::LEN];
            let start =
                unless_damaged(host.read_up_to(host.resolve(entry.position()), &mut start))?;
            if start.is_some_and(|start| PatchInfo::parse(start).is_ok()) {
                buffer::push(&mut deltas, index)?;
            }
        }
        Ok(deltas)
    }

    fn delta_bits(&self) -> Result<Vec<u8>, Error> {
        let Some(entry) = self.find(name::ATTRIBUTES, Locale::NEUTRAL)? else {
            return Ok(Vec::new());
        };
        // Where the bits start, if the other arrays take this many bytes for each entry. The last
        // entry may be left out, and so may the last bit.
        let count = u64::from(self.opened.tables.block_count());
        let start = |width: u64| {
            [count, count.saturating_sub(1)]
                .map(|entries| 8 + width * entries)
                .into_iter()
                .find(|start| {
                    let len = entry.size().saturating_sub(*start);
                    len > 0 && ((count + 5) / 8..=count.div_ceil(8)).contains(&len)
                })
        };
        if (0..8).all(|arrays| start(4 * arrays).is_none()) {
            return Ok(Vec::new());
        }
        let (mut file, mut head) = (self.open_file(entry)?, [0; 8]);
        file.read_exact_at(0, &mut head)?;
        let ([100, 0, 0, 0, kinds @ 8..16, 0, 0, 0], true) = (head, count < 1 << 28) else {
            return Ok(Vec::new());
        };
        // The bits 1, 2 and 4 stand for arrays of 4, 8 and 16 bytes.
        let Some(start) = start(4 * u64::from(kinds & 7)) else {
            return Ok(Vec::new());
        };
        let mut bits = buffer::filled((entry.size() - start) as usize, 0)?;
        file.read_exact_at(start, &mut bits)?;
        Ok(bits)
    }
}
