//! From what a person typed to the file that they mean. Reading and editing both go by this.

use super::placeholder::placeholder_index;
use super::spelling::{Names, fold};
use crate::support::{self, Map};
use crate::{BlockIndex, Error, Locale, Name};
use alloc::vec::Vec;
use core::fmt;

/// What the resolver asks of a chain or an edit.
pub(crate) trait Directory {
    /// The locales that a stored name has, by probing.
    fn locales(&mut self, stored: &[u8]) -> Result<Vec<Locale>, Error>;

    /// The stored name that has this [identity](Names::identity), by listing.
    fn lookalike(&mut self, identity: &[u8]) -> Result<Option<Vec<u8>>, Error>;
}

pub(crate) enum Resolved {
    /// A stored name, and its locales.
    Name(Vec<u8>, Vec<Locale>),
    Block(BlockIndex),
}

/// Each slash of a name doubles the probes for it. Beyond this many, a listing is quicker.
const MOST_PROBED_SLASHES: usize = 10;

/// An exact spelling wins over a placeholder, and that over a name which only looks the same.
pub(crate) fn resolve(
    typed: &[u8],
    names: Names,
    directory: &mut dyn Directory,
) -> Result<Option<Resolved>, Error> {
    for spelling in names.spellings(typed) {
        let locales = directory.locales(&spelling)?;
        if !locales.is_empty() {
            return Ok(Some(Resolved::Name(spelling.into_owned(), locales)));
        }
    }
    if let Some(index) = placeholder_index(typed) {
        return Ok(Some(Resolved::Block(index)));
    }
    let identity = fold(typed);
    let slashes: Vec<_> = (0..identity.len())
        .filter(|at| identity[*at] == b'/')
        .collect();
    if typed.is_ascii() && slashes.len() <= MOST_PROBED_SLASHES {
        // Only its slashes can be spelled otherwise, and trying each way is quicker than a listing.
        let mut name = typed.to_vec();
        for turned in 1..1_u32 << slashes.len() {
            for (bit, at) in slashes.iter().enumerate() {
                name[*at] = if turned >> bit & 1 == 1 { b'/' } else { b'\\' };
            }
            let locales = directory.locales(&name)?;
            if !locales.is_empty() {
                return Ok(Some(Resolved::Name(name, locales)));
            }
        }
        return Ok(None);
    }
    let Some(name) = directory.lookalike(&identity)? else {
        return Ok(None);
    };
    let locales = directory.locales(&name)?;
    Ok((!locales.is_empty()).then_some(Resolved::Name(name, locales)))
}

/// Stored names by a key for the way they look.
#[derive(Debug, Default)]
pub(crate) struct OddNames {
    positions: Map,
    names: Vec<Vec<u8>>,
}

impl OddNames {
    /// Whether a probe could miss this name, being given another spelling of it.
    pub(crate) fn is_odd(name: &[u8]) -> bool {
        !name.is_ascii() || name.contains(&b'/')
    }

    /// The odd ones of these names, by their identity.
    pub(crate) fn among(all: &mut dyn Iterator<Item = &[u8]>, names: Names) -> Result<Self, Error> {
        let mut odd = Self::default();
        for stored in all.filter(|stored| Self::is_odd(stored)) {
            odd.insert(names.identity(stored), stored)?;
        }
        Ok(odd)
    }

    pub(crate) fn insert(&mut self, key: Vec<u8>, stored: &[u8]) -> Result<(), Error> {
        support::push(&mut self.names, support::copy(stored)?)?;
        self.positions.insert(key, self.names.len() - 1);
        Ok(())
    }

    pub(crate) fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        self.positions.get(key).map(|at| self.names[*at].clone())
    }
}

/// Why a typed name led to no file, and what may help.
#[derive(Debug)]
#[non_exhaustive]
pub struct Miss {
    /// The cause; [`Error::NotFound`] if there simply is no such file.
    pub error: Error,
    /// The locales in which the name does exist.
    pub locales: Vec<Locale>,
    /// How many entries have no known name, and so could not be matched against a pattern.
    pub nameless: usize,
    /// The readable name that was probably meant, once [`Chain::explain`](crate::Chain::explain)
    /// has looked for one.
    pub suggestion: Option<Name>,
}

impl Miss {
    pub(crate) fn not_found(typed: &[u8], locales: Vec<Locale>) -> Self {
        Self {
            locales,
            ..Error::NotFound(Name::new(typed)).into()
        }
    }

    /// Suggests the name that differs only in its slashes, which a shell takes out of a word without
    /// quotes. Failing that, it suggests the only file of that name in another folder.
    pub(crate) fn suggesting(mut self, all: &mut dyn Iterator<Item = &[u8]>, names: Names) -> Self {
        let (Error::NotFound(typed), []) = (&self.error, &self.locales[..]) else {
            return self;
        };
        let typed = fold(typed.as_bytes());
        fn parts(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
            name.split(|byte| *byte == b'/')
        }
        let mut elsewhere = Vec::<&[u8]>::new();
        for stored in all {
            let name = names.identity(stored);
            if name == typed {
                continue;
            }
            if parts(&name).flatten().eq(parts(&typed).flatten()) {
                elsewhere = alloc::vec![stored];
                break;
            }
            if parts(&name).next_back() == parts(&typed).next_back() && elsewhere.len() < 2 {
                elsewhere.extend((!elsewhere.contains(&stored)).then_some(stored));
            }
        }
        if let [only] = elsewhere[..] {
            self.suggestion = Some(names.shown(only));
        }
        self
    }
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Self {
            error,
            locales: Vec::new(),
            nameless: 0,
            suggestion: None,
        }
    }
}

impl From<Miss> for Error {
    fn from(miss: Miss) -> Self {
        miss.error
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)?;
        if !self.locales.is_empty() {
            f.write_str(" in this locale")?;
        }
        Ok(())
    }
}

impl core::error::Error for Miss {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.error.source()
    }
}
