//! The encodings of text, a character at a time.

use crate::names::spelling::composed;
use crate::{CodePage, Names};
use alloc::{borrow::Cow, string::String, vec::Vec};
use core::ops::Range;

/// The most bytes that a character has in any of the encodings.
const LONGEST: usize = 4;

/// The code pages of Windows, in which the older games keep their text.
const WINDOWS: &str = "windows-1252 windows-1250 windows-1251 windows-1253 windows-1254 \
    windows-1255 windows-1256 windows-1257 windows-874 gbk big5 shift_jis euc-kr";

/// How a text is stored.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8.
    Utf8,
    /// UTF-16, with the low byte first.
    Utf16Le,
    /// UTF-16, with the high byte first.
    Utf16Be,
    /// A legacy code page.
    CodePage(&'static dyn CodePage),
}

/// One character of a text, or bytes that make none.
#[derive(Clone, Debug)]
pub(crate) struct Character<'a> {
    pub bytes: Range<usize>,
    /// It is `None` if the bytes are malformed. A few codes of Big5 give two `char`s.
    pub text: Option<Cow<'a, str>>,
}

impl Character<'_> {
    /// Its text, with U+FFFD for malformed bytes.
    pub(crate) fn shown(&self) -> &str {
        self.text.as_deref().unwrap_or("\u{FFFD}")
    }
}

/// Whether a file that starts so is text.
pub(crate) fn is_text(start: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 0..9 | 14..26);
    Encoding::marked(start).is_some() || !start.iter().any(is_binary)
}

impl Encoding {
    /// The encoding with a label such as `utf-8`, `gbk` or `cp949`.
    pub fn for_label(label: &str) -> Option<Self> {
        let is_it = |it: &Self| it.label().eq_ignore_ascii_case(label);
        let unicode = [Self::Utf8, Self::Utf16Le, Self::Utf16Be].into_iter();
        let code_page = || Names::for_label(label)?.code_page().map(Self::CodePage);
        { unicode }.find(is_it).or_else(code_page)
    }

    /// Its name, such as `UTF-8` or `EUC-KR`.
    pub fn label(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16Le => "UTF-16LE",
            Self::Utf16Be => "UTF-16BE",
            Self::CodePage(page) => page.label(),
        }
    }

    /// UTF-8, and then the code pages of Windows.
    pub(crate) fn usual() -> impl Iterator<Item = Self> {
        let pages = WINDOWS.split_whitespace().filter_map(Self::for_label);
        [Self::Utf8].into_iter().chain(pages)
    }

    /// The code page of the names, or else the western one.
    pub(crate) fn legacy(names: Names) -> Self {
        let chosen = names.code_page().map(Self::CodePage);
        (chosen.or_else(|| Self::for_label("windows-1252"))).unwrap_or(Self::Utf8)
    }

    /// The encoding that a byte order mark gives, and the length of that mark.
    pub(crate) fn marked(start: &[u8]) -> Option<(Self, usize)> {
        match start {
            [0xEF, 0xBB, 0xBF, ..] => Some((Self::Utf8, 3)),
            [0xFF, 0xFE, ..] => Some((Self::Utf16Le, 2)),
            [0xFE, 0xFF, ..] => Some((Self::Utf16Be, 2)),
            _ => None,
        }
    }

    /// UTF-8 shows in the bytes themselves. Map scripts often cut a few characters short, which does
    /// not make them something else. Against a code page that was chosen, it takes more evidence.
    pub(crate) fn guess(bytes: &[u8], names: Names) -> Self {
        let (mut good, mut bad) = (0, 0);
        for chunk in bytes.utf8_chunks() {
            good += chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count();
            bad += usize::from(!chunk.invalid().is_empty());
        }
        let is_utf8 = match names.code_page() {
            Some(_) => good > 4 * bad,
            None => good >= bad,
        };
        if is_utf8 {
            Self::Utf8
        } else {
            Self::legacy(names)
        }
    }

    pub(crate) fn is_wide(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    /// The bytes of a text, unless the encoding lacks one of its characters.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Self::Utf8 => Some(text.into()),
            Self::Utf16Le => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Self::Utf16Be => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Self::CodePage(page) => page
                .encode(text)
                .or_else(|| page.encode(str::from_utf8(&composed(text.as_bytes())).ok()?)),
        }
    }

    /// Every byte belongs to exactly one of these.
    pub(crate) fn characters(self, bytes: &[u8]) -> impl Iterator<Item = Character<'_>> {
        let (mut at, step) = (0, 1 + usize::from(self.is_wide()));
        core::iter::from_fn(move || {
            let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
            let mut lengths = (step..=LONGEST.min(rest.len())).step_by(step);
            let found = lengths.find_map(|len| Some((len, Some(self.decode(&rest[..len])?))));
            let (len, text) = found.unwrap_or((step.min(rest.len()), None));
            at += len;
            let bytes = at - len..at;
            Some(Character { bytes, text })
        })
    }

    /// The same, but any line end is one character, `\n`.
    pub(crate) fn characters_by_line(self, bytes: &[u8]) -> impl Iterator<Item = Character<'_>> {
        let mut all = self.characters(bytes).peekable();
        core::iter::from_fn(move || {
            let mut one = all.next()?;
            if one.shown() == "\r" {
                let feed = all.next_if(|next| next.shown() == "\n");
                one.bytes.end = feed.map_or(one.bytes.end, |feed| feed.bytes.end);
                one.text = Some("\n".into());
            }
            Some(one)
        })
    }

    fn decode(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        let wide = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.as_chunks().0.iter().copied().map(unit);
            let text: Result<String, _> = char::decode_utf16(units).collect();
            text.ok().map(Cow::Owned)
        };
        match self {
            Self::Utf16Le => wide(u16::from_le_bytes),
            Self::Utf16Be => wide(u16::from_be_bytes),
            Self::CodePage(page) if !bytes.is_ascii() => page.decode(bytes).map(Cow::Owned),
            _ => str::from_utf8(bytes).ok().map(Cow::Borrowed),
        }
    }
}
