//! From a folder to an archive.

use super::cache::Cache;
use super::manifest::{Identity, Kind, Line, Manifest};
use super::previous::Previous;
use super::storage::Storage;
use super::{Blob, OWN_FOLDER, Project};
use crate::change::disk::{bytes, shown};
use crate::change::remake::{Surroundings, Written, edit_keeping, form_of, options_for};
use crate::names::paths::{Host, is_kept_for_tools, untagged};
use crate::names::spelling::{fold, with_backslashes};
use crate::report::problem;
use crate::{
    Archive, ArchiveOptions, Compression, Draft, Entry, Error, Executor, FileName, FileOptions,
    Game, HostFile, Locale, Name, Names, Notice, Policy, Problem, Profile, Refusal, Source,
    is_reserved, placeholder_index, save_with_warnings,
};
use std::collections::{HashMap, HashSet};
use std::{boxed::Box, cell::RefCell, fs::File, path::Path, string::String, vec::Vec};

/// A line, and the file that it takes its content from. A marker has none.
type Input = (Line, Option<HostFile>);

impl Project {
    /// Builds the archive from the files that the folder has now, less git's own. If `output` is
    /// there from an earlier run, the files that have not changed are copied from it as stored.
    ///
    /// # Errors
    /// The manifest has a fault, a link leads out of the folder, two files would have one name,
    /// or as for [`Builder::finish`](crate::Builder::finish) and [`save_with_warnings`](crate::save_with_warnings).
    pub fn pack(
        &self,
        output: impl AsRef<Path>,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        let (output, mut written) = (output.as_ref(), Written::default());
        let manifest = self.manifest()?;
        let own_folder = self.folder.join(OWN_FOLDER);
        if same_file::is_same_file(output.parent().unwrap_or(output), own_folder).unwrap_or(false) {
            let reason = "it would be among the folder's own records";
            return Err(Refusal::OutputIsInput
                .because(Some(bytes(output)), reason)
                .into());
        }
        let blob = |blob: Blob| {
            let wanted = manifest.blobs.contains(&blob);
            wanted.then(|| self.read_own(blob.file_name())).transpose()
        };
        let around = Surroundings {
            before: blob(Blob::Before)?.unwrap_or_default(),
            user_data: blob(Blob::UserData)?,
            after: blob(Blob::After)?.unwrap_or_default(),
        };
        let options = options_for(manifest.game);
        let kept = blob(Blob::Kept)?.map(|bytes| options.open_source(bytes));
        let own = |error| problem(None, Some(bytes(&self.own(Blob::Kept.file_name()))), error);
        let kept = kept.transpose().map_err(own)?;

        let mut cache = Cache::start(self);
        let files = self.files_on_disk(Some(output))?;
        let (inputs, has_new_names) = self.pair(&manifest, files, &mut written.notices)?;
        let form = (manifest.form).listfile(manifest.form.listfile || has_new_names);
        let unread = (manifest.game).and_then(|game| unread_by(game, &manifest, &inputs));
        written.notices.extend(unread);
        written.files = inputs.iter().filter(|(_, file)| file.is_some()).count();

        let usual = manifest
            .default
            .map_or(FileOptions::new(Compression::Zlib), |it| it.0);
        let policy: &dyn Policy = match manifest.game {
            Some(game) => Profile::advising(game),
            None => &usual,
        };

        // The earlier output is open only in here, since Windows could not replace it otherwise.
        let write = |file: &File| {
            let previous = Previous::open(output, options, &form).filter(|_| !self.smallest);
            let reused = reusable(previous.as_ref(), &inputs, &mut cache, executor)?;
            written.copied = reused.iter().flatten().count();
            let mut draft = match &kept {
                Some(kept) => self.edit_kept(kept, form, &inputs)?,
                None => around.draft(form),
            };
            draft.set_policy(policy);
            if self.smallest {
                draft.set_smallest();
            }
            for (input, entry) in inputs.iter().zip(reused) {
                let stored = previous.as_ref().map(|it| &it.archive).zip(entry);
                add(&mut draft, input, stored).map_err(|error| naming(input, error))?;
            }
            around.finish(draft, file, executor)
        };
        let (of_archive, of_file) = save_with_warnings(output, self.overwrite, write)?;
        written.warnings = [of_archive, of_file].concat();
        // The smallest archive is not stored as the manifest says, so a later run must not copy it.
        if !self.smallest {
            cache.save(output);
        }
        Ok(written)
    }

