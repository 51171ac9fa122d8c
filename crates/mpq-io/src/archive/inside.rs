//! An archive's inner parts, for tools that show or check them.

use crate::read::layout::Layout;
use crate::verify::{chunks::Chunked, sums::Sums};
use crate::{
    Archive, AttributeKinds, Entry, Error, FileAttributes, Locale, Part, Source, buffer, tables,
};
use alloc::vec::Vec;
use mpq_crypt::Key;
use mpq_tables::Slot;

impl<S: Source> Archive<S> {
    /// Where in the source the user data block starts.
    pub fn user_data_offset(&self) -> Option<u64> {
        self.opened.at.user_data.map(|data| data.block)
    }

    /// Where in the source the `NGIS` of a strong signature is.
    ///
    /// # Errors
    /// The source fails.
    pub fn strong_signature_offset(&self) -> Result<Option<u64>, Error> {
        let end = self.signed_range()?.end;
        Ok(self.has_strong_signature_at(end)?.then_some(end))
    }

    /// Where in the source a file's stored bytes start.
    pub fn offset_of(&self, entry: Entry) -> u64 {
        self.host().resolve(entry.position())
    }

    /// For each slot of the hash table that is present, whether it is free.
    pub(crate) fn free_slots(&self) -> Result<Vec<bool>, Error> {
        let mut free = Vec::new();
        let mut note = |_, slot| buffer::push(&mut free, slot == Slot::Free);
        self.opened.tables.for_each_slot(self.host(), &mut note)?;
        Ok(free)
    }

    /// A table, decrypted and decompressed; HET and BET with their envelope.
    ///
    /// # Errors
    /// The source fails, or the table is damaged.
    pub fn read_table(&self, table: Part) -> Result<Option<Vec<u8>>, Error> {
        tables::read(self.host(), self.header(), self.limits(), table)
    }

    /// The key of a file's first sector, recovered if its name is unknown.
    ///
    /// # Errors
    /// As for [`open_file`](Self::open_file).
    pub fn key(&self, entry: Entry) -> Result<Option<u32>, Error> {
        let layout = Layout::new(self.erased(), &entry, Default::default())?;
        Ok(layout.key.map(Key::get))
    }

    /// How many slots of the hash table are really there.
    pub fn present_slots(&self) -> u32 {
        self.opened.tables.loaded_slots().count() as u32
    }

    /// Checks what version 4 keeps of the stored bytes of a table or a [`Part::File`].
    ///
    /// # Errors
    /// An MD5 does not match, there is no such file, or the source fails.
    pub fn verify_stored(&self, part: Part) -> Result<(), Error> {
        let Part::File(index) = part else {
            return self.verify_table(part);
        };
        let entry = self.entry_at(index, Locale::NEUTRAL, None)?;
        Chunked::of_file(self, &entry.ok_or(Error::NoSuchBlock(index))?).check_all(self.host())
    }

    /// The CRC-32 and MD5 of what a file decodes to.
    pub(crate) fn checksums(&self, entry: Entry) -> Result<FileAttributes, Error> {
        let kinds = AttributeKinds::CRC32 | AttributeKinds::MD5;
        Sums::of_file(&mut self.open_file(entry)?, kinds)
    }
}
