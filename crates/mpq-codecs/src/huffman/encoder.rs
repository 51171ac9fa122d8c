//! The encoder, which has no choices to make: for a given type the output is unique.

use alloc::vec::Vec;

use super::Type;
use super::tree::{END, ESCAPE, ROOT, SETTLED, Tree};
use crate::Error;
use crate::bits::{BitWriter, Pending};
use crate::memory::{self, Lazy};

/// The most that one byte takes: a path of 48 bits to the escape, and the byte itself.
const MAX_ITEM: usize = 7;

pub(crate) struct Encoder {
    tree: Lazy<Tree, 1>,
    /// Each byte's code in the settled tree and its width, which is 0 if it has none.
    codes: Lazy<(u64, u32), 256>,
}

impl Encoder {
    pub(crate) const fn new() -> Self {
        Self {
            tree: Lazy::new(),
            codes: Lazy::new(),
        }
    }

    pub(crate) fn encode(
        &mut self,
        kind: Type,
        plain: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let codes = self.codes.get()?;
        let [tree] = self.tree.get()?;
        tree.reset(kind)?;
        memory::append(out, &[kind.get()])?;
        // The bytes since the tree last changed.
        let mut calm = 0;
        let mut rest = Pending::default();
        for chunk in plain.chunks(256) {
            BitWriter::append(out, &mut rest, chunk.len() * MAX_ITEM, |writer| {
                for &byte in chunk {
                    let (code, width) = codes[usize::from(byte)];
                    if calm == SETTLED && width != 0 {
                        writer.put(code, width);
                    } else if let Some(leaf) = tree.leaf(byte.into()) {
                        let (code, width) = tree.code(leaf);
                        writer.put(code, width);
                        if kind == Type::ADAPTIVE {
                            tree.bump(leaf);
                            continue;
                        }
                        calm += 1;
                        if calm == SETTLED {
                            for (symbol, code) in (0..).zip(&mut *codes) {
                                *code = code_of(tree, symbol);
                            }
                        }
                    } else {
                        let (code, width) = code_of(tree, ESCAPE);
                        writer.put(code | u64::from(byte) << width, width + 8);
                        tree.add(byte)?;
                        calm = 0;
                    }
                }
                Ok::<(), Error>(())
            })??;
        }
        BitWriter::append(out, &mut rest, MAX_ITEM, |writer| {
            let (code, width) = code_of(tree, END);
            writer.put(code, width);
            writer.pad();
        })
    }
}

/// Empty for a symbol without a leaf.
fn code_of(tree: &Tree, symbol: u16) -> (u64, u32) {
    tree.code(tree.leaf(symbol).unwrap_or(ROOT))
}
