//! From a name to a file of a chain, by probing.

use super::chain::{Chain, Mount, Role};
use super::file::{ChainFile, Known, State, Step};
use super::listing::OLD_WORLD;
use crate::names::resolve::{Directory, OddNames, Resolved, resolve};
use crate::names::spelling::strip_folder;
use crate::support::Memo;
use crate::{BlockIndex, Contents, Entry, Error, Locale, Miss, Name, Source};
use alloc::vec::Vec;

impl<S: Source> Chain<S> {
    /// The file of a stored name in a locale, or failing that in the neutral one. No listfile is
    /// read.
    ///
    /// # Errors
    /// [`Error::IsDelta`] if the chain has only deltas for the name.
    pub fn find(&self, name: impl AsRef<[u8]>, locale: Locale) -> Result<Option<ChainFile>, Error> {
        match self.find_exact(name.as_ref(), locale)? {
            None if locale != Locale::NEUTRAL => self.find_exact(name.as_ref(), Locale::NEUTRAL),
            found => Ok(found),
        }
    }

    /// The file that a stored name means when no locale is asked for.
    fn find_default(&self, name: &[u8]) -> Result<Option<ChainFile>, Error> {
        if let Some(file) = self.find(name, self.default_locale())? {
            return Ok(Some(file));
        }
        let mut locales = Directory::locales(&mut &*self, name)?;
        locales.retain(|locale| matches!(self.find_exact(name, *locale), Ok(Some(_))));
        let usual = self.default_locale().usual_among(locales);
        usual.map_or(Ok(None), |locale| self.find_exact(name, locale))
    }

    pub(super) fn find_exact(
        &self,
        name: &[u8],
        locale: Locale,
    ) -> Result<Option<ChainFile>, Error> {
        let mut file: Option<ChainFile> = None;
        for mount @ &Mount { layer, .. } in &self.mounts {
            let mut found = None;
            for stored in self.stored_names(mount, name) {
                found = found.or(self.layers[layer].archive.find(stored, locale)?);
            }
            let counts =
                |entry: &Entry| locale == Locale::NEUTRAL || entry.locale() != Locale::NEUTRAL;
            let Some(entry) = found.filter(counts) else {
                continue;
            };
            let step = Step { layer, entry };
            match &mut file {
                Some(file) => file.lay_over(step)?,
                None => file = Some(ChainFile::new(Known::Name(name.to_vec()), step)),
            }
        }
        let Some(mut file) = file else {
            return Ok(None);
        };
        match file.finish_history() {
            State::Present => Ok(Some(file)),
            State::Orphaned if file.steps().all(Step::is_delta) => Err(Error::IsDelta),
            _ => Ok(None),
        }
    }

    /// What a mount may call a name, the likelier first.
    fn stored_names(&self, mount: &Mount, name: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let bare =
            strip_folder(name, OLD_WORLD).filter(|_| self.layers[mount.layer].role != Role::Base);
        ([name].into_iter().chain(bare)).map(|name| [&mount.prefix, name].concat())
    }

    /// Every entry for a stored name, lowest first.
    fn steps_of(&self, name: &[u8]) -> Result<Vec<Step>, Error> {
        let mut steps = Vec::new();
        for mount @ &Mount { layer, .. } in &self.mounts {
            for stored in self.stored_names(mount, name) {
                let entries = self.layers[layer].archive.find_all(stored)?;
                steps.extend(entries.iter().map(|&entry| Step { layer, entry }));
                if !entries.is_empty() {
                    break;
                }
            }
        }
        Ok(steps)
    }

