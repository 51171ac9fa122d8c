//! The ways to add a file, which [`Builder`](crate::Builder) and [`Editor`](crate::Editor) share.

use super::draft::{Data, Draft, Link, LinkId};
use super::loan::Lender;
use super::new_file::NewFile;
use crate::listing::Id;
use crate::{
    Archive, Entry, Error, FileOptions, Locale, Name, NameHashes, Refusal, Source, Version, buffer,
    name,
};
use mpq_crypt::NameHash;
use mpq_tables::HetHash;

/// StormLib cuts a longer name short, and then cannot find its file.
const LONGEST_NAME: usize = 1023;

pub(super) fn refuse_reserved(name: &[u8]) -> Result<(), Error> {
    match name::is_reserved(name) {
        true => Err(Refusal::ReservedName.of(name)),
        false => Ok(()),
    }
}

impl<'a> Draft<'a> {
    /// Judges a caller's options by the policy and the version.
    pub(super) fn admit(&self, name: &[u8], options: &FileOptions) -> Result<(), Error> {
        self.policy().admit(name, options)?;
        options.check(name, self.version)
    }

    /// Adds a caller's file, in place of `replaced` if that is given. An error changes nothing.
    pub(super) fn add(
        &mut self,
        name: &[u8],
        file: NewFile<'a>,
        replaced: Option<LinkId>,
    ) -> Result<(), Error> {
        refuse_reserved(name)?;
        let turned = name::with_backslashes(name)?.filter(|_| !file.options.keep_slashes);
        let name = turned.as_deref().unwrap_or(name);
        self.admit(name, &file.options)?;
        let link = self.claim(name, file.options.locale, replaced)?;
        self.give(link, file)?;
        if let Some(replaced) = replaced {
            self.point(replaced, Data::Removed);
        }
        Ok(())
    }

    /// Adds a file of which only the hashes are known, and so no key. An error changes nothing.
    pub(super) fn add_nameless(
        &mut self,
        hashes: NameHashes,
        mut file: NewFile<'a>,
    ) -> Result<(), Error> {
        file.options = file.options.encrypt(false).fix_key(false);
        self.admit(b"", &file.options)?;
        let link = self.claim_hashes(hashes, file.options.locale)?;
        self.give(link, file)
    }

    pub(super) fn alias_last(&mut self, hashes: NameHashes, locale: Locale) -> Result<(), Error> {
        let file = self.last_file();
        let file = file.ok_or(Error::refused(None, "an alias needs a file before it"))?;
        let link = self.claim_hashes(hashes, locale)?;
        self.point(link, Data::New(file));
        Ok(())
    }

    /// A file of another archive, to be added under this name.
    pub(super) fn borrow<S: Source + Sync>(
        &mut self,
        name: &[u8],
        archive: &'a Archive<S>,
        entry: Entry,
    ) -> Result<NewFile<'a>, Error> {
        let known = self.lenders.iter().position(|lender| lender.is(archive));
        let lender = known.unwrap_or(self.lenders.len());
        if known.is_none() {
            buffer::push(&mut self.lenders, Lender::new(archive)?)?;
        }
        let storage = self.policy().storage(name, entry.size());
        self.lenders[lender].lend(archive, entry, storage)
    }

    pub(super) fn give(&mut self, link: LinkId, file: NewFile<'a>) -> Result<(), Error> {
        let file = self.hold(file)?;
        self.point(link, Data::New(file));
        Ok(())
    }

    /// A link under a new name, with no data yet. Only `except` may have that name already.
    pub(super) fn claim(
        &mut self,
        name: &[u8],
        locale: Locale,
        except: Option<LinkId>,
    ) -> Result<LinkId, Error> {
        let refuse = |reason| Err(Error::refused(Some(name), reason));
        if name.is_empty() || name.iter().any(|byte| matches!(byte, b'\r' | b'\n' | 0)) {
            return refuse("a name cannot be empty or hold a line break or a zero byte");
        }
        let is_old = except.is_some_and(|link| self.name(&self[link]) == Some(name));
        if name.len() > LONGEST_NAME && !is_old {
            return refuse("a name cannot be longer than 1,023 bytes, or other readers lose it");
        }
        if !self.classic && locale != Locale::NEUTRAL {
            return refuse(NO_LOCALES);
        }
        let is_rival = |link: &LinkId| self[*link].locale == locale && Some(*link) != except;
        if let Some(rival) = self.variants(name).find(is_rival) {
            let stored = self.name(&self[rival]).unwrap_or(name);
            return Err(Error::AlreadyExists(Name::new(stored)));
        }
        let hash = NameHash::new(name);
        let id = match self.classic {
            true => Id::Classic(hash.check),
            false => Id::Het(HetHash::new(name)),
        };
        let link = self.push(Link {
            home: Some(hash.home),
            ..Link::nameless(id, locale)
        })?;
        self.set_name(link, name).map(|()| link)
    }

    /// A link under these hashes, with no data yet.
    fn claim_hashes(&mut self, hashes: NameHashes, locale: Locale) -> Result<LinkId, Error> {
        let refuse = |reason| Err(Error::refused(None, reason));
        // A narrower hash is of no use in a table of full ones.
        let het = hashes.het.filter(|hash| hash.get() >> 63 == 1);
        let has_het = self.version.is_none_or(|version| version >= Version::V3) && self.extended;
        let id = match (hashes.check, het) {
            (Some(check), _) if self.classic => Id::Classic(check),
            (_, Some(_)) if has_het && locale != Locale::NEUTRAL => return refuse(NO_LOCALES),
            (_, Some(hash)) if has_het => Id::Het(hash),
            _ => return refuse("the archive has no table for the hashes of this nameless file"),
        };
        let is_special = |name: &&[u8]| {
            name::is_reserved(name)
                && [
                    Id::Classic(NameHash::new(name).check),
                    Id::Het(HetHash::new(name)),
                ]
                .contains(&id)
        };
        if let Some(name) = name::SPECIAL.into_iter().find(is_special) {
            refuse_reserved(name)
                .or_else(|e| (locale != Locale::NEUTRAL).then_some(()).ok_or(e))?;
        }
        let mut rival = self.with_id(id).find(|link| self[*link].locale == locale);
        if let (Id::Het(hash), true) = (id, self.classic) {
            let mut all = self.live();
            let same = all.find(|(_, link)| self.het_of(link) == Some(hash));
            rival = rival.or(same.map(|(id, _)| id));
        }
        match rival.map(|rival| self.name(&self[rival])) {
            Some(Some(name)) => Err(Error::AlreadyExists(Name::new(name))),
            Some(None) => refuse("another nameless file has these hashes"),
            None => self.push(Link {
                het,
                ..Link::nameless(id, locale)
            }),
        }
    }
}

