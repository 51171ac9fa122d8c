//! Finding the names of nameless entries in the files that refer to them.

use super::extension::extension;
#[cfg(feature = "name-rules")]
use super::rules::{Rules, Target};
use super::spelling::{strip_folder, with_backslashes};
use crate::{Contents, Entry, Error, Limit, Listing, Source, support};
use alloc::{collections::BTreeSet, vec::Vec};

/// Folders that imported files end up in, whatever the reference to them says.
const FOLDERS: [&str; 6] = [
    "",
    r"war3mapImported\",
    r"war3campImported\",
    r"Textures\",
    r"staredit\wav\",
    r"Assets\Textures\",
];
/// The games swap extensions: a model is asked for as `.mdl` and stored as `.mdx`.
const FAMILIES: [&[&str]; 3] = [
    &[".mdx", ".mdl", "_portrait.mdx", ".m3"],
    &[".blp", ".tga", ".dds", "_mip1.blp"],
    &[".wav", ".mp3", ".flac", ".ogg"],
];
/// An icon has a twin for each state of its button: folder and prefix, longest prefix first.
const ICONS: [(&str, &str); 7] = [
    (r"ReplaceableTextures\CommandButtonsDisabled\", "DISPASBTN"),
    (r"ReplaceableTextures\CommandButtonsDisabled\", "DISBTN"),
    (r"ReplaceableTextures\CommandButtonsDisabled\", "DISPAS"),
    (r"ReplaceableTextures\PassiveButtons\", "PASBTN"),
    (r"ReplaceableTextures\CommandButtons\", "BTN"),
    (r"ReplaceableTextures\PassiveButtons\", "PAS"),
    (r"ReplaceableTextures\CommandButtonsDisabled\", "DIS"),
];
/// Pictures and sounds refer to no other file.
const WITHOUT_NAMES: [&str; 12] = [
    "blp", "dds", "tga", "png", "jpg", "pcx", "dc6", "dcc", "dt1", "wav", "mp3", "ogg",
];
/// The longest path that the games handle.
const MAX_NAME: usize = 260;
/// Bounds on memory and time, far above what a map has.
const MAX_STRINGS: usize = 1 << 19;
const MAX_FOLDERS: usize = 64;
const WINDOW: usize = 1 << 20;

/// Looks for the names of nameless entries among the path-like strings in all readable files, and
/// among the usual variants of those and of the known names: other extensions, import folders,
/// disabled icons. With the feature `name-rules`, it also tries the rules by which the games name
/// their files. Every name is confirmed by its hashes. Returns how many entries got one.
///
/// ```
/// # let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new().listfile(false));
/// # builder.add("war3map.j", r#"call AddSpecialEffect("Fire.mdl", 0, 0)"#)?;
/// # builder.add(r"war3mapImported\Fire.mdx", "MDLX")?;
/// # let archive = mpq::Archive::new(builder.to_vec()?)?;
/// let mut listing = archive.list()?;
/// assert_eq!(mpq::recover_names(&mut listing)?, 1);
/// # Ok::<(), mpq::Error>(())
/// ```
///
/// # Errors
/// The source fails, or the files together exceed [`Limit::TotalSize`]. Damaged files are passed over.
pub fn recover_names<S: Source>(listing: &mut Listing<'_, S>) -> Result<usize, Error> {
    among(
        core::slice::from_mut(listing),
        &[],
        &mut core::iter::empty(),
    )
}

/// The same for archives that refer to each other's files. `prefixes` are the folders that patches
/// keep them in, by archive, and `patched` are contents that no one archive has.
pub(crate) fn among<S: Source>(
    listings: &mut [Listing<'_, S>],
    prefixes: &[(usize, &[u8])],
    patched: &mut dyn Iterator<Item = Contents<'_>>,
) -> Result<usize, Error> {
    let mut search = Search {
        #[cfg(feature = "name-rules")]
        rules: Rules::for_game(listings.first().and_then(|it| it.archive().game())),
        #[cfg(feature = "name-rules")]
        kinds: Default::default(),
        listings,
        prefixes,
        strings: BTreeSet::new(),
        name: Vec::new(),
        decoded: 0,
    };
    let before = search.nameless();
    while let Some(contents) = (search.nameless() > 0).then(|| patched.next()).flatten() {
        search.scan_bytes(&contents)?;
    }
    let mut scanned = BTreeSet::new();
    // A new name may be the key to a file with more names in it, or show another folder.
    loop {
        let nameless = search.nameless();
        for layer in 0..search.listings.len() {
            let listing = &search.listings[layer];
            let entries: Vec<Entry> = listing.iter().map(|file| file.entry()).collect();
            for entry in entries {
                let block = (layer, entry.index());
                if search.nameless() > 0
                    && !scanned.contains(&block)
                    && search.scan(layer, entry)?
                {
                    scanned.insert(block);
                }
            }
        }
        #[cfg(feature = "name-rules")]
        search.try_rules()?;
        search.try_known_folders()?;
        if [0, nameless].contains(&search.nameless()) {
            return Ok(before - search.nameless());
        }
    }
}

struct Search<'s, 'a, S> {
    listings: &'s mut [Listing<'a, S>],
    prefixes: &'s [(usize, &'s [u8])],
    /// Every string tried so far.
    strings: BTreeSet<Vec<u8>>,
    name: Vec<u8>,
    decoded: u64,
    #[cfg(feature = "name-rules")]
    rules: Rules,
    /// The extension that its content gives each block that has been read, by archive.
    #[cfg(feature = "name-rules")]
    kinds: alloc::collections::BTreeMap<(usize, crate::BlockIndex), &'static str>,
}

#[cfg(feature = "name-rules")]
impl<S: Source> Target for Search<'_, '_, S> {
    fn offer(&mut self, name: &[u8]) -> Result<(), Error> {
        self.name.clear();
        self.name.extend_from_slice(name);
        Search::offer(self)
    }

    fn nameless(&self) -> usize {
        Search::nameless(self)
    }

    fn has_kind(&self, extension: Option<&str>) -> bool {
        self.listings.iter().enumerate().any(|(layer, listing)| {
            let mut nameless = listing
                .iter()
                .filter(|it| it.name().is_none() && !it.is_shadowed());
            let kind = |entry: Entry| self.kinds.get(&(layer, entry.index()));
            nameless.any(|it| kind(it.entry()).copied() == extension)
        })
    }
}

impl<S: Source> Search<'_, '_, S> {
    fn nameless(&self) -> usize {
        self.listings.iter().map(Listing::nameless).sum()
    }

    /// Offers `self.name` to every archive that lacks a name.
    fn offer(&mut self) -> Result<(), Error> {
        for listing in self.listings.iter_mut().filter(|own| own.nameless() > 0) {
            listing.add_name(&self.name)?;
        }
        for (layer, prefix) in self.prefixes.iter().filter(|own| !own.1.is_empty()) {
            self.listings[*layer].add_name([prefix, &self.name[..]].concat())?;
        }
        Ok(())
    }

    fn known(&self) -> Result<Vec<Vec<u8>>, Error> {
        let listed = self.listings.iter().flat_map(Listing::iter);
        support::copy_all(listed.filter_map(|file| file.name()))
    }

    #[cfg(feature = "name-rules")]
    fn try_rules(&mut self) -> Result<(), Error> {
        let mut rules = core::mem::take(&mut self.rules);
        if self.nameless() > 0 {
            rules.run(&self.known()?, self)?;
        }
        self.rules = rules;
        Ok(())
    }

    /// Returns false if the file cannot be opened yet.
    fn scan(&mut self, layer: usize, entry: Entry) -> Result<bool, Error> {
        let archive = self.listings[layer].archive();
        let Ok(mut file) = archive.open_file(entry) else {
            return Ok(false);
        };
        let mut window = alloc::vec![0; file.size().min(WINDOW as u64) as usize];
        // Windows overlap, so that no name is cut in both.
        for at in (0..file.size()).step_by(WINDOW - 2 * MAX_NAME) {
            let bytes = match file.read_at(at, &mut window) {
                Ok(len) => &window[..len],
                Err(error @ Error::Io(_)) => return Err(error),
                Err(_) => break,
            };
            self.decoded += bytes.len() as u64;
            archive.limits().check(Limit::TotalSize, self.decoded)?;
            if at == 0 {
                let kind = extension(&bytes[..bytes.len().min(64)]);
                #[cfg(feature = "name-rules")]
                self.kinds.insert((layer, entry.index()), kind);
                if WITHOUT_NAMES.contains(&kind) {
                    break;
                }
            }
            self.scan_bytes(bytes)?;
        }
        Ok(true)
    }

    fn scan_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for string in bytes.split(|byte| *byte < b' ' || b"\"<>|*?=;\x7F\xFF".contains(byte)) {
            if (3..=2 * MAX_NAME).contains(&string.len()) {
                self.try_string(string)?;
            }
        }
        Ok(())
    }

    fn try_string(&mut self, string: &[u8]) -> Result<(), Error> {
        let lists = string
            .contains(&b',')
            .then(|| string.split(|byte| *byte == b','));
        for item in core::iter::once(string).chain(lists.into_iter().flatten()) {
            let item = item.trim_ascii();
            #[cfg(feature = "name-rules")]
            self.rules.add_word(item);
            if !is_path_like(item) {
                continue;
            }
            // Scripts double their backslashes.
            let mut path = with_backslashes(item);
            path.dedup_by(|a, b| *a == b'\\' && *b == b'\\');
            if self.strings.len() >= MAX_STRINGS || self.strings.contains(&path) {
                continue;
            }
            self.name = item.to_vec();
            self.offer()?;
            // What precedes a path may be a word, a folder of the author's, or a stray byte.
            let starts = (0..path.len()).filter(|i| *i < 3 || b"\\ :'(".contains(&path[i - 1]));
            for start in starts.take(12) {
                self.try_extensions(&[], &path[start..])?;
            }
            self.try_variants(&path)?;
            self.strings.insert(path);
        }
        Ok(())
    }

    fn try_variants(&mut self, path: &[u8]) -> Result<(), Error> {
        let file = split_folder(path).1;
        for folder in FOLDERS {
            self.try_extensions(&[folder.as_bytes()], file)?;
        }
        self.try_extensions(&[FOLDERS[1].as_bytes()], path)?;
        if family(file) == Some(FAMILIES[1]) {
            let bare = (ICONS.iter()).find_map(|(_, prefix)| strip_folder(file, prefix.as_bytes()));
            let bare = bare.unwrap_or(file);
            for (folder, prefix) in ICONS {
                self.try_extensions(&[folder.as_bytes(), prefix.as_bytes()], bare)?;
                self.try_extensions(&[FOLDERS[1].as_bytes(), prefix.as_bytes()], bare)?;
            }
            self.try_extensions(&[ICONS[6].0.as_bytes(), ICONS[6].1.as_bytes()], file)?;
        }
        Ok(())
    }

    /// Tries `path` behind `prefix` as it is, and with the extensions that may stand for its own.
    fn try_extensions(&mut self, prefix: &[&[u8]], path: &[u8]) -> Result<(), Error> {
        let (stem, extension) = split_extension(path);
        let own = family(path);
        let families = FAMILIES
            .into_iter()
            .filter(|family| extension.is_empty() || own == Some(family));
        for extension in
            core::iter::once(extension).chain(families.flatten().map(|other| other.as_bytes()))
        {
            self.name.clear();
            for part in prefix.iter().chain(&[stem, extension]) {
                self.name.extend_from_slice(part);
            }
            self.offer()?;
        }
        Ok(())
    }

    /// Crosses the folders that the archive is known to use with the file names seen so far.
    fn try_known_folders(&mut self) -> Result<(), Error> {
        if self.nameless() == 0 {
            return Ok(());
        }
        let known = self.known()?;
        let folders = distinct(known.iter().map(|name| split_folder(name).0));
        let strings = core::mem::take(&mut self.strings);
        for name in &known {
            self.try_variants(name)?;
            // A model and its texture often share a name.
            let stem = split_extension(name).0;
            self.try_extensions(&[], stem)?;
            self.try_variants(stem)?;
        }
        let files = strings.iter().chain(&known).map(|it| split_folder(it).1);
        let files = distinct(files.filter(|file| family(file).is_some()));
        for folder in folders.into_iter().take(MAX_FOLDERS) {
            files
                .iter()
                .try_for_each(|file| self.try_extensions(&[folder], file))?;
        }
        self.strings = strings;
        Ok(())
    }
}

/// Whether a string ends in an extension, or is plain text with a folder in it.
fn is_path_like(string: &[u8]) -> bool {
    let has_folder =
        string.len() >= 8 && string.is_ascii() && string.iter().any(|byte| b"\\/".contains(byte));
    has_folder || split_extension(string).1.len() >= 2
}

fn split_folder(path: &[u8]) -> (&[u8], &[u8]) {
    let last = path.iter().rposition(|byte| *byte == b'\\');
    path.split_at(last.map_or(0, |last| last + 1))
}

/// The extension comes with its dot, and is empty if there is none.
fn split_extension(path: &[u8]) -> (&[u8], &[u8]) {
    let dot = path.iter().rposition(|byte| !byte.is_ascii_alphanumeric());
    let dot =
        dot.filter(|at| matches!(path[*at..], [b'.', next, ..] if next.is_ascii_alphabetic()));
    path.split_at(dot.unwrap_or(path.len()))
}

fn family(path: &[u8]) -> Option<&'static [&'static str]> {
    let extension = split_extension(path).1;
    let is_own = |other: &&str| other.as_bytes().eq_ignore_ascii_case(extension);
    (FAMILIES.into_iter()).find(|family| family.iter().any(is_own))
}

fn distinct<'a>(names: impl Iterator<Item = &'a [u8]>) -> Vec<&'a [u8]> {
    let mut names = Vec::from_iter(names);
    mpq_tables::sort::sort(&mut names);
    names.dedup();
    names
}
