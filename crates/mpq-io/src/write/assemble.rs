//! Writing what is new in an archive: files, special files and tables.

use super::directory::FileId;
use super::format::Format;
use super::listfile::{self, StoredListfile};
use super::new_file::{Body, Kind, NewFile, PendingFile};
use super::output::Output;
use super::pack::{Named, Packer};
use super::piece::Workers;
use super::plan::{Numbered, Plan};
use super::policy::Settings;
use super::slots::{self, Sizing};
use super::tables::{PlainTables, TableWriter};
use crate::error::At;
use crate::verify::signature::WEAK_FILE_LEN;
use crate::{
    AttributeKinds, Attributes, BlockIndex, Error, FileOptions, FixedLayout, Header, Part, Refusal,
    SingleThread, Warning, buffer, name,
};
use alloc::vec::Vec;

/// A special file that a commit writes anew or drops.
#[derive(Clone, Copy)]
pub(super) struct Special {
    pub name: &'static [u8],
    pub link: FileId,
    pub wanted: bool,
}

/// Which pairs of tables to compress.
#[derive(Clone, Copy, Default)]
pub(super) struct Packed {
    pub classic: bool,
    pub extended: bool,
}

/// One commit under way. Nothing in it depends on the type of a source, so it is compiled once.
pub(super) struct Assembly<'c> {
    pub plan: Plan<'c>,
    pub format: Format,
    /// The draft's new files, and after them the old ones that are compressed again.
    pub given: Vec<&'c NewFile<'c>>,
    pub recompressed: Vec<PendingFile<Body<'c, &'c [u8]>>>,
    pub numbered: Vec<Numbered>,
    pub specials: Vec<Special>,
    /// The old special files, as far as they are kept.
    pub attributes: Option<&'c Attributes>,
    pub listfile: Option<StoredListfile>,
    pub settings: &'c Settings<'c>,
    /// Whether to write HET and BET.
    pub extended: bool,
    pub packed: Packed,
    pub sizing: Sizing,
    pub packer: Packer,
    pub workers: &'c dyn Workers,
    pub warnings: Vec<Warning>,
}

/// What a draft needs to go on from a commit, without reading the result.
pub(super) struct Assembled {
    pub header: Header,
    pub tables: PlainTables,
    /// For each link, its row and its slot.
    pub rows: Vec<Option<BlockIndex>>,
    pub slots: Vec<Option<u32>>,
    pub listfile: Option<Vec<u8>>,
    pub attributes: Option<Vec<u8>>,
}

impl<'c> Assembly<'c> {
    /// Gives the new files their rows, and then the special files.
    pub(super) fn number(&mut self) -> Result<(), Error> {
        let count = self.given.len() + self.recompressed.len();
        self.numbered = self.plan.number_new_files(count)?;
        for special in self.specials.iter().filter(|it| it.wanted) {
            self.plan.rows[special.link.get()] = Some(self.plan.take_next()?);
        }
        let mut nameless = self.plan.placed().filter(|(_, link, _)| !link.is_named());
        if nameless.any(|(_, link, _)| link.het.is_some_and(|hash| hash.get() >> 63 == 0)) {
            return Err(Refusal::ShortHashes.into());
        }
        Ok(())
    }

