//! Undoes the Burrows-Wheeler transform.
//!
//! That means following one chain of links through the whole block, where each step waits for a
//! load that in a large block misses the cache. So the chain is cut at every [`SPACING`]th row,
//! several pieces are followed at once, and they are put in order afterwards.

use alloc::vec::Vec;

use crate::bzip2::INVALID;
use crate::{Error, memory};

const LANES: usize = 12;
const SPACING: usize = 256;
/// Below this size the links fit the fastest cache.
const SMALL: usize = 8 << 10;

/// The next row above the byte that is output on the way there.
type Link = u32;

/// The bytes that one lane collected from a cut up to the next.
#[derive(Clone, Copy, Default)]
struct Piece {
    lane: u32,
    start: u32,
    end: u32,
    next: u32,
}

pub(super) struct Unsorter {
    links: Vec<Link>,
    pieces: Vec<Piece>,
    /// What the lanes collected, step by step.
    steps: Vec<[u8; LANES]>,
}

impl Unsorter {
    pub(super) const fn new() -> Self {
        Self {
            links: Vec::new(),
            pieces: Vec::new(),
            steps: Vec::new(),
        }
    }

    pub(super) fn unsort(&mut self, block: &mut [u8], origin: usize) -> Result<(), Error> {
        if origin >= block.len() {
            return Err(INVALID);
        }
        if self.links.len() < block.len() {
            // The old links go first, since a small heap has no room for both.
            self.links = Vec::new();
            memory::resize(&mut self.links, block.len().next_multiple_of(512), 0)?;
        }
        let links = &mut self.links[..block.len()];
        link(block, links);

        // Large blocks are followed in this way only up to the first cut.
        let cut = cfg!(feature = "fast") && block.len() >= SMALL;
        let (mut row, mut done) = (origin, 0);
        while done < block.len() && !(cut && row % SPACING == 0) {
            block[done] = links[row] as u8;
            row = (links[row] >> 8) as usize;
            done += 1;
        }
        if cut && done < block.len() {
            self.collect(block.len())?;
            self.join(row / SPACING, &mut block[done..]);
        }
        Ok(())
    }

    /// Follows all pieces. The links are a permutation, so each piece ends and none overlap.
    #[inline(never)]
    fn collect(&mut self, len: usize) -> Result<(), Error> {
        let links = &self.links[..len];
        let count = len.div_ceil(SPACING);
        // A lane with nothing left to do starts over at row 0, with the spare piece.
        memory::resize(&mut self.pieces, count + 1, Piece::default())?;
        let mut owners: [usize; LANES] = core::array::from_fn(|lane| lane);
        let mut rows = owners.map(|piece| piece * SPACING);
        let mut starts = [0; LANES];
        let (mut begun, mut finished) = (LANES, 0);
        let mut step = 0;
        while finished < count {
            if step == self.steps.len() {
                memory::resize(
                    &mut self.steps,
                    step + len / LANES + 4 * SPACING,
                    [0; LANES],
                )?;
            }
            let bytes = &mut self.steps[step];
            step += 1;
            for lane in 0..LANES {
                let link = links[rows[lane]];
                bytes[lane] = link as u8;
                rows[lane] = (link >> 8) as usize;
                if rows[lane] % SPACING == 0 {
                    let next = (rows[lane] / SPACING) as u32;
                    self.pieces[owners[lane]] = Piece {
                        lane: lane as u32,
                        start: starts[lane],
                        end: step as u32,
                        next,
                    };
                    finished += usize::from(owners[lane] < count);
                    owners[lane] = begun.min(count);
                    rows[lane] = owners[lane] % count * SPACING;
                    starts[lane] = step as u32;
                    begun += 1;
                }
            }
        }
        Ok(())
    }

    /// Fills `out` from piece `next` on. Periodic data goes round a short cycle many times.
    #[inline(never)]
    fn join(&self, mut next: usize, mut out: &mut [u8]) {
        while !out.is_empty() {
            let piece = self.pieces[next];
            let steps = &self.steps[piece.start as usize..piece.end as usize];
            let (head, rest) = out.split_at_mut(steps.len().min(out.len()));
            let lane = piece.lane as usize % LANES;
            for (byte, step) in head.iter_mut().zip(steps) {
                *byte = step[lane];
            }
            (out, next) = (rest, piece.next as usize);
        }
    }
}

/// A stable counting sort of the rows by their bytes. Sorted blocks are full of runs, so four
/// parts with counters of their own go side by side, to keep increments from waiting on each other.
#[inline(never)]
fn link(block: &[u8], links: &mut [Link]) {
    const PARTS: usize = if cfg!(feature = "fast") { 4 } else { 1 };

    let part_len = block.len() / PARTS;
    let parts: [&[u8]; PARTS] = core::array::from_fn(|part| &block[part * part_len..][..part_len]);
    let tail = &block[PARTS * part_len..];
    let mut places = [[0u32; PARTS]; 256];
    for at in 0..part_len {
        for (part, bytes) in parts.iter().enumerate() {
            places[usize::from(bytes[at])][part] += 1;
        }
    }
    for &byte in tail {
        places[usize::from(byte)][PARTS - 1] += 1;
    }
    let mut total = 0;
    for place in places.as_flattened_mut() {
        total += core::mem::replace(place, total);
    }

    let mut put = |part: usize, row: usize, byte: u8| {
        let place = &mut places[usize::from(byte)][part];
        links[*place as usize] = (row as Link) << 8 | Link::from(byte);
        *place += 1;
    };
    for at in 0..part_len {
        for (part, bytes) in parts.iter().enumerate() {
            put(part, part * part_len + at, bytes[at]);
        }
    }
    for (row, &byte) in (PARTS * part_len..).zip(tail) {
        put(PARTS - 1, row, byte);
    }
}
