//! Bit streams that start at the lowest bit of each byte, as in PKWare, Huffman and Deflate.

/// Reads zeros past the end of its input, so that loops need not check at every step.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    input: &'a [u8],
    /// The next byte to load, which may lie past the end.
    next: usize,
    buffer: u64,
    count: u32,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self {
            input,
            next: 0,
            buffer: 0,
            count: 0,
        }
    }

    /// Makes at least 56 bits available.
    #[cfg_attr(feature = "fast", inline(always))]
    pub(crate) fn refill(&mut self) {
        let word = match self.input.get(self.next..self.next.wrapping_add(8)) {
            Some(bytes) => load_u64(bytes, 0),
            None => last_word(self.input, self.next),
        };
        self.buffer |= word << self.count;
        self.next += 7 - (self.count as usize >> 3);
        self.count |= 56;
    }

    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        self.buffer
    }

    #[inline(always)]
    pub(crate) fn skip(&mut self, count: u32) {
        self.buffer >>= count;
        self.count -= count;
    }

    /// Takes fewer than 32 of the available bits.
    #[inline(always)]
    pub(crate) fn take(&mut self, count: u32) -> usize {
        let value = self.buffer as u32 & ((1 << count) - 1);
        self.skip(count);
        value as usize
    }

    /// How many bytes the bits taken so far came from.
    #[inline(always)]
    pub(crate) fn bytes_used(&self) -> usize {
        self.next - (self.count as usize >> 3)
    }

    /// Whether some of the available bits lie past the end of the input.
    #[inline(always)]
    pub(crate) fn near_end(&self) -> bool {
        self.next > self.input.len()
    }

    /// Whether more bits were taken than the input has.
    #[inline(always)]
    pub(crate) fn overrun(&self) -> bool {
        self.bytes_used() > self.input.len()
    }
}

#[cold]
pub(crate) fn last_word(input: &[u8], at: usize) -> u64 {
    let rest = input.get(at..).unwrap_or_default();
    rest.iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}

#[inline(always)]
pub(crate) fn load<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let mut array = [0; N];
    array.copy_from_slice(&bytes[at..at + N]);
    array
}

#[inline(always)]
pub(crate) fn load_u64(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(load(bytes, at))
}

/// Writes whole words, so its buffer needs [`BitWriter::SLACK`] bytes to spare.
pub(crate) struct BitWriter<'a> {
    out: &'a mut [u8],
    len: usize,
    rest: Pending,
}

/// The bits of an unfinished byte, carried from one [`BitWriter`] to the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pending {
    bits: u64,
    count: u32,
}

/// A place in a [`BitWriter`]'s output.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    len: usize,
    rest: Pending,
}

impl<'a> BitWriter<'a> {
    pub(crate) const SLACK: usize = 16;

    /// Lets `write` append at most `room` bytes to `out`, continuing after the `rest` bits.
    #[inline(always)]
    pub(crate) fn append<T>(
        out: &mut alloc::vec::Vec<u8>,
        rest: &mut Pending,
        room: usize,
        write: impl FnOnce(&mut BitWriter<'_>) -> T,
    ) -> Result<T, crate::Error> {
        let len = out.len();
        crate::memory::resize(out, len + room + Self::SLACK, 0)?;
        let mut writer = BitWriter {
            out,
            len,
            rest: *rest,
        };
        let result = write(&mut writer);
        *rest = writer.rest;
        let len = writer.len;
        out.truncate(len);
        Ok(result)
    }

    /// Writes up to 56 bits.
    #[inline(always)]
    pub(crate) fn put(&mut self, bits: u64, count: u32) {
        let bits = self.rest.bits | bits << self.rest.count;
        let count = self.rest.count + count;
        self.out[self.len..][..8].copy_from_slice(&bits.to_le_bytes());
        self.len += count as usize >> 3;
        self.rest = Pending {
            bits: bits >> (count & 56),
            count: count & 7,
        };
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark {
            len: self.len,
            rest: self.rest,
        }
    }

    /// Takes back everything written since `mark`.
    pub(crate) fn rewind(&mut self, mark: Mark) {
        Mark {
            len: self.len,
            rest: self.rest,
        } = mark;
    }

    /// Fills the last byte with zeros.
    pub(crate) fn pad(&mut self) {
        self.put(0, self.rest.count.wrapping_neg() & 7);
    }
}
