//! Splits data into literals and copies, for the PKWare and Deflate encoders.
//!
//! All positions are linked into hash chains beforehand, in one pass without branches. That also
//! allows a sharper search than the usual one: a longer match than the best so far must contain
//! the byte at which that one fails, so only the chain of the bytes ending there is followed.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::bits::load;
use crate::{Error, memory};

/// The most bytes that can be indexed at once.
const MAX_TEXT: usize = 0xFF00;

/// Zeros after the text, so that a block can be loaded at any position in it.
const PADDING: usize = 16;
/// The bytes by which positions are chained.
const KEY: usize = 3;
const HEADS: usize = if crate::SMALL_HEAP { 1 << 11 } else { 1 << 14 };

/// A format with literals and copies.
pub(crate) trait Target {
    /// The least length of a copy: 2 or 3.
    const MIN_LEN: usize;
    const MAX_LEN: usize;
    /// The merit that is lost by a literal before a copy.
    const DELAY_COST: i32;

    /// The greatest distance of a copy of the least length, and of a longer one.
    fn reach(&self) -> (usize, usize);
    /// What a copy is worth. Only differences count.
    fn merit(&self, len: usize, distance: usize) -> i32;

    fn literal(&mut self, byte: u8);
    fn copy(&mut self, copy: Match);
}

/// Cuts `plain` into texts for [`Matcher::parse`]. Each has up to `history` bytes of the ones
/// before it, and comes with the place where its own bytes start. There is at least one.
pub(crate) fn windows(plain: &[u8], history: usize) -> impl Iterator<Item = (&[u8], usize)> {
    let mut next = Some(0);
    core::iter::from_fn(move || {
        let done: usize = next?;
        let from = done.saturating_sub(history);
        let to = plain.len().min(from + MAX_TEXT);
        next = (to < plain.len()).then_some(to);
        Some((&plain[from..to], done - from))
    })
}

/// Buffers for the search. Nothing in them outlives a call.
pub(crate) struct Matcher {
    text: Vec<u8>,
    heads: Vec<u16>,
    /// For each position, the last one before it that probably starts with the same three
    /// bytes, or else 0.
    links: Vec<u16>,
    /// The same for two bytes, if the target has such copies.
    pairs: Vec<u16>,
}

impl Matcher {
    pub(crate) const fn new() -> Self {
        Self {
            text: Vec::new(),
            heads: Vec::new(),
            links: Vec::new(),
            pairs: Vec::new(),
        }
    }

    /// Gives `text[start..]` to `target`. A search ends after `depth` candidates that do not help.
    #[inline(always)]
    pub(crate) fn parse<T: Target>(
        &mut self,
        text: &[u8],
        start: usize,
        depth: u32,
        target: &mut T,
    ) -> Result<(), Error> {
        let len = text.len();
        debug_assert!(len <= MAX_TEXT);
        self.text.clear();
        self.text.try_reserve(len + PADDING)?;
        self.text.extend_from_slice(text);
        self.text.extend_from_slice(&[0; PADDING]);
        link::<KEY>(&self.text, &mut self.heads, &mut self.links)?;
        if T::MIN_LEN < KEY {
            link::<2>(&self.text, &mut self.heads, &mut self.pairs)?;
        }
        let (text, links) = (&self.text[..len + PADDING], &self.links[..len]);
        Index {
            text,
            links,
            pairs: &self.pairs,
            depth,
        }
        .parse(start, target);
        Ok(())
    }
}

/// Chains the positions of a padded text by a hash of their first `BYTES` bytes.
#[inline(never)]
fn link<const BYTES: usize>(
    text: &[u8],
    heads: &mut Vec<u16>,
    links: &mut Vec<u16>,
) -> Result<(), Error> {
    heads.clear();
    memory::resize(heads, HEADS, 0)?;
    memory::resize(links, text.len() - PADDING, 0)?;
    let heads = &mut heads[..HEADS];
    // The shift of the factor drops the other bytes.
    let factor = 0x9E37_79B1 << (32 - 8 * BYTES);
    for (at, (bytes, link)) in text.windows(4).zip(links).enumerate() {
        let hash = u32::from_le_bytes(load(bytes, 0)).wrapping_mul(factor) >> (32 - HEADS.ilog2());
        *link = core::mem::replace(&mut heads[hash as usize], at as u16);
    }
    Ok(())
}

