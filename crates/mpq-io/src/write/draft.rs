//! The archive to be: its names, and for each the old block or the new file behind it.

use super::policy::USUAL;
use crate::listing::Id;
use crate::{
    BlockIndex, Entry, Error, FileOptions, Flags, Locale, Name, Policy, Source, Version, buffer,
    name,
};
use alloc::{boxed::Box, vec::Vec};
use hashbrown::HashTable;
use mpq_crypt::NameHash;
use mpq_tables::{HetHash, PatchInfo};

/// One name in one locale.
pub(super) struct Link<'a> {
    pub name: Option<Vec<u8>>,
    pub id: Id,
    pub locale: Locale,
    /// Where its probe starts. Without that it must keep its slot, or be reachable from all.
    pub home: Option<u32>,
    /// Its slot in the archive being edited, or `u32::MAX`.
    pub slot: u32,
    pub data: Data<'a>,
}

pub(super) enum Data<'a> {
    /// A file of the archive being edited, and its place in that archive's listing.
    Old(Entry, u32),
    New(NewFile<'a>),
    Removed,
}

pub(super) struct NewFile<'a> {
    source: Box<dyn Held + 'a>,
    pub size: u32,
    pub options: FileOptions,
    pub kind: Kind,
    /// The block of the nameless entry whose place it takes.
    pub replaces: Option<BlockIndex>,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    File,
    /// With the size and MD5 of its result.
    Delta(PatchInfo, u32, [u8; 16]),
}

/// `Box::new` aborts when memory runs out, but a `Vec` of one element need not.
trait Held: Sync {
    fn source(&self) -> &dyn Source;
}

impl<S: Source + Sync> Held for [S; 1] {
    fn source(&self) -> &dyn Source {
        &self[0]
    }
}

impl<'a> NewFile<'a> {
    pub(super) fn new<S: Source + Sync + 'a>(
        name: &[u8],
        source: S,
        options: FileOptions,
        kind: Kind,
    ) -> Result<Self, Error> {
        let size = u32::try_from(source.size()?)
            .map_err(|_| Error::refused(Some(name), "a file must be smaller than 4 GiB"))?;
        if options.delete_marker && size > 0 {
            return Err(Error::refused(
                Some(name),
                "a delete marker cannot have content",
            ));
        }
        let mut one = Vec::new();
        one.try_reserve_exact(1)?;
        one.push(source);
        let source = Box::<[S; 1]>::try_from(one).map_err(|_| Error::OutOfMemory)?;
        Ok(Self {
            source,
            size,
            options,
            kind,
            replaces: None,
        })
    }

    pub(super) fn source(&self) -> &dyn Source {
        self.source.source()
    }

    pub(super) fn flags(&self, version: Version, sector_size: u32) -> Flags {
        let flags = self.options.flags(version, self.size > sector_size);
        flags.with(Flags::DELTA, matches!(self.kind, Kind::Delta(..)))
    }
}

pub(super) struct Draft<'a> {
    pub links: Vec<Link<'a>>,
    /// Positions in `links`, by identity.
    index: HashTable<u32>,
    /// Whether there will be a hash table, which alone tells apart locales and kinds of slash.
    classic: bool,
    version: Option<Version>,
    pub policy: Option<&'a dyn Policy>,
    pub usual: FileOptions,
}

fn spread(id: Id) -> u64 {
    match id {
        Id::Classic(check) => check,
        Id::Het(hash) => hash.get(),
    }
    .wrapping_mul(0x9E37_79B9_7F4A_7C15)
    .rotate_left(32)
}

impl<'a> Draft<'a> {
    pub(super) fn new(classic: bool, version: Option<Version>) -> Self {
        Self {
            links: Vec::new(),
            index: HashTable::new(),
            classic,
            version,
            policy: None,
            usual: FileOptions::new(USUAL),
        }
    }

    pub(super) fn policy(&self) -> &dyn Policy {
        self.policy.unwrap_or(&self.usual)
    }

