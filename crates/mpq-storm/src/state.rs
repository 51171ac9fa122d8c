//! What an archive's handle stands for, and when and how its changes reach the disk.

use crate::archive::{ATTRIBUTES, Access, FileInfo, LISTFILE, OpenArchive, SIGNATURE};
use crate::boundary::{AddCallback, CompactCallback, HostPath};
use crate::code::{Code, Result};
use crate::handles::Handle;
use crate::key;
use crate::patches::Patches;
use crate::spool::Upload;
use mpq::sign::Tail;
use mpq::{Compaction, Compression, FileOptions, Locale, Placement, Threads, placeholder_index};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Some programs flush after every file. After this many flushes more are likely, so the special
/// files are left uncompressed and more dead space is allowed, until the archive is closed.
pub(crate) const MANY_FLUSHES: u32 = 8;
const BETWEEN_FLUSHES: Compaction = Compaction::beyond(400, 64 << 10);
/// The dead space that a handle's own flushes may leave behind once it is closed.
const AT_CLOSE: Compaction = Compaction::beyond(6, 1024);
/// Below this size, starting threads costs more than it saves.
const THREADS_PAY: u64 = 96 << 10;

pub(crate) struct Mpq {
    pub open: OpenArchive,
    pub path: HostPath,
    /// As they were given on opening.
    pub flags: u32,
    /// What `SFileMpqStreamBitmap` gives, where blocks may be missing.
    pub bitmap: Option<Vec<u8>>,
    pub patches: Option<Patches>,
    /// Whether each save is signed, and whether the next one has yet to be.
    pub signing: Signing,
    /// How `(listfile)` and `(attributes)` are stored, from the first edit on.
    pub storage: Option<[FileOptions; 2]>,
    /// Commits since the archive was opened or tidied.
    pub commits: u32,
    /// The handle came from creating the archive.
    pub is_created: bool,
    /// Files that outlive their archive's handle must save for themselves.
    pub closed: bool,
    /// Files that are written whole, by their handles, which are still open. StormLib has them
    /// already, but one more write would undo them, so they wait here until the archive is used.
    pub unfinished: BTreeMap<Handle, NewFile>,
    pub on_add: AddCallback,
    pub on_compact: CompactCallback,
}

#[derive(Clone)]
pub(crate) struct NewFile {
    pub name: Vec<u8>,
    pub data: Upload,
    pub options: FileOptions,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signing {
    Never,
    AfterChanges,
    Due,
}

impl Mpq {
    pub(crate) fn new(open: OpenArchive, path: HostPath, flags: u32) -> Self {
        Self {
            signing: if open.has_stored(SIGNATURE) {
                Signing::AfterChanges
            } else {
                Signing::Never
            },
            open,
            path,
            flags,
            bitmap: None,
            patches: None,
            storage: None,
            commits: 0,
            is_created: false,
            closed: false,
            unfinished: BTreeMap::new(),
            on_add: AddCallback::default(),
            on_compact: CompactCallback::default(),
        }
    }

    /// Runs `call` on the archive behind a handle, with every file that is written whole.
    pub(crate) fn with<R>(handle: Handle, call: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        handle.with(|mpq: &mut Self| {
            mpq.store_unfinished();
            call(mpq)
        })
    }

    /// A file that cannot be stored stays, so that the call that finishes it reports the error.
    pub(crate) fn store_unfinished(&mut self) {
        let mut files = std::mem::take(&mut self.unfinished);
        files.retain(|_, file| self.store(file.clone()).is_err());
        self.unfinished = files;
    }

    pub(crate) fn store(&mut self, file: NewFile) -> Result<()> {
        self.edit()?.put(&file.name, file.data, file.options)
    }

