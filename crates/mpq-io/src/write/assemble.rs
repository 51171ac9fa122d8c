//! What building and editing share: new files, special files, tables, and the header for them.

use super::draft::{Data, Draft};
use super::format::Format;
use super::new_file::{Kind, NewFile};
use super::output::Output;
use super::pack::Packer;
use super::piece::Crew;
use super::slots::{self, Fit, Occupant, Sizing};
use super::tables::TableWriter;
use crate::error::At;
use crate::listing::Id;
use crate::support::sort;
use crate::verify::signature::WEAK_FILE_LEN;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Compression, Error, FileAttributes, FileOptions, Flags,
    Header, Listfile, Locale, Part, SingleThread, Warning, buffer, name,
};
use alloc::vec::Vec;
use mpq_crypt::NameHash;
use mpq_tables::Block;

/// An entry of the block table, with its attributes.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub block: Block,
    pub attributes: FileAttributes,
}

/// The special files to write.
#[derive(Clone, Copy, Default)]
pub(super) struct Specials {
    pub listfile: bool,
    pub attributes: bool,
    pub signature: bool,
    /// Overrides the policy's compression.
    pub compression: Option<Compression>,
}

/// Which pairs of tables to compress.
#[derive(Clone, Copy, Default)]
pub(super) struct Packed {
    pub classic: bool,
    pub extended: bool,
}

pub(super) struct Assembly<'a> {
    pub draft: Draft<'a>,
    pub format: Format,
    /// Each block that is carried over, at its index. New files fill the gaps, then follow.
    pub rows: Vec<Row>,
    pub specials: Specials,
    /// Whether to write HET and BET.
    pub extended: bool,
    pub packed: Packed,
    pub sizing: Sizing,
    pub packer: Packer,
}

impl Row {
    fn is_gap(&self) -> bool {
        !self.block.flags.contains(Flags::EXISTS)
    }
}

