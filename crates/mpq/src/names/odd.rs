//! New names that an archive can hold, but that no game asks for.

use crate::{Name, Notice};

/// What is odd about a name as it was typed, if anything.
pub(crate) fn oddity(typed: &[u8]) -> Option<Notice> {
    let mut parts = typed.split(|byte| matches!(byte, b'/' | b'\\'));
    let reason = parts.find_map(|part| match part {
        [] => Some("an empty part"),
        b"." | b".." => Some("a part that is only dots"),
        [.., b' ' | b'.'] => Some("a part that ends in a space or a dot"),
        _ => None,
    })?;
    let name = Name::new(typed);
    Some(Notice::OddName { name, reason })
}