    /// Whether the newest entry that a game in this locale sees for a name is a delete marker.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn is_deleted(&self, name: &[u8], locale: Locale) -> Result<bool, Error> {
        let seen = |step: &Step| [locale, Locale::NEUTRAL].contains(&step.entry.locale());
        let newest = self.steps_of(name)?.into_iter().rfind(seen);
        Ok(newest.is_some_and(|step| step.is_marker()))
    }

    /// Reads the file of a stored name, with its deltas applied, as it is read when no locale is
    /// asked for.
    ///
    /// # Errors
    /// As for [`find`](Self::find) and [`read_file`](Self::read_file), or there is no such file.
    pub fn read(&self, name: impl AsRef<[u8]>) -> Result<Contents<'_>, Error> {
        let file = self.find_default(name.as_ref())?;
        self.read_file(&file.ok_or_else(|| Error::NotFound(Name::new(name)))?)
    }

    /// The file that a person means by a name: with either slash, in any case, code page or
    /// Unicode composition, or as a placeholder. With a locale, it is what a game in that locale
    /// reads. Listfiles are read only for a placeholder, or for a name that no probe finds and that
    /// is not ASCII or has over ten slashes. Only [`explain`](Self::explain) looks for what else
    /// may have been meant.
    ///
    /// # Errors
    /// There is no such file, or only a delete marker or deltas.
    pub fn resolve(
        &self,
        typed: impl AsRef<[u8]>,
        locale: Option<Locale>,
    ) -> Result<ChainFile, Miss> {
        let typed = typed.as_ref();
        let (name, mut locales) = match resolve(typed, self.names(), &mut &*self)? {
            Some(Resolved::Name(name, locales)) => (name, locales),
            Some(Resolved::Block(index)) => return Ok(self.behind_placeholder(index)?),
            None => return Err(Miss::not_found(typed, Vec::new())),
        };
        let found = match locale {
            Some(locale) => self.find(&name, locale)?,
            None => self.find_default(&name)?,
        };
        if let Some(file) = found {
            return Ok(file);
        }
        locales.retain(|other| matches!(self.find_exact(&name, *other), Ok(Some(_))));
        if locales.is_empty() && self.layers.len() == 1 {
            return Err(Error::IsDeleteMarker.into());
        }
        Err(Miss::not_found(typed, locales))
    }

    /// Looks for the name that was meant by one that is not there. That takes a listing, so it is
    /// for a miss that a person will see.
    pub fn explain(&self, miss: Miss) -> Miss {
        match self.files() {
            Ok(all) => miss.suggesting(
                &mut all.files.iter().filter_map(ChainFile::name),
                self.names(),
            ),
            Err(_) => miss,
        }
    }

    /// Makes [`resolve`](Self::resolve) quick for missing names that are not ASCII, at the cost of
    /// one listing. It lasts until the chain changes. With `std`, the first such miss does it.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn index_names(&mut self) -> Result<(), Error> {
        if self.odd_names.get().is_none() {
            self.odd_names = Memo::of(self.list_odd_names()?);
        }
        Ok(())
    }

    fn list_odd_names(&self) -> Result<OddNames, Error> {
        let files = self.entries(&[])?.files;
        OddNames::among(&mut files.iter().filter_map(ChainFile::name), self.names())
    }

    /// What each archive has for a typed name, in every locale and lowest first: its file, its
    /// delta or its delete marker.
    ///
    /// # Errors
    /// No archive has the name.
    pub fn which(&self, typed: impl AsRef<[u8]>) -> Result<Vec<ChainFile>, Miss> {
        let (known, steps) = match resolve(typed.as_ref(), self.names(), &mut &*self)? {
            Some(Resolved::Name(name, _)) => (Known::Name(name.clone()), self.steps_of(&name)?),
            Some(Resolved::Block(index)) => {
                let file = self.behind_placeholder(index)?;
                (file.known.clone(), file.steps().copied().collect())
            }
            None => return Err(Miss::not_found(typed.as_ref(), Vec::new())),
        };
        let alone = |step| ChainFile::new(known.clone(), step);
        Ok(steps.into_iter().map(alone).collect())
    }

    /// One block of one archive, as it stands there. A name for it is looked for, since that gives
    /// its key for certain.
    ///
    /// # Errors
    /// There is no such block, a source fails, or memory runs out.
    pub fn block(&self, layer: usize, index: BlockIndex) -> Result<ChainFile, Error> {
        let listings = self.listings(&[], &mut Vec::new())?;
        let listing = listings.get(layer).ok_or(Error::NoSuchBlock(index))?;
        let slots = listing.iter().filter(|file| file.entry().index() == index);
        match slots.min_by_key(|file| file.name().is_none()) {
            Some(file) => ChainFile::listed(file, file.name(), layer),
            None => {
                let entry = listing.archive().entry(index)?;
                Ok(ChainFile::new(Known::Nothing, Step { layer, entry }))
            }
        }
    }

    /// Among several archives, a placeholder stands for the newest nameless file that gets it.
    fn behind_placeholder(&self, index: BlockIndex) -> Result<ChainFile, Error> {
        if self.layers.len() == 1 {
            return self.block(0, index);
        }
        (self.files()?.files.into_iter())
            .rfind(|file| file.name().is_none() && file.entry().index() == index)
            .ok_or(Error::NoSuchBlock(index))
    }
}

impl<S: Source> Directory for &Chain<S> {
    fn locales(&mut self, stored: &[u8]) -> Result<Vec<Locale>, Error> {
        let mut locales = Vec::new();
        for step in self.steps_of(stored)? {
            let locale = step.entry.locale();
            if let Err(at) = locales.binary_search(&locale) {
                locales.insert(at, locale);
            }
        }
        Ok(locales)
    }

    fn lookalike(&mut self, identity: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        if let Some(known) = self.odd_names.get() {
            return Ok(known.get(identity));
        }
        let listed = self.list_odd_names()?;
        let name = listed.get(identity);
        self.odd_names.offer(listed);
        Ok(name)
    }
}
