//! What an archive's handle stands for.

use crate::boundary::{AddCallback, CompactCallback, HostPath};
use crate::code::{Code, Result};
use crate::key;
use crate::patches::Patches;
use mpq::live::{LiveArchive, LiveFile};
use mpq::{Locale, is_reserved, placeholder_index};

pub(crate) const SIGNATURE: &[u8] = b"(signature)";

pub(crate) struct Mpq {
    pub live: LiveArchive,
    pub path: HostPath,
    /// As they were given on opening.
    pub flags: u32,
    /// What `SFileMpqStreamBitmap` gives, where blocks may be missing.
    pub bitmap: Option<Vec<u8>>,
    pub patches: Option<Patches>,
    /// Whether each save is signed, and whether the next one has yet to be.
    pub signing: Signing,
    /// Files that outlive their archive's handle must save for themselves.
    pub closed: bool,
    pub on_add: AddCallback,
    pub on_compact: CompactCallback,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signing {
    Never,
    AfterChanges,
    Due,
}

impl Mpq {
    pub(crate) fn new(live: LiveArchive, path: HostPath, flags: u32) -> Result<Self> {
        let signed = live.archive().find(SIGNATURE, Locale::NEUTRAL)?.is_some();
        Ok(Self {
            live,
            path,
            flags,
            bitmap: None,
            patches: None,
            signing: if signed {
                Signing::AfterChanges
            } else {
                Signing::Never
            },
            closed: false,
            on_add: AddCallback::default(),
            on_compact: CompactCallback::default(),
        })
    }

    /// The archive, locked for an edit.
    pub(crate) fn edit(&mut self) -> Result<&mut LiveArchive> {
        Code::ACCESS_DENIED.when(!self.live.is_writable())?;
        self.live.prepare()?;
        Ok(&mut self.live)
    }

    /// Brings the edits to the disk. With `last`, other writers may then have the file.
    pub(crate) fn save(&mut self, last: bool) -> Result<()> {
        if self.signing == Signing::Due || self.signing != Signing::Never && self.live.has_changes()
        {
            self.live.sign(&key::weak()?)?;
            self.signing = Signing::AfterChanges;
        }
        Ok(if last {
            self.live.finish()
        } else {
            self.live.flush()
        }?)
    }

    /// Ends an edit that came through a file's handle.
    pub(crate) fn edited(&mut self) -> Result<()> {
        if self.closed { self.save(true) } else { Ok(()) }
    }

    /// The file of the base archive that a name or a placeholder stands for.
    pub(crate) fn find(&mut self, name: &[u8], locale: Locale) -> Result<LiveFile> {
        let index = placeholder_index(name);
        if is_reserved(name) || index.is_some() {
            self.live.settle()?;
        }
        let file = self.live.find(name, locale)?;
        (file.or_else(|| self.live.at_block(index?))).ok_or(Code::FILE_NOT_FOUND)
    }
}
