//! Telling the tables of an unfinished download from a protector's work.
//!
//! Both hold rows that make no sense. But the cipher never gives a run of zeros, and a protector
//! leaves the rows of the real files alone.

use crate::error::{ZEROS, unless_damaged};
use crate::medium::{Host, zeros};
use crate::tables::COUNT_MASK;
use crate::{
    Archive, BlockIndex, Error, Flags, Game, Irregularity, Locale, Part, Source, TableSpan, buffer,
    name,
};
use core::ops::Range;
use mpq_crypt::NameHash;
use mpq_tables::md5;
use mpq_tables::{Block, Slot};

const NOISE: &str = "it decrypts to noise, so the file looks incomplete or damaged";

/// What the slots are, and what the used ones lead to.
#[derive(Default)]
struct Census {
    /// All slots, and those that are marked as deleted.
    slots: u32,
    deleted: u32,
    /// Blocks whose data starts within the source.
    files: u32,
    /// Nothing, since their index is beyond the block table.
    dangling: u32,
    /// Those of them whose index is as far out as noise puts it.
    wild: u32,
    /// Blocks with flags that no writer sets.
    garbled: u32,
    /// Blocks that end exactly where the archive claims to.
    last: u32,
    /// Rows that the end of the source has cut off the block table.
    cut_off: u32,
}

fn is_garbled(block: &Block) -> bool {
    block.flags & Game::known_flags(None) != block.flags
        || !block.flags.contains(Flags::EXISTS) && block.flags != Flags::NONE
}

impl<S: Source> Archive<S> {
    /// Checks that the archive is not an unfinished download: neither cut short, nor with zeros
    /// for its tables or its end. Such an archive opens as long as some of its files are left, so
    /// call this before you trust a listing or a "not found". Verifying and editing do.
    ///
    /// It takes one pass over the tables. Protected maps pass.
    ///
    /// # Errors
    /// [`Error::Truncated`] or [`Error::Corrupt`] if the file looks incomplete. Or the source
    /// fails, or memory runs out.
    pub fn check_complete(&self) -> Result<(), Error> {
        let (host, header, found) = (self.host(), self.header(), self.opened.at.found);
        let size = self.archive_size();
        let census = self.census()?;
        let ends_early = size > host.available(host.origin) && size < u32::MAX.into();
        if found.contains(Irregularity::Truncated) || census.last > 0 && ends_early {
            return Err(Error::Truncated(Part::Archive));
        }
        let cut = found.has_cut_table();
        if census.cut_off > 0 || cut && (census.files == 0 || self.lacks_scenario()?) {
            return Err(Error::Truncated(Part::Archive));
        }

        let tail = zeros::at_the_end(host)?;
        if found.contains(Irregularity::UnusableTables) && self.lost_a_table_to_zeros(tail)? {
            return Err(Error::corrupt(Part::Archive, ZEROS));
        }
        // Where a table has an MD5, that has vouched for it.
        if census.dangling + census.garbled > 0 && header.block.md5.is_none() {
            self.check_tables_for_zeros(&census, tail)?;
            self.check_tables_for_noise(&census)?;
        }
        self.check_gaps(core::slice::from_ref(&(tail..host.size)))?;
        if census.files == 0 && !self.is_truly_empty(&census)? {
            let reason = "it leads to no file, though the archive is not empty";
            return Err(Error::corrupt(Part::Header, reason));
        }
        Ok(())
    }

    /// Damage to a version, a count or a position in the header can hide every file.
    fn is_truly_empty(&self, census: &Census) -> Result<bool, Error> {
        let (host, header, tables) = (self.host(), self.header(), &self.opened.tables);
        if tables.extended.is_none() && census.slots == 0 {
            let (own, claimed) = (header.version.header_len(), header.header_size.into());
            let hides_tables = header.header_size > own && host.available(host.origin) > claimed;
            return Ok(!hides_tables && header.block_count == 0 && self.archive_size() <= claimed);
        }
        // Some tools remove a file by marking its slot, and leave its block.
        for index in (0..tables.block_count()).filter(|_| census.deleted == 0) {
            let block = tables.block(host, BlockIndex(index))?;
            if block.is_some_and(|block| block.flags.contains(Flags::EXISTS)) {
                return Ok(false);
            }
        }
        Ok(census.dangling == 0)
    }

