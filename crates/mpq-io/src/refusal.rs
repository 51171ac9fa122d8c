//! Why a request is refused.

use crate::{Error, Name};

macro_rules! refusals {
    ($($variant:ident $reason:literal,)*) => {
        /// The cause of an [`Error::Refused`]. Each is described by its usual message.
        ///
        /// ```
        /// use mpq_io::{ArchiveOptions, Builder, Error, Refusal};
        ///
        /// let added = Builder::new(ArchiveOptions::new()).add("(listfile)", "a.txt");
        /// assert!(matches!(added, Err(Error::Refused { kind: Refusal::ReservedName, .. })));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Refusal {
            $(#[doc = concat!("\"", $reason, "\"")] $variant,)*
        }

        impl Refusal {
            /// It is inlined so that a program holds only the messages that it can give.
            #[inline(always)]
            pub(crate) const fn reason(self) -> &'static str {
                match self { $(Self::$variant => $reason,)* }
            }
        }
    };
}

refusals! {
    // A file's name or its content.
    ReservedName "this name is reserved for a file that is written automatically",
    InvalidName "a name cannot be empty or hold a line break or a zero byte",
    NameTooLong "a name cannot be longer than 1,023 bytes, or other readers lose it",
    NameNotInCodePage "the code page cannot hold this name",
    NameClash "another file has its name, since an archive ignores case",
    NameNeeded "a nameless file needs a new name to move",
    SharedBlock "several names share this block",
    ForeignPlaceholder "this placeholder stands for a file that has a name, so it may be from another archive; give the file its name",
    InvalidHashes "expected hash: or het: with 16 hexadecimal digits, or both with a comma",
    HashesTaken "another nameless file has these hashes",
    NoTableForHashes "the archive has no table for the hashes of this nameless file",
    LocaleNeedsHashTable "HET and BET alone cannot hold a locale",
    FileTooLarge "a file must be smaller than 4 GiB",
    MarkerWithContent "a delete marker cannot have content",
    DamagedFile "a damaged encrypted file cannot be renamed, because its key would change",

    // The form of an archive, and its game.
    InvalidOptions "the options contradict each other",
    WrongVersion "the format version does not allow this",
    WrongForGame "the game does not read this",
    MissingGameFile "the map lacks a file that the game needs",
    SaveLayout "the save lacks the layout that the game demands, so the game would discard it",
    ArchiveTooLarge "the archive would grow too large",
    TooManyFiles "there are more files than the game allows hash slots",

    // Changing an archive.
    Incomplete "the archive is truncated: the file looks incomplete, and an edit would hide that",
    Wrapped "a partial, split or encrypted archive can only be read; merge it into a plain one first",
    NotAPlainFile "only a plain file can be changed, not a folder or a pipe",
    CannotAppend "this archive cannot be changed safely in place; rewrite it",
    NamelessTwins "nameless entries share a name, and only that name tells which the game reads; give a listfile",
    ShortHashes "HET has hashes shorter than 64 bits, which cannot be rewritten without the names",
    FalseHeader "a false header before the archive would take over in the edited file",
    AlreadyCommitted "a locked archive takes one commit, of its own editor; open it again",
    Replaced "another file has taken the archive's place since it was opened; open it again",
    OutputIsInput "it is both an input and the output",
    InTheWay "something is in the way",

    // Signatures.
    NoSignatureFile "there is no (signature) file to sign in",
    OtherSignature "the archive has a signature of the other kind",
    UnusableKey "the key cannot make or check a signature",

    // Patches, wrappers, a game's folder and an unpacked archive.
    NamelessDifference "the archives differ in nameless files, which a patch cannot hold",
    NoPatchPrefix "no folder of the patch fits this base archive; name its prefix",
    PatchOrder "the patches are in the wrong order, since the first builds on the second",
    AuthCodeNeeded "an MPQE file is encrypted, and needs its authentication code",
    WrongAuthCode "the authentication code does not fit, or this is no MPQE file",
    PartTooLarge "the file is too large for a part of a split archive",
    NoInstallation "this is a folder, and no known game is installed in it",
    LocaleNotInstalled "the game is not installed in this locale",
    TooManyWildcards "too many wildcards",
    SeveralArchives "only one archive can be unpacked",
    InvalidManifest "the manifest cannot be used",
    Unfinished "an unpacking did not finish",
    LinkLeadsOut "this link leads out of the folder",
    Other "a caller's own rule forbids it",
}

impl Refusal {
    /// The error for this refusal of one file. An empty name stands for a nameless one.
    #[inline(always)]
    pub fn of(self, name: impl AsRef<[u8]>) -> Error {
        self.because(Some(name.as_ref()), self.reason())
    }

    /// The error for this refusal, with a message that says more than the usual one.
    pub fn because(self, name: Option<&[u8]>, reason: &'static str) -> Error {
        Error::Refused {
            kind: self,
            name: name.filter(|name| !name.is_empty()).map(Name::new),
            reason,
        }
    }
}

impl From<Refusal> for Error {
    #[inline(always)]
    fn from(kind: Refusal) -> Self {
        Self::Refused {
            kind,
            name: None,
            reason: kind.reason(),
        }
    }
}
