//! What is pending for one file, and the file that results.

use crate::{ChainFile, Locale, Name, NameHashes};

/// What is to become of one file of a [`Session`](crate::Session). It is plain data, so it can be
/// kept for an undo, or sent to another thread.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edit<C> {
    /// The [number](SessionFile::number) of the file.
    pub file: usize,
    /// Its locale.
    pub locale: Locale,
    /// The name that it has in the archive, if it is there and that name is known.
    pub old_name: Option<Name>,
    /// The hashes that it has in the archive, if it is listed without a name.
    pub hashes: Option<NameHashes>,
    /// The name that it is to have, as stored.
    pub new_name: Option<Name>,
    /// The content that it is to have.
    pub content: Option<C>,
    /// Whether it is to be removed.
    pub removed: bool,
    /// Whether its old name was found, and is to go into `(listfile)`.
    pub named: bool,
}

/// What is pending for a file. If several apply, it is the first of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It is not in the archive yet.
    Added,
    /// It is to go.
    Deleted,
    /// It has new content.
    Changed,
    /// It has another name.
    Renamed,
    /// Its name was found.
    Named,
}

/// A file of a [`Session`](crate::Session), as it will be once the changes are committed.
#[derive(Debug)]
#[non_exhaustive]
pub struct SessionFile<'s, C> {
    /// It keeps this number through all changes. The files of the chain come first, from 0.
    pub number: usize,
    /// Its readable name or its placeholder. A byte that makes no character is shown as in `%BD`.
    pub name: &'s str,
    /// The same before the changes, if it is renamed.
    pub old_name: Option<&'s str>,
    /// Its name as stored, if that is known.
    pub stored_name: Option<&'s [u8]>,
    /// Its locale.
    pub locale: Locale,
    /// The size of its content.
    pub size: u64,
    /// What the chain has for it, unless it is added.
    pub old: Option<&'s ChainFile>,
    /// Its new content.
    pub content: Option<&'s C>,
    /// What is pending for it.
    pub status: Option<Status>,
    /// Of the several scenarios of a StarCraft map: whether it is the one that the game plays.
    pub is_played: Option<bool>,
}

impl<C> Edit<C> {
    /// No change to the file with this number.
    pub fn new(file: usize, locale: Locale) -> Self {
        Self {
            file,
            locale,
            old_name: None,
            hashes: None,
            new_name: None,
            content: None,
            removed: false,
            named: false,
        }
    }

    pub(super) fn is_addition(&self) -> bool {
        self.old_name.is_none() && self.hashes.is_none()
    }

    /// It is `None` if the edit changes nothing.
    pub(super) fn status(&self) -> Option<Status> {
        if self.is_addition() {
            let is_whole = self.content.is_some() && self.new_name.is_some();
            return (is_whole && !self.removed).then_some(Status::Added);
        }
        let all = [
            (self.removed, Status::Deleted),
            (self.content.is_some(), Status::Changed),
            (self.new_name.is_some(), Status::Renamed),
            (self.named, Status::Named),
        ];
        all.into_iter().find(|it| it.0).map(|it| it.1)
    }

    /// The stored name that the file will have, if that is known.
    pub(super) fn name(&self) -> Option<&[u8]> {
        let name = self.new_name.as_ref().or(self.old_name.as_ref());
        name.map(Name::as_bytes)
    }
}

impl Status {
    /// Its word, such as `added`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Deleted => "deleted",
            Self::Changed => "changed",
            Self::Renamed => "renamed",
            Self::Named => "named",
        }
    }
}
