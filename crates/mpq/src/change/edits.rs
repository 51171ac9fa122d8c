//! An edit that goes by names as people type them.

use super::targets::{Index, Target};
use crate::names::paths::is_invented;
use crate::names::resolve::Resolved;
use crate::names::spelling::with_backslashes;
use crate::support::Map;
use crate::{
    Editor, Error, FileOptions, Game, Locale, Miss, Name, Names, Notice, Policy, Profile, Refusal,
    Source, placeholder_index,
};
use alloc::vec::Vec;

/// Collects changes in an [`Editor`], taking every spelling that [`Chain::resolve`](crate::Chain::resolve)
/// takes: either slash, any case, a code page, a placeholder. Without a locale, a name stands for
/// the file that is read without one.
///
/// ```
/// # let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new().listfile(false));
/// # builder.add("secret.txt", "old")?;
/// # let archive = mpq::Archive::new(builder.to_vec()?)?;
/// let mut changes = mpq::Changes::new(mpq::edit(archive.list()?)?, mpq::Names::new());
/// changes.replace("File00000000.txt", None, "new", |options| options)?;
/// let (editor, notices) = changes.finish();
/// let mut edited = Vec::new();
/// editor.rewrite(&mut edited, &mpq::SingleThread)?;
/// assert_eq!(mpq::Archive::new(edited)?.read("secret.txt")?, b"new");
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Debug)]
pub struct Changes<'a, S> {
    pub(super) index: Index<'a, S>,
    pub(super) notices: Vec<Notice>,
    /// The game that the archive seems to be for, until a file has not suited it.
    unwarned_game: Option<Game>,
}

/// What becomes of a file that is in the way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Taken {
    Refuse,
    Replace,
}

/// Where new content goes.
pub(super) enum Place {
    Existing(Target),
    /// A stored name that the archive lacks in this locale.
    New(Vec<u8>, Locale),
}

impl<'a, S: Source> Changes<'a, S> {
    /// Goes on with an edit, in an archive whose names are spelled so.
    pub fn new(editor: Editor<'a, S>, names: Names) -> Self {
        Self {
            unwarned_game: editor.archive().game(),
            index: Index::new(editor, names),
            notices: Vec::new(),
        }
    }

    /// The edit to commit, and what a person should hear of.
    pub fn finish(self) -> (Editor<'a, S>, Vec<Notice>) {
        (self.index.editor, self.notices)
    }

    /// Adds a file. `adjust` may change the options that it would get, but for the locale.
    ///
    /// # Errors
    /// As for [`Editor::add_with`], or the code page cannot hold the name.
    pub fn add(
        &mut self,
        typed: impl AsRef<[u8]>,
        locale: Option<Locale>,
        content: impl Source + Sync + 'a,
        adjust: impl FnOnce(FileOptions) -> FileOptions,
    ) -> Result<(), Error> {
        let place = self.place(typed.as_ref(), locale)?;
        self.put(typed.as_ref(), place, Taken::Refuse, content, adjust)
    }

    /// Like [`add`](Self::add), in place of any file that the name stands for. That keeps its
    /// spelling, or its hashes if it is nameless.
    ///
    /// # Errors
    /// As for [`Editor::replace_with`], or the code page cannot hold the name.
    pub fn replace(
        &mut self,
        typed: impl AsRef<[u8]>,
        locale: Option<Locale>,
        content: impl Source + Sync + 'a,
        adjust: impl FnOnce(FileOptions) -> FileOptions,
    ) -> Result<(), Error> {
        let place = self.place(typed.as_ref(), locale)?;
        self.put(typed.as_ref(), place, Taken::Replace, content, adjust)
    }

