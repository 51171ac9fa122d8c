//! The code tree, which the encoder and the decoder change in step.
//!
//! Nodes stand in a list from heaviest to lightest, the root first. Siblings are neighbours, so
//! the earlier one, which is bit 1, always has an odd place.

use super::Type;
use super::weights::WEIGHTS;
use crate::{Codec, Error};

/// The symbols after the 256 byte values.
pub(super) const END: u16 = 256;
pub(super) const ESCAPE: u16 = 257;
pub(super) const SYMBOLS: usize = 258;

/// After this many bytes without a change, the tree is worth turning into a table. In sound,
/// the first samples bring new symbols and the codes after them do not.
pub(super) const SETTLED: usize = 16;

pub(super) const ROOT: usize = 0;
const MAX_NODES: usize = 2 * SYMBOLS - 1;

/// What a node holds: a symbol, or the place of its earlier child.
#[derive(Clone, Copy)]
pub(super) struct Content(u16);

impl Content {
    const INNER: u16 = 0x200;

    const fn leaf(symbol: u16) -> Self {
        Self(symbol)
    }

    const fn inner(first_child: usize) -> Self {
        Self(Self::INNER + first_child as u16)
    }

    #[inline(always)]
    pub(super) fn first_child(self) -> Option<usize> {
        self.0.checked_sub(Self::INNER).map(usize::from)
    }

    /// Meaningful for leaves only.
    #[inline(always)]
    pub(super) fn symbol(self) -> u16 {
        self.0
    }
}

#[derive(Clone, Copy)]
struct Node {
    weight: u32,
    content: Content,
    /// Belongs to the place: it stays behind when the node moves.
    parent: u16,
}

pub(super) struct Tree {
    nodes: heapless::Vec<Node, MAX_NODES, u16>,
    /// The place of each symbol's leaf, or [`ROOT`] if it has none.
    leaves: [u16; SYMBOLS],
    /// The type whose starting tree this still is.
    pristine: Option<Type>,
}

impl Default for Tree {
    fn default() -> Self {
        Self {
            nodes: heapless::Vec::new(),
            leaves: [ROOT as u16; SYMBOLS],
            pristine: None,
        }
    }
}

impl Tree {
    /// Returns to the starting tree of `kind`.
    pub(super) fn reset(&mut self, kind: Type) -> Result<(), Error> {
        if self.pristine == Some(kind) {
            return Ok(());
        }
        self.nodes.clear();
        self.leaves.fill(ROOT as u16);
        for &(first, weights) in WEIGHTS[usize::from(kind.get())] {
            for (symbol, &weight) in (u16::from(first)..).zip(weights) {
                if weight != 0 {
                    self.place(weight.into(), Content::leaf(symbol))?;
                }
            }
        }
        self.insert(self.nodes.len(), 1, Content::leaf(END))?;
        self.insert(self.nodes.len(), 1, Content::leaf(ESCAPE))?;

        // A parent is heavier than its children and so goes before them: counted from the end of
        // the list, their places are final.
        let total = 2 * self.nodes.len() - 1;
        for paired in (2..total).step_by(2) {
            let first = self.nodes.len() - paired;
            let weight = self.nodes[first].weight + self.nodes[first + 1].weight;
            self.place(weight, Content::inner(total - paired))?;
        }
        for place in 0..total {
            self.claim(place);
        }
        self.pristine = Some(kind);
        Ok(())
    }

    /// Inserts by weight: before its equals if they are the heaviest, otherwise after them.
    fn place(&mut self, weight: u32, content: Content) -> Result<(), Error> {
        let place = match self.nodes.first() {
            Some(first) if weight < first.weight => {
                self.nodes.partition_point(|node| node.weight >= weight)
            }
            _ => 0,
        };
        self.insert(place, weight, content)
    }

    fn insert(&mut self, place: usize, weight: u32, content: Content) -> Result<(), Error> {
        self.nodes
            .insert(
                place,
                Node {
                    weight,
                    content,
                    parent: ROOT as u16,
                },
            )
            .map_err(|_| Codec::Huffman.corrupt("more new symbols than there are byte values"))
    }

    /// Points whatever the node at `place` holds back at that place.
    #[inline]
    fn claim(&mut self, place: usize) {
        let content = self.nodes[place].content;
        match content.first_child() {
            Some(child) => {
                self.nodes[child].parent = place as u16;
                self.nodes[child + 1].parent = place as u16;
            }
            None => self.leaves[usize::from(content.symbol())] = place as u16,
        }
    }

    #[inline(always)]
    pub(super) fn content(&self, place: usize) -> Content {
        self.nodes[place].content
    }

    #[inline]
    pub(super) fn leaf(&self, symbol: u16) -> Option<usize> {
        Some(usize::from(self.leaves[usize::from(symbol)])).filter(|&place| place != ROOT)
    }

    /// The path to `place`, first bit lowest, and its length. With 32-bit weights no path is
    /// longer than 48 bits.
    #[inline]
    pub(super) fn code(&self, mut place: usize) -> (u64, u32) {
        let (mut bits, mut count) = (0, 0);
        while place != ROOT {
            bits = bits << 1 | place as u64 & 1;
            count += 1;
            place = self.nodes[place].parent.into();
        }
        (bits, count)
    }

    /// Adds 1 to the weights from a leaf up to the root, keeping the list in order.
    pub(super) fn bump(&mut self, mut place: usize) {
        self.pristine = None;
        // Once the root cannot count on, the tree stays as it is.
        if self.nodes[ROOT].weight == u32::MAX {
            return;
        }
        while place != ROOT {
            let Node {
                weight, content, ..
            } = self.nodes[place];
            if self.nodes[place - 1].weight <= weight {
                // The lighter nodes all have the old weight, so only the contents need swapping.
                let before = &self.nodes[..place];
                let target = before
                    .iter()
                    .rposition(|node| node.weight > weight)
                    .map_or(0, |at| at + 1);
                self.nodes[place].content = self.nodes[target].content;
                self.nodes[target].content = content;
                self.claim(place);
                self.claim(target);
                place = target;
            }
            self.nodes[place].weight = weight + 1;
            place = self.nodes[place].parent.into();
        }
        self.nodes[ROOT].weight += 1;
    }

    /// Gives `byte` a leaf by splitting the lightest one.
    pub(super) fn add(&mut self, byte: u8) -> Result<(), Error> {
        // Leaves that could not be bumped would hang ever deeper.
        if self.nodes[ROOT].weight > u32::MAX - 2 {
            return Err(Error::TooLarge);
        }
        self.pristine = None;
        let last = self.nodes.len() - 1;
        let Node {
            weight, content, ..
        } = self.nodes[last];
        self.insert(last + 1, weight, content)?;
        self.insert(last + 2, 0, Content::leaf(byte.into()))?;
        self.nodes[last].content = Content::inner(last + 1);
        for place in last..last + 3 {
            self.claim(place);
        }
        // The first bump leaves it where it is, since its sibling weighs at least 1.
        self.bump(last + 2);
        self.bump(last + 2);
        Ok(())
    }
}
