//! Decodes bit by bit while the tree is changing, and by table once it has settled.

use super::Type;
use super::tree::{END, ESCAPE, ROOT, SETTLED, Tree};
use crate::bits::BitReader;
use crate::memory::Lazy;
use crate::sink::Sink;
use crate::{Codec, Decoded, Error};

const TABLE_BITS: u32 = if cfg!(feature = "fast") { 10 } else { 9 };
const TABLE_LEN: usize = 1 << TABLE_BITS;
/// The lookups that one refill is good for.
const BATCH: usize = 56 / TABLE_BITS as usize;

/// The byte that some bits start with. A width of 0 stands for anything else.
#[derive(Clone, Copy, Default)]
struct Entry {
    width: u8,
    byte: u8,
}

pub(crate) struct Decoder {
    tree: Lazy<Tree, 1>,
    table: Lazy<Entry, TABLE_LEN>,
}

impl Decoder {
    pub(crate) const fn new() -> Self {
        Self {
            tree: Lazy::new(),
            table: Lazy::new(),
        }
    }

    pub(crate) fn decode(&mut self, stream: &[u8], sink: &mut Sink) -> Result<Decoded, Error> {
        let (&first, body) = stream.split_first().ok_or(Codec::Huffman.truncated())?;
        // StormLib takes the weights from the low bits, but adapts only if the whole byte is 0.
        let kind = Type::new(first & 0x0F).ok_or(Codec::Huffman.corrupt("unknown type"))?;
        let adaptive = first == 0;
        let table = self.table.get()?;
        let [tree] = self.tree.get()?;
        tree.reset(kind)?;

        // The bytes since the tree last changed.
        let mut calm = 0;
        let mut bits = BitReader::new(body);
        let mut len = 0;
        loop {
            let out = sink.reach(len + 1)?;
            if calm == SETTLED {
                tabulate(tree, table);
            }
            if calm >= SETTLED {
                len = look_up(table, &mut bits, out, len);
            }
            let (place, symbol) = descend(tree, &mut bits);
            let byte = if symbol == ESCAPE {
                bits.take(8) as u8
            } else {
                symbol as u8
            };
            let ended = symbol == END || bits.overrun();
            let Some(slot) = out.get_mut(len) else {
                return Ok(Decoded { len, cut: !ended });
            };
            if bits.overrun() {
                return Err(Codec::Huffman.truncated());
            } else if ended {
                return Ok(Decoded { len, cut: false });
            }
            *slot = byte;
            len += 1;
            if symbol == ESCAPE {
                tree.add(byte)?;
                calm = 0;
            } else if adaptive {
                tree.bump(place);
            } else {
                calm = SETTLED.min(calm) + 1;
            }
        }
    }
}

fn tabulate(tree: &Tree, table: &mut [Entry; TABLE_LEN]) {
    table.fill(Entry::default());
    for byte in 0..=u8::MAX {
        let Some(leaf) = tree.leaf(byte.into()) else {
            continue;
        };
        let (code, width) = tree.code(leaf);
        if width <= TABLE_BITS {
            for entry in table[code as usize..].iter_mut().step_by(1 << width) {
                *entry = Entry {
                    width: width as u8,
                    byte,
                };
            }
        }
    }
}

/// Decodes bytes from `len` on while the table knows them, leaving at least one free in `out`
/// and never going past the input. Returns the new length.
#[inline(never)]
fn look_up(
    table: &[Entry; TABLE_LEN],
    reader: &mut BitReader,
    out: &mut [u8],
    mut len: usize,
) -> usize {
    // A copy stays in registers.
    let mut bits = *reader;
    'batches: while let Some(batch) = out.get_mut(len..len + BATCH + 1) {
        bits.refill();
        if bits.near_end() {
            break;
        }
        for slot in &mut batch[..BATCH] {
            let entry = table[bits.peek() as usize % TABLE_LEN];
            if entry.width == 0 {
                break 'batches;
            }
            bits.skip(entry.width.into());
            *slot = entry.byte;
            len += 1;
        }
    }
    *reader = bits;
    len
}

/// Follows the bits to a leaf, and returns its place and symbol. Eight more bits stay available.
#[inline(always)]
fn descend(tree: &Tree, bits: &mut BitReader) -> (usize, u16) {
    bits.refill();
    let mut place = ROOT;
    while let Some(child) = tree.content(place).first_child() {
        place = child + 1 - bits.take(1);
    }
    (place, tree.content(place).symbol())
}
