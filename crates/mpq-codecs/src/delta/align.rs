//! Finds the stretches of a new file that resemble stretches of an old one.
//!
//! Exact matches from a hash index serve as anchors, and each grows in both directions for as
//! long as most bytes agree. Every search has a bounded number of candidates and either fails
//! quickly or moves on by what it compared, so repetitive input is no slower than any other.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use crate::bits::load_u64;
use crate::{Error, memory};

/// The bytes that are hashed.
const KEY: usize = 8;
/// Every so many positions of the old file are indexed: fewer in a large one, to bound the index.
/// A match is sure to be found only if it is longer than that.
const STRIDES: RangeInclusive<usize> = 4..=64;
const ENTRIES: usize = 2 << 20;
const CANDIDATES: usize = 16;
/// By how many bytes an anchor must beat the current alignment to be worth a control triple.
const MARGIN: usize = 12;

/// `len` bytes at `new` that are stored as differences from those at `old`.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub(super) old: usize,
    pub(super) new: usize,
    pub(super) len: usize,
}

impl Span {
    pub(super) fn old_end(self) -> usize {
        self.old + self.len
    }

    pub(super) fn new_end(self) -> usize {
        self.new + self.len
    }

    /// What lies opposite position `at` of the new file, if this alignment is carried on.
    fn opposite(self, old: &[u8], at: usize) -> &[u8] {
        old.get(self.old + (at - self.new)..).unwrap_or_default()
    }
}

/// The spans in order. The first, which may be empty, starts both files.
pub(super) fn spans(old: &[u8], new: &[u8]) -> Result<Vec<Span>, Error> {
    let index = Index::new(old)?;
    let mut spans = Vec::new();
    let mut current = Span::default();
    let mut at = 0;
    while at + KEY <= new.len() {
        let opposite = current.opposite(old, at);
        let agreeing = common(opposite, &new[at..]);
        if agreeing >= KEY {
            at += agreeing;
            continue;
        }
        let mut anchor = index.longest(new, at);
        let matched = &new[at..anchor.new_end()];
        let kept = matched
            .iter()
            .zip(opposite)
            .filter(|(new, old)| new == old)
            .count();
        if anchor.len < kept + MARGIN {
            // A better anchor that starts in what is skipped will be grown back over it.
            at += anchor.len.saturating_sub(2 * MARGIN).max(1);
            continue;
        }
        at = anchor.new_end();
        share_gap(old, new, &mut current, &mut anchor);
        spans.try_reserve(1)?;
        spans.push(current);
        current = anchor;
    }
    share_gap(
        old,
        new,
        &mut current,
        &mut Span {
            old: 0,
            new: new.len(),
            len: 0,
        },
    );
    spans.try_reserve(1)?;
    spans.push(current);
    Ok(spans)
}

/// Grows two spans towards each other, each as far as gives the most agreement.
fn share_gap(old: &[u8], new: &[u8], left: &mut Span, right: &mut Span) {
    let gap = &new[left.new_end()..right.new];
    let (after, before) = (&old[left.old_end()..], &old[..right.old]);
    let mut forward = best_prefix(gap.iter().zip(after).map(score));
    let mut backward = best_prefix(gap.iter().rev().zip(before.iter().rev()).map(score));
    if forward + backward > gap.len() {
        let contested = gap.len() - backward..forward;
        let rival = &before[before.len() - backward..];
        let advantage = contested
            .clone()
            .zip(rival)
            .map(|(at, rival)| score((&gap[at], &after[at])) - score((&gap[at], rival)));
        forward = contested.start + best_prefix(advantage);
        backward = gap.len() - forward;
    }
    left.len += forward;
    *right = Span {
        old: right.old - backward,
        new: right.new - backward,
        len: right.len + backward,
    };
}

fn score((new, old): (&u8, &u8)) -> i64 {
    if new == old { 1 } else { -1 }
}

/// The length of the prefix with the greatest sum.
fn best_prefix(scores: impl Iterator<Item = i64>) -> usize {
    let (mut sum, mut best, mut best_len) = (0, 0, 0);
    for (index, score) in scores.enumerate() {
        sum += score;
        if sum > best {
            (best, best_len) = (sum, index + 1);
        }
    }
    best_len
}

fn common(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let len = 8 * words.take_while(|(a, b)| a == b).count();
    len + a[len..]
        .iter()
        .zip(&b[len..])
        .take_while(|(a, b)| a == b)
        .count()
}

/// Hash chains over the old file. Entries count strides, and chains lead forward, so that the
/// first candidate in a run is the one with the most after it.
struct Index<'a> {
    old: &'a [u8],
    stride: usize,
    heads: Vec<u32>,
    links: Vec<u32>,
}

impl<'a> Index<'a> {
    const NONE: u32 = u32::MAX;

    fn new(old: &'a [u8]) -> Result<Self, Error> {
        let stride = (old.len().div_ceil(ENTRIES)).clamp(*STRIDES.start(), *STRIDES.end());
        let count = (old.len() + stride).saturating_sub(KEY) / stride;
        let mut index = Self {
            old,
            stride,
            heads: Vec::new(),
            links: Vec::new(),
        };
        memory::resize(&mut index.heads, count.max(1), Self::NONE)?;
        memory::resize(&mut index.links, count, Self::NONE)?;
        for entry in (0..count).rev() {
            let bucket = index.bucket(old, entry * stride);
            index.links[entry] = core::mem::replace(&mut index.heads[bucket], entry as u32);
        }
        Ok(index)
    }

    fn bucket(&self, bytes: &[u8], at: usize) -> usize {
        let hash = load_u64(bytes, at).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        ((hash * self.heads.len() as u64) >> 32) as usize
    }

    fn longest(&self, new: &[u8], at: usize) -> Span {
        let mut best = Span {
            old: 0,
            new: at,
            len: 0,
        };
        let mut entry = self.heads[self.bucket(new, at)] as usize;
        for _ in 0..CANDIDATES {
            let Some(&next) = self.links.get(entry) else {
                break;
            };
            let len = common(&self.old[entry * self.stride..], &new[at..]);
            if len > best.len {
                best = Span {
                    old: entry * self.stride,
                    new: at,
                    len,
                };
            }
            entry = next as usize;
        }
        best
    }
}
