//! Giving the old blocks their places in the edited archive: a row each, and a position.

use super::carry::{Carried, Transfer, pin_overlaps};
use super::copied::fits_both;
use super::directory::{Data, FileId};
use super::format::Format;
use super::output::Output;
use super::plan::{Numbering, Plan};
use crate::{Archive, BlockIndex, Error, Flags, Part, Refusal, Source, Warning, buffer};
use alloc::vec::Vec;
use core::ops::Range;
use mpq_crypt::Key;
use mpq_tables::sort;

/// What a commit does with the old blocks.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mode {
    /// They stay where they are, unless they need a new key.
    Append,
    /// They are copied to an empty sink.
    #[default]
    Rewrite,
    /// They are copied within their own sink, past its end and past this host position.
    Move { beyond: u64 },
}

/// One old block under one key, and the links that lead to it.
pub(super) struct Group {
    pub carried: Carried,
    /// Where its links are in [`Relocation::links`].
    pub links: Range<usize>,
    pub row: BlockIndex,
}

/// The old blocks that a commit has to look at.
#[derive(Default)]
pub(super) struct Relocation {
    mode: Mode,
    pub groups: Vec<Group>,
    pub links: Vec<FileId>,
}

impl Relocation {
    /// Finds out how each block that is still wanted can be moved, and gives it a row, its old one
    /// where possible. Decoys get none.
    pub(super) fn examine<S: Source>(
        archive: &Archive<S>,
        plan: &mut Plan<'_>,
        mode: Mode,
        regular: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (directory, mut moving) = (plan.directory, Vec::new());
        let wanted = (directory.all()).filter(|(id, _)| plan.data[id.get()] != Data::Removed);
        let last = wanted.filter_map(|(_, link)| link.block).max();
        let mut next_row = match plan.numbering {
            Numbering::Same => archive.opened.tables.block_count(),
            Numbering::Trimmed => last.map_or(0, |it| it.0 + 1),
            Numbering::Dense => 0,
        };
        plan.grow_to(next_row as usize)?;
        for (id, link) in directory.all() {
            let Data::Old(index) = plan.data[id.get()] else {
                continue;
            };
            let entry = archive.entry_at(index, link.locale, link.key)?;
            let entry = entry.ok_or(Error::NoSuchBlock(index))?;
            let encrypted =
                entry.flags.contains(Flags::ENCRYPTED) && entry.stored_size() + entry.size() > 0;
            // A stray link keeps its name, whose key may be the sign-extended one.
            let name =
                (directory.name(link)).filter(|_| encrypted && link.touched && link.home.is_some());
            let new_key = name.map(Key::for_name).filter(|key| Some(*key) != link.key);
            if mode == Mode::Append && new_key.is_none() {
                let row = index.0 as usize;
                (plan.blocks[row], plan.old_blocks[row]) = (entry.block, Some(index));
                plan.rows[id.get()] = Some(index);
            } else {
                let keys = (index, new_key, link.key.filter(|_| encrypted));
                buffer::push(&mut moving, (keys, id, entry))?;
            }
        }
        sort::sort_by_key(&mut moving, |(keys, id, _)| (*keys, *id));
        let (mut groups, mut end) = (Vec::new(), 0);
        groups.try_reserve_exact(moving.len())?;
        for same in moving.chunk_by(|a, b| a.0 == b.0) {
            let ((index, new_key, _), _, entry) = same[0];
            let carried = Carried::examine(archive, entry, new_key, regular, &Format::of(archive))?;
            let links = end..end + same.len();
            end = links.end;
            if carried.transfer == Transfer::Drop {
                buffer::push(warnings, Warning::UnreadableDropped(index))?;
                continue;
            }
            let own = (plan.numbering != Numbering::Dense).then(|| plan.take(index));
            // A block that is now read under two keys becomes two.
            let row = own.transpose()?.flatten().unwrap_or(BlockIndex(next_row));
            if row.0 == next_row {
                plan.take(row)?;
                next_row += 1;
            }
            plan.old_blocks[row.0 as usize] = Some(index);
            same.iter()
                .for_each(|(_, id, _)| plan.rows[id.get()] = Some(row));
            groups.push(Group {
                carried,
                links,
                row,
            });
        }
        let links = buffer::collect(moving.iter().map(|(_, id, _)| *id))?;
        Ok(Self {
            mode,
            groups,
            links,
        })
    }

    /// Whether every block is read in the same way with sectors of either size.
    pub(super) fn allows_sector_size(&self, old: u32, new: u32) -> bool {
        let mut entries = self.groups.iter().map(|group| &group.carried.entry);
        self.mode != Mode::Append && entries.all(|entry| fits_both(entry, old, new))
    }

    /// Writes the blocks that move, in their old order, around those that stay. In a new file, the
    /// places of those are reserved, and returned for [`restore`]. No block may stay before
    /// `data_start`, where the header and any fixed tables go.
    pub(super) fn carry<S: Source>(
        mut self,
        archive: &Archive<S>,
        out: &mut Output<'_>,
        format: &Format,
        plan: &mut Plan<'_>,
        data_start: u64,
    ) -> Result<Vec<Range<u64>>, Error> {
        let (groups, mut pins) = (&mut self.groups, Vec::new());
        let front = archive.offset()..archive.offset() + data_start;
        if self.mode != Mode::Append {
            let blocks = groups.iter_mut().map(|group| &mut group.carried);
            pin_overlaps(&mut buffer::collect(blocks)?, front.clone());
            sort::sort_by_key(groups, |group| (group.carried.extent.start, group.row));
        }
        if self.mode == Mode::Rewrite {
            let staying = groups
                .iter()
                .filter(|group| group.carried.transfer == Transfer::Stay);
            let mut reached = front.end;
            for pin in staying.map(|group| group.carried.pinned(archive)) {
                if pin.start < front.end && data_start > format.version.header_len().into() {
                    let reason =
                        "a block that cannot be moved lies where the save's tables must go";
                    return Err(Refusal::SaveLayout.because(None, reason));
                }
                let start = reached.max(pin.start);
                reached = start.max(pin.end);
                buffer::push(&mut pins, start..reached)?;
            }
            out.reserve(&pins)?;
        }
        for Group { carried, row, .. } in groups {
            if carried.transfer != Transfer::Stay {
                out.make_room(carried.room(format))?;
            }
            plan.blocks[row.0 as usize] = carried.write(archive, out, format)?;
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