    pub(super) fn live(&self) -> impl Iterator<Item = (usize, &Link<'a>)> + Clone {
        self.links
            .iter()
            .enumerate()
            .filter(|(_, link)| !matches!(link.data, Data::Removed))
    }

    /// The live links that a name could stand for, spelled exactly so.
    pub(super) fn variants(&self, name: &[u8]) -> impl Iterator<Item = usize> + use<'_, 'a> {
        let signed = (!name.is_ascii()).then(|| Id::Classic(NameHash::sign_extended_check(name)));
        let ids = [
            Some(Id::Classic(NameHash::new(name).check)),
            signed,
            Some(Id::Het(HetHash::new(name))),
        ];
        ids.into_iter().flatten().flat_map(move |id| {
            let candidates = self.index.iter_hash(spread(id)).map(|i| *i as usize);
            candidates.filter(move |i| {
                self.links[*i].id == id && !matches!(self.links[*i].data, Data::Removed)
            })
        })
    }

    pub(super) fn find(&self, name: &[u8], locale: Locale) -> Option<usize> {
        self.variants(name)
            .find(|i| self.links[*i].locale == locale)
    }

    pub(super) fn push(&mut self, link: Link<'a>) -> Result<usize, Error> {
        let Self { links, index, .. } = self;
        let at = links.len();
        index
            .try_reserve(1, |i| spread(links[*i as usize].id))
            .map_err(|_| Error::OutOfMemory)?;
        buffer::push(links, link)?;
        index.insert_unique(spread(links[at].id), at as u32, |i| {
            spread(links[*i as usize].id)
        });
        Ok(at)
    }

    /// A link under a new name, with no data yet. Only `except` may have that name already.
    pub(super) fn claim(
        &mut self,
        name: Vec<u8>,
        locale: Locale,
        except: Option<usize>,
    ) -> Result<usize, Error> {
        if name.is_empty() || name.iter().any(|byte| matches!(byte, b'\r' | b'\n' | 0)) {
            return Err(Error::refused(
                Some(&name),
                "a name cannot be empty or hold a line break or a zero byte",
            ));
        }
        if !self.classic && locale != Locale::NEUTRAL {
            return Err(Error::refused(
                Some(&name),
                "HET and BET alone cannot hold a locale",
            ));
        }
        if let Some(other) = self
            .variants(&name)
            .find(|i| self.links[*i].locale == locale && Some(*i) != except)
        {
            return Err(Error::AlreadyExists(Name::new(
                self.links[other].name.as_ref().unwrap_or(&name),
            )));
        }
        let hash = NameHash::new(&name);
        let id = if self.classic {
            Id::Classic(hash.check)
        } else {
            Id::Het(HetHash::new(&name))
        };
        self.push(Link {
            name: Some(name),
            id,
            locale,
            home: Some(hash.home),
            slot: u32::MAX,
            data: Data::Removed,
        })
    }

    /// Adds a caller's file, in place of `replaced` if that is given. An error changes nothing.
    pub(super) fn add(
        &mut self,
        name: &[u8],
        file: NewFile<'a>,
        replaced: Option<usize>,
    ) -> Result<(), Error> {
        let name = stored_name(name, file.options.keep_slashes)?;
        self.policy().admit(&name, &file.options)?;
        file.options.check(&name, self.version)?;
        let at = self.claim(name, file.options.locale, replaced)?;
        self.links[at].data = Data::New(file);
        if let Some(replaced) = replaced {
            self.links[replaced].data = Data::Removed;
        }
        Ok(())
    }
}

/// A caller's name as it is to be stored.
pub(super) fn stored_name(name: &[u8], keep_slashes: bool) -> Result<Vec<u8>, Error> {
    if name::is_reserved(name) {
        return Err(Error::refused(
            Some(name),
            "this name is reserved for a file that is written automatically",
        ));
    }
    name::with_backslashes(name)?
        .filter(|_| !keep_slashes)
        .map_or_else(|| buffer::copy(name), Ok)
}