    /// Starts from the entries that could not be read, less those that a file now replaces.
    fn edit_kept<'a>(
        &self,
        kept: &'a Archive<Vec<u8>>,
        form: ArchiveOptions,
        inputs: &[Input],
    ) -> Result<Draft<'a, &'a Archive<Vec<u8>>>, Error> {
        let own = form_of(kept)?;
        if (own.version, own.sector_size) != (form.version, form.sector_size) {
            return Err(self.invalid("its version and sector size must stay those of kept.mpq"));
        }
        let (mut listing, mut taken) = (kept.list()?, HashSet::new());
        for (line, _) in inputs {
            if let Identity::Name(name) = &line.identity {
                listing.add_name(name)?;
                taken.insert(line.key());
            }
        }
        let mut draft = edit_keeping(&listing, |file| {
            !(file.name)
                .is_some_and(|name| taken.contains(&(name.to_ascii_lowercase(), file.locale)))
        })?;
        draft.set_listfile(form.listfile);
        draft.set_attributes(form.attributes).map(|()| draft)
    }

    pub(super) fn files_on_disk(&self, except: Option<&Path>) -> Result<Vec<HostFile>, Error> {
        let escaped = RefCell::new(Ok(()));
        let left_out = |path: &Path, may_be_link: bool| {
            let Some(name) = path.file_name().filter(|_| path != self.folder) else {
                return false;
            };
            let at_root = path.parent() == Some(&self.folder);
            let note = |error| escaped.replace(Err(error));
            is_kept_for_tools(name.as_encoded_bytes(), at_root)
                || may_be_link && self.check_link(path).map_err(note).is_err()
        };
        let files = HostFile::collect_but(&self.folder, except, &left_out)?;
        escaped.into_inner().map(|()| files)
    }

    /// What goes in, in the order of the blocks, and whether the manifest lacks any of the names.
    fn pair(
        &self,
        manifest: &Manifest,
        files: Vec<HostFile>,
        notices: &mut Vec<Notice>,
    ) -> Result<(Vec<Input>, bool), Error> {
        let names = self.names(manifest)?;
        let (markers, lines): (Vec<_>, Vec<_>) =
            (manifest.files.iter()).partition(|line| line.kind == Kind::Marker);
        // Git may change the case and the composition of a path on its way between systems.
        let mut unused: HashMap<_, _> =
            (lines.iter().map(|line| (fold(line.path.as_bytes()), *line))).collect();
        let (mut inputs, mut new) = (Vec::new(), Vec::new());
        for file in files {
            match unused.remove(&fold(file.name())) {
                Some(line) => inputs.push((line.clone(), Some(file))),
                None if is_reserved(file.name()) => {
                    notices.push(Notice::Skipped(shown(file.path())))
                }
                None => new.push(file),
            }
        }
        let mut by_index: HashMap<_, _> = (unused.into_values())
            .filter_map(|line| Some((placeholder_index(&line.path)?, line)))
            .collect();
        let known: HashSet<_> = lines.iter().map(|line| line.key().0).collect();
        let mut has_new_names = false;
        for file in new {
            // A nameless file may have been given a better extension.
            let line = match placeholder_index(file.name()).map(|index| by_index.remove(&index)) {
                Some(Some(line)) => line.clone(),
                invented => {
                    notices.extend(invented.map(|_| Notice::InventedName(Name::new(file.name()))));
                    has_new_names = true;
                    new_line(manifest, names, &file, &known)?
                }
            };
            inputs.push((line, Some(file)));
        }
        let mut taken = HashSet::new();
        if let Some((line, _)) = inputs.iter().find(|(line, _)| !taken.insert(line.key())) {
            return Err(Refusal::NameClash.of(shown(&self.folder.join(&line.path))));
        }
        let markers = markers.into_iter().filter(|it| !taken.contains(&it.key()));
        inputs.extend(markers.map(|line| (line.clone(), None)));
        Ok((in_block_order(inputs), has_new_names))
    }

    fn names(&self, manifest: &Manifest) -> Result<Names, Error> {
        let known = match manifest.encoding.as_deref() {
            None => Some(Names::new()),
            #[cfg(feature = "code-pages")]
            Some(label) => Names::for_label(label),
            #[cfg(not(feature = "code-pages"))]
            Some(_) => None,
        };
        known.ok_or_else(|| self.invalid("its encoding is not known"))
    }
}

/// The line that a new file would have. `known` are the manifest's names, in lower case.
fn new_line(
    manifest: &Manifest,
    names: Names,
    file: &HostFile,
    known: &HashSet<Vec<u8>>,
) -> Result<Line, Error> {
    let stored = |path: &[u8]| match Host::PROJECT.unescape(path) {
        escaped if *escaped != *path => Ok(with_backslashes(&escaped)),
        _ => names.stored(&with_backslashes(path)).map(Vec::from),
    };
    let translated = untagged(file.name()).and_then(|(path, locale)| {
        let name = stored(&path).ok()?;
        let is_known = known.contains(&name.to_ascii_lowercase());
        is_known.then_some((name, locale))
    });
    let (name, locale) = match translated {
        Some(translated) => translated,
        None => (stored(file.name())?, Locale::NEUTRAL),
    };
    let options = match (manifest.default, manifest.game) {
        (Some(Storage(options)), _) => options,
        (None, Some(game)) => Profile::of(game).storage(&name, file.size()?),
        (None, None) => FileOptions::new(Compression::Zlib),
    };
    Ok(Line {
        kind: Kind::File,
        path: String::from_utf8_lossy(file.name()).into(),
        identity: Identity::Name(name),
        storage: Storage(options.locale(locale)),
        aliases: Vec::new(),
    })
}

