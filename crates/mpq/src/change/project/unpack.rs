//! From an archive to a folder.

use super::describe::{Planned, describe, mark_shared};
use super::kept::keep;
use super::line::{Identity, Kind};
use super::manifest::Manifest;
use super::originals::{self, Unpacked};
use super::survey::is_same;
use super::unreadable::{Outcome, check_sums};
use super::update::{Step, Update};
use super::{Blob, MANIFEST, Project, TIMES, times};
use crate::change::disk::shown;
use crate::change::remake::{Surroundings, Written, reachable};
use crate::names::spelling::fold;
use crate::view::extract::{folder::Folder, write_to_paths};
use crate::{
    Chain, ChainFile, Error, Executor, Extracted, Name, Notice, Overwrite, Problem, Refusal,
    Source, is_reserved,
};
use std::collections::{HashMap, HashSet};
use std::{path::PathBuf, string::ToString, vec::Vec};

impl Project {
    /// Writes the files of a chain of one, with names recovered where they can be, and the
    /// manifest. Over an earlier unpacking, that one's files go if the archive lacks them, each
    /// with a notice. If this is interrupted, the folder packs as before or not at all.
    ///
    /// # Errors
    /// A file is in the way or is being read, the archive looks incomplete, a file of the earlier
    /// unpacking is damaged in the archive, or a file cannot be written. Any other damaged file is
    /// kept as stored, and is among the findings.
    pub fn unpack<S: Source + Sync>(
        &self,
        chain: &mut Chain<S>,
        executor: &impl Executor,
    ) -> Result<Written, Problem> {
        let (_update, steps, mut written) = self.prepare(chain, executor)?;
        steps.iter().try_for_each(Step::take)?;
        written.notices.extend(self.foreign_files(executor));
        Ok(written)
    }

    /// Does all that leaves the folder's files as they are, and returns the steps that remain.
    pub(super) fn prepare<S: Source + Sync>(
        &self,
        chain: &mut Chain<S>,
        executor: &impl Executor,
    ) -> Result<(Update<'_>, Vec<Step>, Written), Problem> {
        if chain.archives().len() > 1 {
            let reason = "only one archive can be unpacked; merge these first";
            return Err(Refusal::SeveralArchives.because(None, reason).into());
        }
        chain.base().check_complete()?;
        chain.recover_names()?;
        let (chain, mut written, mut update) = (&*chain, Written::default(), Update::start(self)?);
        let earlier = self.manifest().ok();
        let earlier = earlier.as_ref();
        let listings = chain.listings(&names_in(earlier), &mut written.notices)?;
        let listing = &listings[0];
        let around = Surroundings::of(listing, &mut written.notices)?;
        let (mut entries, decoys) = reachable(listing)?;
        entries.retain(|file| !file.name().is_some_and(is_reserved));
        let (mut manifest, plan) = describe(chain, &entries, earlier)?;

        let mut outcomes = write_files(chain, plan, &mut update, executor)?;
        check_sums(listing, &mut outcomes, executor)?;
        let (mut plan, mut contents, mut failed) = (Vec::new(), Vec::new(), Vec::new());
        for (planned, result) in outcomes {
            match result {
                Ok(content) => {
                    plan.push(planned);
                    contents.push(content);
                }
                Err(error) => failed.push((planned, error)),
            }
        }
        let unreadable = self.unreadable(listing, failed, earlier, &mut written.findings)?;
        mark_shared(&mut plan);
        self.keep_times(&mut plan, &contents, earlier);

        let is_nameless =
            |it: &&Planned<'_>| it.listed.name().is_none() && it.line.kind == Kind::File;
        let nameless = plan.iter().filter(is_nameless).count();
        let notices = &mut written.notices;
        notices.extend((decoys > 0).then_some(Notice::DecoysDropped(decoys)));
        notices.extend((!unreadable.is_empty()).then_some(Notice::KeptAsStored(unreadable.len())));
        notices.extend((nameless > 0).then_some(Notice::Nameless(nameless)));
        let blobs = if unreadable.is_empty() {
            blobs_of(around)
        } else {
            Vec::from([keep(listing, &unreadable, &plan, &mut written, executor)?])
        };
        if !matches!(blobs[..], [(Blob::Whole, _)]) {
            let files = plan
                .iter()
                .zip(&contents)
                .map(|(planned, content)| Unpacked {
                    line: &planned.line,
                    entry: planned.listed.entry(),
                    content,
                });
            originals::keep(chain.base(), &mut manifest, files, &mut update, executor)?;
        }
        for (Planned { line, .. }, content) in plan.into_iter().zip(contents) {
            if line.kind != Kind::Marker {
                written.files += 1;
                update.add_waiting(line.path.clone(), content);
            }
            manifest.files.push(line);
        }
        for (blob, bytes) in blobs {
            update.add(Self::own_path(blob.file_name()), &bytes)?;
            manifest.blobs.push(blob);
        }
        let times = times::take(&mut manifest.files);
        if !times.is_empty() {
            update.add(Self::own_path(TIMES), times.as_bytes())?;
        }
        update.add(Self::own_path(MANIFEST), manifest.to_string().as_bytes())?;
        self.instruct_git(&mut update, &mut written.notices)?;
        let steps = update.steps(earlier, chain.guard(), &mut written.notices)?;
        Ok((update, steps, written))
    }

