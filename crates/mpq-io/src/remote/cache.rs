//! Which ranges of a remote file a call needs, read ahead and kept.

use crate::IoError;
use alloc::vec::Vec;
use core::ops::Range;

/// The read-ahead of a call's first round. Each round has four times that of the last, which keeps
/// the rounds few however the call reads.
const FIRST_REACH: u64 = 16 << 10;
const MOST_REACH: u64 = 64 << 20;
/// A round with many misses shares its read-ahead among them, but each gets this much.
const LEAST_REACH: u64 = 1 << 10;
/// Ranges with no more than this between them are fetched as one.
const GAP: u64 = 16 << 10;
/// This many bytes stay once no call needs them.
const KEPT: u64 = 8 << 20;

/// The fetched parts of one remote file, and the logic of fetching without any I/O.
///
/// [`Fetcher`](crate::Fetcher) serves most programs. Take this to drive the requests yourself, from
/// an event loop or another language. Let a [`Source`](crate::Source) forward to [`read`](Self::read)
/// and [`will_read`](Self::will_read), and run each call like this:
///
/// ```
/// # let remote: Vec<u8> = (0..100_000).map(|n| n as u8).collect();
/// let mut cache = mpq_io::RangeCache::new(remote.len() as u64);
/// let mut ticket = cache.begin();
/// let mut bytes = [0; 4];
/// loop {
///     let result = cache.read(70_000, &mut bytes);
///     // After a miss even a success is void, since the call may have made do without those bytes.
///     let Some(ranges) = cache.wanted(&mut ticket) else { break result? };
///     for range in ranges {
///         cache.insert(range.start, remote[range.start as usize..range.end as usize].to_vec());
///     }
/// }
/// cache.end(ticket);
/// assert_eq!(bytes, remote[70_000..70_004]);
/// # Ok::<(), mpq_io::IoError>(())
/// ```
///
/// Calls may wait for their ranges at the same time. Only an attempt and the
/// [`wanted`](Self::wanted) after it must not be interleaved with another's.
#[derive(Debug)]
pub struct RangeCache {
    size: u64,
    /// They are in order, and do not overlap.
    pieces: Vec<Piece>,
    /// The reads that have failed and those that were announced, since `wanted` was last called.
    missed: Vec<Range<u64>>,
    announced: Vec<Range<u64>>,
    /// The number of calls begun so far, and the numbers of those under way, oldest first.
    clock: u64,
    calls: Vec<u64>,
}

#[derive(Debug)]
struct Piece {
    start: u64,
    bytes: Vec<u8>,
    /// The clock when it was last read.
    used: u64,
}

/// One call on a [`RangeCache`]. All that it has used is kept until it [ends](RangeCache::end).
#[derive(Debug)]
#[must_use = "nothing is freed until the call ends"]
pub struct Ticket {
    number: u64,
    reach: u64,
}

impl Piece {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl RangeCache {
    /// Starts with none of the file's `size` bytes.
    pub const fn new(size: u64) -> Self {
        Self {
            size,
            pieces: Vec::new(),
            missed: Vec::new(),
            announced: Vec::new(),
            clock: 0,
            calls: Vec::new(),
        }
    }

    /// The size of the file.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Starts a call.
    pub fn begin(&mut self) -> Ticket {
        self.clock += 1;
        self.calls.push(self.clock);
        Ticket {
            number: self.clock,
            reach: FIRST_REACH,
        }
    }

    /// Fills all of `buffer` from `position` on.
    ///
    /// # Errors
    /// [`IoError::not_downloaded`] if some of the bytes are not here, or the file ends first.
    pub fn read(&mut self, position: u64, buffer: &mut [u8]) -> Result<(), IoError> {
        let end = position.saturating_add(buffer.len() as u64);
        if end > self.size {
            return Err(IoError::PAST_THE_END);
        }
        let (mut at, mut next) = (position, self.first_after(position));
        while at < end {
            let Some(piece) = self.pieces.get_mut(next).filter(|it| it.start <= at) else {
                join(&mut self.missed, at..end, 0);
                return Err(IoError::not_downloaded());
            };
            let len = (piece.end().min(end) - at) as usize;
            let bytes = &piece.bytes[(at - piece.start) as usize..][..len];
            buffer[(at - position) as usize..][..len].copy_from_slice(bytes);
            (piece.used, at, next) = (self.clock, at + len as u64, next + 1);
        }
        Ok(())
    }

    /// Notes bytes that are worth fetching along with any that this attempt misses.
    pub fn will_read(&mut self, position: u64, len: u64) {
        let end = position.saturating_add(len.min(MOST_REACH));
        join(&mut self.announced, position..end.min(self.size), 0);
    }

    /// What to fetch before the call is tried again, or `None` if its attempt missed nothing.
    pub fn wanted(&mut self, ticket: &mut Ticket) -> Option<Vec<Range<u64>>> {
        let mut likely = core::mem::take(&mut self.announced);
        let missed = core::mem::take(&mut self.missed);
        let each = (ticket.reach.checked_div(missed.len() as u64)?).max(LEAST_REACH);
        ticket.reach = (4 * ticket.reach).min(MOST_REACH);
        for Range { start, end } in missed {
            // At the end of the file the reach goes backwards, to where tables and listfiles lie.
            let end = end.max(start.saturating_add(each)).min(self.size);
            join(&mut likely, start.min(end.saturating_sub(each))..end, 0);
        }
        let mut wanted = Vec::new();
        for Range { mut start, end } in likely {
            let (first, clock) = (self.first_after(start), self.clock);
            for piece in self.pieces[first..].iter_mut() {
                if piece.start >= end {
                    break;
                }
                join(&mut wanted, start..piece.start, GAP);
                (start, piece.used) = (piece.end(), clock);
            }
            join(&mut wanted, start..end, GAP);
        }
        Some(wanted)
    }

