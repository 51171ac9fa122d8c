//! Putting files from outside into a session.

use super::applied::Applied;
use super::apply::Affected;
use super::edit::Edit;
use super::spelling::{Spelled, as_folder, respell};
use super::state::{Pendings, Session, no_such_file};
use crate::change::{Place, Taken, extra_folder, is_never_packed};
use crate::names::{paths::Host, spelling::with_backslashes};
use crate::{
    BlockIndex, Chain, Error, FileId, Locale, Name, Notice, Refusal, Source, is_reserved,
    placeholder_index,
};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{format, vec::Vec};
use core::ops::Deref;

/// One call of [`Session::add`], as far as it has come.
struct Adding<'a, S, C> {
    applied: Applied<'a, S>,
    all: Pendings<C>,
    /// The number of each file that has an edit, by its handle in the draft.
    numbers: BTreeMap<FileId, usize>,
    /// The files that are to be deleted, by their names in lower case and their locales.
    deleted: BTreeMap<(Vec<u8>, Locale), usize>,
    named_blocks: Option<Vec<BlockIndex>>,
}

impl<S: Source, A: Deref<Target = Chain<S>>, C: Source + Sync + Clone> Session<A, C> {
    /// Adds files to a folder, or to the top if that is empty. Each has a relative path, with `/`
    /// between its parts, and takes the place of any file that the path stands for.
    ///
    /// It goes as for [`Changes::add_collected`](crate::Changes::add_collected): a path that
    /// extraction made up leads back to its file, and `(listfile)` and its like are skipped.
    /// [`Notice::FolderKept`] tells of a folder whose contents were probably meant.
    ///
    /// # Errors
    /// Two of them would have one name, or as for [`Changes::replace`](crate::Changes::replace).
    pub fn add(
        &mut self,
        folder: &str,
        files: impl IntoIterator<Item = (impl AsRef<str>, C)>,
    ) -> Result<Affected, Error> {
        let files = Vec::from_iter(files);
        let files = files.iter().map(|(path, it)| (path.as_ref(), it.clone()));
        let (all, affected) = self.with_added(&as_folder(folder), files.collect())?;
        self.pending = all;
        Ok(affected)
    }

    fn with_added(
        &self,
        folder: &str,
        mut files: Vec<(&str, C)>,
    ) -> Result<(Pendings<C>, Affected), Error> {
        let is_left_out = |path: &str| path.split('/').any(|it| is_never_packed(it.as_bytes()));
        files.retain(|(path, _)| !is_left_out(path));
        let (mut adding, mut affected) = (self.start_adding()?, Affected::default());
        if folder.is_empty() {
            let (changes, mut folders) = (&mut adding.applied.changes, None);
            let game = changes.index.draft().game();
            let mut paths = files.iter().map(|(path, _)| path.as_bytes());
            let mut presence = |name: &[u8]| changes.presence(name, &mut folders);
            (affected.notices).extend(extra_folder(&mut paths, game, &mut presence)?);
        }
        let (model, mut filled) = (self.stored_folder(folder), BTreeSet::new());
        for (path, content) in files {
            if is_reserved(path.rsplit('/').next().unwrap_or(path).as_bytes()) {
                affected.notices.push(Notice::Skipped(Name::new(path)));
                continue;
            }
            let place = self.place_for(&mut adding, (folder, model), path)?;
            let number = self.add_at(&mut adding, place, path, content)?;
            if !filled.insert(number) {
                return Err(Refusal::NameClash.of(path));
            }
            affected.files.push(number);
        }
        affected.notices.extend(adding.applied.changes.finish().1);
        Ok((adding.all, affected))
    }

    fn start_adding<'a>(&'a self) -> Result<Adding<'a, S, C>, Error>
    where
        S: 'a,
    {
        let applied = self.apply(&self.pending)?;
        let deleted = self.edits().filter(|edit| edit.removed);
        let key = |it: &Edit<C>| Some(((it.name()?.to_ascii_lowercase(), it.locale), it.file));
        Ok(Adding {
            all: self.pending.clone(),
            numbers: applied.handles.iter().map(|(n, id)| (*id, *n)).collect(),
            deleted: deleted.filter_map(key).collect(),
            named_blocks: None,
            applied,
        })
    }

    /// Where a path goes in a folder, which is given as shown and as its files have it.
    fn place_for(
        &self,
        adding: &mut Adding<'_, S, C>,
        (folder, model): (&str, Option<Spelled<'_>>),
        path: &str,
    ) -> Result<Place, Error> {
        let (names, typed) = (self.chain.names(), format!("{folder}{path}"));
        let raw = Host::ANY.unescape(path.as_bytes());
        let stored = match str::from_utf8(&raw) {
            Ok(_) => respell(&typed, model.as_slice(), names),
            Err(_) => respell(folder, model.as_slice(), names)
                .map(|start| [start, with_backslashes(&raw)].concat()),
        };
        // What is shown finds a file in any encoding, but only stored bytes find an unreadable name.
        let unreadable = stored.as_deref().ok().filter(|_| typed.contains('%'));
        let (changes, blocks) = (&mut adding.applied.changes, &mut adding.named_blocks);
        match changes.place_of_path(unreadable.unwrap_or(typed.as_bytes()), None, blocks) {
            Ok(Place::New(_, locale)) => Ok(Place::New(stored?, locale)),
            Err(Error::Refused {
                kind: Refusal::NameNotInCodePage,
                ..
            }) => Ok(Place::New(stored?, Locale::NEUTRAL)),
            other => other,
        }
    }

    /// Puts content into the draft and among the edits, and returns the number of its file.
    fn add_at<'a>(
        &self,
        adding: &mut Adding<'a, S, C>,
        place: Place,
        path: &str,
        content: C,
    ) -> Result<usize, Error>
    where
        C: 'a,
    {
        let mut edit = match &place {
            Place::Existing(id) => self.edit_behind(adding, *id, path)?,
            Place::New(name, locale) => {
                match adding.deleted.get(&(name.to_ascii_lowercase(), *locale)) {
                    Some(number) => self.edit_of(*number)?,
                    None => Edit {
                        new_name: Some(Name::new(name)),
                        ..Edit::new(self.next_number(&adding.all), *locale)
                    },
                }
            }
        };
        (edit.content, edit.removed) = (Some(content.clone()), false);
        let (changes, number) = (&mut adding.applied.changes, edit.file);
        let id = changes.put(path.as_bytes(), place, Taken::Replace, content, |it| it)?;
        adding.numbers.insert(id, number);
        self.put(&mut adding.all, edit).map(|()| number)
    }

    /// What is pending for a file of the draft. A nameless one gets the name that led to it.
    fn edit_behind(
        &self,
        adding: &mut Adding<'_, S, C>,
        id: FileId,
        path: &str,
    ) -> Result<Edit<C>, Error> {
        let draft = adding.applied.changes.index.draft();
        let file = draft.file(id).ok_or_else(no_such_file)?;
        let listed = || self.listed_as(file.index?, file.name, file.locale);
        let number = adding.numbers.get(&id).copied().or_else(listed);
        let number = number.ok_or_else(|| Refusal::SharedBlock.of(path))?;
        let mut edit = match adding.all.get(&number) {
            Some(pending) => pending.edit.clone(),
            None => self.no_edit(number)?,
        };
        if edit.name().is_none() && placeholder_index(path).is_none() {
            (edit.old_name, edit.locale) = (file.name.map(Name::new), file.locale);
        }
        Ok(edit)
    }
}
