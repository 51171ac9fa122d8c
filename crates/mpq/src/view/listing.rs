//! All the files of a chain, from the listings of its archives.

use super::chain::{Chain, Role};
use super::file::{ChainFile, State, Step, drop_spare_slots};
use crate::names::recover;
use crate::names::spelling::{is_worth_trying, strip_folder};
use crate::support::{self, Map, Memo};
use crate::{Archive, Error, Finding, Flags, Listing, Notice, Source};
use alloc::vec::Vec;

/// World of Warcraft's patches leave this folder out.
pub(super) const OLD_WORLD: &[u8] = br"OldWorld\";

/// Files of a chain, and why there may be more.
#[derive(Debug)]
#[non_exhaustive]
#[must_use = "it may hold findings"]
pub struct Files {
    /// The files, in the order in which they first appear.
    pub files: Vec<ChainFile>,
    /// Archives that look incomplete, and patterns that match nothing. Unless this is empty, the
    /// files are not all that was asked for.
    pub findings: Vec<Finding>,
    /// What else a person should hear of.
    pub notices: Vec<Notice>,
    /// Further slots of the same blocks, which were left out.
    pub(super) spare_slots: usize,
    /// The user data of the base archive, if it was [selected](crate::Selection::user_data).
    pub user_data: Option<Vec<u8>>,
}

impl Files {
    /// What the user data is called among files.
    pub const USER_DATA: &str = "(user data)";

    pub(super) fn new(files: Vec<ChainFile>, findings: Vec<Finding>) -> Self {
        Self {
            files,
            findings,
            notices: Vec::new(),
            spare_slots: 0,
            user_data: None,
        }
    }
}

pub(crate) struct Merged {
    pub files: Vec<ChainFile>,
    /// Deltas for files that the chain lacks.
    pub orphans: Vec<ChainFile>,
}