/// `len` bytes at `start` in the text that equal those `distance` before.
#[derive(Clone, Copy, Default)]
pub(crate) struct Match {
    pub(crate) start: usize,
    pub(crate) len: usize,
    pub(crate) distance: usize,
}

struct Index<'a> {
    /// With its padding.
    text: &'a [u8],
    links: &'a [u16],
    pairs: &'a [u16],
    depth: u32,
}

impl Index<'_> {
    #[inline(always)]
    fn parse<T: Target>(&self, mut at: usize, target: &mut T) {
        let len = self.links.len();
        let reach = target.reach();
        if at == 0 && len > 0 {
            target.literal(self.text[0]);
            at = 1;
        }
        while at + T::MIN_LEN <= len {
            let Some(earlier) = self.nearest::<T>(at, reach) else {
                target.literal(self.text[at]);
                at += 1;
                continue;
            };
            let first = Match {
                start: at,
                len: self.common(earlier, at, T::MAX_LEN.min(len - at)),
                distance: at - earlier,
            };
            let best = self.improve(first, reach.1, target);
            target.copy(best);
            at = best.start + best.len;
        }
        for &byte in &self.text[at..len] {
            target.literal(byte);
        }
    }

    /// A position from which a copy to `at` is allowed, if one is quickly found.
    #[inline(always)]
    fn nearest<T: Target>(&self, at: usize, (short_reach, reach): (usize, usize)) -> Option<usize> {
        let word = self.word(at);
        let agrees = |earlier, bytes: usize| (self.word(earlier) ^ word) << (32 - 8 * bytes) == 0;
        let mut long = usize::from(self.links[at]);
        let mut short = long;
        if T::MIN_LEN < KEY {
            // Get past one hash collision.
            long = select_unpredictable(agrees(long, KEY), long, self.links[long].into());
            short = self.pairs[at].into();
        } else if !agrees(long, KEY) {
            return None;
        }
        let has_room = at + T::MIN_LEN < self.links.len();
        let long_fits = agrees(long, T::MIN_LEN + 1) & (at - long <= reach) & has_room;
        let short_fits = agrees(short, T::MIN_LEN) & (at - short <= short_reach);
        (long_fits | short_fits).then_some(select_unpredictable(long_fits, long, short))
    }

    /// Looks for better matches that start with `best` or one byte later, and in that case gives
    /// the literal to `target`.
    #[inline(always)]
    fn improve<T: Target>(&self, mut best: Match, reach: usize, target: &mut T) -> Match {
        let len = self.links.len();
        while best.len < T::MAX_LEN && best.start + best.len < len {
            let Match { start, .. } = best;
            let (next, end) = (start + 1, start + best.len);
            let probe = next.max(end + 1 - KEY);
            let mut link = probe;
            for _ in 0..self.depth {
                link = self.links[link].into();
                let distance = probe - link;
                if distance > reach.min(start) {
                    break;
                }
                let joined = self.text[start - distance] == self.text[start];
                let max = (T::MAX_LEN - usize::from(joined)).min(len - next);
                let rival = Match {
                    start: next - usize::from(joined),
                    len: self.common(next - distance, next, max) + usize::from(joined),
                    distance,
                };
                let worth = |copy: Match| {
                    target.merit(copy.len, copy.distance)
                        - T::DELAY_COST * (copy.start - start) as i32
                };
                if rival.len > T::MIN_LEN
                    && rival.start + rival.len > end
                    && worth(rival) > worth(best)
                {
                    best = rival;
                    // After a delayed match the chain may still hold one that needs no literal.
                    if joined {
                        break;
                    }
                }
            }
            if best.start + best.len == end {
                break;
            } else if best.start > start {
                target.literal(self.text[start]);
            }
        }
        best
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u32 {
        u32::from_le_bytes(load(self.text, at))
    }

    /// How many bytes at `earlier` equal those at `at`, up to `max`, which stays within the text.
    #[inline(always)]
    fn common(&self, earlier: usize, at: usize, max: usize) -> usize {
        let block = |at| u128::from_le_bytes(load(self.text, at));
        let mut len = 0;
        loop {
            let difference = block(earlier + len) ^ block(at + len);
            if difference != 0 {
                return max.min(len + difference.trailing_zeros() as usize / 8);
            }
            len += 16;
            if len >= max {
                return max;
            }
        }
    }
}
