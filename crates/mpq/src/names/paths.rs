//! From names in an archive to paths that stay inside a folder and never coincide.

use crate::Locale;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::{format, string::String, vec::Vec};

/// File systems allow 255 bytes; the rest is room for a locale and a number.
const MAX_PART: usize = 255;
const MAX_TAGGED_PART: usize = 220;

/// A relative path with `/` between its parts.
pub(crate) type Relative = Vec<u8>;

/// The safe form of a name, and whether that differs from it in more than the slashes.
fn sanitize(name: &[u8]) -> (Relative, bool) {
    let mut path = Vec::with_capacity(name.len());
    for part in name
        .split(|byte| matches!(byte, b'\\' | b'/'))
        .filter(|part| !matches!(part, [] | [b'.']))
    {
        let first = path.is_empty();
        if !first {
            path.push(b'/');
        }
        let start = path.len();
        if is_device(part) {
            path.push(b'_');
        }
        for (i, byte) in part.iter().enumerate() {
            let drive = first && i == 1 && *byte == b':';
            let on_windows =
                b"<>:\"|?*".contains(byte) || i + 1 == part.len() && b". ".contains(byte);
            let unsafe_byte =
                byte.is_ascii_control() || part == b".." || drive || cfg!(windows) && on_windows;
            path.push(if unsafe_byte { b'_' } else { *byte });
        }
        shorten(&mut path, start, MAX_PART);
    }
    if path.is_empty() {
        path.push(b'_');
    }
    // Only Linux and its like take any bytes for a name.
    if cfg!(any(not(unix), target_vendor = "apple")) && core::str::from_utf8(&path).is_err() {
        let escape = |byte: &u8| {
            if byte.is_ascii() {
                String::from(*byte as char)
            } else {
                format!("%{byte:02X}")
            }
        };
        path = path.iter().map(escape).collect::<String>().into_bytes();
    }
    let same = path
        .iter()
        .map(|byte| if *byte == b'/' { &b'\\' } else { byte })
        .eq(name);
    (path, !same)
}

/// Cuts the part from `start` on to `most` bytes, between characters.
fn shorten(path: &mut Relative, start: usize, most: usize) {
    if path.len() > start + most {
        let end = (start + most - 3..=start + most).rfind(|at| path[*at] & 0xC0 != 0x80);
        path.truncate(end.unwrap_or(start + most));
    }
}

/// Windows takes these for devices in any folder and with any extension. They are avoided on every
/// system, since folders travel.
fn is_device(part: &[u8]) -> bool {
    let stem = part
        .split(|byte| matches!(byte, b'.' | b':'))
        .next()
        .unwrap_or(part)
        .trim_ascii_end();
    if stem.len() > 7 {
        return false;
    }
    match &stem.to_ascii_uppercase()[..] {
        b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$" => true,
        [b'C', b'O', b'M', number @ ..] | [b'L', b'P', b'T', number @ ..] => {
            matches!(number, [b'0'..=b'9'] | [0xC2, 0xB9 | 0xB2 | 0xB3])
        }
        _ => false,
    }
}

/// Puts a tag before the extension.
fn tagged(path: &[u8], tag: &str) -> Relative {
    let start = path
        .iter()
        .rposition(|byte| *byte == b'/')
        .map_or(0, |slash| slash + 1);
    let dot = path
        .iter()
        .rposition(|byte| *byte == b'.')
        .filter(|dot| *dot > start && path.len() - dot <= 16);
    let (stem, extension) = path.split_at(dot.unwrap_or(path.len()));
    let mut path = stem.to_vec();
    shorten(&mut path, start, MAX_TAGGED_PART);
    path.extend_from_slice(tag.as_bytes());
    path.extend_from_slice(extension);
    path
}

/// What two paths share if a file system may take them for the same.
fn identity(path: &[u8]) -> Vec<u8> {
    match core::str::from_utf8(path) {
        Ok(text) if cfg!(any(windows, target_vendor = "apple")) => text.to_lowercase().into_bytes(),
        _ => path.to_ascii_lowercase(),
    }
}