impl<S: Source> Chain<S> {
    /// Every file in every locale, with the special files and the nameless ones. A chain of one
    /// also shows its deltas and delete markers, since nothing lies below for them to act on.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn files(&self) -> Result<Files, Error> {
        self.files_knowing(&[])
    }

    pub(super) fn files_knowing(&self, asked: &[Vec<u8>]) -> Result<Files, Error> {
        let mut all = self.entries(asked)?;
        all.spare_slots = drop_spare_slots(&mut all.files);
        Ok(all)
    }

    /// The [`files`](Self::files) that have content, without the reasons why there may be more.
    /// `listfiles` add to the names that the archives know.
    ///
    /// # Errors
    /// As for [`Archive::list`](crate::Archive::list).
    pub fn list(&self, listfiles: &[&[u8]]) -> Result<Vec<ChainFile>, Error> {
        let mut asked = Vec::new();
        for bytes in listfiles {
            let list = crate::Listfile::parse(bytes).map_err(|_| Error::OutOfMemory)?;
            asked.append(&mut support::copy_all(list.candidates())?);
        }
        let mut files = self.entries(&asked)?.files;
        files.retain_mut(|file| file.finish_history() == State::Present);
        Ok(files)
    }

    /// Archives that look incomplete. Their files may be missing, or be those of another version.
    pub fn check_complete(&self) -> Vec<Finding> {
        let checks = self.archives().map(Archive::check_complete).enumerate();
        let failed = checks.filter_map(|(at, it)| Some(Finding::of_error(at, it.err()?)));
        failed.collect()
    }

    /// Looks for the names of nameless entries, as [`recover_names`](crate::recover_names) does,
    /// and keeps them. Returns how many entries got one.
    ///
    /// # Errors
    /// As for [`recover_names`](crate::recover_names).
    pub fn recover_names(&mut self) -> Result<usize, Error> {
        let mut listings = self.listings(&[], &mut Vec::new())?;
        let prefixes: Vec<_> = (self.mounts.iter())
            .map(|mount| (mount.layer, &mount.prefix[..]))
            .collect();
        let mut patched = match listings.len() {
            1 => Vec::new(),
            _ => self.merge(&listings, &mut Vec::new())?.files,
        };
        patched.retain(|file| file.newest.is_delta());
        let mut contents = patched.iter().filter_map(|file| self.read_file(file).ok());
        let count = recover::among(&mut listings, &prefixes, &mut contents)?;
        if count > 0 {
            let files = listings.iter().flat_map(Listing::iter);
            let names = support::copy_all(files.filter_map(|file| file.name()))?;
            (self.recovered, self.odd_names) = (names, Memo::empty());
        }
        Ok(count)
    }

    /// Like [`files`](Self::files), with every slot. `asked` are more stored names to try.
    pub(crate) fn entries(&self, asked: &[Vec<u8>]) -> Result<Files, Error> {
        let mut notices = Vec::new();
        let listings = self.listings(asked, &mut notices)?;
        self.entries_in(&listings, notices)
    }

    pub(crate) fn entries_in(
        &self,
        listings: &[Listing<'_, S>],
        mut notices: Vec<Notice>,
    ) -> Result<Files, Error> {
        let files = match listings {
            [only] => ChainFile::all_of(only)?,
            _ => self.merge(listings, &mut notices)?.files,
        };
        Ok(Files {
            notices,
            ..Files::new(files, self.check_complete())
        })
    }

    /// A listing of each archive, with all the names that the chain knows.
    pub(crate) fn listings(
        &self,
        asked: &[Vec<u8>],
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<Listing<'_, S>>, Error> {
        let mut listings = Vec::new();
        for archive in self.archives() {
            listings.push(archive.list()?);
        }
        for bytes in &self.listfiles {
            if !is_worth_trying(bytes, listings.iter().any(|it| it.nameless() > 0)) {
                continue;
            }
            for bytes in [&bytes[..], &self.names().respell(bytes)?] {
                let list = crate::Listfile::parse(bytes).map_err(|_| Error::OutOfMemory)?;
                for name in list.candidates() {
                    self.offer(&mut listings, name)?;
                }
            }
        }
        for name in self.recovered.iter().chain(asked) {
            self.offer(&mut listings, name)?;
        }
        // An archive without a listfile still has the names of the others.
        if listings.len() > 1 && listings.iter().any(|listing| listing.nameless() > 0) {
            for mount in &self.mounts {
                let names = listings[mount.layer].iter().filter_map(|file| file.name());
                let own = names.filter_map(|name| strip_folder(name, &mount.prefix));
                for name in support::copy_all(own)? {
                    self.offer(&mut listings, &name)?;
                }
            }
        }
        for (layer, listing) in listings.iter_mut().enumerate() {
            if listing.nameless() > 0
                && let Some(error) = listing.take_listfile_error()
            {
                notices.push(Notice::ListfileUnreadable { layer, error });
            }
        }
        Ok(listings)
    }

    /// Offers a name to every archive, as it is and under the prefixes in use.
    fn offer(&self, listings: &mut [Listing<'_, S>], name: &[u8]) -> Result<(), Error> {
        for mount in &self.mounts {
            let listing = &mut listings[mount.layer];
            // A complete listing only gains a better spelling, which matters to one archive alone.
            if listing.nameless() > 0 || self.layers.len() == 1 {
                listing.add_name(name)?;
                if !mount.prefix.is_empty() {
                    listing.add_name([&mount.prefix, name].concat())?;
                }
            }
        }
        Ok(())
    }

    /// Lays the listings over each other. A probe per name and archive could take as long as a
    /// hostile table likes.
    pub(crate) fn merge(
        &self,
        listings: &[Listing<'_, S>],
        notices: &mut Vec<Notice>,
    ) -> Result<Merged, Error> {
        let mut by_name = FilesByName::default();
        for (at, mount) in self.mounts.iter().enumerate() {
            let (layer, listing) = (mount.layer, &listings[mount.layer]);
            let first = !self.mounts[..at].iter().any(|other| other.layer == layer);
            let is_patch = self.layers[layer].role != Role::Base;
            support::ensure_room(64 * (by_name.files.len() + listing.iter().len()))?;
            for file in listing.iter() {
                match file.name().map(|name| strip_folder(name, &mount.prefix)) {
                    Some(Some(name)) => {
                        by_name.add(ChainFile::listed(file, Some(name), layer)?, is_patch)?
                    }
                    None if first => by_name.add(ChainFile::listed(file, None, layer)?, false)?,
                    _ => {}
                }
            }
        }
        let mut merged = Merged {
            files: by_name.files,
            orphans: Vec::new(),
        };
        merged.files.retain_mut(|file| {
            let state = file.finish_history();
            if state == State::Orphaned {
                merged.orphans.push(file.clone());
            }
            state == State::Present
        });
        for (layer, listing) in listings.iter().enumerate() {
            notices.extend(self.unused_in(layer, listing, &merged.orphans));
        }
        Ok(merged)
    }

    /// Deltas that no file takes, and those in folders for base archives that are not there.
    fn unused_in(
        &self,
        layer: usize,
        listing: &Listing<'_, S>,
        orphans: &[ChainFile],
    ) -> Option<Notice> {
        let mounts = self.mounts.iter().filter(|mount| mount.layer == layer);
        if mounts.clone().next().is_none() {
            return Some(Notice::NoFolder { layer });
        }
        let is_unmounted = |name: &&[u8]| {
            mounts
                .clone()
                .all(|it| strip_folder(name, &it.prefix).is_none())
        };
        let mut elsewhere = (listing.iter())
            .filter(|file| file.entry().flags().contains(Flags::DELTA))
            .filter_map(|file| file.name().filter(is_unmounted));
        let own = orphans.iter().filter(|file| file.layer() == layer);
        let other = elsewhere.next().map(|name| self.names().shown(name));
        let count = own.clone().count() + usize::from(other.is_some()) + elsewhere.count();
        let example = own.map(|file| self.name_of(file)).next().or(other)?;
        Some(Notice::UnusedDeltas {
            layer,
            count,
            example,
        })
    }
}

/// The files so far, by name and locale.
#[derive(Default)]
struct FilesByName {
    files: Vec<ChainFile>,
    positions: Map,
    has_old_world: bool,
}

impl FilesByName {
    fn add(&mut self, file: ChainFile, is_patch: bool) -> Result<(), Error> {
        let (key, step @ Step { layer, .. }) = (file.key(), file.newest);
        self.has_old_world |= strip_folder(&key, OLD_WORLD).is_some();
        if is_patch
            && self.has_old_world
            && let Some(&at) =
                (self.positions).get(&[&OLD_WORLD.to_ascii_lowercase()[..], &key].concat())
            && self.files[at].layer() != layer
        {
            self.files[at].lay_over(step)?;
            if step.is_delta() && !self.positions.contains_key(&key) {
                return Ok(());
            }
        }
        let next = self.files.len();
        match *self.positions.entry(key).or_insert(next) {
            // Nameless twins in one archive do not replace each other.
            at if at != next && (file.name().is_some() || self.files[at].layer() != layer) => {
                self.files[at].lay_over(step)
            }
            _ => support::push(&mut self.files, file),
        }
    }
}
