//! What a person should hear of, though the work was done.

use crate::{Error, Game, Locale, Name};
use alloc::vec::Vec;
use core::fmt;

/// Something that may not be what was wanted. `Display` says what; names in it are readable.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// Names are missing because an archive's `(listfile)` does not read.
    #[non_exhaustive]
    ListfileUnreadable {
        /// The archive's position in its chain.
        layer: usize,
        /// Why not.
        error: Error,
    },
    /// A patch has deltas for files that the chain lacks, or whose names are unknown.
    #[non_exhaustive]
    UnusedDeltas {
        /// The patch's position in its chain.
        layer: usize,
        /// How many.
        count: usize,
        /// The name of one.
        example: Name,
    },
    /// A patch has folders for several base archives, and none for those of the chain.
    #[non_exhaustive]
    NoFolder {
        /// The patch's position in its chain.
        layer: usize,
    },
    /// This many entries share the data of another.
    Aliases(usize),
    /// This many files were written under placeholders.
    Nameless(usize),
    /// The path of this file does not lead back to its name in the code page.
    NotInCodePage(Name),
    /// One locale of a name was changed, and these others were not.
    #[non_exhaustive]
    OtherLocales {
        /// The name.
        name: Name,
        /// The locales that stay.
        locales: Vec<Locale>,
    },
    /// The archive has what seems to be this name in another encoding, and now has both.
    Lookalike(Name),
    /// A file went in under a name that extraction makes up, and that no game asks for.
    InventedName(Name),
    /// A path on disk lost a folder that seems to belong to its name.
    #[non_exhaustive]
    FolderDropped {
        /// The path as typed.
        path: Name,
        /// The name that it, or the first file in it, got.
        name: Name,
    },
    /// This file on disk was left out, since an archive gets its own.
    Skipped(Name),
    /// The archive seems to be for this game, which could not read something in it.
    #[non_exhaustive]
    WrongForGame {
        /// The game.
        game: Game,
        /// What it could not read.
        problem: crate::Problem,
    },
    /// The file that was replaced had a map header, and the new one has none.
    HeaderDropped,
    /// This many entries were left out, since no name can lead a game to their content.
    DecoysDropped(usize),
    /// This many files are damaged or have an unknown key, and are kept as stored.
    KeptAsStored(usize),
    /// The archive's signature cannot hold for one that is written anew.
    SignatureDropped,
    /// This file on disk is not from the archive, and will go into it with the others.
    Foreign(Name),
    /// A new name is one that no game asks for, and that no file on disk can have.
    #[non_exhaustive]
    OddName {
        /// The name.
        name: Name,
        /// What it has that is odd.
        reason: &'static str,
    },
    /// The nameless file with this placeholder got a name that is not its own.
    NameLost(Name),
    /// New names start with a folder that seems to be no part of them.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    FolderKept {
        /// The folder.
        folder: Name,
        /// What it holds that belongs at the top of the archive.
        content: Name,
    },
    /// A pending change to this file was dropped, since the archive no longer has it.
    #[cfg(feature = "session")]
    EditDropped(Name),
    /// This file on disk was removed, since the archive no longer has it.
    #[cfg(feature = "std")]
    Removed(Name),
    /// This file on disk is new since the folder was unpacked, and went in.
    #[cfg(feature = "std")]
    New(Name),
    /// This file of the manifest is no longer on disk, or is excluded, and did not go in.
    #[cfg(feature = "std")]
    Gone(Name),
    /// Git ignores this file or folder, which goes into the archive.
    #[cfg(feature = "std")]
    IgnoredByGit(Name),
    /// This `.gitattributes` was already there, and lets git change line ends.
    #[cfg(feature = "std")]
    LineEnds(Name),
    /// The nameless files are in other blocks than before, and so have other placeholders.
    #[cfg(feature = "std")]
    Renumbered,
}

