//! Giving the old blocks their places in the edited archive: a row each, and a position.

use super::assemble::Row;
use super::carry::{Carried, Way, pin_overlaps};
use super::draft::Data;
use super::output::Output;
use crate::{Attributes, Editor, Error, Flags, Part, Sink, Source, Warning, buffer};
use alloc::vec::Vec;
use mpq_crypt::Key;

/// One old block under one key, and the links that lead to it.
pub(super) struct Group {
    carried: Carried,
    pub links: Vec<usize>,
    pub row: usize,
}

impl<S: Source> Editor<'_, S> {
    pub(super) fn examine_blocks(&mut self, in_place: bool) -> Result<Vec<Group>, Error> {
        let archive = self.archive();
        let old = self.draft.live().filter_map(|(i, link)| {
            let Data::Old(entry, _) = link.data else {
                return None;
            };
            let encrypted =
                entry.flags.contains(Flags::ENCRYPTED) && entry.stored_size() + entry.size() > 0;
            // A stray link keeps its name, whose key may be the sign-extended one.
            let named_key = link
                .name
                .as_ref()
                .filter(|_| link.home.is_some())
                .map(Key::for_name);
            let new_key = named_key.filter(|key| encrypted && Some(*key) != entry.key);
            Some((
                (entry.index, new_key, entry.key.filter(|_| encrypted)),
                i,
                entry,
            ))
        });
        let mut old = buffer::collect(old)?;
        old.sort_unstable_by_key(|(key, i, _)| (*key, *i));
        let mut groups = Vec::new();
        for same in old.chunk_by(|a, b| a.0 == b.0) {
            let ((index, new_key, _), _, entry) = same[0];
            let carried = match in_place && new_key.is_none() {
                true => Carried::in_place(entry),
                false => Carried::examine(archive, entry, new_key, self.irregularities.is_empty())?,
            };
            let links = buffer::collect(same.iter().map(|(_, link, _)| *link))?;
            if carried.way == Way::Drop {
                links
                    .iter()
                    .for_each(|link| self.draft.links[*link].data = Data::Removed);
                self.warn(Warning::UnreadableDropped(index), true)?;
            } else {
                buffer::push(
                    &mut groups,
                    Group {
                        carried,
                        links,
                        row: index.0 as usize,
                    },
                )?;
            }
        }
        Ok(groups)
    }

    /// Gives each group a row, its old one where possible, with its attributes.
    pub(super) fn assign_rows(
        &self,
        groups: &mut [Group],
        attributes: Option<&Attributes>,
        in_place: bool,
        keep_count: bool,
    ) -> Result<Vec<Row>, Error> {
        let tables = &self.archive().opened.tables;
        let mut hashes = buffer::filled(
            if tables.extended.is_some() {
                tables.block_count() as usize
            } else {
                0
            },
            None,
        )?;
        if let Some((het, bet)) = &tables.extended {
            het.entries(bet)
                .for_each(|(hash, index)| hashes[index.0 as usize] = Some(hash));
        }
        let renumber = !in_place && !keep_count && self.is_sparse();
        let replaced = self.draft.live().filter_map(|(_, link)| match &link.data {
            Data::New(file) => file.replaces.map(|index| index.0 as usize),
            _ => None,
        });
        let last = groups.last().map(|group| group.row);
        let kept = last.max(replaced.clone().max()).map_or(0, |row| row + 1);
        let mut count = if renumber {
            0
        } else if keep_count {
            tables.block_count() as usize
        } else {
            kept
        };
        let mut previous = None;
        for group in groups.iter_mut() {
            // A block that is now read under two keys becomes two.
            if previous.replace(group.row) == Some(group.row) || renumber {
                (group.row, count) = (count, count + 1);
            }
        }
        let mut rows = buffer::filled(count, Row::default())?;
        for row in replaced.filter(|_| !renumber) {
            rows[row].het = hashes.get(row).copied().flatten();
        }
        for group in groups {
            let index = group.carried.entry.index;
            let het = hashes.get(index.0 as usize).copied().flatten();
            let nameless = group
                .links
                .iter()
                .any(|link| self.draft.links[*link].name.is_none());
            if nameless && het.is_some_and(|hash| hash.get() >> 63 == 0) {
                return Err(Error::refused(
                    None,
                    "HET has hashes shorter than 64 bits, which cannot be rewritten without the names",
                ));
            }
            rows[group.row] = Row {
                attributes: attributes.map(|all| all.get(index)).unwrap_or_default(),
                het,
                ..Row::default()
            };
        }
        Ok(rows)
    }

    /// Writes the blocks that move, in their old order, around those that stay.
    pub(super) fn carry(
        &mut self,
        out: &mut Output<impl Sink>,
        groups: &mut [Group],
        rows: &mut [Row],
        in_place: bool,
    ) -> Result<(), Error> {
        let archive = self.archive();
        let (host, header) = (archive.host(), archive.header());
        let mut pins = Vec::new();
        if !in_place {
            let own = host.origin..host.origin + u64::from(header.version.header_len());
            pin_overlaps(
                &mut buffer::collect(groups.iter_mut().map(|group| &mut group.carried))?,
                own,
            );
            groups.sort_unstable_by_key(|group| (group.carried.extent.start, group.row));
            let staying = groups.iter().filter(|group| group.carried.way == Way::Stay);
            pins = buffer::collect(staying.map(|group| group.carried.pinned(archive)))?;
            self.warn(Warning::NotMoved(pins.len()), !pins.is_empty())?;
        }
        let mut pins = pins.into_iter().peekable();
        let mut keep_pins_before = |out: &mut Output<_>, room: u64| {
            while let Some(pin) =
                pins.next_if(|pin| pin.start < (host.origin + out.position()).saturating_add(room))
            {
                out.pad_to_host(pin.start.min(host.size))?;
                host.stream(
                    host.origin + out.position()..pin.end,
                    Part::Archive,
                    |bytes| out.write(bytes),
                )?;
            }
            Ok::<_, Error>(())
        };
        for group in groups {
            if group.carried.way != Way::Stay {
                keep_pins_before(out, group.carried.room(header.raw_chunk_size))?;
            }
            rows[group.row].block = group.carried.write(archive, out)?;
        }
        keep_pins_before(out, u64::MAX)
    }
}
