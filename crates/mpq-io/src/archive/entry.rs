use crate::{Archive, BlockIndex, Error, Flags, Locale, Name, Source};
use alloc::{string::String, vec::Vec};
use mpq_crypt::Key;
use mpq_tables::Block;

/// A handle to one file of an archive, with its metadata. It is good only for that archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub(crate) index: BlockIndex,
    pub(crate) locale: Locale,
    /// With the flags as stored.
    pub(crate) block: Block,
    /// The flags that count for the archive's game.
    pub(crate) flags: Flags,
    /// The key that the name gives, if the name is known.
    pub(crate) key: Option<Key>,
}

impl Entry {
    /// The number of its block.
    pub fn index(&self) -> BlockIndex {
        self.index
    }

    /// The variant of its name.
    pub fn locale(&self) -> Locale {
        self.locale
    }

    /// The decoded size that it claims; for a delta, the size of the result.
    pub fn size(&self) -> u64 {
        self.block.size.into()
    }

    /// The stored size that it claims.
    pub fn stored_size(&self) -> u64 {
        self.block.stored_size.into()
    }

    /// The position of its data, from the archive's header.
    pub fn position(&self) -> u64 {
        self.block.position
    }

    /// How it is stored, without the flags that the archive's game ignores.
    pub fn flags(&self) -> Flags {
        self.flags
    }

    /// The flags as stored, whatever the game makes of them.
    pub fn stored_flags(&self) -> Flags {
        self.block.flags
    }

    /// Refuses a delete marker and a delta, which have no content of their own.
    pub(crate) fn with_content(self) -> Result<Self, Error> {
        match self.flags {
            flags if flags.contains(Flags::DELETE_MARKER) => Err(Error::IsDeleteMarker),
            flags if flags.contains(Flags::DELTA) => Err(Error::IsDelta),
            _ => Ok(self),
        }
    }

    pub(crate) fn is_packed(&self) -> bool {
        self.flags.intersects(Flags::COMPRESSED | Flags::IMPLODED)
    }
}

/// What can stand for a file: its name in the [default locale](Archive::find_default), its [`BlockIndex`], or its
/// [`Entry`]. The trait is sealed.
pub trait ToEntry: sealed::Resolve {}

impl<T: sealed::Resolve + ?Sized> ToEntry for T {}

pub(crate) mod sealed {
    use super::*;

    pub trait Resolve {
        fn resolve<S: Source>(&self, archive: &Archive<S>) -> Result<Entry, Error>;
    }

    impl Resolve for Entry {
        fn resolve<S: Source>(&self, _: &Archive<S>) -> Result<Entry, Error> {
            Ok(*self)
        }
    }

    impl Resolve for BlockIndex {
        fn resolve<S: Source>(&self, archive: &Archive<S>) -> Result<Entry, Error> {
            archive
                .entry_at(*self, Locale::NEUTRAL, None)?
                .ok_or(Error::NoSuchBlock(*self))
        }
    }

    impl<T: Resolve + ?Sized> Resolve for &T {
        fn resolve<S: Source>(&self, archive: &Archive<S>) -> Result<Entry, Error> {
            (**self).resolve(archive)
        }
    }

    macro_rules! by_name {
        ($([$($generics:tt)*] $type:ty),*) => {$(
            impl<$($generics)*> Resolve for $type {
                fn resolve<S: Source>(&self, archive: &Archive<S>) -> Result<Entry, Error> {
                    archive.find_default(self)?.ok_or_else(|| Error::NotFound(Name::new(self)))
                }
            }
        )*};
    }

    by_name!([] str, [] String, [] [u8], [] Vec<u8>, [const N: usize] [u8; N], [] Name);
}