impl Assembly<'_> {
    /// Writes everything but the header, and returns that.
    pub(super) fn write(
        mut self,
        out: &mut Output<'_>,
        crew: &dyn Crew,
        warnings: &mut Vec<Warning>,
    ) -> Result<Header, Error> {
        self.sizing.fit = self.draft.slots.map_or(self.sizing.fit, Fit::Exact);
        self.pack_new_files(out, crew)?;
        if self.specials.listfile {
            self.add_special(name::LISTFILE, self.listfile()?)?;
        }
        if self.specials.signature {
            self.add_special(name::SIGNATURE, buffer::filled(WEAK_FILE_LEN, 0)?)?;
        }
        self.pack_new_files(out, &SingleThread)?;
        if self.specials.attributes {
            self.add_special(name::ATTRIBUTES, self.attributes()?)?;
            self.pack_new_files(out, &SingleThread)?;
        }
        out.make_room(u64::MAX)?;
        let header = self.write_tables(out)?;
        let allowed = slots::most_in(header.version).max(self.sizing.old_free.len() as u32);
        if header.hash_slots > allowed {
            buffer::push(warnings, Warning::TooManySlots(header.hash_slots))?;
        }
        Ok(header)
    }

    /// Packs the files that have no row yet, in the order of their first links.
    fn pack_new_files(&mut self, out: &mut Output<'_>, crew: &dyn Crew) -> Result<(), Error> {
        let Self { draft, rows, .. } = self;
        let waiting = buffer::collect(draft.live().filter_map(|(id, link)| match link.data {
            Data::New(file) => Some((id, file)),
            _ => None,
        }))?;
        let mut row_of = buffer::filled(draft.files.len(), None)?;
        for (_, file) in &waiting {
            if let Some(wish) = draft.files[file.get()].wish {
                row_of[file.get()] = row_of[file.get()].or(take_row(rows, wish)?);
            }
        }
        let mut seen = buffer::filled(draft.files.len(), false)?;
        let (mut files, mut own_rows, mut next) = (Vec::new(), Vec::new(), BlockIndex(0));
        for (link, file) in &waiting {
            if core::mem::replace(&mut seen[file.get()], true) {
                continue;
            }
            while row_of[file.get()].is_none() {
                row_of[file.get()] = take_row(rows, next)?;
                next.0 += 1;
            }
            let name = draft.name(&draft[*link]).unwrap_or_default();
            let new = &draft.files[file.get()].file;
            new.options.check(name, Some(self.format.version))?;
            buffer::push(&mut files, (name, new))?;
            buffer::push(&mut own_rows, row_of[file.get()].unwrap_or(next))?;
        }
        (self.packer)(&self.format, out, &files, crew, &mut |i, block, sums| {
            let attributes = match files[i].0 {
                name::SIGNATURE => FileAttributes::default(),
                _ => sums,
            };
            rows[own_rows[i].0 as usize] = Row { block, attributes };
        })?;
        for (link, file) in waiting {
            draft[link].data = row_of[file.get()].map_or(Data::Removed, Data::Placed);
        }
        Ok(())
    }

    fn listfile(&self) -> Result<Vec<u8>, Error> {
        let draft = &self.draft;
        let names = draft.live().filter_map(|(_, link)| draft.name(link));
        let mut names = buffer::collect(names.filter(|name| !name::is_reserved(name)))?;
        sort::sort_by(&mut names, |a, b| name::order(a, b));
        names.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        Listfile::emit(names).at(Part::Archive)
    }

    fn attributes(&self) -> Result<Vec<u8>, Error> {
        let own_row = (!self.rows.iter().any(Row::is_gap)).then(FileAttributes::default);
        let files = buffer::collect(self.rows.iter().map(|row| row.attributes).chain(own_row))?;
        let kinds = match files.iter().any(|file| file.delta) {
            true => self.format.attributes | AttributeKinds::DELTA,
            false => self.format.attributes,
        };
        let attributes = Attributes::new(kinds, files.into_iter()).at(Part::Attributes)?;
        Ok(attributes.emit())
    }

    fn add_special(&mut self, name: &[u8], content: Vec<u8>) -> Result<(), Error> {
        let mut options = self.draft.policy().storage(name, content.len() as u64);
        options.compression = self.specials.compression.unwrap_or(options.compression);
        if name == name::SIGNATURE {
            options = FileOptions::new(Compression::None);
        }
        let file = NewFile::new(name, content, options, Kind::File)?;
        let link = self.draft.claim(name, Locale::NEUTRAL, None)?;
        self.draft.give(link, file)
    }

    fn write_tables(&self, out: &mut Output<'_>) -> Result<Header, Error> {
        let Self { draft, format, .. } = self;
        let mut header = Header::new(format.version, format.sector_shift());
        header.raw_chunk_size = format.raw_chunk;
        // Set even without a block table, where StormLib insists on it.
        header.block_count = self.rows.len() as u32;
        let blocks = buffer::collect(self.rows.iter().map(|row| row.block))?;
        let links = draft.live().filter_map(|(_, link)| match link.data {
            Data::Placed(index) => Some((link, index)),
            _ => None,
        });
        let mut writer = TableWriter {
            out,
            header: &mut header,
            compress: self.packed.extended,
        };

        if self.extended && !blocks.is_empty() {
            let names = links
                .clone()
                .filter_map(|(link, index)| Some((link.locale, index, draft.het_of(link)?)));
            writer.extended(&blocks, buffer::collect(names)?)?;
        }
        if draft.classic || blocks.is_empty() {
            let occupants = links.filter_map(|(link, index)| {
                let check = match link.id {
                    Id::Classic(check) => check,
                    Id::Het(_) => NameHash::new(draft.name(link)?).check,
                };
                Some(Occupant {
                    check,
                    locale: link.locale,
                    home: link.home,
                    old_slot: link.old_slot,
                    index,
                })
            });
            let table = slots::build(
                buffer::collect(occupants)?,
                blocks.len(),
                &self.sizing,
                format.version,
                draft.policy().max_slots(),
            )?;
            writer.compress = self.packed.classic;
            writer.classic(&blocks, table)?;
        }
        header.archive_size = out.position();
        Ok(header)
    }
}

/// Marks a row as taken and returns it, unless it was taken before.
fn take_row(rows: &mut Vec<Row>, index: BlockIndex) -> Result<Option<BlockIndex>, Error> {
    while rows.len() <= index.0 as usize {
        buffer::push(rows, Row::default())?;
    }
    let row = &mut rows[index.0 as usize];
    let taken = row.is_gap().then_some(index);
    row.block.flags = row.block.flags | Flags::EXISTS;
    Ok(taken)
}
