//! From names in an archive to paths that stay inside a folder and never coincide, and back.

use super::placeholder::placeholder_index;
use super::spelling::composed;
use crate::Locale;
use crate::support::Map;
use alloc::{borrow::Cow, format, vec::Vec};

/// File systems allow 255 bytes; the rest is room for a locale and a number.
const MAX_PART: usize = 255;
const MAX_TAGGED_PART: usize = 220;

/// A relative path with `/` between its parts.
pub(crate) type Relative = Vec<u8>;

/// What a file system refuses, and which names it takes for one. ASCII case never counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Host {
    pub windows: bool,
    /// Only Linux and its like take any bytes for a name.
    pub only_utf8: bool,
    pub ignores_case: bool,
    pub ignores_composition: bool,
    /// The folder is kept in git, and has a `.mpq` folder of its own.
    pub project: bool,
}

impl Host {
    /// What this system is known for. A folder on it may be stricter.
    pub(crate) const THIS: Self = Self {
        windows: cfg!(windows),
        only_utf8: cfg!(any(not(unix), target_vendor = "apple")),
        ignores_case: cfg!(any(windows, target_vendor = "apple")),
        ignores_composition: cfg!(target_vendor = "apple"),
        project: false,
    };

    /// The same paths on every system.
    pub(crate) const ANY: Self = Self {
        windows: true,
        only_utf8: true,
        ignores_case: true,
        ignores_composition: true,
        project: false,
    };

    /// Those of an unpacked archive.
    #[cfg(feature = "std")]
    pub(crate) const PROJECT: Self = Self {
        project: true,
        ..Self::ANY
    };

    /// The safe form of a name.
    pub(crate) fn sanitize(self, name: &[u8]) -> Relative {
        let escape = self.only_utf8 && str::from_utf8(name).is_err();
        let mut path = Vec::with_capacity(name.len());
        let parts = name.split(|byte| matches!(byte, b'\\' | b'/'));
        for part in parts.filter(|part| !matches!(part, [] | [b'.'])) {
            let first = path.is_empty();
            if !first {
                path.push(b'/');
            }
            let start = path.len();
            if is_device(part) || self.project && is_no_project_file(part, first) {
                path.push(b'_');
            }
            for (i, &byte) in part.iter().enumerate() {
                let drive = first && i == 1 && byte == b':';
                let on_windows = self.windows && b"<>:\"|?*".contains(&byte);
                if byte.is_ascii_control() || part == b".." || drive || on_windows {
                    path.push(b'_');
                } else if escape && !byte.is_ascii() {
                    path.extend_from_slice(format!("%{byte:02X}").as_bytes());
                } else {
                    path.push(byte);
                }
            }
            shorten(&mut path, start, MAX_PART);
            if let Some(last @ (b'.' | b' ')) = path.last_mut().filter(|_| self.windows) {
                *last = b'_';
            }
        }
        if path.is_empty() {
            path.push(b'_');
        }
        path
    }

    /// What two paths share if the file system may take them for the same.
    fn identity(self, path: &[u8]) -> Vec<u8> {
        let composed = self.ignores_composition.then(|| composed(path));
        let path = composed.unwrap_or(path.into());
        match str::from_utf8(&path) {
            Ok(text) if self.ignores_case && !text.is_ascii() => without_case(text).into_bytes(),
            _ => path.to_ascii_lowercase(),
        }
    }

