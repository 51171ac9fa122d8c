//! What people take for an archive.

use crate::medium::{Host, zeros};
use crate::{Error, Source};
use core::fmt;

/// What a file is that holds no archive. `Display` says it in words that follow "it is".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Foreign {
    name: &'static str,
    text: &'static str,
}

impl Foreign {
    /// A stable identifier, such as `empty`, `zip` or `git-lfs`.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}

macro_rules! kinds {
    ($($kind:ident $name:literal $text:literal,)*) => {
        $(const $kind: Foreign = Foreign { name: $name, text: $text };)*
    };
}

kinds! {
    EMPTY "empty" "an empty file",
    ZEROS "zeros" "filled with zeros where it starts, so the file looks incomplete",
    ZIP "zip" "a zip file; unpack it first",
    RAR "rar" "a RAR file; unpack it first",
    SEVEN_ZIP "7z" "a 7-Zip file; unpack it first",
    GZIP "gzip" "a gzip file; unpack it first",
    BZIP2 "bzip2" "a bzip2 file; unpack it first",
    XZ "xz" "an xz file; unpack it first",
    ZSTD "zstd" "a Zstandard file; unpack it first",
    TAR "tar" "a tar file; unpack it first",
    W3G "w3g" "a Warcraft III replay or saved game (.w3g, .w3z), which has a format of its own",
    REP "rep" "a StarCraft replay (.rep), which has a format of its own",
    CHK "chk" "a bare StarCraft scenario (.chk), as found inside a map",
    CASC "casc" "CASC data, the format that has replaced MPQ in Blizzard's games",
    HTML "html" "a web page (HTML), probably saved in place of a download",
    XML "xml" "an XML document",
    LFS "git-lfs" "a Git LFS pointer; `git lfs pull` fetches the file itself",
    AVI "avi" "an AVI film, as Warcraft III has under the extension .mpq",
    MAP "map-header" "the start of a Warcraft III map without its archive, so the file looks incomplete",
    PROGRAM "program" "a Windows program with no archive inside",
    MPK "mpk" "an MPK archive, an altered format that is not supported",
    APPLE "apple-double" "the metadata that macOS keeps beside a file of that name",
    TEXT "text" "a text file",
}

/// Where each kind has which bytes.
const MAGIC: [(usize, &[u8], Foreign); 23] = [
    (0, b"PK\x03\x04", ZIP),
    (0, b"PK\x05\x06", ZIP),
    (0, b"PK\x07\x08", ZIP),
    (0, b"Rar!\x1A\x07", RAR),
    (0, b"7z\xBC\xAF\x27\x1C", SEVEN_ZIP),
    (0, b"\x1F\x8B\x08", GZIP),
    (4, b"1AY&SY", BZIP2),
    (0, b"\xFD7zXZ\0", XZ),
    (0, b"\x28\xB5\x2F\xFD", ZSTD),
    (257, b"ustar", TAR),
    (0, b"Warcraft III recorded game", W3G),
    (12, b"reRS", REP),
    (12, b"seRS", REP),
    (0, b"TYPE\x04\0\0\0RAW", CHK),
    (0, b"VER \x02\0\0\0", CHK),
    (0, b"BLTE", CASC),
    // In a data file a header of 30 bytes precedes each entry, and 16 such start the file.
    (30, b"BLTE", CASC),
    (510, b"BLTE", CASC),
    (0, b"Branch!STRING", CASC),
    (8, b"AVI LIST", AVI),
    (0, b"HM3W", MAP),
    (0, b"MPK\x1A", MPK),
    (0, b"\0\x05\x16\x07", APPLE),
];

/// Says what a source is, for a message after [`Error::NotAnArchive`](crate::Error::NotAnArchive).
/// Gives `None` if it is of no known kind or cannot be read.
///
/// ```
/// let kind = mpq_io::identify(b"PK\x03\x04").unwrap();
/// assert_eq!(format!("it is {kind}"), "it is a zip file; unpack it first");
/// ```
pub fn identify(source: &(impl Source + ?Sized)) -> Option<Foreign> {
    let host = Host::whole(&source, source.size().ok()?);
    let mut start = [0; 1024];
    by_start(host.read_up_to(0, &mut start).ok()?)
}

/// Whether the source starts like a program for Windows or Unix.
pub(crate) fn is_program(host: Host<'_>) -> Result<bool, Error> {
    let mut start = [0; 4];
    host.read_up_to(0, &mut start)?;
    Ok(start.starts_with(b"MZ") || start == *b"\x7FELF")
}

fn by_start(start: &[u8]) -> Option<Foreign> {
    let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
    if let Some((_, _, kind)) = MAGIC.iter().find(|(at, magic, _)| has(*at, magic)) {
        return Some(*kind);
    }
    let text = start
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(start)
        .trim_ascii_start();
    let mentions = |word: &[u8]| {
        text.windows(word.len())
            .any(|it| it.eq_ignore_ascii_case(word))
    };
    let tags: [&[u8]; 5] = [b"<!doctype html", b"<html", b"<head", b"<body", b"<script"];
    Some(match text {
        _ if start.is_empty() => EMPTY,
        _ if start.iter().take(16 * zeros::GAP).all(|byte| *byte == 0) => ZEROS,
        // The index files: the length of their header, its hash, and their version.
        _ if has(0, b"\x10\0\0\0") && has(8, b"\x07\0") => CASC,
        _ if text.starts_with(b"version https://git-lfs") => LFS,
        [b'<', ..] if tags.into_iter().any(mentions) => HTML,
        _ if text.starts_with(b"<?xml") => XML,
        _ if start
            .iter()
            .all(|byte| *byte >= b' ' || byte.is_ascii_whitespace()) =>
        {
            str::from_utf8(start).is_ok().then_some(TEXT)?
        }
        _ if has(0, b"MZ") => PROGRAM,
        _ => return None,
    })
}
