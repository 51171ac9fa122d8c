//! From an archive to a folder.

use super::manifest::{Identity, Kind, Line, Manifest};
use super::storage::{Storage, method_of};
use super::{Blob, MANIFEST, Project};
use crate::change::disk::{at, shown};
use crate::change::remake::{Surroundings, Written, edit_keeping, form_of, reachable};
use crate::names::paths::{Host, is_kept_for_tools, to_host};
use crate::names::spelling::fold;
use crate::report::problem;
use crate::view::extract::{folder::Folder, write_to_paths};
use crate::{
    Archive, Chain, ChainFile, Compression, DraftFile, Error, Executor, Extracted, FileOptions,
    Finding, Flags, Game, Listed, Name, Notice, Overwrite, Placement, Policy, Problem, Profile,
    Refusal, Source, is_reserved, placeholder_name,
};
use std::collections::{HashMap, HashSet};
use std::string::{String, ToString};
use std::{borrow::Cow, fs, io, path::Path, path::PathBuf, vec::Vec};

/// An entry on its way into the folder.
struct Planned<'a> {
    listed: Listed<'a>,
    line: Line,
}

impl Project {
    /// Writes the files of a chain of one, with names recovered where they can be, and the
    /// manifest. Over an earlier unpacking, that one's files go if the archive lacks them.
    ///
    /// # Errors
    /// The folder has files and may not be overwritten, the archive looks incomplete, or a file
    /// cannot be written. No manifest is written then. A damaged file is kept as stored, and is
    /// among the findings.
    pub fn unpack<S: Source + Sync>(
        &self,
        chain: &mut Chain<S>,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        if chain.archives().len() > 1 {
            let reason = "only one archive can be unpacked; merge these first";
            return Err(Refusal::SeveralArchives.because(None, reason).into());
        }
        chain.base().check_complete()?;
        let earlier = self.make_way()?;
        chain.recover_names()?;
        let (chain, mut written) = (&*chain, Written::default());
        let listings = chain.listings(&[], &mut written.notices)?;
        let (archive, listing) = (chain.base(), &listings[0]);
        let around = Surroundings::of(listing, &mut written.notices)?;
        let (mut entries, decoys) = reachable(listing)?;
        entries.retain(|file| !file.name().is_some_and(is_reserved));
        let (mut manifest, usual) = settings(chain, &entries)?;
        let mut plan = plan(archive, &entries, usual);
        place(chain, &mut plan, earlier.as_ref());

        let folder = Folder::create(&self.folder, self.overwrite)?;
        let outcomes = self.write_files(chain, &folder, &plan, executor)?;
        let is_protected = matches!(archive.game(), Some(Game::StarCraft | Game::Warcraft3))
            && !archive.irregularities()?.is_empty();
        let (mut locked, mut nameless) = (HashSet::new(), 0);
        for (planned, error) in plan.into_iter().zip(outcomes) {
            let is_nameless = planned.listed.name().is_none();
            match error {
                None => {
                    written.files += usize::from(planned.line.kind != Kind::Marker);
                    nameless += usize::from(is_nameless && planned.line.kind == Kind::File);
                    manifest.files.push(planned.line);
                }
                Some(
                    error @ (Error::UnknownKey(_) | Error::Corrupt { .. } | Error::Truncated(_)),
                ) => {
                    locked.insert(planned.listed.entry().index());
                    let is_normal =
                        is_nameless && (is_protected || matches!(error, Error::UnknownKey(_)));
                    let mut finding = Finding::of_error(0, error);
                    finding.name = Some(Name::new(planned.line.path));
                    written.findings.extend((!is_normal).then_some(finding));
                }
                Some(error) => {
                    return Err(problem(None, Some(planned.line.path.as_bytes()), error));
                }
            }
        }
        (manifest.files).sort_by_cached_key(|line| (fold(line.path.as_bytes()), line.key()));

        let blobs = if locked.is_empty() {
            let unless_empty = |bytes: Vec<u8>| Some(bytes).filter(|bytes| !bytes.is_empty());
            [
                unless_empty(around.before),
                around.user_data,
                unless_empty(around.after),
                None,
            ]
        } else {
            let stays = |file: &DraftFile<'_>| file.index.is_some_and(|it| locked.contains(&it));
            let (mut draft, mut kept) = (edit_keeping(&listings[0], stays)?, Vec::new());
            let committed = draft.commit(Placement::NewFile, &mut kept, executor)?;
            written.warnings = committed.warnings;
            [None, None, None, Some(kept)]
        };
        for (blob, bytes) in Blob::ALL.into_iter().zip(blobs) {
            match bytes {
                Some(bytes) => {
                    folder.put(&self.own(blob.file_name()), &bytes)?;
                    manifest.blobs.push(blob);
                }
                None if earlier.is_some() => remove(&self.own(blob.file_name()))?,
                None => {}
            }
        }
        folder.put(&self.own(MANIFEST), manifest.to_string().as_bytes())?;

        let notices = &mut written.notices;
        notices.extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
        notices.extend((!locked.is_empty()).then_some(Notice::KeptAsStored(locked.len())));
        notices.extend((nameless > 0).then_some(Notice::Nameless(nameless)));
        if self.overwrite == Overwrite::Yes {
            self.sweep(&manifest, earlier.as_ref(), notices)?;
        }
        Ok(written)
    }

