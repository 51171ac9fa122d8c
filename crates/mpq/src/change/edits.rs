//! An edit that goes by names as people type them.

use super::targets::Index;
use crate::names::oddity;
use crate::names::paths::is_invented;
use crate::names::resolve::Resolved;
use crate::names::spelling::{is_folder_name, with_backslashes};
use crate::{
    Editor, Error, FileId, FileOptions, Game, Locale, Miss, Name, Names, Notice, Policy, Profile,
    Refusal, Source, placeholder_index,
};
use alloc::{boxed::Box, vec::Vec};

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
    pub(crate) index: Index<'a, S>,
    pub(crate) notices: Vec<Notice>,
    /// The game that the archive seems to be for, until a file has not suited it.
    unwarned_game: Option<Game>,
}

/// What becomes of a file that is in the way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Taken {
    Refuse,
    Replace,
}

/// Where new content goes.
pub(crate) enum Place {
    Existing(FileId),
    /// A stored name that the archive lacks in this locale.
    New(Vec<u8>, Locale),
}

impl<'a, S: Source> Changes<'a, S> {
    /// Goes on with an edit, in an archive whose names are spelled so.
    pub fn new(mut editor: Editor<'a, S>, names: Names) -> Self {
        Self {
            unwarned_game: editor.draft().game(),
            index: Index::new(editor, names),
            notices: Vec::new(),
        }
    }

    /// Lets a policy choose and limit the storage of what is added from now on.
    pub fn set_policy(&mut self, policy: &'a dyn Policy) {
        self.index.editor.set_policy(policy);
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
            .map(drop)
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
            .map(drop)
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
                Ok((id, others)) => {
                    if locale.is_none() && !others.is_empty() {
                        remaining.push(self.index.label(id).0);
                    }
                    targets.push(id);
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
        let (draft, mut count) = (self.index.draft(), 0);
        for id in targets {
            if draft.file(id).is_some() {
                draft.remove(id)?;
                count += 1;
            }
        }
        remaining.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        for name in remaining {
            let others = self.index.editor.locales(&name)?;
            self.note_locales(&name, others);
        }
        Ok(count)
    }

    /// Renames a file, or names a nameless one, and moves it to the locale `to` if one is given.
    /// A new name that ends in a slash is a folder, into which the file moves.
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
        let (id, others) = self.index.target(old, locale)?;
        let (name, from) = self.index.label(id);
        let to = to.unwrap_or(from);
        if old == new {
            if name.is_empty() {
                return Err(Refusal::NameNeeded.of(old).into());
            }
            if to != from {
                self.index.draft().rename(id, name, to)?;
            }
            return Ok(());
        }
        let moved;
        let new = if is_folder_name(new) {
            if name.is_empty() {
                return Err(Refusal::NameNeeded.of(old).into());
            }
            moved = into_folder(new, &names.readable(&name));
            &moved
        } else {
            new
        };
        let stored = names.stored(new).map(|it| with_backslashes(&it));
        self.rename_file(id, [old, new], stored, to)?;
        if locale.is_none() {
            self.note_locales(&name, others);
        }
        Ok(())
    }

    /// Gives a file the stored form of its new name, and returns its new handle. `typed` has the old
    /// name and the new one as a person knows them.
    pub(crate) fn rename_file(
        &mut self,
        id: FileId,
        typed: [&[u8]; 2],
        stored: Result<Vec<u8>, Error>,
        to: Locale,
    ) -> Result<FileId, Error> {
        let ([old, new], names, (name, _)) = (typed, self.index.names, self.index.label(id));
        self.notices.extend(oddity(new));
        if placeholder_index(new).is_some() {
            self.notices.push(Notice::InventedName(Name::new(new)));
        }
        // The draft refuses a name with the same hashes, but not one that only looks the same.
        let mut is_lost = name.is_empty();
        if let Some(Resolved::Name(twin, locales)) = self.index.resolve(new)?
            && names.identity(&name) != names.identity(&twin)
            && let Some(twin) = self.index.choose(&twin, &locales, Some(to))?
        {
            let draft = self.index.draft();
            let block = |id| draft.file(id).and_then(|file| file.index);
            if !is_lost || block(twin) != block(id) {
                return Err(self.index.taken(twin, new));
            }
            is_lost = false;
        }
        let stored = stored?;
        let renamed = self.index.draft().rename(id, &stored, to)?;
        if is_lost {
            self.notices.push(Notice::NameLost(Name::new(old)));
        }
        self.index.learn(&stored).map(|()| renamed)
    }

    /// Looks for the name that was meant, as [`Chain::explain`](crate::Chain::explain) does.
    pub fn explain(&mut self, miss: Miss) -> Miss {
        let (names, draft) = (self.index.names, self.index.draft());
        match draft.load_names() {
            Ok(()) => miss.suggesting(&mut draft.files().filter_map(|file| file.name), names),
            Err(_) => miss,
        }
    }

