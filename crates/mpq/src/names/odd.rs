//! New names that an archive can hold, but that no game asks for.

use crate::{Name, Notice};

const EMPTY: &str = "an empty part";
const DOTS: &str = "a part that is only dots";

fn odd_part(name: &[u8]) -> Option<&'static str> {
    let mut parts = name.split(|byte| matches!(byte, b'/' | b'\\'));
    parts.find_map(|part| match part {
        [] => Some(EMPTY),
        b"." | b".." => Some(DOTS),
        [.., b' ' | b'.'] => Some("a part that ends in a space or a dot"),
        _ => None,
    })
}

/// What is odd about a name as it was typed, if anything.
pub(crate) fn oddity(typed: &[u8]) -> Option<Notice> {
    let (reason, name) = (odd_part(typed)?, Name::new(typed));
    Some(Notice::OddName { name, reason })
}

/// Refuses a typed name that is odd, unless it stands for an `old` one that was odd in that way.
#[cfg(feature = "session")]
pub(crate) fn refuse_odd(typed: &[u8], old: Option<&[u8]>) -> Result<(), crate::Error> {
    let reason = match odd_part(typed) {
        odd if odd == old.and_then(odd_part) => return Ok(()),
        None => return Ok(()),
        Some(EMPTY) => "a name cannot start with a slash, or have two in a row",
        Some(DOTS) => "a part of a name cannot be only dots",
        Some(_) => "a part of a name cannot end in a space or a dot",
    };
    Err(crate::Refusal::InvalidName.because(Some(typed), reason))
}
