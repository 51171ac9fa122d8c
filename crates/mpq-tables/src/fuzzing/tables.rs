//! Whole tables from a fuzzer's bytes. Each is one that its parser accepts.

use crate::{Attributes, BetTable, Block, BlockIndex, BlockTable, Error, FileAttributes};
use crate::{HashTable, HetHash, HetTable, Slot};
use alloc::vec::Vec;
use arbitrary::{Arbitrary, Result, Unstructured};

/// An input from which no table can be built is of no use to the fuzzer.
pub(super) fn built<T>(table: core::result::Result<T, Error>) -> Result<T> {
    table.map_err(|_| arbitrary::Error::IncorrectFormat)
}

impl Arbitrary<'_> for HashTable {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let slots = 1 << input.int_in_range(0..=11)?;
        let mut table = built(Self::new(slots))?;
        for (number, slot) in Vec::<(u16, Slot)>::arbitrary(input)? {
            table.set(u32::from(number) % slots, slot);
        }
        Ok(table)
    }
}

impl Arbitrary<'_> for BlockTable {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut blocks = Vec::<Block>::arbitrary(input)?;
        for block in &mut blocks {
            block.position %= 1 << 48;
        }
        built(Self::new(&blocks))
    }
}

impl Arbitrary<'_> for HetTable {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let hashes = Vec::<u64>::arbitrary(input)?;
        let mut table = built(Self::new(hashes.len() as u32))?;
        for (index, hash) in (0..).zip(hashes) {
            built(table.insert(HetHash::from_bits(hash | 1 << 63), BlockIndex(index)))?;
        }
        Ok(table)
    }
}

impl Arbitrary<'_> for BetTable {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        built(Self::new(&Vec::arbitrary(input)?))
    }
}

impl Arbitrary<'_> for Attributes {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let kinds = crate::AttributeKinds::from_bits(input.int_in_range(0..=15)?);
        let files = Vec::<FileAttributes>::arbitrary(input)?;
        built(Self::new(kinds, files.into_iter()))
    }
}
