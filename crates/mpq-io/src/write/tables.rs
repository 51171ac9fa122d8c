//! Writing the tables, in the order from which readers infer their sizes.

use super::format::Format;
use super::output::Output;
use super::plan::Plan;
use super::stored::ChunkDigests;
use crate::buffer::{self, PIECE};
use crate::error::At;
use crate::tables::Tables;
use crate::{Compression, Error, FixedLayout, Header, Level, Locale, Part, Refusal, Version};
use alloc::vec::Vec;
use mpq_codecs::Encoder;
use mpq_crypt::{Cipher, Key};
use mpq_tables::{BetTable, BlockTable, Envelope, HashTable, HetTable, TableSpan, md5};

pub(super) struct TableWriter<'a, 'o> {
    out: &'a mut Output<'o>,
    header: Header,
    plain: PlainTables,
}

/// The tables that were written, before compression and encryption.
#[derive(Default)]
pub(super) struct PlainTables {
    classic: Option<(Vec<u8>, BlockTable)>,
    extended: Option<(HetTable, BetTable)>,
}

impl PlainTables {
    /// A nearly full hash table gets an index on loading, so that waits until it is needed.
    pub(super) fn load(self, header: &Header) -> Result<Tables, Error> {
        let load =
            |(slots, blocks)| HashTable::parse(slots, header.hash_slots).map(|it| (it, blocks));
        let classic = self.classic.map(load).transpose().at(Part::HashTable)?;
        Ok(Tables::loaded(classic, self.extended))
    }
}

impl<'a, 'o> TableWriter<'a, 'o> {
    pub(super) fn new(out: &'a mut Output<'o>, format: &Format) -> Self {
        let mut header = Header::new(format.version, format.sector_shift());
        header.raw_chunk_size = format.raw_chunk;
        let plain = PlainTables::default();
        Self { out, header, plain }
    }

    pub(super) fn extended(&mut self, plan: &Plan<'_>, compress: bool) -> Result<(), Error> {
        let mut entries = buffer::collect(plan.blocks.iter().map(|block| (*block, None)))?;
        let mut het = HetTable::new(entries.len() as u32).at(Part::Het)?;
        // HET has no locales and finds whichever variant came first, so that must be the neutral one.
        for neutral in [true, false] {
            let links = plan.placed();
            for (_, link, row) in links.filter(|it| (it.1.locale == Locale::NEUTRAL) == neutral) {
                // BET has room for one name per block.
                if let (Some(hash), (_, name @ None)) = (link.het, &mut entries[row.0 as usize]) {
                    *name = Some(hash);
                    het.insert(hash, row).at(Part::Het)?;
                }
            }
        }
        let (het, bet) = (het.emit(), BetTable::new(&entries).at(Part::Bet)?.emit());
        let mut write = |body: &[u8], magic, key| {
            let envelope = Envelope {
                magic,
                body_size: body.len() as u32,
            };
            self.write(&envelope.emit(), body, Some(key), compress)
        };
        let het_span = write(&het, HetTable::MAGIC, Key::HASH_TABLE)?;
        self.header.bet = write(&bet, BetTable::MAGIC, Key::BLOCK_TABLE)?;
        self.header.het = het_span;
        let het = HetTable::parse(het).at(Part::Het)?;
        self.plain.extended = Some((het, BetTable::parse(bet).at(Part::Bet)?));
        Ok(())
    }

    pub(super) fn classic(
        &mut self,
        plan: &mut Plan<'_>,
        slots: HashTable,
        compress: bool,
        layout: Option<&FixedLayout>,
    ) -> Result<(), Error> {
        let (count, end) = (slots.slots().len() as u32, self.out.position());
        if let Some(layout) = layout {
            if count != layout.entries || plan.blocks.len() > count as usize {
                return Err(Refusal::TooManyFiles.into());
            }
            plan.grow_to(count as usize)?;
        }
        let slots = slots.emit();
        let (low, high) = BlockTable::new(&plan.blocks).at(Part::BlockTable)?.emit();
        if let Some(layout) = layout {
            self.out.seek(layout.tables_start)?;
            self.header.block = self.write(&[], &low, Some(Key::BLOCK_TABLE), false)?;
            self.header.hash = self.write(&[], &slots, Some(Key::HASH_TABLE), false)?;
            self.out.seek(end)?;
        } else {
            self.header.hash = self.write(&[], &slots, Some(Key::HASH_TABLE), compress)?;
            // Version 2 infers the size of a last table from a 32-bit archive size.
            let inferable = self.header.version > Version::V2
                || (self.out.position() + low.len() as u64) >> 32 == 0;
            self.header.block =
                self.write(&[], &low, Some(Key::BLOCK_TABLE), compress && inferable)?;
            if !high.is_empty() {
                self.header.hi_block = self.write(&[], &high, None, false)?;
            }
        }
        self.header.hash_slots = count;
        self.plain.classic = Some((slots, BlockTable::parse(low, high).at(Part::BlockTable)?));
        Ok(())
    }

    pub(super) fn finish(mut self, plan: &Plan<'_>) -> (Header, PlainTables) {
        // StormLib insists on the count even without a block table.
        self.header.block_count = plan.blocks.len() as u32;
        self.header.archive_size = self.out.position();
        (self.header, self.plain)
    }

    /// Writes one table after its envelope, which only HET and BET have.
    fn write(
        &mut self,
        envelope: &[u8],
        table: &[u8],
        key: Option<Key>,
        compress: bool,
    ) -> Result<TableSpan, Error> {
        let (mut stored, mut packed) = (table, Vec::new());
        if compress {
            (Encoder::new().encode(Compression::Zlib, Level::DEFAULT, table, &mut packed))
                .at(Part::Archive)?;
            // StormLib takes a table for uncompressed unless more than its envelope is saved.
            if table.len() - packed.len() > envelope.len() {
                stored = &packed;
            }
        }
        let position = self.out.position();
        let chunk = if envelope.is_empty() {
            0
        } else {
            self.header.raw_chunk_size
        };
        let (mut digests, mut scratch) = (ChunkDigests::new(chunk, 0), Vec::new());
        let mut md5 = (self.header.version == Version::V4).then(md5::Context::new);
        let mut emit = |bytes: &[u8]| {
            md5.iter_mut().for_each(|md5| md5.consume(bytes));
            digests.write(self.out, bytes)
        };
        emit(envelope)?;
        let mut cipher = key.map(Cipher::new);
        for plain in stored.chunks(PIECE) {
            let piece = buffer::scratch(&mut scratch, plain.len())?;
            piece.copy_from_slice(plain);
            cipher.iter_mut().for_each(|cipher| cipher.encrypt(piece));
            emit(piece)?;
        }
        digests.finish(self.out)?;
        Ok(TableSpan {
            position,
            stored_size: (envelope.len() + stored.len()) as u64,
            md5: md5.map(|md5| md5.finalize().0),
        })
    }
}
