//! What a scenario consists of.

use mpq::{Compression, FileOptions, Game, Locale, Version};

/// A way in which users reach the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrontEnd {
    /// The `mpq` crate.
    Library,
    /// The `mpq` command.
    Command,
    /// StormLib's interface.
    C,
    /// The npm package.
    Npm,
}

/// An archive, changes to it, and what one front end must make of them.
#[derive(Debug)]
pub struct Scenario {
    /// It is unique in the table.
    pub title: String,
    /// The game that the user names, if any.
    pub game: Option<Game>,
    /// The changes, in order.
    pub changes: Vec<Change>,
    /// Why this front end's result differs from that of the others.
    pub exception: Option<String>,
    pub(crate) front_end: FrontEnd,
    pub(crate) start: Start,
    pub(crate) expected: Expected,
}

impl Scenario {
    /// What the driver must read through its front end once the changes are made.
    pub fn reads(&self) -> impl Iterator<Item = &Read> {
        self.expected.reads.iter().map(|(read, _)| read)
    }
}

/// One step of an edit. Where there is no locale, the user gives none.
#[derive(Debug)]
pub enum Change {
    /// Adds a file whose name must be free.
    Add(NewFile),
    /// Adds a file in place of any that has its name.
    Replace(NewFile),
    /// Removes the file of this name.
    Remove(String, Option<Locale>),
    /// Gives the file of the first name the second.
    Rename(String, String, Option<Locale>),
    /// Gives back the dead space.
    Compact,
}

/// A file to store. What is not given is left to the front end.
#[derive(Debug)]
pub struct NewFile {
    /// Its name in the archive.
    pub name: String,
    /// Its bytes.
    pub content: Vec<u8>,
    /// Its locale.
    pub locale: Option<Locale>,
    /// The method, and the word that the command and the npm package have for it.
    pub compression: Option<(Compression, &'static str)>,
    /// Whether to encrypt it.
    pub encrypt: bool,
    /// Whether its key also depends on its position.
    pub fix_key: bool,
    /// Whether each sector gets a checksum.
    pub sector_checksums: bool,
}

impl NewFile {
    /// Lays what the table gives over the defaults, apart from the locale.
    pub fn options(&self, mut options: FileOptions) -> FileOptions {
        if let Some((compression, _)) = self.compression {
            options.compression = compression;
        }
        options.encrypt |= self.encrypt;
        options.fix_key |= self.fix_key;
        options.sector_checksums |= self.sector_checksums;
        options
    }
}

/// A file to read.
#[derive(Debug)]
pub struct Read {
    /// Its name.
    pub name: String,
    /// The locale that the user gives, if any.
    pub locale: Option<Locale>,
}

/// How a front end has turned a change down.
#[derive(Debug)]
pub struct Failure {
    /// The cause, as far as every front end can tell it.
    pub kind: FailureKind,
    /// The front end's own words, or its error code.
    pub message: String,
}

/// The causes of failure that every front end tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The archive has that name already.
    Taken,
    /// The archive does not have that name.
    NotFound,
    /// Any other cause.
    Refused,
}

/// The archive before the changes.
#[derive(Debug, Default)]
pub(crate) struct Start {
    pub file_name: String,
    /// A committed archive, by its path within `tests/`.
    pub from: Option<String>,
    pub version: Option<Version>,
    pub no_listfile: bool,
    pub no_classic_tables: bool,
    pub diablo_save: bool,
    pub false_header: bool,
    pub split: bool,
    pub prefix: Vec<u8>,
    pub trailer: Vec<u8>,
    /// How many bytes are missing at the end.
    pub cut: usize,
    pub files: Vec<NewFile>,
}

#[derive(Debug, Default)]
pub(crate) struct Expected {
    /// The kind of failure, and words that its message must have.
    pub failure: Option<(FailureKind, Option<String>)>,
    pub files: Vec<ExpectedFile>,
    pub gone: Vec<(String, Locale)>,
    /// What each read must give, which is `None` for a file that is not found.
    pub reads: Vec<(Read, Option<Vec<u8>>)>,
    pub properties: Vec<Property>,
}

#[derive(Debug)]
pub(crate) struct ExpectedFile {
    pub name: String,
    pub locale: Locale,
    pub content: Vec<u8>,
    /// The names of all its flags, with commas between them.
    pub flags: Option<String>,
    /// Whether `(listfile)` must lack its name.
    pub unlisted: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Property {
    DiabloSave,
    NoDeadSpace,
    LargerHashTable,
    Suits(Game),
}