/// The first thing that the manifest asks for and its game does not read.
fn unread_by(game: Game, manifest: &Manifest, inputs: &[Input]) -> Option<Notice> {
    let (profile, version) = (Profile::of(game), manifest.form.version);
    let admit = |(line, _): &Input| profile.admit(line.path.as_bytes(), &line.storage.0);
    let admitted = version.map_or(Ok(()), |version| profile.admit_version(version));
    let admitted = admitted.and_then(|()| inputs.iter().try_for_each(admit));
    let problem = admitted.err()?.into();
    Some(Notice::WrongForGame { game, problem })
}

/// Nameless files get the block that their path tells of, as long as there are enough others.
fn in_block_order(inputs: Vec<Input>) -> Vec<Input> {
    let block_of = |(line, _): &Input| placeholder_index(&line.path).map(|index| index.0 as usize);
    let (mut nameless, others): (Vec<_>, Vec<_>) = inputs
        .into_iter()
        .partition(|input| block_of(input).is_some());
    nameless.sort_by_key(block_of);
    let (mut ordered, mut others) = (Vec::new(), others.into_iter());
    for input in nameless {
        let gap = block_of(&input).unwrap_or(0).saturating_sub(ordered.len());
        ordered.extend(others.by_ref().take(gap));
        ordered.push(input);
    }
    ordered.extend(others);
    ordered
}

/// For each input, the entry of the earlier output that it can be copied from.
fn reusable(
    previous: Option<&Previous>,
    inputs: &[Input],
    cache: &mut Cache,
    executor: &impl Executor,
) -> Result<Vec<Option<Entry>>, Error> {
    let metadata = previous.and_then(|it| it.archive.source().metadata().ok());
    let unchanged = metadata.map(|it| cache.of_archive(&it)).unwrap_or_default();
    let (mut reused, mut doubtful) = (std::vec![None; inputs.len()], Vec::new());
    for (at, (line, file)) in inputs.iter().enumerate() {
        let Some(file) = file else { continue };
        let fingerprint = cache.note(file, line);
        match previous.and_then(|previous| Some((previous, previous.find(line, file)?))) {
            Some((_, entry)) if fingerprint.is_some_and(|it| unchanged.contains(&it)) => {
                reused[at] = Some(entry)
            }
            Some((previous, entry)) => doubtful.push((at, previous, entry, line, file)),
            None => {}
        }
    }
    executor.run(
        doubtful.into_iter(),
        |(), (at, previous, entry, line, file)| {
            (at, previous.holds(entry, line, file).then_some(entry))
        },
        |(at, entry)| {
            reused[at] = entry;
            Ok(())
        },
    )?;
    Ok(reused)
}

fn add<'a>(
    draft: &mut Draft<'a, &'a Archive<Vec<u8>>>,
    (line, file): &'a Input,
    stored: Option<(&'a Archive<File>, Entry)>,
) -> Result<(), Error> {
    let is_delta = line.kind == Kind::Delta;
    let options = line.storage.0.keep_slashes(true).delta(is_delta);
    let name = match &line.identity {
        Identity::Name(name) => FileName::Known(name),
        Identity::Hashes(hashes) => FileName::Hashes(*hashes),
    };
    let id = match (file, stored) {
        (_, Some((old, entry))) => draft.add_stored(name, old, entry),
        (Some(file), _) => draft.add(name, Box::new(file), options),
        (None, _) => draft.add(name, Box::new([]), options.delete_marker(true)),
    }?;
    (line.aliases.iter())
        .try_for_each(|(hashes, locale)| draft.add_alias(id, *hashes, *locale).map(drop))
}

/// Puts the path of an input into its error, since the user may not know the stored name.
fn naming((line, _): &Input, error: Error) -> Error {
    let path = Some(line.path.as_bytes());
    match error {
        Error::AlreadyExists(_) => Refusal::NameClash.because(
            path,
            "it has the same name as another file, one of the two without showing it; remove one",
        ),
        Error::Refused {
            kind,
            name: None,
            reason,
            ..
        } => kind.because(path, reason),
        other => other,
    }
}
