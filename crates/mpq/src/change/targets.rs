//! What a typed name means within an edit.

use crate::names::paths::Host;
use crate::names::resolve::{Directory, OddNames, Resolved, resolve};
use crate::names::spelling::{fold, with_backslashes};
use crate::support;
use crate::{BlockIndex, Editor, Entry, Error, Locale, Miss, Names, Refusal, Source};
use alloc::vec::Vec;

/// One file of an edit.
#[derive(Clone, Debug)]
pub(super) enum Target {
    /// A stored name in a locale.
    Named(Vec<u8>, Locale),
    Nameless(Entry),
}

/// An editor, and the names in it that no probe would find from the way they look.
#[derive(Debug)]
pub(super) struct Index<'a, S> {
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

    pub(super) fn resolve(&mut self, typed: &[u8]) -> Result<Option<Resolved>, Error> {
        resolve(typed, self.names, self)
    }

    /// The file that is meant, and the other locales of its name. An explicit locale is exact.
    pub(super) fn target(
        &mut self,
        typed: &[u8],
        locale: Option<Locale>,
    ) -> Result<(Target, Vec<Locale>), Miss> {
        let (name, mut locales) = match self.resolve(typed)? {
            Some(Resolved::Name(name, locales)) => (name, locales),
            Some(Resolved::Block(index)) => return Ok((self.on_block(index, locale)?, Vec::new())),
            None => return Err(Miss::not_found(typed, Vec::new())),
        };
        let usual = self
            .editor
            .archive()
            .default_locale()
            .usual_among(locales.iter().copied());
        let Some(chosen) = locale.or(usual).filter(|chosen| locales.contains(chosen)) else {
            return Err(Miss::not_found(typed, locales));
        };
        locales.retain(|other| *other != chosen);
        Ok((Target::Named(name, chosen), locales))
    }

    /// The file that a placeholder stands for, which may have a name by now.
    pub(super) fn on_block(
        &self,
        index: BlockIndex,
        locale: Option<Locale>,
    ) -> Result<Target, Error> {
        let slots = || {
            let all = self
                .editor
                .listing()
                .iter()
                .filter(|file| file.entry().index() == index);
            all.filter(|file| locale.is_none_or(|wanted| file.entry().locale() == wanted))
        };
        let mut named = slots().filter_map(|file| Some((file.name()?, file.entry().locale())));
        match (named.next(), named.next()) {
            (Some((name, locale)), None) => Ok(Target::Named(support::copy(name)?, locale)),
            (Some(_), Some(_)) => Err(Refusal::SharedBlock.into()),
            (None, _) => (slots().next().map(|file| Target::Nameless(file.entry())))
                .ok_or(Error::NoSuchBlock(index)),
        }
    }

    /// Says that a name is taken, in the spelling that the archive has.
    pub(super) fn taken(&self, name: &[u8]) -> Error {
        let identity = self.names.identity(name);
        let mut known = self.editor.listing().iter().filter_map(|file| file.name());
        let stored = known.find(|stored| self.names.identity(stored) == identity);
        Error::AlreadyExists(self.names.shown(stored.unwrap_or(name)))
    }

    /// A name that was found with a `/` has one only if the archive spells it so.
    pub(super) fn spelled_as_stored(&self, name: Vec<u8>) -> Vec<u8> {
        let mut known = self.editor.listing().iter().filter_map(|file| file.name());
        match !name.contains(&b'/') || known.any(|stored| stored.eq_ignore_ascii_case(&name)) {
            true => name,
            false => with_backslashes(&name),
        }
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

    /// The stored name whose path had to be changed into this one on extraction.
    #[cfg_attr(not(feature = "std"), expect(dead_code))]
    pub(super) fn behind_path(&mut self, path: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        if !path.contains(&b'_') {
            return Ok(None);
        }
        if self.by_path.is_none() {
            let mut changed = OddNames::default();
            for stored in self.editor.listing().iter().filter_map(|file| file.name()) {
                let path = fold(&Host::THIS.sanitize(&self.names.readable(stored)));
                if path != self.names.identity(stored) {
                    changed.insert(path, stored)?;
                }
            }
            self.by_path = Some(changed);
        }
        Ok(self
            .by_path
            .as_ref()
            .and_then(|known| known.get(&fold(path)))
            .map(<[u8]>::to_vec))
    }
}

impl<S: Source> Directory for Index<'_, S> {
    fn locales(&mut self, stored: &[u8]) -> Result<Vec<Locale>, Error> {
        self.editor.locales(stored)
    }

    fn lookalike(&mut self, identity: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        if self.by_identity.is_none() {
            let mut all = self.editor.listing().iter().filter_map(|file| file.name());
            self.by_identity = Some(OddNames::among(&mut all, self.names)?);
        }
        Ok(self
            .by_identity
            .as_ref()
            .and_then(|known| known.get(identity))
            .map(<[u8]>::to_vec))
    }
}
