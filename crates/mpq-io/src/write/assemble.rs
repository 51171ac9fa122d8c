//! What building and editing share: new files, special files, tables, and the header for them.

use super::draft::{Data, Draft, Kind, NewFile};
use super::output::Output;
use super::pack::Format;
use super::slots::{self, Occupant, OldTable};
use super::tables::TableWriter;
use crate::error::At;
use crate::listing::Id;
use crate::verify::signature::WEAK_FILE_LEN;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Compression, Error, Executor, FileAttributes,
    FileOptions, Flags, Header, Listfile, Locale, Part, SingleThread, Sink, Version, buffer, name,
};
use alloc::vec::Vec;
use mpq_crypt::NameHash;
use mpq_tables::{Block, HetHash};

/// An entry of the block table, with all that is indexed like it.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub block: Block,
    pub attributes: FileAttributes,
    /// From the old HET, for an entry without a name.
    pub het: Option<HetHash>,
}

pub(super) struct Assembly<'a> {
    pub draft: Draft<'a>,
    pub format: Format,
    /// Each block that is carried over, at its index. New files fill the gaps, then follow.
    pub rows: Vec<Row>,
    /// The row of each link.
    pub placed: Vec<BlockIndex>,
    pub listfile: bool,
    pub attributes: bool,
    pub reserve_signature: bool,
    /// Overrides the policy's compression for the special files.
    pub special_compression: Option<Compression>,
    pub classic: bool,
    pub extended: bool,
    pub compress_tables: bool,
    pub old_table: Option<OldTable>,
}

impl Draft<'_> {
    /// The largest host for a version under this draft's policy, and why.
    pub(super) fn size_limit(&self, version: Version) -> (u64, &'static str) {
        let format = match version {
            Version::V1 => (u32::MAX.into(), "a version 1 archive cannot exceed 4 GiB"),
            _ => (1 << 48, "an archive cannot exceed 256 TiB"),
        };
        self.policy()
            .max_size()
            .map_or(format, |own| own.min(format))
    }
}

impl<'a> Assembly<'a> {
    /// Writes everything but the header, and returns that.
    pub(super) fn write(
        mut self,
        out: &mut Output<impl Sink + Send>,
        executor: &impl Executor,
    ) -> Result<Header, Error> {
        let mut gaps = buffer::collect(
            (0..self.rows.len())
                .rev()
                .filter(|i| !self.rows[*i].block.flags.contains(Flags::EXISTS)),
        )?;
        self.pack_from(0, out, executor, &mut gaps)?;

        let first_special = self.draft.links.len();
        if self.listfile {
            let names = self.listed_names()?;
            self.add_special(name::LISTFILE, names)?;
        }
        if self.reserve_signature {
            self.add_special(name::SIGNATURE, buffer::filled(WEAK_FILE_LEN, 0)?)?;
        }
        self.pack_from(first_special, out, &SingleThread, &mut gaps)?;
        if self.attributes {
            let own_row = gaps.is_empty().then(FileAttributes::default);
            let files = buffer::collect(self.rows.iter().map(|row| row.attributes).chain(own_row))?;
            let deltas = if files.iter().any(|file| file.delta) {
                AttributeKinds::DELTA
            } else {
                AttributeKinds::NONE
            };
            let attributes = Attributes::new(self.format.attributes | deltas, files.into_iter())
                .at(Part::Attributes)?;
            let own_link = self.draft.links.len();
            self.add_special(name::ATTRIBUTES, attributes.emit())?;
            self.pack_from(own_link, out, &SingleThread, &mut gaps)?;
        }
        self.write_tables(out)
    }

