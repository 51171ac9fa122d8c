//! The block table that a commit is making, and the row that each link gets in it.
//!
//! A commit changes only its plan, so a draft is as it was after one that fails.

use super::directory::{Data, Directory, FileId, Link};
use crate::{BlockIndex, Error, Flags, buffer};
use alloc::vec::Vec;
use mpq_tables::Block;

/// What becomes of the block table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbering {
    /// Blocks keep their indices and the table its length, which the old `(attributes)` depends on.
    Same,
    /// Blocks keep their indices, and gaps at the end go.
    Trimmed,
    /// All gaps are closed.
    Dense,
}

pub(super) struct Plan<'c> {
    pub directory: &'c Directory,
    pub numbering: Numbering,
    /// For each link, the content that it is to have, and the row that it has been given.
    pub data: Vec<Data>,
    pub rows: Vec<Option<BlockIndex>>,
    /// For each row, its block, and the old block whose attributes it takes over.
    pub blocks: Vec<Block>,
    pub old_blocks: Vec<Option<BlockIndex>>,
    /// No row before this one is free.
    first_free: u32,
}

/// A new file that the commit will write: its number, its first link, and its row.
pub(super) type Numbered = (u32, FileId, BlockIndex);

impl<'c> Plan<'c> {
    /// Starts with every link that something can read, and no rows.
    pub(super) fn new(directory: &'c Directory, numbering: Numbering) -> Result<Self, Error> {
        let data = |(_, it): (_, &Link)| if it.shadowed { Data::Removed } else { it.data };
        Ok(Self {
            directory,
            numbering,
            data: buffer::collect(directory.all().map(data))?,
            rows: buffer::filled(directory.all().len(), None)?,
            blocks: Vec::new(),
            old_blocks: Vec::new(),
            first_free: 0,
        })
    }

    /// The links that have been given a row.
    pub(super) fn placed(&self) -> impl Iterator<Item = (FileId, &'c Link, BlockIndex)> + Clone {
        let links = self.directory.all().zip(&self.rows);
        links.filter_map(|((id, link), row)| Some((id, link, (*row)?)))
    }

    pub(super) fn grow_to(&mut self, len: usize) -> Result<(), Error> {
        if let more @ 1.. = len.saturating_sub(self.blocks.len()) {
            // Some room to spare keeps the next few rows from moving a large table.
            self.blocks.try_reserve(more + more / 64)?;
            self.old_blocks.try_reserve(more + more / 64)?;
            self.blocks.resize(len, Block::default());
            self.old_blocks.resize(len, None);
        }
        Ok(())
    }

    /// Takes a row, unless it is taken.
    pub(super) fn take(&mut self, row: BlockIndex) -> Result<Option<BlockIndex>, Error> {
        self.grow_to(row.0 as usize + 1)?;
        let flags = &mut self.blocks[row.0 as usize].flags;
        let was_free = !flags.contains(Flags::EXISTS);
        *flags = *flags | Flags::EXISTS;
        Ok(was_free.then_some(row))
    }

    /// Takes the first free row, which may be a gap.
    pub(super) fn take_next(&mut self) -> Result<BlockIndex, Error> {
        loop {
            self.first_free += 1;
            if let Some(row) = self.take(BlockIndex(self.first_free - 1))? {
                return Ok(row);
            }
        }
    }

    /// Gives the new files their rows, in the order of their first links. One that replaces an old
    /// block gets that one's row if it is free, since nameless files are known by their rows.
    pub(super) fn number_new_files(&mut self, count: usize) -> Result<Vec<Numbered>, Error> {
        let links = self.directory.all();
        let links = links.filter_map(|(id, link)| match self.data[id.get()] {
            Data::New(number) => Some((id, link.block, number)),
            _ => None,
        });
        let (links, mut rows) = (buffer::collect(links)?, buffer::filled(count, None)?);
        for &(_, old, number) in &links {
            let row = &mut rows[number as usize];
            if let Some(old) = old.filter(|_| row.is_none() && self.numbering != Numbering::Dense) {
                *row = self.take(old)?;
            }
        }
        let (mut seen, mut numbered) = (buffer::filled(count, false)?, Vec::new());
        for (id, _, number) in links {
            let row = rows[number as usize].map_or_else(|| self.take_next(), Ok)?;
            (rows[number as usize], self.rows[id.get()]) = (Some(row), Some(row));
            if !core::mem::replace(&mut seen[number as usize], true) {
                buffer::push(&mut numbered, (number, id, row))?;
            }
        }
        Ok(numbered)
    }
}
