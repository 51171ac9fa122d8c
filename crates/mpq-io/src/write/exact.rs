//! Settings that only a mirror of StormLib needs. None of it is promised to others.

use super::builder::Builder;
use super::editor::Editor;
use super::new_file::{Kind, NewFile};
use crate::{
    AttributeKinds, BlockIndex, Error, FileAttributes, FileOptions, Locale, Source, buffer,
};

#[doc(hidden)]
impl Builder<'_> {
    /// The size of the hash table, if the files fit.
    pub fn set_hash_slots(&mut self, slots: u32) {
        self.draft.slots = Some(slots);
    }
}

#[doc(hidden)]
impl<'a, S: Source> Editor<'a, S> {
    /// The size of the hash table, if the files fit.
    pub fn set_hash_slots(&mut self, slots: u32) {
        self.changed |= slots != self.archive().header().hash_slots;
        self.draft.slots = Some(slots);
    }

    /// Whether the result has `(listfile)`.
    pub fn set_listfile(&mut self, wanted: bool) {
        self.overrides.listfile = Some(wanted);
    }

    /// What `(attributes)` holds. Sums of a new kind are zero for the files that are there.
    pub fn set_attributes(&mut self, kinds: AttributeKinds) {
        (self.overrides.attributes, self.changed) = (Some(kinds), true);
    }

    /// What `(attributes)` is to say of a block that is there.
    pub fn set_sums(&mut self, index: BlockIndex, sums: FileAttributes) -> Result<(), Error> {
        self.changed = true;
        buffer::push(&mut self.overrides.sums, (index, sums))
    }

    /// Adds a delta, from `PTCH` on.
    pub fn add_delta(
        &mut self,
        name: &[u8],
        delta: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        let kind = Kind::of_delta(&delta)?;
        self.put(name, NewFile::new(name, delta, options, kind)?, None)
    }

    /// Renames a file and changes its locale in one step. The new name is taken as it is.
    pub fn move_to(
        &mut self,
        (old, from): (&[u8], Locale),
        (new, to): (&[u8], Locale),
    ) -> Result<(), Error> {
        let link = self.existing(old, from)?;
        self.relink_as(link, new, to)
    }
}
