//! The bytes that a text has used for its characters.

use alloc::{string::String, vec::Vec};
use std::collections::HashMap;

/// The most `char`s that stand for one character: an escaped byte such as `%BD` has three.
const LONGEST: usize = 3;

/// Some code pages have two codes for one character, and an encoder knows only one of them. So a
/// character that is moved or typed again gets the bytes that it had.
#[derive(Default)]
pub(crate) struct Spellings(HashMap<String, Vec<u8>>);

impl Spellings {
    /// The first spelling of a character counts.
    pub(crate) fn learn(&mut self, character: &str, bytes: &[u8]) {
        if !bytes.is_ascii() && !self.0.contains_key(character) {
            self.0.insert(character.into(), bytes.into());
        }
    }

    pub(crate) fn get(&self, character: &str) -> Option<&[u8]> {
        self.0.get(character).map(Vec::as_slice)
    }

    /// A text in pieces: the known characters, and single `char`s between them.
    pub(crate) fn split<'t>(&self, mut text: &'t str) -> impl Iterator<Item = &'t str> {
        core::iter::from_fn(move || {
            let mut ends = text.char_indices().map(|(at, one)| at + one.len_utf8());
            let single = ends.next()?;
            let longer = ends.take(LONGEST - 1);
            let known = longer.filter(|end| self.0.contains_key(&text[..*end]));
            let (piece, rest) = text.split_at(known.last().unwrap_or(single));
            text = rest;
            Some(piece)
        })
    }
}
