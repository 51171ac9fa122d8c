//! Stored names as they are shown, and the way back from what a person makes of them.

use crate::text::Spellings;
use crate::{Encoding, Error, Names, Refusal};
use alloc::{borrow::Cow, format, string::String, vec::Vec};

/// A stored name, and the encoding in which it is read.
#[derive(Clone, Copy)]
pub(super) struct Spelled<'a> {
    bytes: &'a [u8],
    encoding: Encoding,
}

impl<'a> Spelled<'a> {
    pub(super) fn new(bytes: &'a [u8], names: Names) -> Self {
        let code_page = names.code_page().filter(|_| names.readable(bytes) != bytes);
        let encoding = code_page.map_or(Encoding::Utf8, Encoding::CodePage);
        Self { bytes, encoding }
    }

    /// Each character as it is shown, with its bytes.
    fn characters(self) -> impl Iterator<Item = (Cow<'a, str>, &'a [u8])> {
        self.encoding.characters(self.bytes).map(move |one| {
            let bytes = &self.bytes[one.bytes];
            let escaped = || format!("%{:02X}", bytes[0]).into();
            (one.text.unwrap_or_else(escaped), bytes)
        })
    }

    pub(super) fn shown(self) -> String {
        match str::from_utf8(self.bytes) {
            Ok(text) if text.is_ascii() => text.into(),
            _ => self.characters().map(|(text, _)| text).collect(),
        }
    }

    /// Splits it where the name as shown has had `len` bytes.
    pub(super) fn split_at(self, mut len: usize) -> (Self, &'a [u8]) {
        let before = self.characters().map_while(|(text, bytes)| {
            len = len.checked_sub(text.len())?;
            Some(bytes.len())
        });
        let (bytes, rest) = self.bytes.split_at(before.sum());
        (Self { bytes, ..self }, rest)
    }

    /// How many bytes of a typed text this name starts with.
    fn shared_with(self, typed: &str) -> usize {
        let mut rest = typed;
        for (text, _) in self.characters() {
            match rest.strip_prefix(&*text) {
                Some(shorter) => rest = shorter,
                None => break,
            }
        }
        typed.len() - rest.len()
    }
}

/// The stored form of a typed name. Whatever it takes over from the `models` keeps its bytes, and
/// the rest is in their encoding, with `\` for `/`.
pub(super) fn respell(typed: &str, models: &[Spelled<'_>], names: Names) -> Result<Vec<u8>, Error> {
    let shared = models.iter().map(|model| (model.shared_with(typed), model));
    let (len, start) = match shared.max_by_key(|(len, _)| *len) {
        Some((len, model)) => (len, Some(model.split_at(len).0)),
        None => (0, None),
    };
    let mut telling = start.iter().chain(models).filter(|it| !it.bytes.is_ascii());
    let usual = names.code_page().map_or(Encoding::Utf8, Encoding::CodePage);
    let encoding = telling.next().map_or(usual, |model| model.encoding);
    let mut spellings = Spellings::default();
    for (text, bytes) in models.iter().flat_map(|model| model.characters()) {
        spellings.learn(&text, bytes);
    }
    let mut stored = start.map_or(Vec::new(), |start| start.bytes.into());
    // Characters are encoded together where they can be, since an accent may follow its letter.
    let (rest, mut fresh) = (typed[len..].replace('/', r"\"), String::new());
    for piece in spellings.split(&rest).map(Some).chain([None]) {
        match piece.map(|piece| (piece, spellings.get(piece))) {
            Some((piece, None)) => fresh += piece,
            known => {
                let bytes = encoding.encode(&core::mem::take(&mut fresh));
                stored.extend(bytes.ok_or_else(|| Refusal::NameNotInCodePage.of(typed))?);
                stored.extend(known.and_then(|it| it.1).unwrap_or_default());
            }
        }
    }
    Ok(stored)
}

/// Whether a name as shown lies in a folder, which is empty or ends in a slash.
pub(super) fn is_in(name: &str, folder: &str) -> bool {
    let plain = |byte: u8| match byte {
        b'/' => b'\\',
        other => other.to_ascii_lowercase(),
    };
    let start = name.bytes().take(folder.len());
    start.map(plain).eq(folder.bytes().map(plain))
}

/// A typed folder with one slash at its end, unless it is the top.
pub(super) fn as_folder(typed: &str) -> Cow<'_, str> {
    if typed.is_empty() || typed.ends_with(['/', '\\']) {
        return typed.into();
    }
    format!(r"{typed}\").into()
}

/// How long the folder is that holds a file or another folder.
pub(super) fn parent_len(path: &str) -> usize {
    let path = path.strip_suffix(['/', '\\']).unwrap_or(path);
    path.rfind(['/', '\\']).map_or(0, |slash| slash + 1)
}
