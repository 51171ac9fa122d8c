//! From an archive's entries to the lines of a manifest.

use super::line::{Identity, Kind, Line};
use super::manifest::Manifest;
use super::storage::{Storage, method_of};
use crate::change::remake::form_of;
use crate::names::paths::Host;
use crate::names::spelling::fold;
use crate::{
    Archive, Chain, Compression, Error, FileOptions, Flags, Listed, Policy, Profile, Source,
    Version, placeholder_name,
};
use std::collections::HashMap;
use std::{borrow::Cow, path::Path, string::String, vec::Vec};

/// An entry on its way into the folder.
pub(super) struct Planned<'a> {
    pub listed: Listed<'a>,
    pub line: Line,
}

/// The manifest without its files, and a line for each of these entries, sorted by path.
pub(super) fn describe<'a, S: Source>(
    chain: &Chain<S>,
    entries: &[Listed<'a>],
    earlier: Option<&Manifest>,
) -> Result<(Manifest, Vec<Planned<'a>>), Error> {
    let (mut manifest, usual) = settings(chain, entries)?;
    manifest.level = earlier.and_then(|it| it.level);
    let mut plan = plan(chain.base(), entries, usual);
    place(chain, &mut plan, earlier);
    plan.sort_by_cached_key(|it| (fold(it.line.path.as_bytes()), it.line.key()));
    Ok((manifest, plan))
}

/// Points each file at the first that has the same stored bytes, so that they are packed once.
pub(super) fn mark_shared(plan: &mut [Planned<'_>]) {
    let mut firsts = HashMap::new();
    for Planned { listed, line } in plan.iter_mut().filter(|it| it.line.kind == Kind::File) {
        let entry = listed.entry();
        let data = (
            entry.position(),
            entry.stored_size(),
            entry.size(),
            entry.flags().bits(),
        );
        let first = firsts.entry(data).or_insert_with(|| line.path.clone());
        line.shares = (entry.size() > 0 && *first != line.path).then(|| first.clone());
    }
}

/// A manifest without files, and the method for those that show none.
fn settings<S: Source>(
    chain: &Chain<S>,
    entries: &[Listed<'_>],
) -> Result<(Manifest, Compression), Error> {
    let (archive, game) = (chain.base(), chain.base().sure_game()?);
    let packed = entries.iter().map(Listed::entry).take(64);
    let mut methods = packed.filter_map(|entry| match entry.flags() {
        flags if flags.contains(Flags::COMPRESSED) => method_of(archive, entry),
        flags if flags.contains(Flags::IMPLODED) => Some(Compression::Implode),
        _ => None,
    });
    let usual = match game {
        Some(game) => Profile::of(game).storage(b"", u64::MAX).compression,
        None => (methods.find(|it| !it.is_lossy() && *it != Compression::Huffman))
            .map_or_else(|| archive.usual_compression(), Ok)?,
    };
    let header = archive.header();
    let compresses_tables = header.version > Version::V1
        && (header.hash.stored_size < u64::from(header.hash_slots) * 16
            || header.block.stored_size < u64::from(header.block_count) * 16);
    // Packing would leave a quarter of the slots empty, and count the special files.
    let is_tight = (1..(entries.len() + 2) * 4 / 3 + 1).contains(&(header.hash_slots as usize));
    let extension = chain.paths().next().and_then(Path::extension);
    let is_plain = |text: &&str| {
        (1..=32).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let manifest = Manifest {
        extension: extension.and_then(|it| it.to_str().filter(is_plain).map(String::from)),
        game: archive.game(),
        hash_slots: is_tight.then_some(header.hash_slots),
        encoding: chain.names().code_page().map(|page| page.label().into()),
        form: form_of(archive)?.compress_tables(compresses_tables),
        default: game.is_none().then_some(Storage(FileOptions::new(usual))),
        ..Manifest::default()
    };
    Ok((manifest, usual))
}

/// A line for each name, and for each block that has none. Other nameless slots become aliases.
fn plan<'a, S: Source>(
    archive: &Archive<S>,
    entries: &[Listed<'a>],
    usual: Compression,
) -> Vec<Planned<'a>> {
    let (attributes, mut plan) = (archive.attributes().ok().flatten(), Vec::<Planned>::new());
    for listed in entries {
        let entry = listed.entry();
        let same_block = |last: &&mut Planned| last.listed.entry().index() == entry.index();
        if let (None, Some(last)) = (listed.name(), plan.last_mut().filter(same_block)) {
            last.line.aliases.push((listed.hashes(), entry.locale()));
            continue;
        }
        let storage = Storage::of(archive, attributes.as_ref(), entry, usual);
        // A stray name has other hashes than it would get now.
        let (identity, storage) = match listed.name().filter(|_| !listed.is_stray()) {
            Some(name) => (Identity::Name(name.into()), storage),
            None => (Identity::Hashes(listed.hashes()), storage.unencrypted()),
        };
        let kind = match entry.flags() {
            flags if flags.contains(Flags::DELETE_MARKER) => Kind::Marker,
            flags if flags.contains(Flags::DELTA) => Kind::Delta,
            _ => Kind::File,
        };
        let line = Line {
            kind,
            path: String::new(),
            identity,
            storage,
            shares: None,
            aliases: Vec::new(),
        };
        plan.push(Planned {
            listed: *listed,
            line,
        });
    }
    for planned in &mut plan {
        planned.line.aliases.sort_unstable();
        // Which slot comes first depends on the table, so that must not decide.
        if planned.listed.name().is_none()
            && let Identity::Hashes(own) = &mut planned.line.identity
            && let Some(least) = planned.line.aliases.first_mut().filter(|it| it.0 < *own)
        {
            core::mem::swap(own, &mut least.0);
            core::mem::swap(&mut planned.line.storage.0.locale, &mut least.1);
            planned.line.aliases.sort_unstable();
        }
    }
    plan
}

/// Gives the lines their paths. A nameless file keeps the one that it had in the folder.
fn place<S: Source>(chain: &Chain<S>, plan: &mut [Planned<'_>], earlier: Option<&Manifest>) {
    let lines = earlier.iter().flat_map(|manifest| &manifest.files);
    let earlier: HashMap<_, _> = lines.map(|line| (line.key(), &line.path)).collect();
    let mut placed: Vec<_> = (plan.iter_mut().filter(|it| it.line.kind != Kind::Marker)).collect();
    // The order of blocks changes with every packing, and must not decide between names.
    placed.sort_by_cached_key(|it| (it.listed.name().is_none(), it.line.key()));
    let readable = |planned: &&mut Planned<'_>| {
        let entry = planned.listed.entry();
        let name: Vec<u8> = match (planned.listed.name(), earlier.get(&planned.line.key())) {
            (Some(name), _) => chain.names().readable(name).into(),
            (None, Some(path)) => return (Cow::Owned(path.as_bytes().into()), Default::default()),
            (None, None) => placeholder_name(chain.base(), entry).into(),
        };
        (Cow::Owned(name), planned.line.storage.0.locale)
    };
    let names: Vec<_> = placed.iter().map(readable).collect();
    let paths = Host::PROJECT.assign(&names, chain.default_locale());
    for (planned, (path, _)) in placed.into_iter().zip(paths) {
        planned.line.path = String::from_utf8_lossy(&path).into();
    }
}
