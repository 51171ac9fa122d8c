//! From a folder to an archive.

use super::line::{Identity, Line};
use super::manifest::Manifest;
use super::pairing::{Input, Paired};
use super::previous::Previous;
use super::reuse::{Origin, Stores};
use super::{Blob, OWN_FOLDER, Project};
use crate::change::disk::bytes;
use crate::change::disk::cache::{Cache, Seen};
use crate::change::remake::{Surroundings, Written};
use crate::{
    Archive, Compression, Draft, Error, Executor, FileId, FileOptions, Game, Guard, HostFile,
    Level, Notice, Policy, Problem, Profile, Refusal,
};
use std::{borrow::Cow, boxed::Box, fs::File, path::Path, vec::Vec};

type Packing<'a> = Draft<'a, &'a Archive<Vec<u8>>>;

impl Project {
    /// Builds the archive from the files that the folder has now, less git's own and those that
    /// are excluded. If `output` is there from an earlier run, the files that have not changed are
    /// copied from it as stored. The notices name the files that are new, gone, or ignored by git.
    ///
    /// # Errors
    /// The manifest has a fault, an unpacking did not finish, a link leads out of the folder, two
    /// files would have one name, or as for [`Builder::finish`](crate::Builder::finish) and
    /// [`Guard::save`].
    pub fn pack(
        &self,
        output: impl AsRef<Path>,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        let (output, mut written) = (output.as_ref(), Written::default());
        let lock = self.lock_shared()?;
        self.check_finished()?;
        self.check_not_own(output)?;
        // With the lock, the cache's folder is there.
        let mut cache = Cache::start(lock.as_ref().map(|_| self.own(super::CACHE).join("packed")));
        let (manifest, files) = self.contents(Some(output), executor)?;
        let (around, mut kept) = (self.surroundings(&manifest)?, self.kept(&manifest)?);
        let Paired { mut inputs, gone } = self.pair(&manifest, files, &mut written.notices)?;
        // The output is never among the files that were found, so if it is one of the archive's, that is gone.
        let guard = Guard::new().protect(gone.iter().map(|line| self.path(&line.path)));

        let files = inputs.iter().filter_map(|input| input.file.as_ref());
        written.files = files.clone().count();
        written
            .notices
            .extend(self.ignored_by_git(files.map(HostFile::name)));
        written.notices.extend(
            manifest
                .game
                .and_then(|game| unread_by(game, &manifest, &inputs)),
        );
        let has_new_names = inputs.iter().any(|it| matches!(it.line, Cow::Owned(_)));
        let form = (manifest.form).listfile(manifest.form.listfile || has_new_names);
        kept.iter_mut()
            .for_each(|kept| kept.take_unchanged(&manifest, &mut inputs));
        let usual = manifest
            .default
            .map_or(FileOptions::new(Compression::Zlib), |it| it.lossless());
        let policy: &dyn Policy = match manifest.game {
            Some(game) if manifest.default.is_none() || self.smallest => Profile::advising(game),
            _ => &usual,
        };

        // The earlier output is open only in here, since Windows could not replace it otherwise.
        let write = |file: &File| {
            let (options, earlier) = (manifest.open_options(), File::open(output).ok());
            let earlier = earlier.filter(|_| !self.smallest);
            let stores = Stores {
                output: earlier.and_then(|it| Previous::open(it, options, &form)),
                originals: self.originals()?,
                options,
                form,
            };
            let origins = stores.origins(&inputs, &mut cache, executor)?;
            if stores.output.is_some() {
                let is_new = |(input, origin): &(&Input<'_>, &Origin<'_>)| {
                    input.file.is_some() && matches!(origin, Origin::Folder)
                };
                written.copied = written.files - inputs.iter().zip(&origins).filter(is_new).count();
            }
            let mut draft = match &kept {
                Some(kept) => kept.edit(&manifest, form, &inputs)?,
                None => around.draft(form),
            };
            draft.set_policy(policy);
            manifest
                .hash_slots
                .inspect(|slots| draft.set_hash_slots(*slots));
            if self.smallest {
                draft.set_smallest();
            }
            add_all(
                &mut draft,
                &inputs,
                &origins,
                manifest.level.unwrap_or(Level::DEFAULT),
            )?;
            Ok((around.finish(draft, file, executor)?, Seen::of(file)))
        };
        let ((of_archive, seen), of_file) = guard.save(output, self.overwrite, write)?;
        written.warnings = [of_archive, of_file].concat();
        // The smallest archive is not stored as the manifest says, so a later run must not copy it.
        if !self.smallest {
            cache.save(output, seen);
        }
        Ok(written)
    }