    /// The archive, locked for an edit. This comes before the files for the edit are looked up.
    pub(crate) fn edit(&mut self) -> Result<&mut OpenArchive> {
        let Access::Writable(file) = &mut self.open.access else {
            return Err(Code::ACCESS_DENIED);
        };
        let locked = file.lock()?.archive();
        let is_reloaded = !locked.is_some_and(|it| Arc::ptr_eq(it, &self.open.archive));
        if is_reloaded || self.storage.is_none() {
            self.open.refresh();
            let storage = [LISTFILE, ATTRIBUTES].map(|name| self.storage_of(name));
            let (listfile, slots) = (self.open.wants_listfile(), self.open.capacity);
            // The table keeps its size, unless that is only a protector's claim.
            if self.open.has_hash_table && self.open.archive.irregularities()?.is_empty() {
                self.open.draft_mut().set_hash_slots(slots);
            }
            self.open.draft_mut().set_listfile(listfile);
            self.storage.get_or_insert(storage);
        }
        Ok(&mut self.open)
    }

    /// A special file keeps its flags, and gets a method that the archive's game reads.
    fn storage_of(&self, name: &[u8]) -> FileOptions {
        let usual = self.open.draft().default_options(name, 0);
        let method = || match usual.compression {
            Compression::Implode => Compression::Pkware,
            usual => usual,
        };
        let entry = self.open.archive.find(name, Locale::NEUTRAL).ok().flatten();
        entry.map_or(usual, |entry| {
            FileOptions::from_flags(entry.flags(), method)
        })
    }

    /// Brings the changes to the disk. With `last`, it also tidies up after the earlier flushes.
    pub(crate) fn save(&mut self, last: bool) -> Result<()> {
        let is_hurried = self.commits >= MANY_FLUSHES;
        // The tables of an archive without files are not worth keeping as dead space.
        let compaction = if self.open.is_new && self.open.draft().has_changes() {
            Compaction::ALWAYS
        } else if is_hurried {
            BETWEEN_FLUSHES
        } else {
            Compaction::WHEN_WASTEFUL
        };
        self.commit(compaction, is_hurried)?;
        // If another writer has the archive by now, the compaction is left to that writer.
        if last && self.commits > 1 && self.signing == Signing::Never && self.edit().is_ok() {
            let appends =
                |compaction| self.open.draft().placement(compaction) == Placement::Appended;
            if self.commits > MANY_FLUSHES || appends(Compaction::NEVER) && !appends(AT_CLOSE) {
                self.open.draft_mut().store_names();
            }
            self.commit(AT_CLOSE, false)?;
            self.commits = 0;
        }
        Ok(())
    }

    /// Commits if there are changes, a signature is due or the compaction is `ALWAYS`.
    pub(crate) fn commit(&mut self, compaction: Compaction, is_hurried: bool) -> Result<()> {
        let Access::Writable(file) = &mut self.open.access else {
            return Ok(());
        };
        let has_changes = file.draft().has_changes();
        let must_write = has_changes || compaction == Compaction::ALWAYS;
        if let Some([listfile, attributes]) = self.storage {
            file.draft_mut().set_special_storage(listfile, attributes);
        }
        let is_unsigned = self.signing == Signing::Never;
        file.draft_mut().set_quick(is_hurried && is_unsigned);
        // A pool that outlived the call would hang a program that forks.
        let threads = Threads::with_count(usize::from(self.open.spool.len() < THREADS_PAY));
        if self.signing == Signing::Due || self.signing == Signing::AfterChanges && must_write {
            if compaction == Compaction::ALWAYS {
                file.draft_mut().reserve_signature();
            }
            file.sign(&key::weak()?, Tail::None, &threads)?;
            self.signing = Signing::AfterChanges;
        } else {
            file.flush(compaction, &threads)?;
        }
        self.commits += u32::from(has_changes);
        (self.open.is_new, self.open.spool) = (false, self.open.spool.renewed());
        self.open.refresh();
        Ok(())
    }

    /// Ends an edit that came through a file's handle.
    pub(crate) fn edited(&mut self) -> Result<()> {
        if self.closed { self.save(true) } else { Ok(()) }
    }

    /// The file of the base archive that a name or a placeholder stands for.
    pub(crate) fn find(&mut self, name: &[u8], locale: Locale) -> Result<FileInfo> {
        let file = match (self.open.find(name, locale)?, placeholder_index(name)) {
            (None, Some(index)) => self.open.at_block(index)?,
            (file, _) => file,
        };
        file.ok_or(Code::FILE_NOT_FOUND)
    }
}
