//! All the entries of an archive, and the names known for them.
//!
//! An archive stores only hashes of names. Listfiles are hints, and each name is confirmed here.

mod hashes;
mod items;
mod own;
mod survey;
pub(crate) mod well_known;

pub use hashes::NameHashes;
pub(crate) use items::{Id, Item, Standing};

use crate::error::At;
use crate::{Archive, BlockIndex, Entry, Error, Irregularities, Irregularity, Part, Source, name};
use alloc::vec::Vec;
use items::ById;
use mpq_crypt::{Key, NameHash};
use mpq_tables::{HetHash, Listfile};

/// The entries of an archive in the order of their blocks, with the names known so far.
///
/// ```
/// # use mpq_io::{Archive, ArchiveOptions, Builder};
/// # let mut builder = Builder::new(ArchiveOptions::new().listfile(false));
/// # builder.add("secret.txt", "hello")?;
/// # let archive = Archive::new(builder.to_vec()?)?;
/// let mut listing = archive.list()?;
/// assert_eq!(listing.nameless(), 1);
/// listing.add_listfile(b"guess.txt\r\nsecret.txt\r\n")?;
/// assert_eq!(listing.iter().next().unwrap().name(), Some(&b"secret.txt"[..]));
/// # Ok::<(), mpq_io::Error>(())
/// ```
#[derive(Debug)]
pub struct Listing<'a, S> {
    archive: &'a Archive<S>,
    pub(crate) items: Vec<Item>,
    by_id: ById,
    names: Vec<u8>,
    nameless: usize,
    /// Whether the archive's own listfiles have been tried.
    pub(crate) has_own_names: bool,
    /// Lines of the archive's own listfiles that name nothing.
    pub(crate) stale_names: usize,
    /// Why one of the archive's own listfiles could not be read.
    pub(crate) listfile_error: Option<Error>,
    /// The listfiles that cannot be read and yet have cost no name.
    excused: heapless::Vec<BlockIndex, 8>,
}

/// One entry of a [`Listing`].
#[derive(Clone, Copy, Debug)]
pub struct Listed<'a> {
    name: Option<&'a [u8]>,
    entry: Entry,
    hashes: NameHashes,
    standing: Standing,
}

impl<'a> Listed<'a> {
    /// Its name, if one is known that leads to it. An entry hidden behind a twin has none.
    pub fn name(&self) -> Option<&'a [u8]> {
        self.name
    }

    /// The handle to read it with.
    pub fn entry(&self) -> Entry {
        self.entry
    }

    /// What the tables hold in place of its name.
    pub fn hashes(&self) -> NameHashes {
        self.hashes
    }

    /// Whether it is named, but in a slot that the probe for its name does not lead to.
    pub fn is_stray(&self) -> bool {
        self.standing == Standing::Stray
    }

    /// Whether it has the hashes of a known name that leads to a twin.
    pub fn is_shadowed(&self) -> bool {
        self.standing == Standing::Shadowed
    }
}

impl<S: Source> Archive<S> {
    /// Lists the entries in every locale, named from the archive's listfiles and, for what
    /// remains, from the well-known names of the games' maps, saves and replays.
    ///
    /// Delete markers and the special files are included. Entries that cannot be files are left
    /// out of protected archives. A damaged listfile gives the names that it still has.
    ///
    /// # Errors
    /// The source fails, memory runs out, or strict mode meets an irregular listfile.
    pub fn list(&self) -> Result<Listing<'_, S>, Error> {
        let mut listing = self.list_unnamed()?;
        for special in name::SPECIAL {
            listing.add_name(special)?;
        }
        listing.add_own_listfiles()?;
        if listing.nameless > 0 {
            well_known::for_each(&mut |name| listing.offer(name, true).map(drop))?;
        }
        Ok(listing)
    }

    /// The entries of [`list`](Self::list), with no name tried.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn list_unnamed(&self) -> Result<Listing<'_, S>, Error> {
        Listing::of(self, self.items()?)
    }
}

impl<'a, S: Source> Listing<'a, S> {
    pub(crate) fn of(archive: &'a Archive<S>, items: Vec<Item>) -> Result<Self, Error> {
        Ok(Self {
            archive,
            by_id: ById::new(&items)?,
            nameless: items.len(),
            items,
            names: Vec::new(),
            has_own_names: false,
            stale_names: 0,
            listfile_error: None,
            excused: heapless::Vec::new(),
        })
    }