    fn check_not_own(&self, output: &Path) -> Result<(), Error> {
        let folder = || {
            std::path::absolute(output)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()
        };
        let place = output.canonicalize().ok().or_else(folder);
        let own = self.folder.join(OWN_FOLDER).canonicalize().ok();
        if place
            .zip(own)
            .is_some_and(|(place, own)| place.starts_with(own))
        {
            let reason = "it would be among the folder's own records";
            return Err(Refusal::OutputIsInput.because(Some(bytes(output)), reason));
        }
        Ok(())
    }

    fn surroundings(&self, manifest: &Manifest) -> Result<Surroundings, Error> {
        Ok(Surroundings {
            before: self.blob(manifest, Blob::Before)?.unwrap_or_default(),
            user_data: self.blob(manifest, Blob::UserData)?,
            after: self.blob(manifest, Blob::After)?.unwrap_or_default(),
        })
    }
}

/// The first thing that the manifest asks for and its game does not read.
fn unread_by(game: Game, manifest: &Manifest, inputs: &[Input<'_>]) -> Option<Notice> {
    let (profile, version) = (Profile::of(game), manifest.form.version);
    let admit =
        |Input { line, .. }: &Input<'_>| profile.admit(line.path.as_bytes(), &line.storage.0);
    let admitted = version.map_or(Ok(()), |version| profile.admit_version(version));
    let admitted = admitted.and_then(|()| inputs.iter().try_for_each(admit));
    let problem = admitted.err()?.into();
    Some(Notice::WrongForGame { game, problem })
}

fn add_all<'a>(
    draft: &mut Packing<'a>,
    inputs: &'a [Input<'_>],
    origins: &'a [Origin<'_>],
    level: Level,
) -> Result<(), Error> {
    let mut ids = std::vec![None; inputs.len()];
    // A file that shares a block comes after the one that has it.
    let (later, first): (Vec<_>, Vec<_>) =
        (0..inputs.len()).partition(|at| matches!(origins[*at], Origin::Shared(_)));
    for at in first.into_iter().chain(later) {
        let added = add(draft, &inputs[at], &origins[at], &ids, level);
        ids[at] = Some(added.map_err(|error| naming(&inputs[at].line, error))?);
    }
    Ok(())
}

fn add<'a>(
    draft: &mut Packing<'a>,
    Input { line, file }: &'a Input<'_>,
    origin: &'a Origin<'_>,
    ids: &[Option<FileId>],
    level: Level,
) -> Result<FileId, Error> {
    let (name, options) = (line.name(), line.options().level(level));
    let reused = match origin {
        Origin::Output(archive, entry) => Some(draft.add_stored(name, archive, *entry)?),
        Origin::Original(archive, entry) => Some(draft.add_stored(name, archive, *entry)?),
        // Names that give different keys cannot share an encrypted block.
        Origin::Shared(first) => ids[*first].and_then(|id| match &line.identity {
            Identity::Name(name) => draft.add_name(id, name, options.locale).ok(),
            Identity::Hashes(hashes) => draft.add_alias(id, *hashes, options.locale).ok(),
        }),
        Origin::Folder => None,
    };
    let id = match (reused, file) {
        (Some(id), _) => id,
        (None, Some(file)) => draft.add(name, Box::new(file), options)?,
        (None, None) => draft.add(name, Box::new([]), options)?,
    };
    draft.set_modified(id, options.modified);
    for (hashes, locale) in &line.aliases {
        draft.add_alias(id, *hashes, *locale)?;
    }
    Ok(id)
}

/// Puts the path of an input into its error, since the user may not know the stored name.
fn naming(line: &Line, error: Error) -> Error {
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