const NO_LOCALES: &str = "HET and BET alone cannot hold a locale";

/// Writes the methods for adding into an `impl` whose type has `draft`, `default_options`,
/// `add_file` and `add_hashed`.
macro_rules! adding_methods {
    () => {
        /// Lets a policy choose and limit the storage of what is added from now on.
        pub fn set_policy(&mut self, policy: &'a dyn $crate::Policy) {
            self.draft.policy = Some(policy);
        }

        /// Adds a file with the default options. A `/` in its name becomes `\`.
        ///
        /// # Errors
        /// As for [`add_with`](Self::add_with).
        pub fn add(
            &mut self,
            name: impl AsRef<[u8]>,
            content: impl Source + Sync + 'a,
        ) -> Result<(), Error> {
            let options = self.default_options(&name, content.size()?);
            self.add_with(name, content, options)
        }

        /// Adds a file.
        ///
        /// # Errors
        /// The name is taken in that locale, reserved, impossible or longer than 1,023 bytes, the
        /// file has 4 GiB or more, or the version or the policy rules out the options. Nothing is
        /// changed then.
        pub fn add_with(
            &mut self,
            name: impl AsRef<[u8]>,
            content: impl Source + Sync + 'a,
            options: FileOptions,
        ) -> Result<(), Error> {
            let name = name.as_ref();
            self.add_file(name, NewFile::new(name, content, options, Kind::File)?)
        }

        /// Adds a file of which only the [hashes](crate::Listed::hashes) of the name are known.
        /// Its true name will find it. It is stored unencrypted, since a key comes from the name.
        ///
        /// # Errors
        /// As for [`add_with`](Self::add_with), or the archive has no table for these hashes.
        pub fn add_nameless(
            &mut self,
            hashes: $crate::NameHashes,
            content: impl Source + Sync + 'a,
            options: FileOptions,
        ) -> Result<(), Error> {
            self.add_hashed(hashes, NewFile::new(b"", content, options, Kind::File)?)
        }

        /// Gives the file that was added last a further slot.
        #[doc(hidden)]
        pub fn add_alias(
            &mut self,
            hashes: $crate::NameHashes,
            locale: $crate::Locale,
        ) -> Result<(), Error> {
            self.draft.alias_last(hashes, locale)
        }

        /// Adds a file, delta or delete marker of another archive, with its locale, time and sums.
        /// The name is taken as it is, slashes included.
        ///
        /// The file is copied as stored, under a new key if need be. Only if this archive's sector
        /// size, version or game forbids that is it compressed again, with the default options.
        ///
        /// # Errors
        /// As for [`add_with`](Self::add_with), or the other archive's source fails.
        pub fn add_stored<T: Source + Sync>(
            &mut self,
            name: impl AsRef<[u8]>,
            archive: &'a $crate::Archive<T>,
            entry: $crate::Entry,
        ) -> Result<(), Error> {
            let file = self.draft.borrow(name.as_ref(), archive, entry)?;
            self.add_file(name.as_ref(), file)
        }

        /// Like [`add_stored`](Self::add_stored), for a file whose name is not known.
        ///
        /// # Errors
        /// As for that and [`add_nameless`](Self::add_nameless).
        pub fn add_stored_nameless<T: Source + Sync>(
            &mut self,
            hashes: $crate::NameHashes,
            archive: &'a $crate::Archive<T>,
            entry: $crate::Entry,
        ) -> Result<(), Error> {
            let file = self.draft.borrow(b"", archive, entry)?;
            self.add_hashed(hashes, file)
        }
    };
}

pub(super) use adding_methods;
