//! Choosing among the files of a chain.

use super::chain::Chain;
use super::file::ChainFile;
use super::listing::Files;
use crate::names::paths::Host;
use crate::support::Map;
use crate::{Error, Finding, Locale, Source, is_special};
use alloc::vec::Vec;

/// Which files to take. By default that is every locale of every name and every nameless entry,
/// but not the special files.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Selection {
    #[cfg(feature = "patterns")]
    patterns: crate::Patterns,
    special: bool,
    user_data: bool,
    locale: Option<Locale>,
}

impl Selection {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only what these patterns match, unless there are none. A name needs no listfile.
    #[cfg(feature = "patterns")]
    pub fn patterns(mut self, patterns: crate::Patterns) -> Self {
        self.patterns = patterns;
        self
    }

    /// Also `(listfile)` and the other special files, which otherwise only their names select.
    pub fn special(mut self, special: bool) -> Self {
        self.special = special;
        self
    }

    /// Also the user data, where a replay keeps its header. With patterns, one of them must be
    /// [`Files::USER_DATA`].
    pub fn user_data(mut self, user_data: bool) -> Self {
        self.user_data = user_data;
        self
    }

    /// Only what a game in this locale reads.
    pub fn locale(mut self, locale: Locale) -> Self {
        self.locale = Some(locale);
        self
    }

    fn keep_locale(&self, files: &mut Vec<ChainFile>) {
        let Some(wanted) = self.locale else { return };
        let key = |file: &ChainFile| file.name().map(<[u8]>::to_ascii_lowercase);
        let own = files.iter().filter(|file| file.entry().locale() == wanted);
        let mut translated = Map::new();
        for name in own.filter_map(key) {
            translated.insert(name, 0);
        }
        files.retain(|file| match file.entry().locale() {
            locale if locale == wanted => true,
            Locale::NEUTRAL => key(file).is_none_or(|name| !translated.contains_key(&name)),
            _ => false,
        });
    }
}

impl<S: Source> Chain<S> {
    /// The [`files`](Self::files) that a selection takes.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn select(&self, selection: &Selection) -> Result<Files, Error> {
        #[cfg(feature = "patterns")]
        if selection.patterns.typed().len() > 0 {
            return self.select_by_patterns(selection);
        }
        let mut all = self.files()?;
        if selection.user_data {
            self.take_user_data(&mut all);
        }
        selection.keep_locale(&mut all.files);
        (all.files).retain(|file| selection.special || !file.name().is_some_and(is_special));
        Ok(all)
    }

    fn take_user_data(&self, all: &mut Files) {
        match self.base().user_data() {
            Ok(data) => all.user_data = data,
            Err(error) => all.findings.push(Finding::of_error(0, error)),
        }
    }

    /// A path for each file that is safe on every system and that no other has, as for a zip. It
    /// is relative, in UTF-8, and has `/` between its parts.
    pub fn portable_paths(&self, files: &[ChainFile]) -> Vec<alloc::string::String> {
        let named = |file: &ChainFile| (self.name_of(file), file.entry().locale());
        self.portable_paths_of(&files.iter().map(named).collect::<Vec<_>>())
    }

    /// The same for readable names, which need not be in the chain.
    pub fn portable_paths_of(&self, files: &[(crate::Name, Locale)]) -> Vec<alloc::string::String> {
        let names: Vec<_> = (files.iter())
            .map(|(name, locale)| (name.as_bytes().into(), *locale))
            .collect();
        let paths = Host::ANY.assign(&names, self.default_locale()).into_iter();
        let text = |(path, _)| alloc::string::String::from_utf8(path).unwrap_or_default();
        paths.map(text).collect()
    }
}

#[cfg(feature = "patterns")]
mod by_patterns {
    use super::*;
    use crate::names::pattern::Subject;
    use crate::names::resolve::Directory;
    use crate::names::spelling::with_backslashes;
    use crate::view::chain::Role;
    use crate::{Fault, Miss, Patterns};