    /// The manifest of an earlier unpacking, if the folder may have one and does.
    fn make_way(&self) -> Result<Option<Manifest>, Error> {
        if self.overwrite == Overwrite::Yes {
            return Ok(self.manifest().ok());
        }
        let mut found = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        if found.all(|it| is_kept_for_tools(it.file_name().as_encoded_bytes(), false)) {
            return Ok(None);
        }
        let full = io::Error::new(io::ErrorKind::AlreadyExists, "the folder is not empty");
        Err(at(&self.folder)(full).into())
    }

    /// Says for each planned entry why it could not be written.
    fn write_files<S: Source + Sync>(
        &self,
        chain: &Chain<S>,
        folder: &Folder<'_>,
        plan: &[Planned<'_>],
        executor: &impl Executor,
    ) -> Result<Vec<Option<Error>>, Error> {
        let (mut files, mut results) = (Vec::new(), Vec::new());
        for Planned { listed, line } in plan.iter().filter(|it| it.line.kind == Kind::File) {
            files.push(ChainFile::listed(*listed, listed.name(), 0)?);
            let name = Name::new(&line.path);
            results.push(Extracted::new(name, listed.entry(), self.path_of(line)));
        }
        let files: Vec<_> = files.iter().collect();
        write_to_paths(chain, folder, &files, &mut results, executor)?;
        let mut results = results.into_iter();
        let outcome = |Planned { listed, line }: &Planned<'_>| match line.kind {
            Kind::File => match results.next()? {
                // Its own error says more than that its original failed.
                failed if failed.error.is_some() && failed.alias_of.is_some() => {
                    chain.base().read(failed.entry).err().or(failed.error)
                }
                result => result.error,
            },
            Kind::Delta if listed.name().is_none() => {
                Some(Error::UnknownKey(listed.entry().index()))
            }
            Kind::Delta => (chain.base().read_delta(listed.entry()))
                .and_then(|delta| folder.put(&self.path_of(line), &delta))
                .err(),
            Kind::Marker => None,
        };
        Ok(plan.iter().map(outcome).collect())
    }

    fn path_of(&self, line: &Line) -> PathBuf {
        self.folder.join(to_host(line.path.clone().into()))
    }

    /// Removes what only the earlier unpacking had, which packing would bring back.
    fn sweep(
        &self,
        manifest: &Manifest,
        earlier: Option<&Manifest>,
        notices: &mut Vec<Notice>,
    ) -> Result<(), Error> {
        let paths = |manifest: &Manifest| -> HashSet<_> {
            let lines = manifest.files.iter();
            lines.map(|line| fold(line.path.as_bytes())).collect()
        };
        let (now, before) = (paths(manifest), earlier.map(paths).unwrap_or_default());
        for file in self.files_on_disk(None)? {
            let path = fold(file.name());
            match (now.contains(&path), before.contains(&path)) {
                (true, _) => {}
                (false, true) => remove(file.path())?,
                (false, false) => notices.push(Notice::Foreign(shown(file.path()))),
            }
        }
        Ok(())
    }
}

/// A manifest without files, and the method for those that show none.
fn settings<S: Source>(
    chain: &Chain<S>,
    entries: &[Listed<'_>],
) -> Result<(Manifest, Compression), Error> {
    let (archive, game) = (chain.base(), chain.base().game());
    let packed = entries.iter().map(Listed::entry).take(64);
    let mut methods = packed.filter_map(|entry| match entry.flags() {
        flags if flags.contains(Flags::COMPRESSED) => method_of(archive, entry),
        flags if flags.contains(Flags::IMPLODED) => Some(Compression::Implode),
        _ => None,
    });
    let usual = match game {
        Some(game) => Profile::of(game).storage(b"", u64::MAX).compression,
        None => methods.next().unwrap_or(Compression::Zlib),
    };
    let extension = chain.paths().next().and_then(Path::extension);
    let is_plain = |text: &&str| {
        (1..=32).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let manifest = Manifest {
        extension: extension.and_then(|it| it.to_str().filter(is_plain).map(String::from)),
        game,
        encoding: chain.names().code_page().map(|page| page.label().into()),
        form: form_of(archive)?,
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

fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(at(path)(error).into()),
        _ => Ok(()),
    }
}