    /// Removes files, and returns how many. One that is named twice goes once. With the feature
    /// `patterns`, what names no file may be a folder or a wildcard, which takes every locale.
    ///
    /// # Errors
    /// Something names no file. Nothing is removed then.
    pub fn remove(
        &mut self,
        typed: impl IntoIterator<Item = impl AsRef<[u8]>>,
        locale: Option<Locale>,
    ) -> Result<usize, Miss> {
        let (mut targets, mut remaining, mut patterns) = (Vec::new(), Vec::new(), Vec::new());
        for typed in typed {
            match self.index.target(typed.as_ref(), locale) {
                Ok((target, others)) => {
                    if let Target::Named(name, _) = &target
                        && locale.is_none()
                        && !others.is_empty()
                    {
                        remaining.push(name.clone());
                    }
                    targets.push(target);
                }
                Err(miss)
                    if matches!(miss.error, Error::NotFound(_)) && miss.locales.is_empty() =>
                {
                    patterns.push(Name::new(typed));
                }
                Err(miss) => return Err(miss),
            }
        }
        targets.extend(self.matching(&patterns, locale)?);
        let (editor, mut seen, mut count) = (&mut self.index.editor, Map::new(), 0);
        for target in targets {
            if seen.insert(key(&target), 0).is_some() {
                continue;
            }
            match target {
                Target::Named(name, locale) if editor.locales(&name)?.contains(&locale) => {
                    editor.remove(name, locale)?
                }
                Target::Named(..) => continue,
                Target::Nameless(entry) => editor.remove_entry(entry)?,
            }
            count += 1;
        }
        remaining.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        for name in remaining {
            let others = self.index.editor.locales(&name)?;
            self.note_locales(&name, others);
        }
        Ok(count)
    }

    /// Renames a file, or names a nameless one, and moves it to the locale `to` if one is given.
    ///
    /// # Errors
    /// The old name is not there, or as for [`Editor::rename`].
    pub fn rename(
        &mut self,
        old: impl AsRef<[u8]>,
        locale: Option<Locale>,
        new: impl AsRef<[u8]>,
        to: Option<Locale>,
    ) -> Result<(), Miss> {
        let (old, new, names) = (old.as_ref(), new.as_ref(), self.index.names);
        let (target, others) = self.index.target(old, locale)?;
        let (name, from) = match &target {
            Target::Named(name, from) => (Some(&name[..]), *from),
            Target::Nameless(entry) => (None, entry.locale()),
        };
        let to = to.unwrap_or(from);
        if old == new {
            let name = name.ok_or(Refusal::NameNeeded.of(old))?;
            if to != from {
                self.index.editor.set_locale(name, from, to)?;
            }
            return Ok(());
        }
        if placeholder_index(new).is_some() {
            self.notices.push(Notice::InventedName(Name::new(new)));
        }
        let stored = names.stored(new)?;
        // The editor sees only twins with the same hashes.
        if let Some(Resolved::Name(twin, locales)) = self.index.resolve(new)?
            && locales.contains(&to)
            && name.is_none_or(|name| names.identity(name) != names.identity(&twin))
        {
            return Err(self.index.taken(&twin).into());
        }
        let editor = &mut self.index.editor;
        match &target {
            Target::Nameless(entry) => editor.rename_entry(*entry, &stored, to)?,
            Target::Named(name, _) => {
                editor.move_to((name, from), (&with_backslashes(&stored), to))?
            }
        }
        if let Some(name) = name.filter(|_| locale.is_none()) {
            self.note_locales(name, others);
        }
        Ok(self.index.learn(&with_backslashes(&stored))?)
    }

    pub(super) fn place(&mut self, typed: &[u8], locale: Option<Locale>) -> Result<Place, Error> {
        let new = |name| Place::New(name, locale.unwrap_or(Locale::NEUTRAL));
        match self.index.resolve(typed)? {
            Some(Resolved::Name(name, mut locales)) => {
                let default = self.index.editor.archive().default_locale();
                let usual = match locales[..] {
                    // A map's game finds the only one, whatever its locale.
                    [only] if default != Locale::NEUTRAL => only,
                    _ if locales.contains(&default) => default,
                    _ => Locale::NEUTRAL,
                };
                let (chosen, count) = (locale.unwrap_or(usual), locales.len());
                locales.retain(|other| *other != chosen);
                let exists = locales.len() < count;
                if locale.is_none() {
                    self.note_locales(&name, locales);
                }
                return Ok(match exists {
                    true => Place::Existing(Target::Named(name, chosen)),
                    false => new(self.index.spelled_as_stored(name)),
                });
            }
            Some(Resolved::Block(index)) => match self.index.on_block(index, locale) {
                Err(Error::NoSuchBlock(_)) => {}
                target => return target.map(Place::Existing),
            },
            None => {}
        }
        let names = self.index.names;
        for guess in names.guesses(typed) {
            if !self.index.editor.locales(&guess)?.is_empty() {
                self.notices.push(Notice::Lookalike(Name::new(typed)));
                break;
            }
        }
        Ok(new(with_backslashes(&names.stored(typed)?)))
    }

