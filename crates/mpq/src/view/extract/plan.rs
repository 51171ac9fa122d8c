//! What can be told of the files to extract before any is read.

use super::report::Extracted;
use crate::names::paths::Host;
use crate::{ChainFile, Flags};
use mpq_tables::Key;
use std::{path::Path, vec::Vec};

/// Points each file at the first with the same stored bytes and key.
pub(super) fn mark_aliases(files: &[&ChainFile], results: &mut [Extracted]) {
    let data = |file: &ChainFile| {
        let entry = file.entry();
        let encrypted = entry.flags().contains(Flags::ENCRYPTED);
        let key = file.name().filter(|_| encrypted).map(Key::for_name);
        let place = (file.layer(), entry.position(), entry.stored_size());
        (place, entry.size(), entry.stored_flags(), key)
    };
    let whole =
        (0..files.len()).filter(|i| files[*i].entry().size() > 0 && !files[*i].has_history());
    let mut order: Vec<_> = whole.map(|i| (data(files[i]), i)).collect();
    order.sort_unstable();
    for same in order.chunk_by(|a, b| a.0 == b.0) {
        for (_, alias) in &same[1..] {
            results[*alias].alias_of = Some(same[0].1);
        }
    }
}

/// Asks the file system of a folder which names it takes for one, since any kind can be mounted
/// anywhere. Without an answer, the strictest is assumed.
pub(super) fn probe(folder: &Path) -> Host {
    const OWN: &str = ".mpq-\u{e9}";
    let file = tempfile::Builder::new().prefix(OWN).tempfile_in(folder);
    let name = (file.as_ref().ok()).and_then(|file| file.path().file_name()?.to_str());
    let finds =
        |other: &str| name.is_none_or(|name| folder.join(name.replace(OWN, other)).exists());
    Host {
        ignores_case: Host::THIS.ignores_case || finds(".mpq-\u{c9}"),
        ignores_composition: Host::THIS.ignores_composition || finds(".mpq-e\u{301}"),
        ..Host::THIS
    }
}
