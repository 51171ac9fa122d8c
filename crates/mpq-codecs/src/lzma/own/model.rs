//! The symbols of an LZMA stream, and the probabilities that they are coded with.

use super::range::{Probability, RangeDecoder};

/// The kinds of the last few symbols. Below [`AFTER_COPY`], the last was a literal.
const STATES: usize = 12;
const AFTER_COPY: usize = 7;
/// The most places that the low bits of a position tell apart.
const PLACES: usize = 16;
/// The distance of a copy that marks the end, less one as all distances are.
const END: u32 = u32::MAX;

/// The probabilities of one context of literals: a tree, and two for when a byte is expected.
pub(super) type Literals = [Probability; 0x300];

pub(super) enum Symbol {
    Literal,
    /// So many bytes from [`Model::distance`] back.
    Copy(usize),
    End,
}

pub(super) struct Model<'a> {
    state: usize,
    /// The distances of the last four copies, each less one.
    recent: [u32; 4],
    states: &'a mut [[Probability; choice::ALL]; STATES],
    /// For new distances, and for repeats.
    lengths: &'a mut [[Probability; LENGTHS]; 2],
    /// A slot gives a distance's width and its two highest bits.
    slots: &'a mut [[Probability; 64]; 4],
    /// The trees for the low bits of near distances, and last that of far ones.
    low_bits: &'a mut [Probability; LOW_BITS],
}

/// The probabilities of one state.
mod choice {
    /// These two have one for each place.
    pub(super) const IS_COPY: usize = 0;
    pub(super) const IS_LONG: usize = super::PLACES;
    pub(super) const IS_REPEAT: usize = 2 * super::PLACES;
    /// Three say whether a repeat is older than the first, second and third recent distance.
    pub(super) const IS_OLDER: usize = IS_REPEAT + 1;
    pub(super) const ALL: usize = IS_OLDER + 3;
}

/// Two choices of a class, a tree for each place in each of the short classes, and a long tree.
const LENGTHS: usize = 2 + 2 * PLACES * 8 + 256;
const NEAR: usize = 115;
const LOW_BITS: usize = NEAR + 16;

/// Splits a table off the start of `rest`.
fn take<'a, const N: usize, const ROWS: usize>(
    rest: &mut &'a mut [Probability],
) -> Option<&'a mut [[Probability; N]; ROWS]> {
    rest.split_off_mut(..N * ROWS)?
        .as_chunks_mut()
        .0
        .first_chunk_mut()
}

impl<'a> Model<'a> {
    /// How many probabilities it takes.
    pub(super) const LEN: usize = STATES * choice::ALL + 2 * LENGTHS + 4 * 64 + LOW_BITS;

    /// Takes its probabilities off the start of `rest`.
    #[inline(always)]
    pub(super) fn new(rest: &mut &'a mut [Probability]) -> Option<Self> {
        Some(Self {
            state: 0,
            recent: [0; _],
            states: take(rest)?,
            lengths: take(rest)?,
            slots: take(rest)?,
            low_bits: &mut take::<_, 1>(rest)?[0],
        })
    }

    /// How far back the latest copy came from.
    pub(super) fn distance(&self) -> usize {
        (self.recent[0] as usize).saturating_add(1)
    }

    /// Whether the byte after the latest copy's source is a hint for the next literal.
    pub(super) fn is_after_copy(&self) -> bool {
        self.state >= AFTER_COPY
    }

    /// Reads a symbol, but for the byte of a literal.
    #[inline(always)]
    pub(super) fn symbol(&mut self, coder: &mut RangeDecoder, place: usize) -> Symbol {
        let (was_copy, place) = (self.is_after_copy(), place % PLACES);
        let choices = &mut self.states[self.state];
        if !coder.bit(&mut choices[choice::IS_COPY + place]) {
            return Symbol::Literal;
        }
        let is_repeat = coder.bit(&mut choices[choice::IS_REPEAT]);
        if is_repeat {
            let mut age = 0;
            while age < 3 && coder.bit(&mut choices[choice::IS_OLDER + age]) {
                age += 1;
                self.recent.swap(0, age);
            }
            if age == 0 && !coder.bit(&mut choices[choice::IS_LONG + place]) {
                self.state = if was_copy { 11 } else { 9 };
                return Symbol::Copy(1);
            }
        }
        self.state = if was_copy { 10 } else { 7 } + usize::from(is_repeat);
        let len = length(coder, &mut self.lengths[usize::from(is_repeat)], place);
        if !is_repeat {
            let [first, second, third, _] = self.recent;
            self.recent = [self.new_distance(coder, len), first, second, third];
            if self.recent[0] == END {
                return Symbol::End;
            }
        }
        Symbol::Copy(len + 2)
    }

    #[inline(always)]
    fn new_distance(&mut self, coder: &mut RangeDecoder, len: usize) -> u32 {
        let slot = coder.tree(&mut self.slots[len.min(3)], 6) as u32;
        if slot < 4 {
            return slot;
        }
        let (high, bits) = (2 | slot & 1, slot / 2 - 1);
        let (high, tree, bits) = if slot < 14 {
            let tree = &mut self.low_bits[((high << bits) - slot) as usize..];
            (high, tree, bits)
        } else {
            (
                coder.even_bits(high, bits - 4),
                &mut self.low_bits[NEAR..],
                4,
            )
        };
        // The last bits come lowest first.
        let low = coder.tree(tree, bits) as u8;
        high << bits | u32::from(low.reverse_bits() >> (8 - bits))
    }

    /// Reads the byte of a literal. The bits of `hint` are a context for as long as they are right.
    #[inline(always)]
    pub(super) fn literal(
        &mut self,
        coder: &mut RangeDecoder,
        trees: &mut Literals,
        hint: Option<u8>,
    ) -> u8 {
        self.state = self
            .state
            .saturating_sub(if self.state < 10 { 3 } else { 6 });
        let Some(hint) = hint else {
            return coder.tree(trees, 8) as u8;
        };
        let (mut node, mut hint, mut trust) = (1, usize::from(hint), 0x100);
        while node < 0x100 {
            hint <<= 1;
            let bit = usize::from(coder.bit(&mut trees[trust + (hint & trust) + node]));
            node = 2 * node + bit;
            trust &= !(hint ^ bit << 8);
        }
        node as u8
    }
}

/// The length of a copy, less two.
#[inline(always)]
fn length(coder: &mut RangeDecoder, all: &mut [Probability; LENGTHS], place: usize) -> usize {
    let mut class = 0;
    while class < 2 && coder.bit(&mut all[class]) {
        class += 1;
    }
    let (place, bits) = if class < 2 { (place, 3) } else { (0, 8) };
    8 * class + coder.tree(&mut all[2 + 8 * (PLACES * class + place)..], bits)
}
