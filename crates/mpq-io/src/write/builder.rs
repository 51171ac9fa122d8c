//! Making a new archive.

use super::draft::Draft;
use super::new_file::boxed;
use crate::{
    Archive, ArchiveOptions, Compaction, Entry, Error, Executor, FileOptions, NameHashes, Policy,
    SingleThread, Sink, Source, Warning,
};
use alloc::vec::Vec;
use core::{fmt, ops::Deref};

/// Collects files and then writes them as a new archive.
///
/// A file is any [`Source`], and is read only during [`finish`](Self::finish), a piece at a
/// time. The same files and options always give the same bytes.
///
/// ```
/// use mpq_io::{Archive, ArchiveOptions, Builder, Compression, FileOptions, Version};
///
/// let mut builder = Builder::new(ArchiveOptions::new().version(Version::V4));
/// builder.add("readme.txt", "hello")?;
/// builder.add_with("data/zeros.bin", vec![0; 9000], FileOptions::new(Compression::Pkware).encrypt(true))?;
/// let archive = Archive::new(builder.to_vec()?)?;
/// assert_eq!(archive.read(r"data\zeros.bin")?.len(), 9000);
/// # Ok::<(), mpq_io::Error>(())
/// ```
pub struct Builder<'a> {
    draft: Draft<'a, NoArchive>,
}

/// The type of a builder's old archive. It has no values, so a program that only builds links none
/// of the code for editing.
enum NoArchive {}

impl Deref for NoArchive {
    type Target = Archive<&'static [u8]>;

    fn deref(&self) -> &Self::Target {
        match *self {}
    }
}

impl<'a> Builder<'a> {
    /// Starts an archive without files. Those added without options get zlib.
    pub fn new(options: ArchiveOptions) -> Self {
        let draft = Draft::new(options);
        Self { draft }
    }

    adding_methods!();

    /// See [`Draft::set_prefix`].
    pub fn set_prefix(&mut self, prefix: &'a [u8]) {
        self.draft.set_prefix(prefix);
    }

    /// See [`Draft::set_user_data`].
    pub fn set_user_data(&mut self, data: &'a [u8]) {
        self.draft.set_user_data(data);
    }

    /// Adds a file of which only the [hashes](crate::FileName::Hashes) of the name are known.
    ///
    /// # Errors
    /// As for [`Draft::add`].
    pub fn add_nameless(
        &mut self,
        hashes: NameHashes,
        content: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        self.draft.add(hashes, boxed(content)?, options).map(drop)
    }

    /// Copies a file of another archive whose name is not known.
    ///
    /// # Errors
    /// As for [`Draft::add_stored`].
    pub fn add_stored_nameless<T: Source + Sync>(
        &mut self,
        hashes: NameHashes,
        archive: &'a Archive<T>,
        entry: Entry,
    ) -> Result<(), Error> {
        self.draft.add_stored(hashes, archive, entry).map(drop)
    }

    /// Adds a delta.
    #[deprecated = "use `add_with` and `FileOptions::delta`"]
    #[allow(clippy::missing_errors_doc)]
    pub fn add_delta(
        &mut self,
        name: impl AsRef<[u8]>,
        delta: impl Source + Sync + 'a,
        options: FileOptions,
    ) -> Result<(), Error> {
        self.add_with(name, delta, options.delta(true))
    }

    /// Writes the archive to a new `Vec`, on this thread.
    ///
    /// # Errors
    /// As for [`finish`](Self::finish).
    pub fn to_vec(self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.finish(&mut bytes, &SingleThread).map(|_| bytes)
    }

    /// Writes the archive, and drops the warnings.
    #[deprecated = "use `finish`"]
    #[allow(clippy::missing_errors_doc)]
    pub fn write_to(self, sink: impl Sink, executor: &impl Executor) -> Result<(), Error> {
        self.finish(sink, executor).map(drop)
    }

    /// Writes the archive to an empty sink, and returns what other readers may mind in it. The
    /// header comes last, so what a failure leaves is no archive.
    ///
    /// # Errors
    /// As for [`Draft::commit`], or the options contradict each other.
    pub fn finish(
        mut self,
        sink: impl Sink,
        executor: &impl Executor,
    ) -> Result<Vec<Warning>, Error> {
        let placement = self.draft.placement(Compaction::ALWAYS);
        Ok(self.draft.commit(placement, sink, executor)?.warnings)
    }
}

impl Builder<'_> {
    /// See [`Draft::game`].
    pub fn game(&self) -> Option<crate::Game> {
        self.draft.game()
    }

    /// See [`Draft::set_smallest`].
    pub fn set_smallest(&mut self) {
        self.draft.set_smallest();
    }
}

impl fmt::Debug for Builder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Builder").field(&self.draft).finish()
    }
}

/// Writes the methods that a builder and an [`Editor`](crate::Editor) both forward to their draft.
macro_rules! adding_methods {
    () => {
        /// See [`Draft::set_policy`].
        pub fn set_policy(&mut self, policy: &'a dyn Policy) {
            self.draft.set_policy(policy);
        }

        /// See [`Draft::default_options`].
        pub fn default_options(&self, name: impl AsRef<[u8]>, size: u64) -> FileOptions {
            self.draft.default_options(name, size)
        }

        /// Adds a file with the default options. A `/` in its name becomes `\`.
        ///
        /// # Errors
        /// As for [`Draft::add`].
        pub fn add(
            &mut self,
            name: impl AsRef<[u8]>,
            content: impl Source + Sync + 'a,
        ) -> Result<(), Error> {
            let options = self.default_options(&name, content.size()?);
            self.add_with(name, content, options)
        }

        /// Adds a file.
        ///
        /// # Errors
        /// As for [`Draft::add`].
        pub fn add_with(
            &mut self,
            name: impl AsRef<[u8]>,
            content: impl Source + Sync + 'a,
            options: FileOptions,
        ) -> Result<(), Error> {
            self.draft
                .add(name.as_ref(), boxed(content)?, options)
                .map(drop)
        }

        /// Copies a file of another archive.
        ///
        /// # Errors
        /// As for [`Draft::add_stored`].
        pub fn add_stored<T: Source + Sync>(
            &mut self,
            name: impl AsRef<[u8]>,
            archive: &'a Archive<T>,
            entry: Entry,
        ) -> Result<(), Error> {
            self.draft
                .add_stored(name.as_ref(), archive, entry)
                .map(drop)
        }
    };
}

pub(super) use adding_methods;
