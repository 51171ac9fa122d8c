//! LZMA's binary arithmetic decoder, whose probabilities adapt to what it reads.

/// The chance of a 0, in 2048ths.
pub(super) type Probability = u16;
pub(super) const EVEN: Probability = 1024;

/// Reads zeros past the end of its input, so that only each symbol needs a check.
pub(super) struct RangeDecoder<'a> {
    input: &'a [u8],
    next: usize,
    range: u32,
    code: u32,
}

impl<'a> RangeDecoder<'a> {
    pub(super) fn new(input: &'a [u8]) -> Option<Self> {
        let &[0, ref code @ ..] = input.first_chunk::<5>()? else {
            return None;
        };
        Some(Self {
            input,
            next: 5,
            range: u32::MAX,
            code: u32::from_be_bytes(*code),
        })
    }

    pub(super) fn overrun(&self) -> bool {
        self.next > self.input.len()
    }

    /// Whether an encoder could have stopped here.
    pub(super) fn is_at_rest(&self) -> bool {
        self.code == 0
    }

    #[cfg_attr(feature = "fast", inline(always))]
    fn refill(&mut self) {
        if self.range < 1 << 24 {
            let byte = self.input.get(self.next).copied().unwrap_or(0);
            (self.range, self.code) = (self.range << 8, self.code << 8 | u32::from(byte));
            self.next += 1;
        }
    }

    #[cfg_attr(feature = "fast", inline(always))]
    pub(super) fn bit(&mut self, probability: &mut Probability) -> bool {
        use core::hint::select_unpredictable as select;

        let chance = *probability;
        let bound = (self.range >> 11) * u32::from(chance);
        let is_one = self.code >= bound;
        self.range = select(is_one, self.range - bound, bound);
        self.code -= select(is_one, bound, 0);
        *probability = select(
            is_one,
            chance - (chance >> 5),
            chance + ((2048 - chance) >> 5),
        );
        self.refill();
        is_one
    }

    /// A number of `bits` bits, highest first. Each has a probability for all that precede it.
    #[cfg_attr(feature = "fast", inline(always))]
    pub(super) fn tree(&mut self, tree: &mut [Probability], bits: u32) -> usize {
        let mut node = 1;
        for _ in 0..bits {
            node = 2 * node + usize::from(self.bit(&mut tree[node]));
        }
        node - (1 << bits)
    }

    /// Appends bits that are as often 0 as 1 to `value`.
    #[inline]
    pub(super) fn even_bits(&mut self, mut value: u32, bits: u32) -> u32 {
        for _ in 0..bits {
            self.range >>= 1;
            let bit = u32::from(self.code >= self.range);
            self.code -= bit * self.range;
            value = 2 * value + bit;
            self.refill();
        }
        value
    }
}