    /// Writes the new files, the special files and the tables. `storage` says how to store a
    /// special file, and `layout` where the tables go, if not at the end.
    pub(super) fn write(
        &mut self,
        out: &mut Output<'_>,
        storage: &dyn Fn(&[u8], u64) -> FileOptions,
        layout: Option<&FixedLayout>,
    ) -> Result<Assembled, Error> {
        let (hash_table, slots) = slots::build(&self.plan, &self.sizing, self.format.version)?;
        let (directory, blocks) = (self.plan.directory, &mut self.plan.blocks);
        let mut files = Vec::new();
        for (number, link, _) in &self.numbered {
            let file = match (*number as usize).checked_sub(self.given.len()) {
                Some(number) => &self.recompressed[number],
                None => self.given[*number as usize],
            };
            let name = directory.name(&directory[*link]).unwrap_or_default();
            file.options.check(name, Some(self.format.version))?;
            buffer::push(&mut files, (name, file))?;
        }
        let is_renewed = |it: &Special| it.wanted && it.name == name::ATTRIBUTES;
        let mut attributes = match self.attributes {
            Some(old) if self.specials.iter().any(is_renewed) => {
                Some(carry_over(old, &self.plan.old_blocks, &files)?)
            }
            _ => None,
        };
        let mut done = |n: usize, block, values| {
            let (.., row) = self.numbered[n];
            blocks[row.0 as usize] = block;
            attributes.iter_mut().for_each(|all| all.set(row, values));
        };
        (self.packer)(&self.format, out, &files, self.workers, &mut done)?;

        let (mut listfile, mut attributes_file) = (None, None);
        for Special { name, link, .. } in self.specials.iter().copied().filter(|it| it.wanted) {
            let mut unchanged = Vec::new();
            let content: &[u8] = match name {
                name::LISTFILE => {
                    let list = listfile::renew(&self.plan, self.listfile.take(), &self.format)?;
                    unchanged = list.sectors;
                    listfile.insert(list.text)
                }
                name::SIGNATURE => &[0; WEAK_FILE_LEN],
                _ => attributes_file
                    .insert(attributes.take().map(Attributes::emit).unwrap_or_default()),
            };
            let mut file = PendingFile::given(name, content, storage(name, content.len() as u64))?;
            file.options.check(name, Some(self.format.version))?;
            file.unchanged = unchanged;
            let row = self.plan.rows[link.get()].unwrap_or(BlockIndex(0));
            // `(signature)` and `(attributes)` change after this, so they get no checksums.
            let mut format = self.format;
            if name != name::LISTFILE || self.settings.quick {
                format.attributes = AttributeKinds::NONE;
            }
            let mut done = |_, block, values| {
                self.plan.blocks[row.0 as usize] = block;
                attributes.iter_mut().for_each(|all| all.set(row, values));
            };
            (self.packer)(&format, out, &[(name, &file)], &SingleThread, &mut done)?;
        }
        out.make_room(u64::MAX)?;

        let mut writer = TableWriter::new(out, &self.format);
        if self.extended && !self.plan.blocks.is_empty() {
            writer.extended(&self.plan, self.packed.extended)?;
        }
        if let Some(table) = hash_table {
            writer.classic(&mut self.plan, table, self.packed.classic, layout)?;
        }
        let (header, tables) = writer.finish(&self.plan);
        let allowed = slots::most_in(header.version).max(self.sizing.old_free.len() as u32);
        if header.hash_slots > allowed {
            buffer::push(&mut self.warnings, Warning::TooManySlots(header.hash_slots))?;
        }
        let rows = core::mem::take(&mut self.plan.rows);
        Ok(Assembled {
            header,
            tables,
            rows,
            slots,
            listfile,
            attributes: attributes_file,
        })
    }
}

/// The new `(attributes)`, with the values of the old blocks in their new rows.
fn carry_over(
    old: &Attributes,
    old_blocks: &[Option<BlockIndex>],
    files: &[Named<'_>],
) -> Result<Attributes, Error> {
    let is_delta = |(_, file): &Named<'_>| {
        matches!(file.kind, Kind::Delta { .. })
            || file.original().is_some_and(|it| it.attributes().1.delta)
    };
    let mut kinds = old.kinds();
    if files.iter().any(is_delta) {
        kinds = kinds | AttributeKinds::DELTA;
    }
    let of_old = |block: &Option<BlockIndex>| block.map(|it| old.get(it)).unwrap_or_default();
    let values = old_blocks.iter().map(of_old);
    Attributes::new(kinds, values).at(Part::Attributes)
}