    pub(super) fn place(&mut self, typed: &[u8], locale: Option<Locale>) -> Result<Place, Error> {
        let new = |name| Place::New(name, locale.unwrap_or(Locale::NEUTRAL));
        match self.index.resolve(typed)? {
            Some(Resolved::Name(name, mut locales)) => {
                let found = self.index.choose(&name, &locales, locale)?;
                if locale.is_none() {
                    let chosen = found.map(|id| self.index.label(id).1);
                    locales.retain(|other| Some(*other) != chosen);
                    self.note_locales(&name, locales);
                }
                return Ok(match found {
                    Some(id) => Place::Existing(id),
                    None => new(self.index.spelled_as_stored(&name)?),
                });
            }
            Some(Resolved::Block(index)) => match self.index.on_block(index, locale) {
                Err(Error::NoSuchBlock(_)) => {}
                found => return found.map(Place::Existing),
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

    pub(crate) fn put(
        &mut self,
        typed: &[u8],
        place: Place,
        taken: Taken,
        content: impl Source + Sync + 'a,
        adjust: impl FnOnce(FileOptions) -> FileOptions,
    ) -> Result<FileId, Error> {
        let (name, locale) = match &place {
            Place::New(name, locale) => (name.clone(), *locale),
            Place::Existing(id) => self.index.label(*id),
        };
        let name = if name.is_empty() { typed } else { &name };
        let options = adjust(self.index.editor.default_options(name, content.size()?));
        let id = match place {
            Place::Existing(id) if taken == Taken::Refuse => {
                return Err(self.index.taken(id, typed));
            }
            Place::Existing(id) => self.index.draft().replace(id, Box::new(content), options)?,
            Place::New(..) => {
                let options = options.locale(locale).keep_slashes(true);
                let id = self.index.draft().add(name, Box::new(content), options)?;
                self.index.learn(name)?;
                if is_invented(name) {
                    self.notices
                        .push(Notice::InventedName(self.index.names.shown(name)));
                }
                self.notices.extend(oddity(typed));
                id
            }
        };
        if let Some(game) = self.unwarned_game
            && let Err(error) = Profile::of(game).admit(name, &options)
        {
            let problem = error.into();
            self.notices.push(Notice::WrongForGame { game, problem });
            self.unwarned_game = None;
        }
        Ok(id)
    }

    fn note_locales(&mut self, stored: &[u8], locales: Vec<Locale>) {
        if !locales.is_empty() {
            let name = self.index.names.shown(stored);
            self.notices.push(Notice::OtherLocales { name, locales });
        }
    }

    #[cfg(not(feature = "patterns"))]
    fn matching(&self, patterns: &[Name], _: Option<Locale>) -> Result<Vec<FileId>, Miss> {
        let miss = |typed: &Name| Err(Miss::not_found(typed.as_bytes(), Vec::new()));
        patterns.first().map_or(Ok(Vec::new()), miss)
    }

    #[cfg(feature = "patterns")]
    fn matching(&mut self, patterns: &[Name], locale: Option<Locale>) -> Result<Vec<FileId>, Miss> {
        use crate::{Patterns, names::pattern::Subject};
        if patterns.is_empty() {
            return Ok(Vec::new());
        }
        let names = self.index.names;
        let archive = self.index.editor.archive();
        let draft = self.index.draft();
        draft.load_names()?;
        // As in a listing, a block is nameless only once, and only if no name leads to it.
        let named = draft.files().filter(|file| file.name.is_some());
        let mut seen = alloc::collections::BTreeSet::from_iter(named.map(|file| file.index));
        let mut files = Vec::from_iter(draft.files());
        files.retain(|file| file.name.is_some() || seen.insert(file.index));
        files.retain(|file| locale.is_none_or(|it| file.locale == it));
        let subjects = Vec::from_iter(files.iter().map(|file| Subject {
            name: file.name,
            block: None,
        }));
        let placeholder = |n: usize| {
            let entry = files[n].index.and_then(|index| archive.entry(index).ok());
            entry.map_or(Vec::new(), |entry| {
                crate::placeholder_name(archive, entry).into_bytes()
            })
        };
        let typed = || patterns.iter().map(Name::as_bytes);
        let matches = Patterns::new(typed()).matches(&subjects, names, false, &placeholder)?;
        let mut targets = Vec::new();
        for (typed, matched) in typed().zip(matches) {
            if matched.is_empty() {
                let mut miss = Miss::not_found(typed, Vec::new());
                miss.nameless = files.iter().filter(|file| file.name.is_none()).count();
                return Err(miss);
            }
            targets.extend(matched.into_iter().map(|n| files[n].id));
        }
        Ok(targets)
    }
}

/// The name that a file gets in a folder. A slash or `./` alone is the archive's root.
fn into_folder(folder: &[u8], name: &[u8]) -> Vec<u8> {
    let file = name.rsplit(|byte| b"/\\".contains(byte)).next();
    let folder = if matches!(folder, [_] | [b'.', _]) {
        &[]
    } else {
        folder
    };
    [folder, file.unwrap_or(name)].concat()
}
