use crate::BlockIndex;
use core::fmt;

/// Something that writing had to leave behind, or that other readers may mind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The signature no longer held, and was removed.
    SignatureDropped,
    /// This block had a name's hashes, but the name led to another one.
    ShadowedDropped(BlockIndex),
    /// Not even the start of this block of a protected map could be read.
    UnreadableDropped(BlockIndex),
    /// Slots that led to no file were removed.
    FalseEntriesDropped,
    /// This many blocks had no slot leading to them.
    OrphansDropped(usize),
    /// This many lines of `(listfile)` named no file.
    StaleNamesDropped(usize),
    /// `(listfile)` could not be read, and now has the names that are known.
    ListfileReplaced,
    /// `(attributes)` could not be read or did not fit the archive.
    AttributesDropped,
    /// An interrupted edit had left this many bytes after the archive.
    LeftoverDropped(u64),
    /// This many blocks stayed at their positions, because they overlap or their key or extent is
    /// unknown. Gaps may remain before them.
    NotMoved(usize),
    /// The archive had this many other names on disk, which still lead to the old contents.
    HardLinksParted(u64),
    /// The rewritten file could not be given the old one's owner, permissions or extended
    /// attributes.
    PermissionsChanged,
    /// The sectors have 512 bytes, with which StormLib opens no archive.
    SmallSectors,
    /// The hash table needs this many slots, more than the format's documents allow the version.
    TooManySlots(u32),
    /// The footer that lists the downloaded blocks no longer held, and was removed.
    FooterDropped,
    /// The block table was nearly empty and has been closed up, so nameless files have new indices.
    Renumbered,
    /// Compacting would have made the archive larger, so it was left as it is.
    AlreadyCompact,
    /// A saved game has no `(listfile)`, so this many files will be listed without their names.
    NamesNotStored(usize),
}

impl Warning {
    /// A stable identifier, such as `signature-dropped`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::SignatureDropped => "signature-dropped",
            Self::ShadowedDropped(_) => "shadowed-dropped",
            Self::UnreadableDropped(_) => "unreadable-dropped",
            Self::FalseEntriesDropped => "false-entries-dropped",
            Self::OrphansDropped(_) => "orphans-dropped",
            Self::StaleNamesDropped(_) => "stale-names-dropped",
            Self::ListfileReplaced => "listfile-replaced",
            Self::AttributesDropped => "attributes-dropped",
            Self::LeftoverDropped(_) => "leftover-dropped",
            Self::NotMoved(_) => "not-moved",
            Self::HardLinksParted(_) => "hard-links-parted",
            Self::PermissionsChanged => "permissions-changed",
            Self::SmallSectors => "small-sectors",
            Self::TooManySlots(_) => "too-many-slots",
            Self::FooterDropped => "footer-dropped",
            Self::Renumbered => "renumbered",
            Self::AlreadyCompact => "already-compact",
            Self::NamesNotStored(_) => "names-not-stored",
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SignatureDropped => f.write_str("the signature no longer holds and was dropped"),
            Self::ShadowedDropped(index) => {
                write!(f, "dropped block {index}: its name leads to another block")
            }
            Self::UnreadableDropped(index) => {
                write!(f, "dropped block {index}: the game cannot read it")
            }
            Self::FalseEntriesDropped => f.write_str("dropped slots that lead to no file"),
            Self::OrphansDropped(count) => {
                write!(f, "dropped {count} block(s) that no name leads to")
            }
            Self::StaleNamesDropped(count) => {
                write!(f, "dropped {count} line(s) of (listfile) that name no file")
            }
            Self::ListfileReplaced => f.write_str("replaced an unreadable (listfile)"),
            Self::AttributesDropped => f.write_str("dropped an unreadable (attributes)"),
            Self::LeftoverDropped(len) => {
                write!(f, "dropped {len} bytes that an interrupted edit left")
            }
            Self::NotMoved(count) => write!(
                f,
                "{count} block(s) cannot be moved safely and stay where they are"
            ),
            Self::HardLinksParted(count) => write!(
                f,
                "{count} other hard link(s) to the archive keep the old contents"
            ),
            Self::PermissionsChanged => f.write_str(
                "the file's owner, permissions or extended attributes could not all be kept",
            ),
            Self::SmallSectors => {
                f.write_str("StormLib cannot open an archive with sectors of 512 bytes")
            }
            Self::TooManySlots(count) => write!(
                f,
                "{count} hash slots are more than this format version allows; a game may refuse the archive"
            ),
            Self::NamesNotStored(count) => write!(
                f,
                "a saved game has no (listfile), so {count} file(s) can be read by name but are listed without one"
            ),
            Self::FooterDropped => f.write_str("the ptv3 footer no longer holds and was dropped"),
            Self::Renumbered => {
                f.write_str("closed up a nearly empty block table: nameless files have new numbers")
            }
            Self::AlreadyCompact => {
                f.write_str("left the archive as it is: rewriting it would make it larger")
            }
        }
    }
}
