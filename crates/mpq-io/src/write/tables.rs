//! Writing the tables, in the order from which readers infer their sizes.

use super::output::Output;
use super::stored::ChunkDigests;
use crate::error::At;
use crate::support::sort;
use crate::{BlockIndex, Compression, Error, Header, Level, Locale, Part, Version, buffer};
use alloc::vec::Vec;
use mpq_codecs::Encoder;
use mpq_crypt::Key;
use mpq_tables::md5;
use mpq_tables::{BetTable, Block, BlockTable, Envelope, HashTable, HetHash, HetTable, TableSpan};

pub(super) struct TableWriter<'a, 'o> {
    pub out: &'a mut Output<'o>,
    pub header: &'a mut Header,
    pub compress: bool,
}

impl TableWriter<'_, '_> {
    pub(super) fn extended(
        &mut self,
        blocks: &[Block],
        mut names: Vec<(Locale, BlockIndex, HetHash)>,
    ) -> Result<(), Error> {
        // HET has no locales and finds whichever variant came first, so that must be the neutral one.
        sort::sort(&mut names);
        let mut entries = buffer::collect(blocks.iter().map(|block| (*block, None)))?;
        let mut het = HetTable::new(blocks.len() as u32).at(Part::Het)?;
        for (_, index, hash) in names {
            // BET has room for one name per block.
            if let (_, name @ None) = &mut entries[index.0 as usize] {
                *name = Some(hash);
                het.insert(hash, index).at(Part::Het)?;
            }
        }
        self.header.het = self.enveloped(het.emit(), HetTable::MAGIC, Key::HASH_TABLE)?;
        self.header.bet = self.enveloped(
            BetTable::new(&entries).at(Part::Bet)?.emit(),
            BetTable::MAGIC,
            Key::BLOCK_TABLE,
        )?;
        Ok(())
    }

    pub(super) fn classic(&mut self, blocks: &[Block], slots: HashTable) -> Result<(), Error> {
        self.header.hash_slots = slots.slots().len() as u32;
        let slots = self.seal(slots.emit(), Some(0), Key::HASH_TABLE)?;
        self.header.hash = self.write(&slots, 0)?;
        let (low, high) = BlockTable::new(blocks).at(Part::BlockTable)?.emit();
        // Version 2 infers the size of a last table from a 32-bit archive size.
        let inferable = self.header.version > Version::V2
            || (self.out.position() + low.len() as u64) >> 32 == 0;
        let low = self.seal(low, inferable.then_some(0), Key::BLOCK_TABLE)?;
        self.header.block = self.write(&low, 0)?;
        if !high.is_empty() {
            self.header.hi_block = self.write(&high, 0)?;
        }
        Ok(())
    }

    fn enveloped(&mut self, body: Vec<u8>, magic: [u8; 4], key: Key) -> Result<TableSpan, Error> {
        let mut stored = buffer::copy(
            &Envelope {
                magic,
                body_size: body.len() as u32,
            }
            .emit(),
        )?;
        // StormLib takes a body for uncompressed unless more than the envelope is saved.
        buffer::extend(&mut stored, &self.seal(body, Some(Envelope::LEN), key)?)?;
        self.write(&stored, self.header.raw_chunk_size)
    }

    /// Encrypts a table, compressed if that is wanted and saves more than the `margin` given.
    fn seal(&self, mut table: Vec<u8>, margin: Option<usize>, key: Key) -> Result<Vec<u8>, Error> {
        if let Some(margin) = margin.filter(|_| self.compress) {
            let mut packed = Vec::new();
            Encoder::new()
                .encode(Compression::Zlib, Level::DEFAULT, &table, &mut packed)
                .at(Part::Archive)?;
            if table.len() - packed.len() > margin {
                table = packed;
            }
        }
        key.encrypt(&mut table);
        Ok(table)
    }

    fn write(&mut self, stored: &[u8], raw_chunk: u32) -> Result<TableSpan, Error> {
        let position = self.out.position();
        let mut digests = ChunkDigests::new(raw_chunk, 0);
        digests.write(self.out, stored)?;
        digests.finish(self.out)?;
        let md5 = (self.header.version == Version::V4).then(|| md5::compute(stored).0);
        Ok(TableSpan {
            position,
            stored_size: stored.len() as u64,
            md5,
        })
    }
}
