//! `add`, `remove` and `rename`: each is one transaction.

use crate::console::{Console, Place};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::OpenArgs;
use crate::storage::{NamingArgs, StorageArgs};
use crate::values::{self, FilesFrom};
use mpq::{Changes, Error, Locale, LockedArchive, Profile, Warning};
use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Add {
    /// The archive to add to
    archive: PathBuf,
    /// Files, which go in under their file names, and folders, whose contents go in
    #[arg(required_unless_present = "files_from", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The name for a single file, or with a slash at its end the folder for it
    #[arg(long = "as", value_name = "NAME", conflicts_with_all = ["relative", "files_from"])]
    name: Option<OsString>,
    /// Replace files that the archive already has
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    naming: NamingArgs,
    #[command(flatten)]
    open: OpenArgs,
    #[command(flatten)]
    storage: StorageArgs,
}

#[derive(clap::Args)]
pub(crate) struct Remove {
    /// The archive to remove from
    archive: PathBuf,
    /// Names, folders or wildcards such as '*.blp'
    #[arg(required_unless_present = "files_from", value_name = "NAME")]
    names: Vec<OsString>,
    #[command(flatten)]
    list: FilesFrom,
    /// Remove this locale of each name [default: the one that cat reads]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(clap::Args)]
pub(crate) struct Rename {
    /// The archive to change
    archive: PathBuf,
    /// The name of a file or of a folder
    old: OsString,
    /// Its new name, or with a slash at its end the folder to move a file into
    new: OsString,
    /// Rename this locale only [default: the one that cat reads, or all in a folder]
    #[arg(long)]
    locale: Option<Locale>,
    /// Also move it to this locale; the two names may then be the same
    #[arg(long, value_name = "LOCALE")]
    to_locale: Option<Locale>,
    #[command(flatten)]
    open: OpenArgs,
}

fn start<'a>(
    locked: &'a LockedArchive,
    open: &OpenArgs,
    path: &Path,
) -> Outcome<Changes<'a, File>> {
    let mut changes = locked.changes(open.names()).of(path)?;
    if let Some(game) = open.game {
        changes.set_policy(Profile::of(game));
    }
    Ok(changes)
}

fn commit(
    locked: &LockedArchive,
    changes: Changes<'_, File>,
    path: &Path,
    console: &Console,
) -> Outcome<Vec<Warning>> {
    let (editor, notices) = changes.finish();
    console.notices(&Place::file(path), &notices);
    locked.commit(editor, &console.threads("Packing")).of(path)
}

impl Add {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let collector = match (&self.name, &self.paths[..]) {
            (None, _) => self.naming.collector(),
            (Some(name), [one]) if !one.is_dir() => {
                self.naming.collector().name(name.as_encoded_bytes())
            }
            (Some(_), _) => return Err(Failure::Usage("--as takes exactly one file".into())),
        };
        let paths = self.naming.paths(&self.paths, path, self.open.names())?;
        let inputs = collector.collect(paths, path).of(path)?;
        let adjust = self.storage.adjust()?;
        self.open.transact(path, console, |locked| {
            let mut changes = start(locked, &self.open, path)?;
            let overwrite = values::overwrite(self.force);
            match changes.add_collected(&inputs, self.storage.locale, overwrite, adjust) {
                Err(error @ Error::AlreadyExists(_)) => {
                    let message = format!("{}: {error} (use --force to replace it)", shown(path));
                    Err(Failure::Failed(message))
                }
                added => added.of(path),
            }?;
            commit(locked, changes, path, console)
        })?;
        console.done(path, "added", inputs.files().len());
        Ok(())
    }
}

impl Remove {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (path, list, mut removed) = (&self.archive, self.list.read()?, 0);
        self.open.transact(path, console, |locked| {
            let mut changes = start(locked, &self.open, path)?;
            let exists = |name: &[u8]| {
                locked
                    .archive()
                    .find_all(name)
                    .is_ok_and(|it| !it.is_empty())
            };
            let listed = list
                .map(|list| list.names(self.open.names(), exists))
                .unwrap_or_default();
            let typed = self.names.iter().map(|name| name.as_encoded_bytes());
            let names = typed.chain(listed.iter().map(Vec::as_slice));
            removed = (changes.remove(names, self.locale))
                .map_err(|it| changes.explain(it))
                .of(path)?;
            commit(locked, changes, path, console)
        })?;
        if removed > self.names.len() {
            console.done(path, "removed", removed);
        }
        Ok(())
    }
}

impl Rename {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let [old, new] = [&self.old, &self.new].map(|name| name.as_encoded_bytes());
        let mut moved = None;
        self.open.transact(path, console, |locked| {
            let mut changes = start(locked, &self.open, path)?;
            let renamed = match changes.rename(old, self.locale, new, self.to_locale) {
                Err(miss)
                    if matches!(miss.error, Error::NotFound(_))
                        && miss.locales.is_empty()
                        && self.to_locale.is_none() =>
                {
                    changes
                        .rename_folder(old, new, self.locale)
                        .map(|count| moved = Some(count))
                }
                renamed => renamed,
            };
            renamed.map_err(|it| changes.explain(it)).of(path)?;
            commit(locked, changes, path, console)
        })?;
        if let Some(count) = moved {
            console.done(path, "moved", count);
        }
        Ok(())
    }
}