    /// The archive.
    pub fn archive(&self) -> &'a Archive<S> {
        self.archive
    }

    /// The entries.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Listed<'_>> {
        self.items.iter().map(|item| Listed {
            name: self.name_of(item),
            entry: item.entry,
            hashes: NameHashes::new(item.id, item.het),
            standing: item.standing,
        })
    }

    /// How many entries a name could still be found for.
    pub fn nameless(&self) -> usize {
        self.nameless
    }

    /// Why a listfile inside the archive could not be read, if one could not.
    pub fn listfile_error(&self) -> Option<&Error> {
        self.listfile_error.as_ref()
    }

    /// Hands over the [listfile error](Self::listfile_error), which leaves none.
    pub fn take_listfile_error(&mut self) -> Option<Error> {
        self.listfile_error.take()
    }

    /// What is irregular in the [archive](Archive::irregularities) and its listfiles.
    ///
    /// # Errors
    /// The source fails, or memory runs out.
    pub fn irregularities(&self) -> Result<Irregularities, Error> {
        let mut found = self.archive.irregularities()?;
        found.note(Irregularity::Listfile, !self.excused.is_empty());
        Ok(found)
    }

    /// Whether this is a listfile whose failure is only an irregularity.
    pub(crate) fn excuses(&self, file: &Listed<'_>) -> bool {
        file.name == Some(name::LISTFILE) && self.excused.contains(&file.entry.index)
    }

    pub(crate) fn name_of(&self, item: &Item) -> Option<&[u8]> {
        let named = matches!(item.standing, Standing::Named | Standing::Stray);
        named.then(|| &self.names[item.name.start as usize..item.name.end as usize])
    }

    /// Tries a name, as it is and with `/` turned into `\`, and says whether it is in the archive.
    ///
    /// # Errors
    /// The source fails in low-memory mode, or memory runs out.
    pub fn add_name(&mut self, name: impl AsRef<[u8]>) -> Result<bool, Error> {
        let name = name.as_ref();
        // Backslashes first: HET takes either spelling, and that one is the usual.
        let turned =
            name::with_backslashes(name)?.map_or(Ok(false), |turned| self.offer(&turned, false))?;
        Ok(self.offer(name, false)? || turned)
    }

    /// Tries every name of a listfile, in any of the forms that [`Listfile`] reads.
    ///
    /// # Errors
    /// As for [`add_name`](Self::add_name).
    pub fn add_listfile(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let list = Listfile::parse(bytes).at(Part::Archive)?;
        (list.candidates()).try_for_each(|name| self.add_name(name).map(drop))
    }

    fn offer(&mut self, name: &[u8], guessed: bool) -> Result<bool, Error> {
        let hash = NameHash::new(name);
        let mut known = self.assign(Id::Classic(hash.check), name, Some(hash), guessed)?;
        if !name.is_ascii() {
            let id = Id::Classic(NameHash::sign_extended_check(name));
            known |= self.assign(id, name, None, guessed)?;
        }
        if self.by_id.has_het()
            && let Some((het, _)) = &self.archive.opened.tables.extended
        {
            let id = Id::Het(het.narrow(HetHash::new(name)));
            known |= self.assign(id, name, Some(hash), guessed)?;
        }
        Ok(known)
    }

    /// Gives a name to the items with this identity. `hash` starts its probe, if that is known.
    fn assign(
        &mut self,
        id: Id,
        name: &[u8],
        hash: Option<NameHash>,
        guessed: bool,
    ) -> Result<bool, Error> {
        let group = self.by_id.get(id);
        let Some(item) = group.clone().next().map(|i| &self.items[i]) else {
            return Ok(false);
        };
        let fresh = item.standing == Standing::Nameless;
        if !fresh && (guessed || !item.guessed) {
            return Ok(true);
        }
        let count = group.clone().count();
        let is_sure = count == 1 && hash.is_some_and(|it| self.archive.surely_reaches(it, item));
        let items = group.clone().map(|i| &self.items[i]);
        let mut places = items.map(|item| (item.entry.locale, item.slot));
        let probe = (!is_sure).then(|| self.archive.probe(id, name, hash, &mut places));
        let probe = probe.transpose()?;
        let range = name::store(&mut self.names, name)?;
        let key = (probe.as_ref()).map_or_else(|| Key::for_name(name), |probe| probe.key);
        self.nameless -= if fresh { count } else { 0 };
        for i in group {
            let item = &mut self.items[i];
            let standing = (probe.as_ref()).map(|it| it.standing(item.entry.locale, item.slot));
            item.standing = standing.unwrap_or(Standing::Named);
            (item.name, item.guessed, item.entry.key) = (range.clone(), guessed, Some(key));
        }
        Ok(true)
    }
}