    /// Fails if no file is left, and that is for being incomplete.
    pub(crate) fn refuse_ruin(&self) -> Result<(), Error> {
        let (host, tables) = (self.host(), &self.opened.tables);
        if tables.extended.is_some() {
            return Ok(());
        }
        for slot in tables.loaded_slots() {
            if let Some(index) = slot.block()
                && tables
                    .block(host, index)?
                    .is_some_and(|block| starts_within(host, &block))
            {
                return Ok(());
            }
        }
        self.check_complete()
    }

    fn census(&self) -> Result<Census, Error> {
        let (host, header, tables) = (self.host(), self.header(), &self.opened.tables);
        let (size, present) = (self.archive_size(), tables.block_count());
        let declared = header.block_count & COUNT_MASK;
        // Protectors drop the rows of the special files, but do not stop in the middle of one.
        let mid_row = host.available(host.resolve(header.block.position)) % Block::LEN as u64 > 1;
        let special = name::SPECIAL.map(|name| NameHash::new(name).check);
        let mut census = Census::default();
        tables.for_each_slot(host, &mut |number, slot| {
            census.slots += 1;
            census.deleted += u32::from(slot == Slot::Deleted);
            let (Slot::Used { check, locale, .. }, Some(BlockIndex(index))) = (slot, slot.block())
            else {
                return Ok(());
            };
            let block = match tables.to_match(number, slot) {
                Some(found) => tables.block(host, found.index)?,
                None => None,
            };
            let Some(block) = block else {
                census.dangling += 1;
                census.wild += u32::from(index.saturating_sub(present) >= 1 << 12);
                census.cut_off += u32::from(
                    (present..declared.min(present.saturating_add(4))).contains(&index)
                        && [Locale::NEUTRAL, self.default_locale()].contains(&locale)
                        && (mid_row || !special.contains(&check)),
                );
                return Ok(());
            };
            census.files += u32::from(starts_within(host, &block));
            census.garbled += u32::from(is_garbled(&block));
            census.last += u32::from(
                block.flags.contains(Flags::EXISTS)
                    && (1..=block.size.saturating_mul(2).max(64)).contains(&block.stored_size)
                    && block.position.checked_add(block.stored_size.into()) == Some(size),
            );
            Ok(())
        })?;
        if let Some((_, bet)) = &tables.extended {
            census.files += bet.count();
        }
        // A protector's false slots lead everywhere, and so to the missing rows too.
        if census.dangling > census.cut_off && census.dangling > present.max(1024) {
            census.cut_off = 0;
        }
        Ok(census)
    }

    /// Why one of two pairs of tables is unusable. HET and BET can be spared, but they are no
    /// stand-in for the classic pair, which alone knows locales.
    fn lost_a_table_to_zeros(&self, tail: u64) -> Result<bool, Error> {
        let (host, header) = (self.host(), self.header());
        let end = host.resolve(self.opened.at.tables_end()).min(host.size);
        if self.opened.tables.has_classic() {
            return Ok(tail + 8 <= end);
        }
        let has_zeros =
            |table| Ok::<_, Error>(zeros::in_table(host, self.extent(table))?.is_some());
        Ok(tail + 1 < end
            || tail < end && self.only_last_byte_is_wrong(header.block)?
            || has_zeros(header.hash)?
            || has_zeros(header.block)?)
    }

    /// One table in 256 ends in a zero anyway. Its MD5 tells whether this one should.
    fn only_last_byte_is_wrong(&self, table: TableSpan) -> Result<bool, Error> {
        let (Some(wanted), extent) = (table.md5, self.extent(table)) else {
            return Ok(true);
        };
        let (mut start, all_but_last) = (md5::Context::new(), extent.start..extent.end.max(1) - 1);
        self.host()
            .stream(all_but_last, Part::BlockTable, |bytes| {
                start.consume(bytes);
                Ok(())
            })?;
        Ok((1..=u8::MAX).any(|last| {
            let mut md5 = start.clone();
            md5.consume([last]);
            md5.finalize().0 == wanted
        }))
    }

    fn lacks_scenario(&self) -> Result<bool, Error> {
        Ok(self.game() == Some(Game::StarCraft)
            && self.find_default(r"staredit\scenario.chk")?.is_none())
    }

