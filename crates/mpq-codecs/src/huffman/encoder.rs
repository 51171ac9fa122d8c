//! The encoder, which has no choices to make: for a given type the output is unique.

use alloc::vec::Vec;

use super::Type;
use super::tree::{END, ESCAPE, ROOT, Tree};
use crate::Error;
use crate::bits::{BitWriter, Pending};
use crate::memory::{self, Lazy};

/// The most that one byte takes: a path of 48 bits to the escape, and the byte itself.
const MAX_ITEM: usize = 7;

pub(crate) struct Encoder {
    tree: Lazy<Tree, 1>,
    /// Each byte's code in the starting tree and its width, which is 0 if it has none.
    codes: Lazy<(u32, u32), 256>,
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
        if tree.reset(kind)? {
            for (symbol, entry) in (0..).zip(codes.iter_mut()) {
                let (code, width) = code_of(tree, symbol);
                *entry = (code as u32, width);
            }
        }
        memory::append(out, &[kind.get()])?;
        let adaptive = kind == Type::ADAPTIVE;
        let mut unchanged = !adaptive;
        let mut rest = Pending::default();
        for chunk in plain.chunks(256) {
            BitWriter::append(out, &mut rest, chunk.len() * MAX_ITEM, |writer| {
                for &byte in chunk {
                    let (code, width) = codes[usize::from(byte)];
                    if unchanged && width != 0 {
                        writer.put(code.into(), width);
                    } else if let Some(leaf) = tree.leaf(byte.into()) {
                        let (code, width) = tree.code(leaf);
                        writer.put(code, width);
                        if adaptive {
                            tree.bump(leaf);
                        }
                    } else {
                        let (code, width) = code_of(tree, ESCAPE);
                        writer.put(code | u64::from(byte) << width, width + 8);
                        tree.add(byte)?;
                        unchanged = false;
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
