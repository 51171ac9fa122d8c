//! The bytes before an archive, such as a map's header.

use super::disk::at;
use super::remake::{ALIGNMENT, is_header};
use crate::{Archive, Error, Notice};
use std::io::{self, Read};
use std::{fs::File, path::Path, vec::Vec};

const MAP_HEADER: &[u8] = b"HM3W";

/// The bytes for [`Builder::set_prefix`](crate::Builder::set_prefix): those before the archive in
/// a file, or all of a file that holds none.
///
/// # Errors
/// As for [`read_input`](crate::read_input).
pub fn read_prefix(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    let path = path.as_ref();
    if !path.is_file() {
        return crate::read_input(path).map_err(|error| at(path)(io::Error::other(error)).into());
    }
    let holds_archive = Archive::open(path).is_ok();
    let mut file = std::io::BufReader::new(File::open(path).map_err(at(path))?);
    let mut prefix = Vec::new();
    loop {
        let start = prefix.len();
        let mut block = (&mut file).take(ALIGNMENT as u64);
        let len = block.read_to_end(&mut prefix).map_err(at(path))?;
        // The first header ends it, since a protector's false one would hide the new archive too.
        if len == 0 || holds_archive && is_header(&prefix[start..]) {
            prefix.truncate(start);
            return Ok(prefix);
        }
    }
}

/// Says whether a map header is lost if an archive with this prefix replaces the file at `path`.
pub fn check_prefix(path: impl AsRef<Path>, prefix: &[u8]) -> Option<Notice> {
    let mut start = [0; MAP_HEADER.len()];
    let path = Some(path.as_ref()).filter(|path| path.is_file())?;
    File::open(path).ok()?.read_exact(&mut start).ok()?;
    (start == MAP_HEADER && !prefix.starts_with(MAP_HEADER)).then_some(Notice::HeaderDropped)
}