    /// Packs the new files among the links from `first` on, giving each a row.
    fn pack_from(
        &mut self,
        first: usize,
        out: &mut Output<impl Sink + Send>,
        executor: &impl Executor,
        gaps: &mut Vec<usize>,
    ) -> Result<(), Error> {
        let Self {
            draft,
            rows,
            placed,
            format,
            ..
        } = self;
        placed.try_reserve_exact(draft.links.len() - placed.len())?;
        placed.resize(draft.links.len(), BlockIndex(0));
        let (mut files, mut own_rows) = (Vec::new(), Vec::new());
        for (link, place) in draft.links.iter().zip(placed).skip(first) {
            let Data::New(file) = &link.data else {
                continue;
            };
            let name = link.name.as_deref().unwrap_or_default();
            file.options.check(name, Some(format.version))?;
            let own = file.replaces.map(|index| index.0 as usize);
            let own = gaps.iter().position(|gap| Some(*gap) == own);
            let row = own.map(|gap| gaps.remove(gap)).or_else(|| gaps.pop());
            let row = row.unwrap_or(rows.len());
            if row == rows.len() {
                buffer::push(rows, Row::default())?;
            }
            *place = BlockIndex(row as u32);
            buffer::push(&mut files, (name, file))?;
            buffer::push(&mut own_rows, row)?;
        }
        format.pack(out, &files, executor, |i, block, mut attributes| {
            if files[i].0 == name::SIGNATURE {
                attributes = FileAttributes::default();
            }
            rows[own_rows[i]] = Row {
                block,
                attributes,
                ..rows[own_rows[i]]
            };
        })
    }

    fn listed_names(&self) -> Result<Vec<u8>, Error> {
        let names = self
            .draft
            .live()
            .filter_map(|(_, link)| link.name.as_deref());
        let mut names = buffer::collect(names.filter(|name| !name::is_reserved(name)))?;
        fn folded(name: &[u8]) -> impl Iterator<Item = u8> {
            name.iter().map(u8::to_ascii_lowercase)
        }
        names.sort_unstable_by(|a, b| folded(a).cmp(folded(b)).then(a.cmp(b)));
        names.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        Listfile::emit(names).at(Part::Archive)
    }

    fn add_special(&mut self, name: &[u8], content: Vec<u8>) -> Result<(), Error> {
        let mut options = self
            .draft
            .policy()
            .storage(name, content.len() as u64)
            .locale(Locale::NEUTRAL);
        options.compression = self.special_compression.unwrap_or(options.compression);
        if name == name::SIGNATURE {
            options = FileOptions::new(Compression::None);
        }
        let file = NewFile::new(name, content, options, Kind::File)?;
        let link = self
            .draft
            .claim(buffer::copy(name)?, Locale::NEUTRAL, None)?;
        self.draft.links[link].data = Data::New(file);
        Ok(())
    }

    fn write_tables(self, out: &mut Output<impl Sink>) -> Result<Header, Error> {
        let Format {
            version,
            sector_size,
            raw_chunk,
            ..
        } = self.format;
        let mut header = Header::new(version, (sector_size / 512).trailing_zeros() as u16);
        header.raw_chunk_size = raw_chunk;
        // Set even without a block table, where StormLib insists on it.
        header.block_count = self.rows.len() as u32;
        let blocks = buffer::collect(self.rows.iter().map(|row| row.block))?;
        let links = self.draft.live().map(|(i, link)| (link, self.placed[i]));
        let mut writer = TableWriter {
            out,
            header: &mut header,
            compress: self.compress_tables,
        };

        if self.extended && !blocks.is_empty() {
            let names = links.clone().filter_map(|(link, index)| {
                let hash = link
                    .name
                    .as_ref()
                    .map(HetHash::new)
                    .or(self.rows[index.0 as usize].het)?;
                Some((link.locale, index, hash))
            });
            writer.extended(&blocks, buffer::collect(names)?)?;
        }
        if self.classic || blocks.is_empty() {
            let occupants = links.filter_map(|(link, index)| {
                let check = match link.id {
                    Id::Classic(check) => check,
                    Id::Het(_) => NameHash::new(link.name.as_ref()?).check,
                };
                Some(Occupant {
                    check,
                    locale: link.locale,
                    home: link.home,
                    old_slot: link.slot,
                    index,
                })
            });
            let table = slots::build(
                buffer::collect(occupants)?,
                blocks.len(),
                self.old_table.as_ref(),
                self.draft.policy().max_slots(),
            )?;
            writer.classic(&blocks, table)?;
        }
        header.archive_size = out.position();
        Ok(header)
    }
}