    impl<S: Source> Chain<S> {
        pub(super) fn select_by_patterns(&self, selection: &Selection) -> Result<Files, Error> {
            let patterns = &selection.patterns;
            let mut all = match self.probe(patterns)? {
                Some(found) => found,
                None => {
                    let spellings = patterns.typed().flat_map(|it| self.names().spellings(it));
                    self.files_knowing(&spellings.map(Vec::from).collect::<Vec<_>>())?
                }
            };
            selection.keep_locale(&mut all.files);
            let alone = self.layers.len() == 1;
            let subjects: Vec<_> = (all.files.iter())
                .map(|file| Subject {
                    name: file.name(),
                    block: (alone || file.name().is_none()).then(|| file.entry().index()),
                })
                .collect();
            let stack = self.stack();
            let placeholder = |n: usize| stack.name(&all.files[n]).into_owned();
            let matches =
                patterns.matches(&subjects, self.names(), selection.special, &placeholder)?;
            let mut taken = alloc::vec![false; all.files.len()];
            for (typed, matched) in patterns.typed().zip(matches) {
                let is_user_data = typed.eq_ignore_ascii_case(Files::USER_DATA.as_bytes());
                if selection.user_data && is_user_data {
                    self.take_user_data(&mut all);
                }
                if matched.is_empty() && !(is_user_data && all.user_data.is_some()) {
                    let mut miss = self.miss(typed, selection.locale);
                    // Each search passes all names, and the first few make the point.
                    if all.findings.len() < 8 {
                        let mut names = all.files.iter().filter_map(ChainFile::name);
                        miss = miss.suggesting(&mut names, self.names());
                    }
                    miss.nameless = all.files.iter().filter(|it| it.name().is_none()).count();
                    (all.findings).push(Finding::of_archive(None, Fault::Miss(miss)));
                }
                for n in matched {
                    taken[n] = true;
                }
            }
            let mut taken = taken.into_iter();
            all.files.retain(|_| taken.next() == Some(true));
            Ok(all)
        }

        /// [`which`](Self::which) for each file that a pattern matches, by name.
        ///
        /// # Errors
        /// It matches nothing, or as for [`select`](Self::select).
        pub fn which_matching(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<ChainFile>, Miss> {
            let all = self.select(&Selection::new().patterns(Patterns::new([pattern.as_ref()])))?;
            let mut faults = all.findings.into_iter().map(|it| it.fault);
            if let Some(Fault::Miss(miss)) = faults.find(|it| matches!(it, Fault::Miss(_))) {
                return Err(miss);
            }
            let mut names = Vec::from_iter(
                all.files
                    .iter()
                    .map(|file| self.stack().name(file).into_owned()),
            );
            names.sort_by_cached_key(|name| name.to_ascii_lowercase());
            names.dedup();
            let found = names.iter().map(|name| self.which(name));
            Ok(found.collect::<Result<Vec<_>, _>>()?.concat())
        }

        /// Says in which locales a name does exist, if one was asked for.
        fn miss(&self, typed: &[u8], locale: Option<Locale>) -> Miss {
            let elsewhere = locale.and_then(|_| self.resolve(typed, locale).err());
            Miss::not_found(typed, elsewhere.map_or(Vec::new(), |miss| miss.locales))
        }

        /// The listfiles of a whole game are large, so there plain names go without them. Such a
        /// file is spelled as it was typed.
        fn probe(&self, patterns: &Patterns) -> Result<Option<Files>, Error> {
            let bases = self.layers.iter().filter(|layer| layer.role == Role::Base);
            if bases.count() < 2 {
                return Ok(None);
            }
            let (mut files, mut seen) = (Vec::new(), Map::new());
            for typed in patterns.typed() {
                let name = with_backslashes(typed);
                if seen.insert(name.to_ascii_lowercase(), 0).is_some() {
                    continue;
                }
                let before = files.len();
                for locale in Directory::locales(&mut &*self, &name)? {
                    files.extend(self.find_exact(&name, locale).ok().flatten());
                }
                if files.len() == before || !name.is_ascii() {
                    return Ok(None);
                }
            }
            Ok(Some(Files::new(files, self.check_complete())))
        }
    }
}