    /// `tail` is where the zeros at the end of the source start.
    fn check_tables_for_zeros(&self, census: &Census, tail: u64) -> Result<(), Error> {
        let (host, header, tables) = (self.host(), self.header(), &self.opened.tables);
        let zeroed = |part| Err(Error::corrupt(part, ZEROS));
        if tail + 16 <= host.size && (census.files == 0 || self.lacks_scenario()?) {
            return zeroed(Part::Archive);
        }
        let hash = self.extent(header.hash);
        let misshapen = [Irregularity::SlotCount, Irregularity::HashTableCut]
            .into_iter()
            .any(|odd| self.opened.at.found.contains(odd));
        if !misshapen && self.stands_alone(&hash)? && zeros::in_table(host, hash)?.is_some() {
            return zeroed(Part::HashTable);
        }

        // In a table that lies across the files, only the zeros at the very end mean anything.
        let table = self.extent(header.block);
        let blank = self
            .stands_alone(&table)?
            .then(|| zeros::in_table(host, table.clone()));
        let blank = blank.transpose()?.flatten();
        let blank = blank.unwrap_or(tail.max(table.start)..table.end);
        tables.for_each_slot(host, &mut |number, slot| {
            let Some(found) = tables.to_match(number, slot) else {
                return Ok(());
            };
            let row = table.start + u64::from(found.index.0) * Block::LEN as u64;
            let row_end = row + Block::LEN as u64;
            let zeros = blank.end.min(row_end).saturating_sub(blank.start.max(row));
            let Some(block) = tables.block(host, found.index)?.filter(|_| zeros > 0) else {
                return Ok(());
            };
            // One byte in 256 is zero anyway, so then it must cost the file, or be all that is amiss.
            let only_top_byte = || {
                let low = block.flags.bits() & 0x00FF_FFFF;
                let alone = self.opened.at.found.is_empty() && census.garbled == 1;
                (alone || !block.flags.contains(Flags::EXISTS))
                    && low & !Game::known_flags(None).bits() == 0
            };
            let telling = zeros >= 4 || is_garbled(&block) && (zeros > 1 || only_top_byte());
            if telling && found.locale.platform() == 0 {
                return zeroed(Part::BlockTable);
            }
            Ok(())
        })
    }

    /// Noise that is not zeros is damage if nothing is left, or if it has cost a file where no
    /// protector has been.
    fn check_tables_for_noise(&self, census: &Census) -> Result<(), Error> {
        let (host, tables) = (self.host(), &self.opened.tables);
        let unprotected = self.opened.at.found.is_empty() && !self.is_map();
        if census.files > 0 && !unprotected {
            return Ok(());
        }
        let mut reached = buffer::filled(tables.block_count() as usize, false)?;
        let mut lost = census.files == 0 && census.garbled > 0;
        tables.for_each_slot(host, &mut |number, slot| {
            if let Some(found) = tables.to_match(number, slot) {
                reached[found.index.0 as usize] = true;
                lost |= tables.block(host, found.index)?.is_some_and(|block| {
                    is_garbled(&block) && !block.flags.contains(Flags::EXISTS)
                });
            }
            Ok(())
        })?;
        if lost {
            return Err(Error::corrupt(Part::BlockTable, NOISE));
        }
        if census.wild == 0 || tables.extended.is_some() {
            return Ok(());
        }
        for (index, _) in (0..).zip(reached).filter(|(_, reached)| !reached) {
            let block = tables.block(host, BlockIndex(index))?;
            if block.is_some_and(|block| starts_within(host, &block) || is_garbled(&block)) {
                return Err(Error::corrupt(Part::HashTable, NOISE));
            }
        }
        Ok(())
    }

    /// The host bytes of a table that are there.
    fn extent(&self, table: TableSpan) -> Range<u64> {
        let start = self.host().resolve(table.position).min(self.size);
        start..start.saturating_add(table.stored_size).min(self.size)
    }

    /// Whether a table shares its bytes with nothing else.
    fn stands_alone(&self, table: &Range<u64>) -> Result<bool, Error> {
        let (host, tables) = (self.host(), &self.opened.tables);
        let mut alone = !self.opened.at.found.contains(Irregularity::TablesOverlap);
        tables.for_each_slot(host, &mut |number, slot| {
            if let Some(found) = tables.to_match(number, slot).filter(|_| alone)
                && let Some(Some(block)) = unless_damaged(tables.block(host, found.index))?
                && block.size > 0
                && !is_garbled(&block)
            {
                alone = !table.contains(&host.resolve(block.position));
            }
            Ok(())
        })?;
        Ok(alone)
    }
}

fn starts_within(host: Host<'_>, block: &Block) -> bool {
    block.flags.contains(Flags::EXISTS)
        && (block.size == 0 || host.resolve(block.position) < host.size)
}
