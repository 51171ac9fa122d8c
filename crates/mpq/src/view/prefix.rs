//! Working out under which folders a patch archive keeps the files for each base archive.

use super::delta::Delta;
use crate::names::spelling::{strip_end, with_backslashes};
use crate::{Archive, Error, Flags, Locale, Refusal, Source};
use alloc::{format, vec::Vec};

const METADATA: &[u8] = br"\(patch_metadata)";
const BUCKETS: &[u8] = b"StreamingBuckets.txt";
const LANGUAGES: &str =
    "teen enUS enGB enCN enTW deDE esES esMX frFR itIT koKR ptBR ptPT ruRU zhCN zhTW";

pub(super) struct Base<'a, S> {
    /// Its position in the chain.
    pub at: usize,
    pub archive: &'a Archive<S>,
    pub hints: &'a [Vec<u8>],
}

/// A folder of a patch, and the topmost base archive that it is for.
pub(super) struct Folder {
    pub base: usize,
    pub name: Vec<u8>,
}

fn has<S: Source>(archive: &Archive<S>, parts: &[&[u8]]) -> Result<bool, Error> {
    Ok(archive.find(parts.concat(), Locale::NEUTRAL)?.is_some())
}

/// Whether an archive without folders says of itself that it is a patch.
pub(super) fn is_patch<S: Source>(archive: &Archive<S>) -> Result<bool, Error> {
    has(archive, &[&METADATA[1..]])
}

pub(super) fn normalized(folder: &[u8]) -> Vec<u8> {
    let mut prefix = with_backslashes(folder);
    if prefix.last().is_some_and(|last| *last != b'\\') {
        prefix.push(b'\\');
    }
    prefix
}

/// `None` if the patch keeps its files in no folder.
pub(super) fn detect<S: Source>(
    bases: &[Base<'_, S>],
    patch: &Archive<S>,
) -> Result<Option<Vec<Folder>>, Error> {
    let mut of_wow = false;
    for code in ["base"].into_iter().chain(LANGUAGES.split(' ')) {
        of_wow |= has(patch, &[code.as_bytes(), METADATA])?;
    }
    let (mut folders, mut lacking) = (Vec::<Folder>::new(), None);
    for base in bases {
        let found = if of_wow {
            Found::Folder(world_of_warcraft(base)?)
        } else {
            starcraft2(base, patch)?
        };
        match found {
            Found::Folder(name) => {
                folders.retain(|other| !other.name.eq_ignore_ascii_case(&name));
                folders.push(Folder {
                    base: base.at,
                    name,
                });
            }
            Found::OnlyOthers => lacking = lacking.or(Some(base)),
            Found::NoFolders => {}
        }
    }
    match lacking {
        None if folders.is_empty() => Ok(None),
        // Where the base's own folder is known, a patch without it has nothing to change.
        Some(base) if folders.is_empty() && base.hints.is_empty() => {
            Err(Refusal::NoPatchPrefix.into())
        }
        _ => Ok(Some(folders)),
    }
}

/// A base archive's language shows in the name of its list of checksums, or else in its own.
fn world_of_warcraft<S: Source>(base: &Base<'_, S>) -> Result<Vec<u8>, Error> {
    for code in LANGUAGES.split(' ') {
        for expansion in ["", "expansion1-", "expansion2-", "expansion3-"] {
            for kind in ["locale", "speech"] {
                let list = format!("{expansion}{kind}-{code}-md5.lst");
                if has(base.archive, &[list.as_bytes()])? {
                    return Ok(code.into());
                }
            }
        }
    }
    let is_language = |hint: &&Vec<u8>| LANGUAGES.split(' ').any(|code| code.as_bytes() == *hint);
    Ok((base.hints.iter().find(is_language)).map_or("Base".into(), Vec::clone))
}

enum Found {
    Folder(Vec<u8>),
    OnlyOthers,
    NoFolders,
}

/// The folder that a hint names, or whose `StreamingBuckets.txt` is a delta against the base's.
fn starcraft2<S: Source>(base: &Base<'_, S>, patch: &Archive<S>) -> Result<Found, Error> {
    for hint in base.hints {
        if has(patch, &[hint, METADATA])? {
            return Ok(Found::Folder(hint.clone()));
        }
    }
    if !has(base.archive, &[BUCKETS])? {
        return Ok(Found::NoFolders);
    }
    let old_md5 = md5::compute(base.archive.read(BUCKETS)?).0;
    let mut found = Found::NoFolders;
    for file in patch.list()?.iter() {
        let Some(folder) = file.name().and_then(|name| strip_end(name, METADATA)) else {
            continue;
        };
        found = Found::OnlyOthers;
        let buckets = patch.find([folder, b"\\", BUCKETS].concat(), Locale::NEUTRAL)?;
        if let Some(entry) = buckets.filter(|entry| entry.flags().contains(Flags::DELTA))
            && (1..64).contains(&file.entry().size())
            && Delta::open(patch, entry)?.old.md5 == old_md5
        {
            return Ok(Found::Folder(folder.to_vec()));
        }
    }
    Ok(found)
}

/// The folders that a base archive's path suggests: for StarCraft II its place within the game's
/// folder, where `#` may stand for a slash, and for World of Warcraft its language.
pub(super) fn hints_in(path: &[u8]) -> Vec<Vec<u8>> {
    let parts: Vec<&[u8]> = path.split(|byte| b"/\\#".contains(byte)).collect();
    let mut hints = Vec::new();
    for (i, part) in parts.iter().enumerate().take(parts.len() - 1) {
        for root in ["Battle.net", "Campaigns", "Mods"].map(str::as_bytes) {
            if strip_end(part, root)
                .is_some_and(|start| !start.last().is_some_and(u8::is_ascii_alphabetic))
            {
                hints.push([&[root], &parts[i + 1..]].concat().join(&b'\\'));
            }
        }
    }
    for code in LANGUAGES.split(' ') {
        let ends = [format!("locale-{code}.mpq"), format!("speech-{code}.mpq")];
        if ends
            .iter()
            .any(|end| strip_end(path, end.as_bytes()).is_some())
        {
            hints.push(code.into());
        }
    }
    hints
}

/// Also the value in a `-PATCH` file beside the archive.
#[cfg(feature = "std")]
pub(super) fn hints_for(base: &std::path::Path) -> Vec<Vec<u8>> {
    let full = std::path::absolute(base).unwrap_or(base.into());
    let mut hints = hints_in(full.as_os_str().as_encoded_bytes());
    let mut note = base.as_os_str().to_os_string();
    note.push("-PATCH");
    let note = std::fs::read(note).unwrap_or_default();
    for line in crate::Listfile::parse(&note)
        .iter()
        .flat_map(|list| list.lines())
    {
        let mut sides = line.splitn(2, |byte| *byte == b'=').map(<[u8]>::trim_ascii);
        if let (Some(key), Some(value)) = (sides.next(), sides.next())
            && key.eq_ignore_ascii_case(b"PatchPrefix")
        {
            let mut prefix = normalized(value);
            prefix.pop();
            hints.push(prefix);
        }
    }
    hints
}
