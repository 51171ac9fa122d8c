//! What a commit had to leave behind.

use crate::BlockIndex;
use core::fmt;

macro_rules! warnings {
    ($($(#[$doc:meta])* $variant:ident $(($value:ident: $type:ty))? $name:literal $text:literal,)*) => {
        /// Something that writing had to leave behind, or that other readers may mind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Warning {
            $($(#[$doc])* $variant $(($type))?,)*
        }

        impl Warning {
            /// A stable identifier, such as `signature-dropped`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant { .. } => $name,)* }
            }
        }

        impl fmt::Display for Warning {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self { $(Self::$variant $(($value))? => write!(f, $text),)* }
            }
        }
    };
}

warnings! {
    /// The signature no longer held, and was removed.
    SignatureDropped "signature-dropped" "the signature no longer holds and was dropped",
    /// This block had a name's hashes, but the name led to another one.
    ShadowedDropped(index: BlockIndex) "shadowed-dropped"
        "dropped block {index}: its name leads to another block",
    /// Not even the start of this block of a protected map could be read.
    UnreadableDropped(index: BlockIndex) "unreadable-dropped"
        "dropped block {index}: the game cannot read it",
    /// Slots that led to no file were removed.
    FalseEntriesDropped "false-entries-dropped" "dropped slots that lead to no file",
    /// This many blocks had no slot leading to them.
    OrphansDropped(count: usize) "orphans-dropped" "dropped {count} block(s) that no name leads to",
    /// This many lines of `(listfile)` named no file.
    StaleNamesDropped(count: usize) "stale-names-dropped"
        "dropped {count} line(s) of (listfile) that name no file",
    /// `(listfile)` could not be read, and now has the names that are known.
    ListfileReplaced "listfile-replaced" "replaced an unreadable (listfile)",
    /// `(attributes)` could not be read or did not fit the archive.
    AttributesDropped "attributes-dropped" "dropped an unreadable (attributes)",
    /// An interrupted edit had left this many bytes after the archive.
    LeftoverDropped(len: u64) "leftover-dropped"
        "dropped {len} bytes that an interrupted edit left",
    /// This many blocks stayed at their positions, because they overlap or their key or extent is
    /// unknown. Gaps may remain before them.
    NotMoved(count: usize) "not-moved"
        "{count} block(s) cannot be moved safely and stay where they are",
    /// The archive had this many other names on disk, which still lead to the old contents.
    HardLinksParted(count: u64) "hard-links-parted"
        "{count} other hard link(s) to the archive keep the old contents",
    /// The rewritten file could not be given the old one's owner, permissions or extended
    /// attributes.
    PermissionsChanged "permissions-changed"
        "the file's owner, permissions or extended attributes could not all be kept",
    /// The sectors have 512 bytes, with which StormLib opens no archive.
    SmallSectors "small-sectors" "StormLib cannot open an archive with sectors of 512 bytes",
    /// The hash table needs this many slots, more than the format's documents allow the version.
    TooManySlots(count: u32) "too-many-slots"
        "{count} hash slots are more than this format version allows; a game may refuse the archive",
    /// The footer that lists the downloaded blocks no longer held, and was removed.
    FooterDropped "footer-dropped" "the ptv3 footer no longer holds and was dropped",
    /// The block table was nearly empty and has been closed up, so nameless files have new indices.
    Renumbered "renumbered" "closed up a nearly empty block table: nameless files have new numbers",
    /// Compacting would have made the archive larger, so it was left as it is.
    AlreadyCompact "already-compact" "left the archive as it is: rewriting it would make it larger",
    /// A saved game has no `(listfile)`, so this many files will be listed without their names.
    NamesNotStored(count: usize) "names-not-stored"
        "a saved game has no (listfile), so {count} file(s) can be read by name but are listed without one",
}