    pub(super) fn put(
        &mut self,
        typed: &[u8],
        place: Place,
        taken: Taken,
        content: impl Source + Sync + 'a,
        adjust: impl FnOnce(FileOptions) -> FileOptions,
    ) -> Result<(), Error> {
        let (editor, names) = (&mut self.index.editor, self.index.names);
        let name = match &place {
            Place::New(name, _) | Place::Existing(Target::Named(name, _)) => name,
            Place::Existing(Target::Nameless(_)) => typed,
        };
        let options = adjust(editor.default_options(name, content.size()?));
        match &place {
            Place::Existing(_) if taken == Taken::Refuse => return Err(self.index.taken(name)),
            Place::Existing(Target::Nameless(entry)) => {
                editor.replace_entry(*entry, content, options)?
            }
            Place::Existing(Target::Named(_, locale)) => {
                editor.replace_with(name, content, options.locale(*locale))?
            }
            Place::New(_, locale) => {
                editor.add_with(name, content, options.locale(*locale).keep_slashes(true))?;
                self.index.learn(name)?;
                if is_invented(name) {
                    self.notices.push(Notice::InventedName(names.shown(name)));
                }
            }
        }
        if let Some(game) = self.unwarned_game
            && let Err(error) = Profile::of(game).admit(name, &options)
        {
            self.notices.push(Notice::WrongForGame {
                game,
                problem: error.into(),
            });
            self.unwarned_game = None;
        }
        Ok(())
    }

    fn note_locales(&mut self, stored: &[u8], locales: Vec<Locale>) {
        if !locales.is_empty() {
            let name = self.index.names.shown(stored);
            self.notices.push(Notice::OtherLocales { name, locales });
        }
    }

    #[cfg(not(feature = "patterns"))]
    fn matching(&self, patterns: &[Name], _: Option<Locale>) -> Result<Vec<Target>, Miss> {
        let miss = |typed: &Name| Err(Miss::not_found(typed.as_bytes(), Vec::new()));
        patterns.first().map_or(Ok(Vec::new()), miss)
    }

    #[cfg(feature = "patterns")]
    fn matching(&self, patterns: &[Name], locale: Option<Locale>) -> Result<Vec<Target>, Miss> {
        use crate::{ChainFile, Patterns, names::pattern::Subject, support};
        if patterns.is_empty() {
            return Ok(Vec::new());
        }
        let listing = self.index.editor.listing();
        let mut files = ChainFile::all_of(listing)?;
        crate::view::drop_spare_slots(&mut files);
        files.retain(|file| locale.is_none_or(|wanted| file.entry().locale() == wanted));
        let subjects: Vec<_> = files
            .iter()
            .map(|file| Subject {
                name: file.name(),
                block: None,
            })
            .collect();
        let placeholder =
            |n: usize| crate::placeholder_name(listing.archive(), files[n].entry()).into_bytes();
        let typed = || patterns.iter().map(Name::as_bytes);
        let matches =
            Patterns::new(typed()).matches(&subjects, self.index.names, false, &placeholder)?;
        let mut targets = Vec::new();
        for (typed, matched) in typed().zip(matches) {
            if matched.is_empty() {
                let nameless = listing.nameless();
                return Err(Miss {
                    nameless,
                    ..Miss::not_found(typed, Vec::new())
                });
            }
            for file in matched.into_iter().map(|n| &files[n]) {
                let target = match file.name() {
                    Some(name) => Target::Named(support::copy(name)?, file.entry().locale()),
                    None => Target::Nameless(file.entry()),
                };
                support::push(&mut targets, target)?;
            }
        }
        Ok(targets)
    }
}

/// What two targets share if they are one file.
fn key(target: &Target) -> Vec<u8> {
    match target {
        Target::Named(name, locale) => {
            let locale = [&locale.language().to_le_bytes()[..], &[locale.platform()]].concat();
            [name.to_ascii_lowercase(), locale].concat()
        }
        Target::Nameless(entry) => [&[0][..], &entry.index().0.to_le_bytes()].concat(),
    }
}
