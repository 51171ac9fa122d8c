//! Lists of names that people keep on disk.

use super::paths::to_host;
use super::spelling::Names;
use crate::change::disk::at;
use crate::{Error, Listfile, Refusal, read_input, support};
use std::collections::BTreeSet;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::vec::Vec;

/// The listfiles at a path: the file itself, or every file below a folder, in the order of their
/// paths. Files and folders whose names start with a dot are left out.
///
/// # Errors
/// A folder cannot be read.
pub fn listfiles_at(path: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
    let (path, mut files) = (path.as_ref(), Vec::new());
    if !path.is_dir() {
        return Ok(Vec::from([path.into()]));
    }
    let walk = walkdir::WalkDir::new(path)
        .min_depth(1)
        .follow_links(true)
        .sort_by_file_name();
    for found in walk
        .into_iter()
        .filter_entry(|it| !it.file_name().as_encoded_bytes().starts_with(b"."))
    {
        let found = found.map_err(io::Error::from).map_err(at(path))?;
        files.extend(found.file_type().is_file().then(|| found.into_path()));
    }
    Ok(files)
}

/// The files that a person wants something done with, one a line, in any of the forms that
/// [`Listfile`] reads. Unlike a listfile, whose lines are only hints, each line counts.
///
/// ```
/// let list = mpq::NameList::parse(b"a.txt\r\n\r\n\"b c.txt\" \r\n")?;
/// assert_eq!(list.names(mpq::Names::new(), |_| false), [&b"a.txt"[..], b"b c.txt"]);
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NameList {
    lines: Vec<Vec<u8>>,
}

impl NameList {
    /// Reads a list.
    ///
    /// # Errors
    /// It names nothing, which most commands would take for everything.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let list = Listfile::parse(bytes).map_err(|_| Error::OutOfMemory)?;
        let lines = support::copy_all(list.lines().filter(|line| pieces(line).next().is_some()))?;
        if lines.is_empty() {
            return Err(Refusal::InvalidName.because(None, "the list names no file"));
        }
        Ok(Self { lines })
    }

    /// Reads a list from a file, or with `-` from standard input.
    ///
    /// # Errors
    /// As for [`read_input`] and [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        if path.as_ref() != Path::new("-") {
            return Self::parse(&read_input(path)?);
        }
        Self::parse(&crate::wrappers::read_pipe(io::stdin().lock())?)
    }

    /// The names. A line counts as it stands if that `exists`. Otherwise it is cut at each `;`, the
    /// blanks, quotes and any `./` around the pieces go, and other encodings are tried for them.
    pub fn names(&self, names: Names, mut exists: impl FnMut(&[u8]) -> bool) -> Vec<Vec<u8>> {
        let mut all = Vec::new();
        for line in &self.lines {
            if line.is_ascii() && pieces(line).eq([&line[..]]) || exists(line) {
                all.push(line.clone());
                continue;
            }
            for piece in pieces(line) {
                let mut spellings = [piece.to_vec()].into_iter().chain(names.guesses(piece));
                all.push(spellings.find(|it| exists(it)).unwrap_or(piece.into()));
            }
        }
        all
    }

    /// The names as paths on disk, with either slash, each once, and relative if they lie in the
    /// current folder. Lists that a program made often have more than is meant, so this leaves out
    /// a folder if something in it is listed too, and the files in `except`.
    pub fn paths(&self, names: Names, except: &[&Path]) -> Vec<PathBuf> {
        let here = std::env::current_dir().unwrap_or_default();
        let plain = |path: &Path| {
            let parts = path.strip_prefix(&here).unwrap_or(path).components();
            PathBuf::from_iter(parts.filter(|part| *part != Component::CurDir))
        };
        let on_disk = |name: &[u8]| {
            let path = to_host(name.into());
            let turned = name
                .iter()
                .map(|byte| if *byte == b'\\' { b'/' } else { *byte });
            plain(&if name.contains(&b'\\') && !path.exists() {
                to_host(turned.collect())
            } else {
                path
            })
        };
        let listed = self.names(names, |name| on_disk(name).exists());
        let mut paths = BTreeSet::from_iter(listed.iter().map(|name| on_disk(name)));
        let above = paths.iter().flat_map(|path| path.ancestors().skip(1));
        let above = BTreeSet::from_iter(
            above
                .map(Path::to_path_buf)
                .chain(except.iter().map(|it| plain(it))),
        );
        paths.retain(|path| !above.contains(path));
        // An empty path is the current folder.
        paths
            .into_iter()
            .map(|path| {
                if path == Path::new("") {
                    ".".into()
                } else {
                    path
                }
            })
            .collect()
    }
}

/// What lies between the semicolons of a line, without the blanks, quotes and marks around it,
/// and without the `./` that `find` puts before a path.
fn pieces(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| *byte == b';')
        .map(Listfile::trim)
        .map(|piece| match piece {
            [b'.', b'/' | b'\\', rest @ ..] if !matches!(rest, [] | [b'/' | b'\\', ..]) => rest,
            _ => piece,
        })
        .filter(|piece| !piece.is_empty())
}