/// A path for each name, and whether it is any other than the name suggests.
///
/// Of the locales of one name, the neutral or only one gets the plain path and the others a tag.
/// Where paths still coincide, folders win over files and unchanged names over changed ones.
pub(crate) fn assign(files: &[(Vec<u8>, Locale)]) -> Vec<(Relative, bool)> {
    let mut variants = HashMap::<_, usize>::new();
    if files.iter().any(|(_, locale)| *locale != Locale::NEUTRAL) {
        files
            .iter()
            .for_each(|(name, _)| *variants.entry(name.to_ascii_lowercase()).or_default() += 1);
    }
    let mut paths: Vec<_> = files
        .iter()
        .map(|(name, locale)| match sanitize(name) {
            (path, _) if *locale != Locale::NEUTRAL && variants[&name.to_ascii_lowercase()] > 1 => {
                (tagged(&path, &format!(".{locale}")), true)
            }
            sanitized => sanitized,
        })
        .collect();

    let mut taken = HashSet::with_capacity(paths.len());
    for (path, _) in &paths {
        let folders = (0..path.len()).rev().filter(|at| path[*at] == b'/');
        let _ = folders
            .take_while(|at| taken.insert(identity(&path[..*at])))
            .count();
    }
    let mut order: Vec<usize> = (0..paths.len()).collect();
    order.sort_by_key(|i| paths[*i].1);
    order.retain(|i| !taken.insert(identity(&paths[*i].0)));
    let mut numbers = HashMap::new();
    for i in order {
        let number = numbers
            .entry(identity(&tagged(&paths[i].0, "~")))
            .or_insert(1_u64);
        paths[i] = loop {
            *number += 1;
            let path = tagged(&paths[i].0, &format!("~{number}"));
            if taken.insert(identity(&path)) {
                break (path, true);
            }
        };
    }
    paths
}

#[cfg(unix)]
pub(crate) fn to_host(path: Relative) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(path).into()
}

#[cfg(not(unix))]
pub(crate) fn to_host(path: Relative) -> PathBuf {
    String::from_utf8_lossy(&path).split('/').collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(names: &[&str]) -> Vec<String> {
        let files: Vec<_> = names
            .iter()
            .map(|name| (name.as_bytes().to_vec(), Locale::NEUTRAL))
            .collect();
        assign(&files)
            .into_iter()
            .map(|(path, _)| String::from_utf8(path).unwrap())
            .collect()
    }

    #[test]
    fn nothing_leads_outside() {
        let names = [
            r"..\..\a",
            "/etc/b",
            r"C:\c",
            r"\\server\d",
            r".\e\.\f",
            r"\/\",
            "con",
            r"g\Lpt1 .txt",
            "h\x1B",
        ];
        assert_eq!(
            paths(&names),
            [
                "__/__/a",
                "etc/b",
                "C_/c",
                "server/d",
                "e/f",
                "_",
                "_con",
                "g/_Lpt1 .txt",
                "h_"
            ]
        );
    }

    #[test]
    fn harmless_names_stay() {
        let names = ["a..blp", "a .blp", "50%.txt", "console.txt", ".hidden"];
        assert_eq!(paths(&names), names);
    }

    #[test]
    fn coinciding_paths_are_numbered() {
        let names = ["a/b.x", r"a\b.x", r"\A\B.x", "a", r"a\b~2.x"];
        assert_eq!(
            paths(&names),
            ["a/b~3.x", "a/b.x", "A/B~4.x", "a~2", "a/b~2.x"]
        );
    }

    #[test]
    fn long_names_are_cut_between_characters_and_stay_apart() {
        let long = paths(&[&"é".repeat(200), &"é".repeat(201)]);
        assert_eq!(long, ["é".repeat(127), "é".repeat(110) + "~2"]);
    }
}
