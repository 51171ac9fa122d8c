//! The listfiles inside an archive, which may be damaged or false.

use super::{Id, Listing, Standing};
use crate::error::{At, if_readable};
use crate::{Archive, Entry, Error, Irregularity, Limit, Limits, Part, Source, buffer, name};
use alloc::vec::Vec;
use mpq_crypt::NameHash;
use mpq_tables::Listfile;

impl<S: Source> Listing<'_, S> {
    /// Tries the names in the archive's own listfiles. Unlike [`Archive::list`], it guesses none.
    ///
    /// # Errors
    /// As for [`Archive::list`].
    pub fn add_own_listfiles(&mut self) -> Result<(), Error> {
        let archive = self.archive;
        self.add_name(name::LISTFILE)?;
        // A decoy may have been left out of the listing.
        for entry in archive.find_all(name::LISTFILE)? {
            if archive.is_map() && entry.size() > Limits::new().get(Limit::TableSize) {
                self.note_decoy(entry);
            }
        }
        let listfiles = self.iter().filter(|file| file.name == Some(name::LISTFILE));
        for entry in buffer::collect(listfiles.map(|file| file.entry))? {
            match archive.read_special(entry) {
                Ok(bytes) => self.stale_names += self.add_lines(&bytes)?,
                Err(error @ (Error::Io(_) | Error::OutOfMemory)) => return Err(error),
                Err(_) if self.excused.contains(&entry.index) => {}
                Err(_) if archive.has_changed()? => return Err(Error::Changed),
                Err(error) => self.salvage_names(entry, error)?,
            }
        }
        self.add_hidden_listfiles()?;
        if archive.options.strict && !self.excused.is_empty() {
            return Err(Error::Irregular(Irregularity::Listfile));
        }
        self.has_own_names = true;
        Ok(())
    }

    /// A tool that adds to a map may add a second listfile, which hides the first.
    fn add_hidden_listfiles(&mut self) -> Result<(), Error> {
        /// Any more are a protector's decoys.
        const MOST: usize = 8;
        let twins = self
            .by_id
            .get(Id::Classic(NameHash::new(name::LISTFILE).check));
        let hidden = twins
            .map(|at| &self.items[at])
            .filter(|it| it.standing == Standing::Shadowed);
        for entry in buffer::collect(hidden.map(|it| it.entry).take(MOST))? {
            if let Some(bytes) = if_readable(self.archive.read_special(entry))? {
                self.add_lines(&bytes)?;
            }
        }
        Ok(())
    }

    fn note_decoy(&mut self, entry: Entry) {
        let reason = "it is a decoy, which the game never reads";
        self.listfile_error = Some(Error::corrupt(Part::File(entry.index), reason));
        self.excuse(entry);
    }

    fn excuse(&mut self, entry: Entry) {
        // Beyond these few, they are simply reported as damaged.
        let _ = self.excused.push(entry.index);
    }

    /// Takes what names a listfile still gives. Each is confirmed by its hashes, so no checksum
    /// is needed.
    fn salvage_names(&mut self, entry: Entry, error: Error) -> Result<(), Error> {
        let archive = self.archive;
        if !error.is_damage() {
            // Raising a limit helps only if there is a file behind the claim.
            let start = archive
                .open_file(entry)
                .and_then(|mut it| it.stream.check_start(archive.erased()));
            match start {
                Err(fault) if fault.is_damage() && archive.is_map() => self.note_decoy(entry),
                Err(fault) if fault.is_damage() => self.listfile_error = Some(fault),
                _ => self.listfile_error = Some(error),
            }
            return Ok(());
        }
        let bytes = archive.salvage(entry)?;
        let stale = self.add_lines(&bytes)?;
        let whole = !bytes.is_empty() && !bytes.contains(&0);
        if whole && (stale == 0 || self.nameless == 0) {
            self.stale_names += stale;
            self.excuse(entry);
        } else {
            self.listfile_error = Some(error);
        }
        Ok(())
    }

    /// Returns how many lines name nothing.
    fn add_lines(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        let (mut found, mut missing) = (0, false);
        let list = Listfile::parse(bytes).at(Part::Archive)?;
        for name in list.candidates() {
            let is_there = self.add_name(name)?;
            found += usize::from(is_there);
            missing |= !is_there;
        }
        let stale = missing.then(|| list.lines().count().saturating_sub(found));
        Ok(stale.unwrap_or(0))
    }
}

impl<S: Source> Archive<S> {
    /// Whatever each sector gave before it failed, with zeros for the rest.
    fn salvage(&self, entry: Entry) -> Result<Vec<u8>, Error> {
        let believable = entry.size() <= 4096 + 64 * entry.stored_size().min(self.size);
        let (true, Ok(mut file)) = (believable, self.open_file(entry)) else {
            return Ok(Vec::new());
        };
        let mut bytes = buffer::filled(buffer::to_usize(file.size())?, 0)?;
        let unit = file.stream.layout.unit as usize;
        for (sector, out) in bytes.chunks_mut(unit).enumerate() {
            if_readable(file.read_at((sector * unit) as u64, out))?;
        }
        Ok(bytes)
    }
}