    /// Takes the file's bytes from `start` on. They may overlap what it has.
    pub fn insert(&mut self, mut start: u64, mut bytes: Vec<u8>) {
        bytes.truncate(usize::try_from(self.size.saturating_sub(start)).unwrap_or(usize::MAX));
        let (end, used) = (start + bytes.len() as u64, self.clock);
        let mut next = self.first_after(start);
        // The pieces that reach beyond the new one stay, and it is cut to fit between them.
        while let Some(piece) = self.pieces.get_mut(next).filter(|it| it.start < end) {
            piece.used = used;
            if piece.start < start {
                bytes.drain(..(piece.end().min(end) - start) as usize);
                (start, next) = (piece.end(), next + 1);
            } else if piece.end() > end {
                bytes.truncate((piece.start - start) as usize);
                break;
            } else {
                self.pieces.remove(next);
            }
        }
        if !bytes.is_empty() {
            self.pieces.insert(next, Piece { start, bytes, used });
        }
    }

    /// Ends a call. Of what no other call has used, all but the newest 8 MiB is freed.
    pub fn end(&mut self, ticket: Ticket) {
        self.calls.retain(|number| *number != ticket.number);
        let oldest = self.calls.first().copied().unwrap_or(u64::MAX);
        let len = |piece: &Piece| piece.bytes.len() as u64;
        // One large file should not drive out everything else.
        (self.pieces).retain(|piece| piece.used >= oldest || len(piece) <= KEPT);
        while self.pieces.iter().map(len).sum::<u64>() > KEPT
            && let Some(least) = self.pieces.iter().map(|piece| piece.used).min()
            && least < oldest
        {
            self.pieces.retain(|piece| piece.used != least);
        }
    }

    /// The place of the first piece that ends after a position.
    fn first_after(&self, position: u64) -> usize {
        self.pieces.partition_point(|piece| piece.end() <= position)
    }
}

/// Adds a range to some that are in order, and joins it with those that are at most `gap` away.
fn join(ranges: &mut Vec<Range<u64>>, mut new: Range<u64>, gap: u64) {
    if new.is_empty() {
        return;
    }
    let at = ranges.partition_point(|old| old.end.saturating_add(gap) < new.start);
    while (ranges.get(at)).is_some_and(|old| old.start <= new.end.saturating_add(gap)) {
        let old = ranges.remove(at);
        new = old.start.min(new.start)..old.end.max(new.end);
    }
    ranges.insert(at, new);
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec;

    fn bytes(range: Range<u64>) -> Vec<u8> {
        range.map(|at| (at % 251) as u8).collect()
    }

    #[test]
    fn a_read_succeeds_exactly_if_all_its_bytes_were_inserted() {
        let mut seed = 1_u64;
        let mut range = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) % 300..((seed >> 33) % 300 + (seed >> 50) % 40).min(300)
        };
        for _ in 0..200 {
            let (mut cache, mut has) = (RangeCache::new(300), [false; 300]);
            for _ in 0..30 {
                let (new, asked) = (range(), range());
                has[new.start as usize..new.end as usize].fill(true);
                cache.insert(new.start, bytes(new));
                let mut read = vec![0; asked.clone().count()];
                let result = cache.read(asked.start, &mut read);
                assert_eq!(result.is_ok(), asked.clone().all(|at| has[at as usize]));
                assert!(result.is_err() || read == bytes(asked));
            }
        }
    }

    #[test]
    fn what_is_announced_is_fetched_only_with_a_miss_and_only_where_it_lacks() {
        let mut cache = RangeCache::new(1 << 20);
        let mut ticket = cache.begin();
        cache.insert(200_000, bytes(200_000..300_000));
        cache.will_read(100_000, 300_000);
        assert_eq!(cache.wanted(&mut ticket), None);
        cache.will_read(100_000, 300_000);
        let error = cache.read(0, &mut [0]).unwrap_err();
        assert!(error.is_not_downloaded());
        let wanted = [0..FIRST_REACH, 100_000..200_000, 300_000..400_000];
        assert_eq!(cache.wanted(&mut ticket).unwrap(), wanted);
        assert!(
            !cache
                .read(1 << 20, &mut [0])
                .unwrap_err()
                .is_not_downloaded()
        );
    }

    #[test]
    fn a_call_keeps_its_bytes_while_others_end() {
        let mut cache = RangeCache::new(u64::MAX);
        let (first, second) = (cache.begin(), cache.begin());
        cache.insert(0, vec![1; KEPT as usize + 1]);
        cache.insert(1 << 40, vec![2; 10]);
        cache.end(first);
        assert!(cache.read(0, &mut [0]).is_ok());
        cache.end(second);
        assert!(cache.read(0, &mut [0]).is_err() && cache.read(1 << 40, &mut [0]).is_ok());
    }
}
