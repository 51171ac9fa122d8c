//! Giving the old blocks their places in the edited archive: a row each, and a position.

use super::assemble::Row;
use super::carry::{Carried, Way, pin_overlaps};
use super::draft::{Data, Draft, LinkId};
use super::output::Output;
use crate::{
    Archive, Attributes, BlockIndex, Error, Flags, Listing, Part, Source, Warning, buffer,
};
use alloc::vec::Vec;
use mpq_crypt::Key;

/// How an edit is committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Append,
    Rewrite,
}

/// What becomes of the block table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbering {
    /// It keeps its length too, which the old `(attributes)` depends on.
    Same,
    /// Blocks keep their indices, and gaps at the end go.
    Trimmed,
    /// All gaps are closed.
    Dense,
}

/// What the links of one group have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Keyed {
    index: BlockIndex,
    new_key: Option<Key>,
    old_key: Option<Key>,
}

/// One old block under one key, and the links that lead to it.
struct Group {
    carried: Carried,
    links: Vec<LinkId>,
    row: BlockIndex,
}

pub(super) struct Relocation<'a, S> {
    archive: &'a Archive<S>,
    mode: Mode,
    groups: Vec<Group>,
}

impl<'a, S: Source> Relocation<'a, S> {
    /// Finds out how each block that is still wanted can be moved, and unlinks the decoys.
    pub(super) fn examine(
        listing: &Listing<'a, S>,
        draft: &mut Draft<'_>,
        mode: Mode,
        regular: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let archive = listing.archive();
        let old = draft.live().filter_map(|(id, link)| {
            let Data::Old(item) = link.data else {
                return None;
            };
            let entry = &listing.items[item.0 as usize].entry;
            let encrypted =
                entry.flags.contains(Flags::ENCRYPTED) && entry.stored_size() + entry.size() > 0;
            // A stray link keeps its name, whose key may be the sign-extended one.
            let name = draft
                .name(link)
                .filter(|_| encrypted && link.home.is_some());
            let keyed = Keyed {
                index: entry.index,
                new_key: name.map(Key::for_name).filter(|k| Some(*k) != entry.key),
                old_key: entry.key.filter(|_| encrypted),
            };
            Some((keyed, id, entry))
        });
        let mut old = buffer::collect(old)?;
        old.sort_unstable_by_key(|(keyed, link, _)| (*keyed, *link));
        let mut groups = Vec::new();
        for same in old.chunk_by(|a, b| a.0 == b.0) {
            let (keyed, _, entry) = same[0];
            let carried = match (mode, keyed.new_key) {
                (Mode::Append, None) => Carried::in_place(*entry),
                (_, new_key) => Carried::examine(archive, *entry, new_key, regular)?,
            };
            let links = buffer::collect(same.iter().map(|(_, link, _)| *link))?;
            if carried.way == Way::Drop {
                for link in links {
                    draft[link].data = Data::Removed;
                }
                buffer::push(warnings, Warning::UnreadableDropped(keyed.index))?;
                continue;
            }
            let group = Group {
                carried,
                links,
                row: keyed.index,
            };
            buffer::push(&mut groups, group)?;
        }
        Ok(Self {
            archive,
            mode,
            groups,
        })
    }

    /// Gives each block a row, its old one where possible, with its attributes.
    pub(super) fn number(
        &mut self,
        draft: &mut Draft<'_>,
        numbering: Numbering,
        attributes: Option<&Attributes>,
    ) -> Result<Vec<Row>, Error> {
        let wishes = draft.new_files().filter_map(|pending| pending.wish);
        let last = self.groups.last().map(|group| group.row).max(wishes.max());
        let mut count = match numbering {
            Numbering::Same => self.archive.opened.tables.block_count(),
            Numbering::Trimmed => last.map_or(0, |row| row.0 + 1),
            Numbering::Dense => 0,
        };
        let mut previous = None;
        for group in &mut self.groups {
            // A block that is now read under two keys becomes two.
            if previous.replace(group.row) == Some(group.row) || numbering == Numbering::Dense {
                (group.row, count) = (BlockIndex(count), count + 1);
            }
        }
        let mut rows = buffer::filled(count as usize, Row::default())?;
        for group in &self.groups {
            if let Some(attributes) = attributes {
                rows[group.row.0 as usize].attributes = attributes.get(group.carried.entry.index);
            }
            for link in &group.links {
                draft[*link].data = Data::Placed(group.row);
            }
        }
        Ok(rows)
    }

    /// Writes the blocks that move, in their old order, around those that stay.
    pub(super) fn carry(
        mut self,
        out: &mut Output<'_>,
        rows: &mut [Row],
        warnings: &mut Vec<Warning>,
    ) -> Result<(), Error> {
        let (archive, groups) = (self.archive, &mut self.groups);
        let (host, header) = (archive.host(), archive.header());
        let mut pins = Vec::new();
        if self.mode == Mode::Rewrite {
            let own = host.origin..host.origin + u64::from(header.version.header_len());
            let blocks = groups.iter_mut().map(|group| &mut group.carried);
            pin_overlaps(&mut buffer::collect(blocks)?, own);
            groups.sort_unstable_by_key(|group| (group.carried.extent.start, group.row));
            let staying = groups.iter().filter(|group| group.carried.way == Way::Stay);
            pins = buffer::collect(staying.map(|group| group.carried.pinned(archive)))?;
        }
        if !pins.is_empty() {
            buffer::push(warnings, Warning::NotMoved(pins.len()))?;
        }
        let mut pins = pins.into_iter().peekable();
        let mut keep_pins_before = |out: &mut Output<'_>, room: u64| {
            while let Some(pin) = pins.next_if(|pin| pin.start < out.end().saturating_add(room)) {
                out.pad_to_host(pin.start.min(host.size))?;
                out.copy(host, out.end()..pin.end, Part::Archive)?;
            }
            Ok::<_, Error>(())
        };
        for Group { carried, row, .. } in groups {
            if carried.way != Way::Stay {
                keep_pins_before(out, carried.room(header.raw_chunk_size))?;
            }
            rows[row.0 as usize].block = carried.write(archive, out)?;
        }
        keep_pins_before(out, u64::MAX)
    }
}