    /// A path for each readable name, and whether it is any other than the name suggests.
    ///
    /// Of the locales of one name, the [usual one](Locale::usual_among) gets the plain path and the others
    /// a tag. A folder has the spelling that it had first. Where paths still coincide, folders win
    /// over files and unchanged names over changed ones.
    pub(crate) fn assign(
        self,
        files: &[(Cow<'_, [u8]>, Locale)],
        default: Locale,
    ) -> Vec<(Relative, bool)> {
        let tags = needing_tags(files, default);
        let (mut taken, mut folders) = (Map::new(), Vec::new());
        let mut paths = Vec::with_capacity(files.len());
        for ((name, locale), tag) in files.iter().zip(tags) {
            let mut path = self.sanitize(name);
            let turn = |byte: &u8| if *byte == b'/' { b'\\' } else { *byte };
            let changed = tag || !path.iter().map(turn).eq(name.iter().copied());
            if tag {
                path = tagged(&path, &format!(".{locale}"));
            }
            self.respell_folders(&mut path, &mut taken, &mut folders);
            paths.push((path, changed));
        }
        let mut clashing = Vec::new();
        for changed in [false, true] {
            for (i, (path, _)) in (paths.iter().enumerate()).filter(|(_, path)| path.1 == changed) {
                if taken.insert(self.identity(path), 0).is_some() {
                    clashing.push(i);
                }
            }
        }
        let mut numbers = Map::new();
        for i in clashing {
            let family = self.identity(&tagged(&paths[i].0, "~"));
            let number = numbers.entry(family).or_insert(1);
            paths[i] = loop {
                *number += 1;
                let path = tagged(&paths[i].0, &format!("~{number}"));
                if taken.insert(self.identity(&path), 0).is_none() {
                    break (path, true);
                }
            };
        }
        paths
    }

    /// Gives a path's folders the spelling that they have in `spellings`, and records new ones.
    fn respell_folders(self, path: &mut Relative, known: &mut Map, spellings: &mut Vec<Relative>) {
        let mut settled = 0;
        for at in (0..path.len()).rev().filter(|at| path[*at] == b'/') {
            if let Some(folder) = known.get(&self.identity(&path[..at])) {
                let folder = &spellings[*folder];
                if *folder != path[..at] {
                    *path = [folder, &path[at..]].concat();
                }
                settled = folder.len() + 1;
                break;
            }
        }
        for at in (settled..path.len()).filter(|at| path[*at] == b'/') {
            known.insert(self.identity(&path[..at]), spellings.len());
            spellings.push(path[..at].to_vec());
        }
    }

    /// The name that a path stands for: bytes that had to be escaped come back.
    #[cfg(any(feature = "std", test))]
    pub(crate) fn unescape(self, path: &[u8]) -> Cow<'_, [u8]> {
        if !self.only_utf8 || !path.is_ascii() || !path.contains(&b'%') {
            return path.into();
        }
        let digit = |digit: u8| b"0123456789ABCDEF".iter().position(|known| *known == digit);
        let (mut name, mut rest) = (Vec::new(), path);
        while let [byte, after @ ..] = rest {
            let escaped = match rest {
                [b'%', high, low, ..] => digit(*high).filter(|high| *high >= 8).zip(digit(*low)),
                _ => None,
            };
            name.push(escaped.map_or(*byte, |(high, low)| (high * 16 + low) as u8));
            rest = if escaped.is_some() { &rest[3..] } else { after };
        }
        match str::from_utf8(&name) {
            Ok(_) => path.into(),
            Err(_) => name.into(),
        }
    }
}

/// Through upper case, which is how Windows compares: `ſ` and `s` meet there.
#[cfg(feature = "std")]
fn without_case(text: &str) -> alloc::string::String {
    let letters = text.chars().flat_map(char::to_uppercase);
    letters.flat_map(char::to_lowercase).collect()
}

/// Unicode's tables take 24 KiB, so builds without `std` know only the games' own alphabets.
#[cfg(not(feature = "std"))]
fn without_case(text: &str) -> alloc::string::String {
    let lower = |c: char| match u32::from(c) {
        n @ (0x41..=0x5A | 0xC0..=0xD6 | 0xD8..=0xDE | 0x391..=0x3A9 | 0x410..=0x42F) => n + 0x20,
        n @ 0x400..=0x40F => n + 0x50,
        n @ (0x100..=0x137 | 0x14A..=0x177) => n | 1,
        n @ (0x139..=0x148 | 0x179..=0x17E) => n + n % 2,
        n => n,
    };
    text.chars()
        .filter_map(|c| char::from_u32(lower(c)))
        .collect()
}

fn needing_tags(files: &[(Cow<'_, [u8]>, Locale)], default: Locale) -> Vec<bool> {
    if files.iter().all(|(_, locale)| *locale == Locale::NEUTRAL) {
        return alloc::vec![false; files.len()];
    }
    let (mut known, mut locales) = (Map::new(), Vec::<Vec<Locale>>::new());
    let mut group_of = |(name, locale): &(Cow<'_, [u8]>, Locale)| {
        let group = *known
            .entry(name.to_ascii_lowercase())
            .or_insert(locales.len());
        locales.resize(locales.len().max(group + 1), Vec::new());
        locales[group].push(*locale);
        group
    };
    let groups: Vec<usize> = files.iter().map(&mut group_of).collect();
    let usual: Vec<_> = (locales.iter())
        .map(|locales| default.usual_among(locales.iter().copied()))
        .collect();
    (files.iter().zip(groups))
        .map(|((_, locale), group)| usual[group] != Some(*locale))
        .collect()
}

/// Whether a path looks like one that extraction made up: a placeholder, or a name with a locale.
pub(crate) fn is_invented(path: &[u8]) -> bool {
    let file = path.rsplit(|byte| b"/\\".contains(byte)).next();
    let file = file.unwrap_or(path);
    placeholder_index(file).is_some() || untagged(file).is_some()
}

/// The name and the locale that a path with a tag stands for.
pub(crate) fn untagged(path: &[u8]) -> Option<(Vec<u8>, Locale)> {
    let dots = (0..path.len())
        .rev()
        .take_while(|at| !b"/\\".contains(&path[*at]));
    let mut end = path.len();
    for dot in dots.filter(|at| path[*at] == b'.').take(2) {
        let text = str::from_utf8(&path[dot + 1..end]).unwrap_or_default();
        if let Ok(locale) = text.parse::<Locale>()
            && format!("{locale}") == text
        {
            return Some(([&path[..dot], &path[end..]].concat(), locale));
        }
        end = dot;
    }
    None
}

/// Cuts the part from `start` on to `most` bytes, between characters.
fn shorten(path: &mut Relative, start: usize, most: usize) {
    if path.len() > start + most {
        let between = |at: &usize| path[*at] & 0xC0 != 0x80 && !path[at - 2..*at].contains(&b'%');
        let end = (start + most - 3..=start + most).rfind(between);
        path.truncate(end.unwrap_or(start + most));
    }
}

/// Git would obey or refuse these, and `.mpq` holds a project's manifest.
pub(crate) fn is_kept_for_tools(part: &[u8], at_root: bool) -> bool {
    let names = [
        ".git",
        "git~1",
        ".gitignore",
        ".gitattributes",
        ".gitmodules",
    ];
    (names.iter().chain(at_root.then_some(&".mpq")))
        .any(|name| name.as_bytes().eq_ignore_ascii_case(part))
}

/// Packing leaves these out. Only format 1 of the manifest may list a `.mpqignore` as a file.
pub(crate) fn is_no_project_file(part: &[u8], at_root: bool) -> bool {
    is_kept_for_tools(part, at_root)
        || part.eq_ignore_ascii_case(b".mpqignore")
        || is_temporary(part)
}

/// Whether a file name is one that a write gives its files meanwhile, and that a kill may leave.
pub(crate) fn is_temporary(name: &[u8]) -> bool {
    name.starts_with(b".mpq-") && (name.ends_with(b".partial") || name.ends_with(b".lock"))
}

/// Windows takes these for devices in any folder and with any extension. They are avoided on every
/// system, since folders travel.
fn is_device(part: &[u8]) -> bool {
    let stem = part.split(|byte| matches!(byte, b'.' | b':')).next();
    let stem = stem.unwrap_or(part).trim_ascii_end();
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
    let last = |wanted: u8| path.iter().rposition(|byte| *byte == wanted);
    let start = last(b'/').map_or(0, |slash| slash + 1);
    let dot = last(b'.').filter(|dot| *dot > start && path.len() - dot <= 16);
    let (stem, extension) = path.split_at(dot.unwrap_or(path.len()));
    let mut path = stem.to_vec();
    shorten(&mut path, start, MAX_TAGGED_PART);
    path.extend_from_slice(tag.as_bytes());
    path.extend_from_slice(extension);
    path
}

#[cfg(all(feature = "std", unix))]
pub(crate) fn to_host(path: Relative) -> std::path::PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(path).into()
}

#[cfg(all(feature = "std", not(unix)))]
pub(crate) fn to_host(path: Relative) -> std::path::PathBuf {
    let path = alloc::string::String::from_utf8_lossy(&path);
    path.split('/').collect()
}

#[cfg(test)]
mod tests;
