//! The files of a game's folder, looked up as Windows would.

use alloc::{format, string::String, vec::Vec};

/// The forms that an archive may be in, the plainest first.
const ENDINGS: [&str; 3] = [".mpq", ".mpq.0", ".mpq.part"];

pub(super) struct Files {
    /// Each path as given, by its lower case with `/` and without any of the `ENDINGS`.
    /// They are sorted by that.
    archives: Vec<(String, String)>,
    /// Where lookups start: nothing, or a folder with its slash.
    pub folder: &'static str,
}

impl Files {
    pub(super) fn new(paths: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut found = Vec::new();
        for path in paths {
            let folded = path.as_ref().replace('\\', "/").to_ascii_lowercase();
            let stem = (0..)
                .zip(ENDINGS)
                .find_map(|(rank, ending)| Some((folded.strip_suffix(ending)?, rank)));
            // StarCraft's disc has its archive inside the installer.
            if let Some((stem, rank)) = stem.or((folded == "install.exe").then_some((&folded, 0))) {
                found.push((String::from(stem), rank, String::from(path.as_ref())));
            }
        }
        mpq_tables::sort::sort(&mut found);
        found.dedup_by(|later, first| later.0 == first.0);
        Self {
            archives: found
                .into_iter()
                .map(|(stem, _, path)| (stem, path))
                .collect(),
            folder: "",
        }
    }

    /// The path of the archive with this lower-case stem.
    pub(super) fn get(&self, stem: &str) -> Option<&str> {
        let wanted = format!("{}{stem}", self.folder);
        let at = self
            .archives
            .binary_search_by(|(stem, _)| stem.cmp(&wanted));
        Some(&self.archives[at.ok()?].1)
    }

    /// Every stem with its path, sorted by stem.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.archives
            .iter()
            .filter_map(|(stem, path)| Some((stem.strip_prefix(self.folder)?, &path[..])))
    }

    /// The locales that have a folder with their archive, in lower case and sorted.
    pub(super) fn locales(&self) -> impl Iterator<Item = &str> {
        self.iter().filter_map(|(stem, _)| {
            let (folder, code) = stem.split_once("/locale-")?;
            let is_code = code.len() == 4 && code.bytes().all(|byte| byte.is_ascii_alphabetic());
            (is_code && folder == code).then_some(code)
        })
    }
}
