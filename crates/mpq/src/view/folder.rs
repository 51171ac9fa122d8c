//! A plain folder as a layer: which file of a chain each of its paths stands for.

use super::chain::Chain;
use super::file::ChainFile;
use crate::change::{clash, files_of_folder};
use crate::names::paths::{Host, is_invented};
use crate::names::spelling::{fold, with_backslashes};
use crate::support::Map;
use crate::wrappers::folder::{FolderSource, Label};
use crate::{
    BlockIndex, Error, Files, HostFile, Input, Locale, Miss, Names, Source, is_special,
    placeholder_index,
};
use std::collections::{HashMap, HashSet};
use std::{borrow::Cow, path::Path, vec::Vec};

/// The files of a folder, as `create` would take them.
pub(crate) struct Folder {
    /// Each with the file of a chain that it stands for, if it is not new.
    pub files: Vec<(HostFile, Option<ChainFile>)>,
}

impl Folder {
    /// `archive` is left out, should it lie in the folder.
    pub(crate) fn read(path: &Path, archive: Option<&Path>) -> Result<Self, Error> {
        let mut files = files_of_folder(path, archive)?;
        files.retain(|file| file.name() != Files::USER_DATA.as_bytes());
        Ok(Self {
            files: files.into_iter().map(|file| (file, None)).collect(),
        })
    }

    /// Leads each path back to the file of a chain that has its name, or that would be extracted to
    /// it: a placeholder, a name with a locale, or one that no disk takes.
    pub(crate) fn beside<S: Source>(mut self, chain: &Chain<S>) -> Result<Self, Error> {
        let mut extracted = None;
        for (file, origin) in &mut self.files {
            let path = file.name();
            if placeholder_index(path).is_none() {
                *origin = unless_missing(chain.resolve(with_backslashes(path), None))?;
            }
            if origin.is_none() && (is_invented(path) || path.iter().any(|it| b"_~".contains(it))) {
                if extracted.is_none() {
                    extracted = Some(Extracted::of(chain)?);
                }
                *origin = extracted.as_ref().and_then(|it| it.at(path)).cloned();
            }
        }
        // Only a path that extraction made up can stand for the same file as another.
        if extracted.is_some() {
            self.refuse_twins(chain.names())?;
        }
        Ok(self)
    }

    fn refuse_twins(&self, names: Names) -> Result<(), Error> {
        let mut first = HashMap::new();
        for (file, origin) in &self.files {
            let key = origin.as_ref().map(|it| {
                it.name().map_or_else(
                    || (it.key(), Locale::NEUTRAL),
                    |name| (names.identity(name), it.entry().locale()),
                )
            });
            if let Some(other) = key.and_then(|key| first.insert(key, file)) {
                return Err(clash(other.path(), file.path()));
            }
        }
        Ok(())
    }

    /// The archive that would hold these files.
    pub(super) fn into_input(self, names: Names) -> Result<Input, Error> {
        let (mut files, mut blocks) = (Vec::new(), HashSet::new());
        for (file, origin) in self.files {
            let nameless = origin
                .as_ref()
                .and_then(|it| Some((it.hashes()?.check()?, it.entry().index())));
            let label = match (origin.as_ref().and_then(ChainFile::name), nameless) {
                (Some(name), _) => Label::Name(name.into()),
                (_, Some((check, index))) if blocks.insert(index) => Label::Nameless(check, index),
                _ => Label::Name(with_backslashes(&names.stored(file.name())?)),
            };
            let locale = origin.map_or(Locale::NEUTRAL, |it| it.entry().locale());
            files.push((file, label, locale));
        }
        Input::of_folder(FolderSource::new(files)?)
    }
}

fn unless_missing(found: Result<ChainFile, Miss>) -> Result<Option<ChainFile>, Error> {
    match found.map_err(Error::from) {
        Err(Error::NotFound(_) | Error::IsDeleteMarker | Error::IsDelta) => Ok(None),
        found => found.map(Some),
    }
}

/// The files of a chain, by the paths that extraction gives them.
struct Extracted {
    files: Vec<ChainFile>,
    by_path: Map,
    by_block: HashMap<BlockIndex, usize>,
}

impl Extracted {
    fn of<S: Source>(chain: &Chain<S>) -> Result<Self, Error> {
        let mut files = chain.files()?.files;
        files.retain(|file| !file.is_marker() && !file.name().is_some_and(is_special));
        let readable =
            |file: &'_ ChainFile| Some(chain.names().readable(file.name()?).into_owned());
        let named = files.iter().enumerate().filter_map(|(at, file)| {
            Some((at, (Cow::Owned(readable(file)?), file.entry().locale())))
        });
        let (positions, named): (Vec<_>, Vec<_>) = named.unzip();
        // The folder may come from `unpack` or another system. A path of this system wins.
        let by_path = [Host::PROJECT, Host::THIS].into_iter().flat_map(|host| {
            let paths = host.assign(&named, chain.default_locale()).into_iter();
            let paths = paths.map(move |(path, _)| fold(&host.unescape(&path)));
            paths.zip(positions.iter().copied())
        });
        let by_path = by_path.collect();

        // The folder may have been extracted before a listfile was at hand.
        let own = (chain.archives().len() == 1)
            .then(|| chain.base().list())
            .transpose()?;
        let own = own
            .iter()
            .flat_map(|listing| listing.iter())
            .filter(|it| it.name().is_some());
        let always_named = HashSet::<_>::from_iter(own.map(|it| it.entry().index()));
        let had_placeholder = |file: &ChainFile| {
            file.name().is_none()
                || chain.archives().len() == 1 && !always_named.contains(&file.entry().index())
        };
        let nameless = files
            .iter()
            .enumerate()
            .filter(|(_, file)| had_placeholder(file));
        let by_block = nameless
            .map(|(at, file)| (file.entry().index(), at))
            .collect();
        Ok(Self {
            files,
            by_path,
            by_block,
        })
    }

    fn at(&self, path: &[u8]) -> Option<&ChainFile> {
        let by_block = || self.by_block.get(&placeholder_index(path)?);
        self.by_path
            .get(&fold(path))
            .or_else(by_block)
            .map(|at| &self.files[*at])
    }
}