    /// A file whose content stays keeps its time, so that a commit shows only what was changed.
    fn keep_times(
        &self,
        plan: &mut [Planned<'_>],
        contents: &[PathBuf],
        earlier: Option<&Manifest>,
    ) {
        let lines = earlier.iter().flat_map(|manifest| &manifest.files);
        let times: HashMap<_, _> = lines.map(|it| (&it.path, it.storage.0.modified)).collect();
        for (Planned { line, .. }, content) in plan.iter_mut().zip(contents) {
            let (path, time) = (self.path(&line.path), &mut line.storage.0.modified);
            if let Some(earlier) = times.get(&line.path).filter(|it| *it != time)
                && path.is_file()
                && is_same(&path, content).unwrap_or(false)
            {
                *time = *earlier;
            }
        }
    }

    /// What packing would add to the manifest's files. If that cannot be told, packing will say why.
    fn foreign_files(&self, executor: &impl Executor) -> Vec<Notice> {
        let find = || {
            let (manifest, mut files) = self.contents(None, executor)?;
            let own: HashSet<_> = manifest
                .files
                .iter()
                .map(|it| fold(it.path.as_bytes()))
                .collect();
            files.retain(|file| !own.contains(&fold(file.name())));
            Ok::<_, Error>(files)
        };
        let files = find().unwrap_or_default().into_iter();
        files.map(|it| Notice::Foreign(shown(it.path()))).collect()
    }
}

/// The archive may have lost its listfile since the folder learned these names.
fn names_in(earlier: Option<&Manifest>) -> Vec<Vec<u8>> {
    let lines = earlier.iter().flat_map(|manifest| &manifest.files);
    let names = lines.filter_map(|line| match &line.identity {
        Identity::Name(name) => Some(name.clone()),
        Identity::Hashes(_) => None,
    });
    names.collect()
}

fn write_files<'a, S: Source + Sync>(
    chain: &Chain<S>,
    plan: Vec<Planned<'a>>,
    update: &mut Update<'_>,
    executor: &impl Executor,
) -> Result<Vec<Outcome<'a>>, Error> {
    let places: Vec<_> = plan.iter().map(|_| update.place()).collect();
    let folder = Folder::create(&update.room, Overwrite::No, chain.guard())?;
    let (mut files, mut results) = (Vec::new(), Vec::new());
    for (Planned { listed, line }, place) in plan.iter().zip(&places) {
        if line.kind == Kind::File {
            files.push(ChainFile::listed(*listed, listed.name(), 0)?);
            results.push(Extracted::new(
                Name::new(&line.path),
                listed.entry(),
                place.clone(),
            ));
        }
    }
    write_to_paths(
        chain,
        &folder,
        &Vec::from_iter(&files),
        &mut results,
        executor,
    )?;
    let mut results = results.into_iter();
    let mut error = |Planned { listed, line }: &Planned<'_>, place: &PathBuf| match line.kind {
        Kind::File => match results.next()? {
            // Its own error says more than that its original failed.
            failed if failed.error.is_some() && failed.alias_of.is_some() => {
                chain.base().read(failed.entry).err().or(failed.error)
            }
            result => result.error,
        },
        Kind::Delta if listed.name().is_none() => Some(Error::UnknownKey(listed.entry().index())),
        Kind::Delta => (chain.base().read_delta(listed.entry()))
            .and_then(|delta| folder.put(place, &delta))
            .err(),
        Kind::Marker => None,
    };
    let outcome = |(planned, place)| {
        let result = error(&planned, &place).map_or(Ok(place), Err);
        (planned, result)
    };
    Ok(plan.into_iter().zip(places).map(outcome).collect())
}

fn blobs_of(around: Surroundings) -> Vec<(Blob, Vec<u8>)> {
    let mut all = Vec::from([(Blob::Before, around.before), (Blob::After, around.after)]);
    all.retain(|(_, bytes)| !bytes.is_empty());
    all.extend(around.user_data.map(|data| (Blob::UserData, data)));
    all
}
