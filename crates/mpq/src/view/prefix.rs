//! Working out under which folder a patch archive keeps the files for one base archive.

use super::delta;
use crate::{Archive, Error, Flags, Locale, Source};
use alloc::{format, vec::Vec};

const METADATA: &[u8] = br"\(patch_metadata)";
const BUCKETS: &[u8] = b"StreamingBuckets.txt";

/// `hints` are prefixes to try first for StarCraft II. The result is empty if there is none.
pub(super) fn detect<S: Source>(
    base: &Archive<S>,
    patch: &Archive<S>,
    hints: &[&[u8]],
) -> Result<Vec<u8>, Error> {
    let has = |archive: &Archive<S>, parts: &[&[u8]]| {
        archive
            .find(parts.concat(), Locale::NEUTRAL)
            .map(|entry| entry.is_some())
    };
    if has(patch, &[b"base", METADATA])? {
        return world_of_warcraft(base);
    }
    if !has(base, &[BUCKETS])? {
        return Ok(Vec::new());
    }
    for hint in hints {
        if has(patch, &[hint, METADATA])? {
            return Ok(hint.to_vec());
        }
    }
    starcraft2(base, patch)
}

fn world_of_warcraft<S: Source>(base: &Archive<S>) -> Result<Vec<u8>, Error> {
    const CODES: &str =
        "base teen enUS enGB enCN enTW deDE esES esMX frFR itIT koKR ptBR ptPT ruRU zhCN zhTW";
    for code in CODES.split(' ') {
        for expansion in ["", "expansion1-", "expansion2-", "expansion3-"] {
            for kind in ["locale", "speech"] {
                if base
                    .find(format!("{expansion}{kind}-{code}-md5.lst"), Locale::NEUTRAL)?
                    .is_some()
                {
                    return Ok(code.into());
                }
            }
        }
    }
    Ok("Base".into())
}

/// The folder whose `StreamingBuckets.txt` is a delta against the base archive's.
fn starcraft2<S: Source>(base: &Archive<S>, patch: &Archive<S>) -> Result<Vec<u8>, Error> {
    let old_md5 = md5::compute(base.read(BUCKETS)?).0;
    let mut has_folders = false;
    for file in patch.list()?.iter() {
        let Some(folder) = file.name().and_then(|name| strip_suffix(name, METADATA)) else {
            continue;
        };
        has_folders = true;
        let buckets = patch.find([folder, b"\\", BUCKETS].concat(), Locale::NEUTRAL)?;
        if let Some(entry) = buckets.filter(|entry| {
            entry.flags().contains(Flags::DELTA) && (1..64).contains(&file.entry().size())
        }) && delta::header(&patch.read_delta(entry)?)?.old_md5 == old_md5
        {
            return Ok(folder.to_vec());
        }
    }
    match has_folders {
        true => Err(Error::refused(
            None,
            "no folder of the patch fits this base archive; name its prefix",
        )),
        false => Ok(Vec::new()),
    }
}

fn strip_suffix<'a>(name: &'a [u8], suffix: &[u8]) -> Option<&'a [u8]> {
    let (start, end) = name.split_at(name.len().checked_sub(suffix.len())?);
    end.eq_ignore_ascii_case(suffix).then_some(start)
}

/// The prefixes that a base archive's place on disk suggests: its path within the game's folder,
/// and the value in a `-PATCH` file beside it.
#[cfg(feature = "std")]
pub(super) fn hints_for(base: &std::path::Path) -> Vec<Vec<u8>> {
    let full = std::path::absolute(base).unwrap_or(base.into());
    let parts: Vec<&[u8]> = full
        .as_os_str()
        .as_encoded_bytes()
        .split(|byte| b"/\\#".contains(byte))
        .collect();
    let is_root = |part: &[u8]| {
        ["Battle.net", "Campaigns", "Mods"]
            .iter()
            .any(|root| root.as_bytes().eq_ignore_ascii_case(part))
    };
    let mut hints: Vec<_> = (0..parts.len())
        .filter(|i| is_root(parts[*i]))
        .map(|i| parts[i..].join(&b'\\'))
        .collect();
    let mut note = base.as_os_str().to_os_string();
    note.push("-PATCH");
    if let Some((_, value)) = std::fs::read_to_string(note)
        .unwrap_or_default()
        .split_once("PatchPrefix=")
    {
        hints.push(value.lines().next().unwrap_or_default().trim().into());
    }
    hints
}
