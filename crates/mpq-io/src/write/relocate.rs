//! Giving the old blocks their places in the edited archive: a row each, and a position.

use super::assemble::Row;
use super::carry::{Carried, Way, pin_overlaps};
use super::draft::{Data, Draft, LinkId};
use super::format::Format;
use super::loan::fits_both;
use super::output::Output;
use crate::support::sort;
use crate::{
    Archive, Attributes, BlockIndex, Error, Flags, Listing, Part, Source, Warning, buffer,
};
use alloc::vec::Vec;
use core::ops::Range;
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
pub(super) struct Group {
    pub carried: Carried,
    /// Within [`Relocation::links`].
    pub links: Range<usize>,
    pub row: BlockIndex,
}

pub(super) struct Relocation<'a, S> {
    archive: &'a Archive<S>,
    mode: Mode,
    pub groups: Vec<Group>,
    pub links: Vec<LinkId>,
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
            let entry = &listing.items[item.get()].entry;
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
        sort::sort_by_key(&mut old, |(keyed, link, _)| (*keyed, *link));
        let (mut groups, mut end) = (Vec::new(), 0);
        groups.try_reserve_exact(old.len())?;
        for same in old.chunk_by(|a, b| a.0 == b.0) {
            let (keyed, _, entry) = same[0];
            let carried = match (mode, keyed.new_key) {
                (Mode::Append, None) => Carried::in_place(*entry),
                (_, new_key) => {
                    Carried::examine(archive, *entry, new_key, regular, &Format::of(archive))?
                }
            };
            let links = end..end + same.len();
            end = links.end;
            if carried.way == Way::Drop {
                for (_, link, _) in same {
                    draft[*link].data = Data::Removed;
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
            links: buffer::collect(old.iter().map(|(_, link, _)| *link))?,
        })
    }

    /// Whether every block is read in the same way with sectors of this size.
    pub(super) fn allows_sector_size(&self, size: u32) -> bool {
        let mut entries = self.groups.iter().map(|group| &group.carried.entry);
        entries.all(|entry| fits_both(entry, self.archive.sector_size(), size))
    }

    /// Gives each block a row, its old one where possible, with its attributes.
    pub(super) fn number(
        &mut self,
        draft: &mut Draft<'_>,
        numbering: Numbering,
        attributes: Option<&Attributes>,
    ) -> Result<Vec<Row>, Error> {
        if numbering == Numbering::Dense {
            for pending in &mut draft.files {
                pending.wish = None;
            }
        }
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
            for link in &self.links[group.links.clone()] {
                draft[*link].data = Data::Placed(group.row);
            }
        }
        Ok(rows)
    }

    /// Writes the blocks that move, in their old order, around those that stay. The places of
    /// those are reserved, and returned for [`restore`].
    pub(super) fn carry(
        mut self,
        out: &mut Output<'_>,
        format: &Format,
        rows: &mut [Row],
    ) -> Result<Vec<Range<u64>>, Error> {
        let (archive, groups) = (self.archive, &mut self.groups);
        let mut pins = Vec::new();
        if self.mode == Mode::Rewrite {
            let blocks = groups.iter_mut().map(|group| &mut group.carried);
            pin_overlaps(&mut buffer::collect(blocks)?, archive.offset()..out.end());
            sort::sort_by_key(groups, |group| (group.carried.extent.start, group.row));
            let staying = groups.iter().filter(|group| group.carried.way == Way::Stay);
            let mut reached = out.end();
            for pin in staying.map(|group| group.carried.pinned(archive)) {
                let start = reached.max(pin.start);
                reached = start.max(pin.end);
                buffer::push(&mut pins, start..reached)?;
            }
            out.reserve(&pins)?;
        }
        for Group { carried, row, .. } in groups {
            if carried.way != Way::Stay {
                out.make_room(carried.room(format))?;
            }
            rows[row.0 as usize].block = carried.write(archive, out, format)?;
        }
        Ok(pins)
    }
}

/// Fills in the blocks that stay where they were.
pub(super) fn restore<S: Source>(
    archive: &Archive<S>,
    out: &mut Output<'_>,
    pins: &[Range<u64>],
) -> Result<(), Error> {
    for pin in pins {
        let mut at = pin.start - archive.offset();
        archive.host().stream(pin.clone(), Part::Archive, |bytes| {
            out.fill_in(at, bytes)?;
            at += bytes.len() as u64;
            Ok(())
        })?;
    }
    Ok(())
}
