//! One file of a live archive: in the archive already, or waiting for a commit.

use super::medium::Medium;
use super::spool::{BUFFER, Upload, temporary};
use crate::{
    Archive, ArchiveOptions, BlockIndex, Builder, Entry, Error, FileAttributes, FileOptions, Game,
    Locale, OpenOptions, SingleThread, Source,
};
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// A file as a [`LiveArchive`](super::LiveArchive) shows it. It is good until the next change.
#[derive(Clone, Debug)]
pub struct LiveFile {
    /// Its name, if that is known.
    pub name: Option<Arc<[u8]>>,
    /// The variant of its name.
    pub locale: Locale,
    /// Its block. A commit may give a new file another.
    pub index: BlockIndex,
    /// Its place in the hash table and the hashes there, if it has one.
    pub slot: Option<(u32, u64)>,
    /// Its hash in HET, if it has one.
    pub het: Option<u64>,
    pub(super) link: usize,
    pub(super) body: Body,
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    /// With the link that it had when the archive was read.
    Stored(Entry, usize),
    Pending(Arc<Pending>),
}

#[derive(Debug)]
pub(super) struct Pending {
    pub data: Upload,
    pub options: FileOptions,
    pub delta: bool,
    pub details: OnceLock<Details>,
}

/// How a file is stored, or will be.
#[derive(Clone, Copy, Debug)]
pub struct Details {
    /// Its sizes and flags.
    pub entry: Entry,
    /// Its position. For a file that waits, that is the end of the archive.
    pub position: u64,
    /// What `(attributes)` says of it.
    pub attributes: FileAttributes,
}

impl Pending {
    /// An archive of this file alone, which answers every question as the real one will.
    pub(super) fn preview(
        &self,
        name: &[u8],
        form: ArchiveOptions,
        folder: &Path,
    ) -> Result<(Archive<Medium>, Entry), Error> {
        let mut builder = Builder::new(form.listfile(false));
        let options = self.options.locale(Locale::NEUTRAL);
        match self.delta {
            true => builder.add_delta(name, &self.data, options)?,
            false => builder.add_with(name, &self.data, options)?,
        }
        let medium = if self.data.size()? <= BUFFER as u64 {
            Medium::new(builder.to_vec()?)
        } else {
            let file = temporary(folder)?;
            builder.write_to(&file, &SingleThread)?;
            Medium::new(file)
        };
        // The latest game overlooks nothing, and the name must not suggest another.
        let archive = OpenOptions::new()
            .game(Game::StarCraft2)
            .open_source(medium)?;
        let entry = archive.find(name, Locale::NEUTRAL)?;
        Ok((archive, entry.ok_or(Error::NoSuchBlock(BlockIndex(0)))?))
    }
}
