//! Names inside an archive, which are bytes in no declared encoding.

use crate::{Error, buffer};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use core::{cmp::Ordering, ops::Range};

pub(crate) const LISTFILE: &[u8] = b"(listfile)";
pub(crate) const ATTRIBUTES: &[u8] = b"(attributes)";
pub(crate) const SIGNATURE: &[u8] = b"(signature)";
pub(crate) const USER_DATA: &[u8] = b"(user data)";
pub(crate) const SPECIAL: [&[u8]; 5] = [
    LISTFILE,
    ATTRIBUTES,
    SIGNATURE,
    USER_DATA,
    b"(patch_metadata)",
];

/// Whether this is one of the files that describe the archive, such as `(listfile)`.
pub fn is_special(name: &[u8]) -> bool {
    SPECIAL.iter().any(|own| own.eq_ignore_ascii_case(name))
}

/// Whether this is `(listfile)`, `(attributes)` or `(signature)`, which are written automatically
/// and cannot be added.
pub fn is_reserved(name: &[u8]) -> bool {
    [LISTFILE, ATTRIBUTES, SIGNATURE]
        .iter()
        .any(|own| own.eq_ignore_ascii_case(name))
}

/// Whether a name ends so, in any case.
pub(crate) fn ends_with(name: &[u8], end: &str) -> bool {
    name[name.len().saturating_sub(end.len())..].eq_ignore_ascii_case(end.as_bytes())
}

/// `name` with `/` turned into `\`, if it has any.
pub(crate) fn with_backslashes(name: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let turn = |byte: &u8| if *byte == b'/' { b'\\' } else { *byte };
    // The quick search for a byte takes half a kilobyte of a microcontroller's flash.
    let has_slash = if cfg!(target_os = "none") {
        name.iter().any(|byte| turn(byte) != *byte)
    } else {
        name.contains(&b'/')
    };
    has_slash
        .then(|| buffer::collect(name.iter().map(turn)))
        .transpose()
}

/// Appends a name to a buffer of many, and says where it is there.
pub(crate) fn store(names: &mut Vec<u8>, name: &[u8]) -> Result<Range<u32>, Error> {
    let end = u32::try_from(names.len() + name.len()).map_err(|_| Error::OutOfMemory)?;
    buffer::extend(names, name).map(|()| end - name.len() as u32..end)
}

/// The order of a listfile: without regard to case, unless only that differs.
pub(crate) fn order(a: &[u8], b: &[u8]) -> Ordering {
    order_any_case(a, b).then_with(|| a.cmp(b))
}

pub(crate) fn order_any_case(a: &[u8], b: &[u8]) -> Ordering {
    // Neighbours share their folders, which are passed a word at a time.
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let same = 8 * words.take_while(|(a, b)| a == b).count();
    let [left, right] = [a, b].map(|name| name[same..].iter().map(u8::to_ascii_lowercase));
    left.cmp(right)
}

/// A name in an error or a report.
///
/// It displays as UTF-8, with control characters and other bytes escaped as `\xNN`, so it is safe
/// to print to a terminal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Vec<u8>);

impl Name {
    /// Copies a name. Errors need one even when memory has run out, so then it is left empty.
    pub fn new(name: impl AsRef<[u8]>) -> Self {
        Self(buffer::copy(name.as_ref()).unwrap_or_default())
    }

    /// The bytes of the name.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Name {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |f: &mut fmt::Formatter<'_>, bytes: &[u8]| {
            bytes.iter().try_for_each(|byte| write!(f, "\\x{byte:02X}"))
        };
        for chunk in self.0.utf8_chunks() {
            for c in chunk.valid().chars() {
                // The bidirectional overrides can make one name look like another.
                if c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
                {
                    escape(f, c.encode_utf8(&mut [0; 4]).as_bytes())?;
                } else {
                    f.write_char(c)?;
                }
            }
            escape(f, chunk.invalid())?;
        }
        Ok(())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

#[test]
fn display_escapes_what_a_terminal_would_obey() {
    use alloc::string::ToString;
    let name = Name::new(b"\x1B[2J\xC2\x9B\xC3\xA9\\\xFF");
    assert_eq!(name.to_string(), r"\x1B[2J\xC2\x9Bé\\xFF");
}

#[test]
fn order_ignores_case_wherever_it_first_differs() {
    let sorted: [&[u8]; 6] = [
        br"Textures",
        br"Textures\A.blp",
        br"Textures\a.blp",
        br"TEXTURES\b.blp",
        br"Textures\C.blp",
        br"units",
    ];
    for (i, a) in sorted.iter().enumerate() {
        for (j, b) in sorted.iter().enumerate() {
            assert_eq!(order(a, b), i.cmp(&j));
        }
    }
}
