//! Moving a whole folder within an edit.

use super::edits::Changes;
use crate::names::oddity;
use crate::names::resolve::Resolved;
use crate::names::spelling::{fold, is_folder_name, with_backslashes};
use crate::{Error, FileId, Locale, Miss, Notice, Refusal, Source};
use alloc::{collections::BTreeSet, vec::Vec};

impl<S: Source> Changes<'_, S> {
    /// Gives a folder another path, and returns how many files have moved: those of every locale,
    /// unless one is given. A slash at the end of a path makes no difference, and a slash alone is
    /// the top of the archive. Nameless files stay, since their folder is not known.
    ///
    /// # Errors
    /// No file is in the folder, the new path lies within the old one, or a new name is taken.
    pub fn rename_folder(
        &mut self,
        old: impl AsRef<[u8]>,
        new: impl AsRef<[u8]>,
        locale: Option<Locale>,
    ) -> Result<usize, Miss> {
        let (typed, names) = (old.as_ref(), self.index.names);
        let (from, to) = (fold(&as_folder(typed)), as_folder(new.as_ref()));
        let start = with_backslashes(&names.stored(&to)?);
        let draft = self.index.draft();
        draft.load_names()?;
        let nameless = draft.files().filter(|file| file.name.is_none()).count();
        let mut moves: Vec<(FileId, Locale, Vec<u8>)> = Vec::new();
        for file in draft
            .files()
            .filter(|file| locale.is_none_or(|it| it == file.locale))
        {
            // A code page may have the byte of a slash within a character, so each is tried.
            let name = file.name.unwrap_or_default();
            let mut ends = (1..=name.len()).filter(|end| is_folder_name(&name[..*end]));
            if let Some(end) = ends.find(|end| names.identity(&name[..*end]) == from) {
                moves.push((file.id, file.locale, [&start, &name[end..]].concat()));
            }
        }
        if moves.is_empty() {
            return Err(Miss {
                nameless,
                ..Miss::not_found(typed, Vec::new())
            });
        }
        if to.len() > from.len() && fold(&to).starts_with(&from) {
            let reason = "a folder cannot be moved into itself";
            return Err(Refusal::InvalidName.because(Some(typed), reason).into());
        }
        self.check_free(&moves)?;
        // In a move towards the top, one file may need the name of another, which is shorter.
        moves.sort_by_key(|(.., name)| name.len());
        for (id, locale, name) in &moves {
            self.index.draft().rename(*id, name, *locale)?;
            self.index.learn(name)?;
        }
        self.notices.extend(to.strip_suffix(b"/").and_then(oddity));
        self.notices
            .extend((nameless > 0).then_some(Notice::Nameless(nameless)));
        Ok(moves.len())
    }

    /// Fails if a file that stays has one of the new names.
    fn check_free(&mut self, moves: &[(FileId, Locale, Vec<u8>)]) -> Result<(), Error> {
        let moving = BTreeSet::from_iter(moves.iter().map(|(id, ..)| *id));
        for (_, locale, name) in moves {
            if let Some(Resolved::Name(twin, locales)) = self.index.resolve(name)?
                && let Some(twin) = self.index.choose(&twin, &locales, Some(*locale))?
                && !moving.contains(&twin)
            {
                return Err(self.index.taken(twin, name));
            }
        }
        Ok(())
    }
}

/// A path that ends in one `/`, or nothing for the top of the archive.
fn as_folder(typed: &[u8]) -> Vec<u8> {
    let end = typed.iter().rposition(|byte| !b"/\\".contains(byte));
    match &typed[..end.map_or(0, |end| end + 1)] {
        b"" | b"." => Vec::new(),
        path => [path, b"/"].concat(),
    }
}