impl Notice {
    /// A stable identifier, such as `unused-deltas`.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::ListfileUnreadable { .. } => "listfile-unreadable",
            Self::UnusedDeltas { .. } => "unused-deltas",
            Self::NoFolder { .. } => "no-folder",
            Self::Aliases(_) => "aliases",
            Self::Nameless(_) => "nameless",
            Self::NotInCodePage(_) => "not-in-code-page",
            Self::OtherLocales { .. } => "other-locales",
            Self::Lookalike(_) => "lookalike",
            Self::InventedName(_) => "invented-name",
            Self::FolderDropped { .. } => "folder-dropped",
            Self::Skipped(_) => "skipped",
            Self::WrongForGame { .. } => "wrong-for-game",
            Self::HeaderDropped => "header-dropped",
            Self::DecoysDropped(_) => "decoys-dropped",
            Self::KeptAsStored(_) => "kept-as-stored",
            Self::SignatureDropped => "signature-dropped",
            Self::Foreign(_) => "foreign",
            Self::OddName { .. } => "odd-name",
            Self::NameLost(_) => "name-lost",
            #[cfg(feature = "std")]
            Self::FolderKept { .. } => "folder-kept",
            #[cfg(feature = "session")]
            Self::EditDropped(_) => "edit-dropped",
            #[cfg(feature = "std")]
            Self::Removed(_) => "removed",
            #[cfg(feature = "std")]
            Self::New(_) => "new",
            #[cfg(feature = "std")]
            Self::Gone(_) => "gone",
            #[cfg(feature = "std")]
            Self::IgnoredByGit(_) => "ignored-by-git",
            #[cfg(feature = "std")]
            Self::LineEnds(_) => "line-ends",
            #[cfg(feature = "std")]
            Self::Renumbered => "renumbered",
        }
    }

    /// The position in its chain of the archive concerned, if it is one archive.
    pub const fn layer(&self) -> Option<usize> {
        match self {
            Self::ListfileUnreadable { layer, .. }
            | Self::UnusedDeltas { layer, .. }
            | Self::NoFolder { layer } => Some(*layer),
            _ => None,
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ListfileUnreadable { error, .. } => {
                write!(f, "(listfile) is unreadable, so names are missing: {error}")
            }
            Self::UnusedDeltas { count, example, .. } => write!(
                f,
                "{count} delta(s) go unused, since no archive below has a file for them, such as {example}"
            ),
            Self::NoFolder { .. } => {
                f.write_str("the patch has no folder for this base archive, and changes nothing")
            }
            Self::Aliases(count) => write!(
                f,
                "{count} aliases of another entry's data, which was decoded once; large ones may be hard links"
            ),
            Self::Nameless(count) => write!(f, "{count} file(s) have no known name"),
            Self::NotInCodePage(name) => write!(
                f,
                "{name} is not spelled as the code page would, so packing it again would change its name"
            ),
            Self::OtherLocales { name, locales } => {
                write!(f, "{name} stays in other locales")?;
                for (i, locale) in locales.iter().enumerate() {
                    write!(f, "{} {locale}", if i == 0 { ":" } else { "," })?;
                }
                Ok(())
            }
            Self::Lookalike(name) => write!(
                f,
                "the archive already has {name} in another encoding, and now has both"
            ),
            Self::InventedName(name) => write!(
                f,
                "{name} looks like a name that extraction made up, which no game asks for"
            ),
            Self::FolderDropped { path, name } => {
                write!(f, "the folder of {path} is dropped: it goes in as {name}")
            }
            Self::Skipped(path) => write!(f, "skipped {path}, which is written automatically"),
            Self::WrongForGame { game, problem } => {
                write!(f, "the archive seems to be for {game}: {problem}")
            }
            Self::DecoysDropped(count) => {
                write!(f, "left out {count} decoy(s), which the game cannot read")
            }
            Self::KeptAsStored(count) => {
                write!(f, "{count} file(s) cannot be read, and are kept as stored")
            }
            Self::SignatureDropped => f.write_str("the signature does not carry over"),
            Self::Foreign(path) => {
                write!(f, "{path} is not from the archive, and will be packed too")
            }
            Self::OddName { name, reason } => {
                write!(f, "{name} has {reason}, which no game asks for")
            }
            Self::NameLost(name) => write!(
                f,
                "{name} loses its true name, which is not known, so the game will no longer find it"
            ),
            #[cfg(feature = "std")]
            Self::FolderKept { folder, content } => write!(
                f,
                r"the names start with {folder}\, but {content} belongs at the top of the archive"
            ),
            #[cfg(feature = "session")]
            Self::EditDropped(name) => {
                write!(
                    f,
                    "the archive no longer has {name}, so its change is dropped"
                )
            }
            #[cfg(feature = "std")]
            Self::Removed(path) => write!(f, "removed {path}, which the archive no longer has"),
            #[cfg(feature = "std")]
            Self::New(path) => write!(f, "packed the new file {path}"),
            #[cfg(feature = "std")]
            Self::Gone(path) => write!(f, "left out {path}, which was deleted or is excluded"),
            #[cfg(feature = "std")]
            Self::IgnoredByGit(path) => {
                write!(f, "git ignores {path}, so a clone may pack another archive")
            }
            #[cfg(feature = "std")]
            Self::LineEnds(path) => write!(
                f,
                "{path} lets git change line ends, and with them the archive; end it with the line `* -text`"
            ),
            #[cfg(feature = "std")]
            Self::Renumbered => f.write_str("the nameless files have new numbers"),
            Self::HeaderDropped => {
                f.write_str("the map header of the file that is replaced is dropped")
            }
        }
    }
}
