//! What a typed name means within an edit.

use crate::names::paths::Host;
use crate::names::resolve::{Directory, OddNames, Resolved, resolve};
use crate::names::spelling::{fold, with_backslashes};
use crate::{
    Archive, BlockIndex, Draft, Editor, Error, FileId, Listfile, Listing, Locale, Miss, Names,
    Refusal, Source,
};
use alloc::vec::Vec;

/// An editor, and the names in it that no probe would find from the way they look.
#[derive(Debug)]
pub(crate) struct Index<'a, S> {
    pub editor: Editor<'a, S>,
    pub names: Names,
    /// Each is filled when it is first needed.
    by_identity: Option<OddNames>,
    by_path: Option<OddNames>,
}

impl<'a, S: Source> Index<'a, S> {
    pub(super) fn new(editor: Editor<'a, S>, names: Names) -> Self {
        Self {
            editor,
            names,
            by_identity: None,
            by_path: None,
        }
    }

    pub(crate) fn draft(&mut self) -> &mut Draft<'a, &'a Archive<S>> {
        self.editor.draft()
    }

    /// The stored name and the locale of a file. The name is empty if it is not known.
    pub(crate) fn label(&mut self, id: FileId) -> (Vec<u8>, Locale) {
        let file = self.draft().file(id);
        file.map_or_else(Default::default, |it| {
            (it.name.unwrap_or_default().into(), it.locale)
        })
    }

    pub(super) fn resolve(&mut self, typed: &[u8]) -> Result<Option<Resolved>, Error> {
        resolve(typed, self.names, self)
    }

    /// The file of a stored name that has these locales. A locale that is given is exact.
    pub(super) fn choose(
        &mut self,
        name: &[u8],
        locales: &[Locale],
        locale: Option<Locale>,
    ) -> Result<Option<FileId>, Error> {
        if locale.is_some_and(|wanted| !locales.contains(&wanted)) {
            return Ok(None);
        }
        self.draft().find(name, locale)
    }

    /// The file that is meant, and the other locales of its name.
    pub(super) fn target(
        &mut self,
        typed: &[u8],
        locale: Option<Locale>,
    ) -> Result<(FileId, Vec<Locale>), Miss> {
        let (name, mut locales) = match self.resolve(typed)? {
            Some(Resolved::Name(name, locales)) => (name, locales),
            Some(Resolved::Block(index)) => return Ok((self.on_block(index, locale)?, Vec::new())),
            None => return Err(Miss::not_found(typed, Vec::new())),
        };
        let Some(id) = self.choose(&name, &locales, locale)? else {
            return Err(Miss::not_found(typed, locales));
        };
        let (_, chosen) = self.label(id);
        locales.retain(|other| *other != chosen);
        Ok((id, locales))
    }

    /// The file that a placeholder stands for, which may have a name by now.
    pub(super) fn on_block(
        &mut self,
        index: BlockIndex,
        locale: Option<Locale>,
    ) -> Result<FileId, Error> {
        let draft = self.draft();
        draft.load_names()?;
        let ids = draft.find_block(index)?;
        let files = ids.into_iter().filter_map(|id| draft.file(id));
        let mut files = files.filter(|file| locale.is_none_or(|wanted| file.locale == wanted));
        let mut named = files.clone().filter(|file| file.name.is_some());
        match (named.next(), named.next()) {
            (Some(_), Some(_)) => Err(Refusal::SharedBlock.into()),
            (one, _) => Ok(one.or(files.next()).ok_or(Error::NoSuchBlock(index))?.id),
        }
    }

    /// Says that a file is in the way, in the spelling that the archive has.
    pub(super) fn taken(&mut self, id: FileId, typed: &[u8]) -> Error {
        // Without its listfile, a file is known only as it was typed.
        let listing = self.editor.archive().list().ok();
        let (name, _) = self.label(id);
        let mut listed = (listing.iter().flat_map(Listing::iter)).filter_map(|file| file.name());
        let stored = listed.find(|stored| stored.eq_ignore_ascii_case(&name));
        let stored = Some(stored.unwrap_or(&name)).filter(|it| !it.is_empty());
        Error::AlreadyExists(self.names.shown(stored.unwrap_or(typed)))
    }

    /// A name that was found with a `/` has one only if the archive spells it so.
    pub(super) fn spelled_as_stored(&mut self, name: &[u8]) -> Result<Vec<u8>, Error> {
        let mut ids = self.draft().find_all(name)?.into_iter();
        if ids.any(|id| self.label(id).0.eq_ignore_ascii_case(name)) {
            return Ok(name.into());
        }
        Ok(with_backslashes(name))
    }

    /// Takes note of a name that the edit has added.
    pub(super) fn learn(&mut self, stored: &[u8]) -> Result<(), Error> {
        match &mut self.by_identity {
            Some(known) if OddNames::is_odd(stored) => {
                known.insert(self.names.identity(stored), stored)
            }
            _ => Ok(()),
        }
    }

    /// The stored names for which there is a `key`, by that. Only those lines of the archive's
    /// listfiles are looked up, which costs far less than listing the archive.
    fn names_by(&mut self, key: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Result<OddNames, Error> {
        let (archive, draft) = (self.editor.archive(), self.editor.draft());
        for entry in archive.find_all("(listfile)")? {
            let is_small = entry.size() <= archive.limits().get(crate::Limit::TableSize);
            let text = is_small.then(|| archive.read(entry).ok()).flatten();
            let Some(list) = text.as_ref().and_then(|text| Listfile::parse(text).ok()) else {
                draft.load_names()?;
                break;
            };
            for name in list.candidates().filter(|name| key(name).is_some()) {
                draft.find_all(name)?;
            }
        }
        let mut found = OddNames::default();
        for stored in draft.files().filter_map(|file| file.name) {
            key(stored).map_or(Ok(()), |key| found.insert(key, stored))?;
        }
        Ok(found)
    }

    /// The stored name whose path had to be changed into this one on extraction.
    #[cfg_attr(not(feature = "std"), expect(dead_code))]
    pub(super) fn behind_path(&mut self, path: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        if !path.contains(&b'_') {
            return Ok(None);
        }
        let names = self.names;
        if self.by_path.is_none() {
            self.by_path = Some(self.names_by(|stored| {
                let path = Host::THIS.sanitize(&names.readable(stored));
                let path = path.contains(&b'_').then(|| fold(&path))?;
                (path != names.identity(stored)).then_some(path)
            })?);
        }
        Ok(self
            .by_path
            .as_ref()
            .and_then(|known| known.get(&fold(path))))
    }
}

impl<S: Source> Directory for Index<'_, S> {
    fn locales(&mut self, stored: &[u8]) -> Result<Vec<Locale>, Error> {
        self.editor.locales(stored)
    }

    fn lookalike(&mut self, identity: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        let names = self.names;
        if self.by_identity.is_none() {
            let key = |stored: &[u8]| OddNames::is_odd(stored).then(|| names.identity(stored));
            self.by_identity = Some(self.names_by(key)?);
        }
        Ok(self
            .by_identity
            .as_ref()
            .and_then(|known| known.get(identity)))
    }
}
