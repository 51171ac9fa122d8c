//! Between a person's UTF-8 and the bytes that an archive hashes.

use super::code_page::{self, CodePage};
use crate::{Error, Listfile, Name, Refusal, support};
use alloc::{borrow::Cow, vec::Vec};

/// How the names of an archive are spelled: as they are, or in a code page.
///
/// ```
/// let names = mpq::Names::for_label("gbk").unwrap();
/// assert_eq!(*names.stored("剑.blp".as_bytes())?, *b"\xBD\xA3.blp");
/// assert_eq!(*names.readable(b"\xBD\xA3.blp"), *"剑.blp".as_bytes());
/// # Ok::<(), mpq::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Names {
    code_page: Option<&'static dyn CodePage>,
}

impl Names {
    /// Names are used as the bytes that they are.
    pub const fn new() -> Self {
        Self { code_page: None }
    }

    /// Names are in this code page, unless they are evidently UTF-8.
    pub const fn in_code_page(code_page: &'static dyn CodePage) -> Self {
        Self {
            code_page: Some(code_page),
        }
    }

    /// Names are in the code page with a label such as `gbk`, `cp949` or `windows-1251`.
    #[cfg(feature = "code-pages")]
    pub fn for_label(label: &str) -> Option<Self> {
        code_page::for_label(label).map(Self::in_code_page)
    }

    /// The code page, if there is one.
    pub fn code_page(&self) -> Option<&'static dyn CodePage> {
        self.code_page
    }

    /// A stored name for people and paths: in UTF-8, if the code page can read it.
    pub fn readable<'a>(&self, stored: &'a [u8]) -> Cow<'a, [u8]> {
        let page = self.code_page.filter(|_| !stored.is_ascii());
        let decoded = page.and_then(|page| {
            let text = page.decode(stored)?;
            // Pairs of a code page's bytes are often valid UTF-8 by chance; longer runs hardly ever.
            let by_chance = |own: &str| {
                own.chars().all(|c| c.len_utf8() <= 2)
                    && (text.chars().count() <= own.chars().count() || page.encode(own).is_none())
            };
            str::from_utf8(stored)
                .map_or(true, by_chance)
                .then_some(text)
        });
        decoded.map_or(stored.into(), |text| text.into_bytes().into())
    }

    /// [`readable`](Self::readable), and safe to print.
    pub fn shown(&self, stored: &[u8]) -> Name {
        Name::new(self.readable(stored))
    }

    /// A new name as it is to be stored.
    ///
    /// # Errors
    /// The code page lacks one of its characters.
    pub fn stored<'a>(&self, typed: &'a [u8]) -> Result<Cow<'a, [u8]>, Error> {
        match self.code_page {
            Some(page) if !typed.is_ascii() && str::from_utf8(typed).is_ok() => encode(page, typed)
                .map(Cow::Owned)
                .ok_or_else(|| Refusal::NameNotInCodePage.of(typed)),
            _ => Ok(typed.into()),
        }
    }

    /// The stored names that a typed one may stand for, the likeliest first.
    pub(crate) fn spellings<'a>(&self, typed: &'a [u8]) -> Vec<Cow<'a, [u8]>> {
        if typed.is_ascii() {
            return alloc::vec![typed.into()];
        }
        let text = self.readable(typed);
        let text = str::from_utf8(typed).map_or(&*text, str::as_bytes);
        let forms = [composed(text), decomposed(text)].map(|form| form.into_owned().into());
        let mut spellings = Vec::new();
        let stored = self.stored(typed).ok().into_iter();
        for spelling in stored.chain([typed.into()]).chain(forms) {
            if !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        }
        spellings
    }

    /// What a name would be had it been saved in another encoding: the one given, or else the
    /// usual ones. Only its hashes can tell whether one of them is meant.
    pub(crate) fn guesses(&self, name: &[u8]) -> Vec<Vec<u8>> {
        let pages = match &self.code_page {
            _ if name.is_ascii() => &[],
            Some(page) => core::slice::from_ref(page),
            None => &code_page::USUAL[..],
        };
        let other = |page: &&dyn CodePage| match str::from_utf8(name) {
            Ok(_) => encode(*page, name),
            Err(_) => page.decode(name).map(|text| text.into_bytes()),
        };
        pages.iter().filter_map(other).collect()
    }

    /// A listfile with the [`guesses`](Self::guesses) for the names of another.
    pub(crate) fn respell(&self, listfile: &[u8]) -> Result<Vec<u8>, Error> {
        if listfile.is_ascii() {
            return Ok(Vec::new());
        }
        let list = Listfile::parse(listfile).map_err(|_| Error::OutOfMemory)?;
        let mut names = Vec::new();
        for name in list.candidates().flat_map(|name| self.guesses(name)) {
            // The break comes first, so that no name passes for a byte order mark.
            support::extend(&mut names, b"\n")?;
            support::extend(&mut names, &name)?;
        }
        Ok(names)
    }

    /// What all the spellings of a stored name have in common.
    pub(crate) fn identity(&self, stored: &[u8]) -> Vec<u8> {
        fold(&self.readable(stored))
    }
}

