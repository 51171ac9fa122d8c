//! The edits of a live archive. What a commit would refuse is refused here, at the call.

use super::archive::{LiveArchive, LiveOptions};
use super::catalog::{ATTRIBUTES, LISTFILE, SIGNATURE};
use super::file::{Body, LiveFile, Pending};
use super::spool::Upload;
use crate::change::disk::Writer;
use crate::{
    ArchiveOptions, AttributeKinds, Builder, Compression, Error, FileOptions, IoError, Locale,
    Name, Overwrite, Policy, SingleThread, Sink, Source, save,
};
use std::sync::{Arc, OnceLock};
use std::{fs::File, io, path::Path, vec::Vec};

/// How `(listfile)` and `(attributes)` are stored.
pub(super) struct Specials(pub [FileOptions; 2]);

impl Policy for Specials {
    fn storage(&self, name: &[u8], _: u64) -> FileOptions {
        self.0[usize::from(name == ATTRIBUTES)]
    }
}

/// A file from a position on.
struct After<'a>(&'a File, u64);

impl Sink for After<'_> {
    fn write_all_at(&mut self, position: u64, bytes: &[u8]) -> Result<(), IoError> {
        self.0.write_all_at(self.1 + position, bytes)
    }

    fn sync(&mut self) -> Result<(), IoError> {
        self.0.sync()
    }
}

