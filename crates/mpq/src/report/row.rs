//! One line of a listing.

use crate::{Attributes, Chain, ChainFile, Entry, FileAttributes, Name, Source, is_special};
use alloc::vec::Vec;

/// All that is known of a file without reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Its readable name, or its placeholder.
    pub name: Name,
    /// Its name as stored, if that is known.
    pub stored_name: Option<Name>,
    /// Whether it describes the archive, as `(listfile)` does.
    pub special: bool,
    /// Its newest entry.
    pub entry: Entry,
    /// The position in the chain of the archive that has that entry.
    pub layer: usize,
    /// Its time and checksums. Damaged attributes count as none.
    pub attributes: FileAttributes,
}

impl<S: Source> Chain<S> {
    /// A row for each of these files.
    pub fn rows<'a>(&'a self, files: &'a [ChainFile]) -> impl Iterator<Item = Row> + 'a {
        let mut loaded: Vec<Option<Option<Attributes>>> = self.archives().map(|_| None).collect();
        files.iter().map(move |file| {
            let known = (loaded.get_mut(file.layer()))
                .zip(self.archives().nth(file.layer()))
                .and_then(|(slot, archive)| {
                    let all = slot.get_or_insert_with(|| archive.attributes().ok().flatten());
                    Some(all.as_ref()?.get(file.entry().index()))
                });
            Row {
                name: self.name_of(file),
                stored_name: file.name().map(Name::new),
                special: file.name().is_some_and(is_special),
                entry: file.entry(),
                layer: file.layer(),
                attributes: known.unwrap_or_default(),
            }
        })
    }
}