fn encode(page: &dyn CodePage, text: &[u8]) -> Option<Vec<u8>> {
    let encode = |text: &[u8]| page.encode(str::from_utf8(text).ok()?);
    encode(text).or_else(|| encode(&composed(text)))
}

/// A typed name without its case, slash direction and Unicode composition.
pub(crate) fn fold(typed: &[u8]) -> Vec<u8> {
    let plain = |byte: &u8| match byte {
        b'\\' => b'/',
        other => other.to_ascii_lowercase(),
    };
    composed(typed).iter().map(plain).collect()
}

#[cfg(feature = "std")]
pub(crate) fn composed(name: &[u8]) -> Cow<'_, [u8]> {
    normalized(name, |text| {
        unicode_normalization::UnicodeNormalization::nfc(text).collect()
    })
}

#[cfg(feature = "std")]
fn decomposed(name: &[u8]) -> Cow<'_, [u8]> {
    normalized(name, |text| {
        unicode_normalization::UnicodeNormalization::nfd(text).collect()
    })
}

#[cfg(feature = "std")]
fn normalized(name: &[u8], form: fn(&str) -> alloc::string::String) -> Cow<'_, [u8]> {
    match str::from_utf8(name) {
        Ok(text) if !text.is_ascii() => form(text).into_bytes().into(),
        _ => name.into(),
    }
}

/// Unicode's tables are too large for the builds that go without `std`.
#[cfg(not(feature = "std"))]
pub(crate) fn composed(name: &[u8]) -> Cow<'_, [u8]> {
    name.into()
}

#[cfg(not(feature = "std"))]
use composed as decomposed;

/// A name less the folder that it starts with, whatever the case.
pub(crate) fn strip_folder<'a>(name: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = name.split_at_checked(folder.len())?;
    start.eq_ignore_ascii_case(folder).then_some(rest)
}

/// A name less its end, whatever the case.
pub(crate) fn strip_end<'a>(name: &'a [u8], end: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = name.split_at(name.len().checked_sub(end.len())?);
    rest.eq_ignore_ascii_case(end).then_some(start)
}

/// A name with the slashes that the games look for.
pub(crate) fn with_backslashes(name: &[u8]) -> Vec<u8> {
    let turn = |byte: &u8| if *byte == b'/' { b'\\' } else { *byte };
    name.iter().map(turn).collect()
}

/// Whether a name ends in a slash, as only that of a folder does.
pub(crate) fn is_folder_name(name: &[u8]) -> bool {
    matches!(name, [.., b'/' | b'\\'])
}

/// With no file nameless, a listfile can only correct the case of a well-known name, which is not
/// worth reading a long one for.
pub(crate) fn is_worth_trying(listfile: &[u8], has_nameless: bool) -> bool {
    has_nameless || listfile.len() <= 64 << 10
}