impl LiveArchive {
    /// Writes an archive without files, after whatever the file at `path` holds, and opens it.
    /// `specials` say how to store `(listfile)` and `(attributes)`.
    ///
    /// # Errors
    /// As for [`save`] and [`Builder::write_to`].
    pub fn create(
        path: &Path,
        form: ArchiveOptions,
        slots: u32,
        specials: [FileOptions; 2],
        options: LiveOptions,
    ) -> Result<Self, Error> {
        save(path, Overwrite::Yes, |mut file| {
            let prefix = match File::open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => 0,
                old => io::copy(&mut old?, &mut file)?,
            };
            let policy = Specials(specials);
            let mut builder = Builder::new(form);
            builder.set_policy(&policy);
            builder.set_hash_slots(slots);
            builder.write_to(After(file, prefix.next_multiple_of(512)), &SingleThread)
        })?;
        let mut live = Self::open(path, options)?;
        (live.history.empty, live.history.specials) = (true, Some(specials));
        live.prepare()?;
        live.outdate_specials()?;
        Ok(live)
    }

    /// Takes the lock, and catches up with other writers. This comes before every edit, and
    /// before the files for it are looked up.
    ///
    /// # Errors
    /// The archive is read-only or incomplete, or another writer has it.
    pub fn prepare(&mut self) -> Result<(), Error> {
        let denied = || io::Error::from(io::ErrorKind::PermissionDenied);
        if self.writer.is_none() {
            let writer = Writer::lock(self.path.as_deref().ok_or_else(denied)?)?;
            writer.check_writable()?;
            let (old, snapshot) = (self.archive().clone(), writer.snapshot()?);
            self.writer = Some(writer);
            let ready = self.reload().and_then(|()| self.archive().check_complete());
            ready.inspect_err(|_| self.writer = None)?;
            // Files that are being read must not keep Windows from replacing the archive.
            if old.header() == self.archive().header() && old.source().size()? == snapshot.size()? {
                old.source().exchange(snapshot);
            }
        } else if self.edits.stale && !self.edits.unsaved && self.run.is_none() {
            self.reload()?;
        }
        Ok(())
    }

    /// The special files describe the last commit, so they are hidden until the next.
    fn outdate_specials(&mut self) -> Result<(), Error> {
        if self.edits.outdated.is_none() {
            let mut outdated = Vec::new();
            for name in [LISTFILE, ATTRIBUTES, SIGNATURE] {
                outdated.extend(self.catalog.exact(name, Locale::NEUTRAL)?);
            }
            outdated
                .iter()
                .for_each(|file| self.catalog.unlink(file.link));
            self.edits.outdated = Some(outdated);
        }
        Ok(())
    }

    pub(super) fn touch(&mut self) -> Result<(), Error> {
        self.outdate_specials()?;
        self.edits.unsaved = true;
        Ok(())
    }

    /// The special file of this name that an edit has outdated.
    pub(super) fn outdated(&self, name: &[u8]) -> Option<&LiveFile> {
        let mut files = self.edits.outdated.iter().flatten();
        files.find(|file| file.name.as_deref() == Some(name))
    }

    pub(super) fn wants_listfile(&self) -> bool {
        self.options.force_listfile || self.outdated(LISTFILE).is_some()
    }

    /// Slots taken, with those that the special files will take.
    pub(super) fn load_factor(&self) -> u32 {
        let specials = [
            self.wants_listfile(),
            self.attribute_kinds() != AttributeKinds::NONE,
            self.outdated(SIGNATURE).is_some(),
        ];
        (self.count() + specials.iter().filter(|wanted| **wanted).count()) as u32
    }

    fn make_room(&mut self, more: u32) {
        let needed = self.load_factor() + more;
        if needed > self.catalog.capacity || !self.catalog.capacity.is_power_of_two() {
            let capacity = needed.max(self.catalog.capacity).next_power_of_two();
            self.catalog.resize(capacity.max(4));
        }
    }

    /// Gives the table at least this many slots, and enough for the files.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn set_capacity(&mut self, slots: u32) -> Result<(), Error> {
        self.touch()?;
        let slots = slots.max(self.load_factor()).clamp(4, 1 << 23);
        self.catalog.resize(slots.next_power_of_two());
        Ok(())
    }

    /// Changes what `(attributes)` holds.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn set_attribute_kinds(&mut self, kinds: AttributeKinds) -> Result<(), Error> {
        self.touch()?;
        self.edits.kinds = Some(kinds);
        self.make_room(0);
        Ok(())
    }

    /// Takes a file's CRC-32 and MD5 anew, for `(attributes)`.
    ///
    /// # Errors
    /// The file cannot be read.
    pub fn update_sums(&mut self, file: &LiveFile) -> Result<(), Error> {
        if let Body::Stored(entry, link) = file.body {
            let mut attributes = self.details(file)?.attributes;
            let sums = self.archive().sums(entry)?;
            (attributes.crc32, attributes.md5) = (sums.crc32, sums.md5);
            self.edits.sums.insert(link, attributes);
        }
        self.touch()
    }

    /// Checks that a file could be stored under this name and in this way.
    ///
    /// # Errors
    /// As for [`Builder::add_with`].
    pub fn admit(&self, name: &[u8], options: FileOptions) -> Result<(), Error> {
        Builder::new(self.form()).add_with(name, [], options)
    }

    /// Makes room in the spool for a new file.
    pub fn upload(&self, size: u32) -> Upload {
        self.spool.reserve(size)
    }

    /// Adds a file, or a delta, in place of any that has its name in its locale.
    ///
    /// # Errors
    /// As for [`admit`](Self::admit).
    pub fn put(
        &mut self,
        name: &[u8],
        data: Upload,
        options: FileOptions,
        delta: bool,
    ) -> Result<(), Error> {
        let options = options.keep_slashes(true);
        match delta {
            true => Builder::new(self.form()).add_delta(name, &data, options)?,
            false => Builder::new(self.form()).add_with(name, &data, options)?,
        }
        let old = self.catalog.exact(name, options.locale)?;
        self.touch()?;
        match &old {
            Some(old) => self.drop_link(old),
            None => self.make_room(1),
        }
        let name = old
            .as_ref()
            .and_then(|old| old.name.clone())
            .unwrap_or_else(|| name.into());
        let locale = old.as_ref().map_or(options.locale, |old| old.locale);
        let body = Body::Pending(Arc::new(Pending {
            data,
            options,
            delta,
            details: OnceLock::new(),
        }));
        self.catalog.link(name, locale, body, old.as_ref());
        Ok(())
    }

    fn drop_link(&mut self, file: &LiveFile) {
        self.catalog.unlink(file.link);
        if self.catalog.links[file.link].saved {
            self.edits.dropped.push(file.link);
        }
    }

    /// Removes a file that is not one of the special ones.
    ///
    /// # Errors
    /// Memory runs out.
    pub fn remove(&mut self, file: &LiveFile) -> Result<(), Error> {
        self.touch()?;
        self.drop_link(file);
        Ok(())
    }

    /// Gives a file another name, another locale, or both.
    ///
    /// # Errors
    /// The name is taken or impossible, or the file is encrypted and its key is unknown.
    pub fn rename(&mut self, file: &LiveFile, name: &[u8], locale: Locale) -> Result<(), Error> {
        self.admit(name, FileOptions::new(Compression::None))?;
        let other = self.catalog.exact(name, locale)?;
        if other.is_some_and(|other| other.link != file.link) {
            return Err(Error::AlreadyExists(Name::new(name)));
        }
        if let Body::Stored(entry, _) = file.body {
            self.archive().key(entry)?;
        }
        self.touch()?;
        self.drop_link(file);
        if !self.catalog.capacity.is_power_of_two() {
            self.make_room(1);
        }
        let like = self.catalog.links[file.link].file.clone();
        self.catalog
            .link(name.into(), locale, file.body.clone(), Some(&like));
        Ok(())
    }
}
