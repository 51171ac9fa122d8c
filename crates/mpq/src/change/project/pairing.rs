//! Matching the files in a folder with the lines of its manifest.

use super::line::{Identity, Kind, Line};
use super::manifest::Manifest;
use super::storage::Storage;
use super::{MANIFEST, Project};
use crate::change::disk::{Candidate, shown};
use crate::change::ignored::{MPQIGNORE, Rules};
use crate::change::inputs::clash;
use crate::names::paths::{Host, is_no_project_file, untagged};
use crate::names::spelling::{fold, with_backslashes};
use crate::{
    Compression, Error, Executor, FileOptions, HostFile, Locale, Name, Names, Notice, Policy,
    Profile, Source, is_reserved, placeholder_index,
};
use std::collections::{HashMap, HashSet};
use std::{borrow::Cow, path::Path, string::String, vec::Vec};

/// A line, and the file that it takes its content from. A marker has none.
pub(super) struct Input<'a> {
    /// A new file's line is its own.
    pub line: Cow<'a, Line>,
    pub file: Option<HostFile>,
}

pub(super) struct Paired<'a> {
    /// What goes in, in the order of the blocks.
    pub inputs: Vec<Input<'a>>,
    /// The lines whose files were not found.
    pub gone: Vec<&'a Line>,
}

impl Project {
    /// The manifest, and the files that go into the archive. The two are read side by side.
    pub(super) fn contents(
        &self,
        except: Option<&Path>,
        executor: &impl Executor,
    ) -> Result<(Manifest, Vec<HostFile>), Error> {
        let (mut manifest, mut files) = (None, Ok(Vec::new()));
        let mut parse = || manifest = Some(self.manifest());
        let mut walk = || files = self.files_on_disk(&HashSet::new(), except);
        // A folder without a manifest may be anything, and is not walked through.
        let jobs: [&mut (dyn FnMut() + Send); 2] = [&mut parse, &mut walk];
        let jobs = jobs
            .into_iter()
            .take(if self.own(MANIFEST).exists() { 2 } else { 1 });
        executor.run(jobs, |(), job| job(), Ok)?;
        let manifest = manifest.unwrap_or_else(|| self.manifest())?;
        // In format 1 of the manifest, these could be files of the archive like any other.
        let paths = manifest.files.iter().map(|line| line.path.as_bytes());
        let is_ours = |path: &&[u8]| {
            path.rsplit(|it| *it == b'/')
                .next()
                .is_some_and(|it| is_no_project_file(it, false))
        };
        let listed: HashSet<_> = paths.filter(is_ours).collect();
        if !listed.is_empty() {
            files = self.files_on_disk(&listed, except);
        }
        Ok((manifest, files?))
    }

    /// What is `listed` is taken whatever its name.
    fn files_on_disk(
        &self,
        listed: &HashSet<&[u8]>,
        except: Option<&Path>,
    ) -> Result<Vec<HostFile>, Error> {
        let mut rules = Rules::for_packing(&self.folder, &self.excluded)?;
        if listed
            .iter()
            .any(|path| path.ends_with(MPQIGNORE.as_bytes()))
        {
            rules.skip_files();
        }
        let mut is_left_out = |found: &Candidate<'_>| {
            let (name, file_name) = (found.name, found.file_name());
            let is_ours =
                is_no_project_file(file_name, name == file_name) && !listed.contains(name);
            let is_left_out =
                !name.is_empty() && (is_ours || rules.ignores(name, found.is_folder)?);
            if found.is_link && !is_left_out {
                self.check_link(found.path)?;
            }
            Ok(is_left_out)
        };
        HostFile::collect_but(&self.folder, except, &mut is_left_out)
    }

    pub(super) fn pair<'a>(
        &self,
        manifest: &'a Manifest,
        files: Vec<HostFile>,
        notices: &mut Vec<Notice>,
    ) -> Result<Paired<'a>, Error> {
        let names = self.names(manifest)?;
        let (markers, lines): (Vec<_>, Vec<_>) =
            (manifest.files.iter()).partition(|line| line.kind == Kind::Marker);
        let (mut inputs, mut new) = (Vec::with_capacity(files.len()), Vec::new());
        let mut take = |line, file| {
            inputs.push(Input {
                line,
                file: Some(file),
            })
        };
        // Git may change the case and the composition of a path on its way between systems.
        let mut unused: HashMap<_, _> =
            (lines.iter().map(|line| (fold(line.path.as_bytes()), *line))).collect();
        for file in files {
            match unused.remove(&fold(file.name())) {
                Some(line) => take(Cow::Borrowed(line), file),
                None if is_reserved(file.name()) => {
                    notices.push(Notice::Skipped(shown(file.path())))
                }
                None => new.push(file),
            }
        }
        let mut gone: Vec<_> = unused.into_values().collect();
        gone.sort_by_key(|line| &line.path);
        let known = lines.iter().filter(|_| !new.is_empty());
        let known: HashSet<_> = known.map(|line| line.key().0).collect();
        let (mut added, may_clash) = (Vec::new(), !new.is_empty());
        for file in new {
            // A nameless file may have been given a better extension.
            let index = placeholder_index(file.name());
            let renamed = index.and_then(|_| {
                gone.iter()
                    .position(|it| placeholder_index(&it.path) == index)
            });
            let line = match renamed {
                Some(at) => Cow::Borrowed(gone.remove(at)),
                None => {
                    notices.extend(index.map(|_| Notice::InventedName(Name::new(file.name()))));
                    added.push(Notice::New(shown(file.path())));
                    Cow::Owned(new_line(manifest, names, &file, &known)?)
                }
            };
            take(line, file);
        }
        notices.extend(added);
        notices.extend(
            gone.iter()
                .map(|it| Notice::Gone(shown(&self.path(&it.path)))),
        );

        let mut taken = HashMap::new();
        for input in inputs.iter().filter(|_| may_clash) {
            if let Some(file) = &input.file
                && let Some(first) = taken.insert(input.line.key(), file.path())
            {
                return Err(clash(first, file.path()));
            }
        }
        let markers = markers
            .into_iter()
            .filter(|it| !taken.contains_key(&it.key()));
        let markers = Vec::from_iter(markers.map(|line| Input {
            line: Cow::Borrowed(line),
            file: None,
        }));
        inputs.extend(markers);
        let inputs = in_block_order(inputs);
        Ok(Paired { inputs, gone })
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
        shares: None,
        aliases: Vec::new(),
    })
}

/// Nameless files get the block that their path tells of, as long as there are enough others.
fn in_block_order(inputs: Vec<Input<'_>>) -> Vec<Input<'_>> {
    let block_of = |Input { line, .. }: &Input<'_>| {
        placeholder_index(&line.path).map(|index| index.0 as usize)
    };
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
