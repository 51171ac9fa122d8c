//! `add`, `remove`, `rename` and `compact`: each is one transaction.

use crate::console::{Console, count};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::OpenArgs;
use crate::select::fold;
use crate::storage::{Input, StorageArgs, inputs};
use mpq::{Editor, Error, Locale, LockedArchive, Name, Policy, Profile, Source};
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Add {
    /// The archive to add to
    archive: PathBuf,
    /// Files, which go in under their file names, and folders, whose contents go in
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The name for a single file
    #[arg(long = "as", value_name = "NAME")]
    name: Option<OsString>,
    /// Replace files that the archive already has
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    open: OpenArgs,
    #[command(flatten)]
    storage: StorageArgs,
}

#[derive(clap::Args)]
pub(crate) struct Remove {
    /// The archive to remove from
    archive: PathBuf,
    /// The files' names
    #[arg(required = true, value_name = "NAME")]
    names: Vec<OsString>,
    /// Remove this locale of each name [default: the neutral or only one]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(clap::Args)]
pub(crate) struct Rename {
    /// The archive to change
    archive: PathBuf,
    /// The file's name
    old: OsString,
    /// Its new name
    new: OsString,
    /// Rename this locale of the name [default: the neutral or only one]
    #[arg(long)]
    locale: Option<Locale>,
    /// Also move it to this locale; the two names may then be the same
    #[arg(long, value_name = "LOCALE")]
    to_locale: Option<Locale>,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(clap::Args)]
pub(crate) struct Compact {
    /// The archive to compact
    archive: PathBuf,
    /// Write the result here and leave the archive as it is
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long, requires = "output")]
    force: bool,
    #[command(flatten)]
    open: OpenArgs,
}

fn start<'a>(locked: &'a LockedArchive, open: &OpenArgs, path: &Path) -> Outcome<Editor<'a, File>> {
    let mut editor = locked.edit().of(path)?;
    if let Some(game) = open.game {
        editor.set_policy(Profile::of(game));
    }
    Ok(editor)
}

fn commit(
    locked: &LockedArchive,
    editor: Editor<'_, File>,
    path: &Path,
    console: &Console,
) -> Outcome {
    let warnings = locked
        .commit(editor, &console.threads("Packing"))
        .of(path)?;
    console.left_behind(path, &warnings);
    Ok(())
}

/// The stored name and the locale that the user means. Other locales of it are pointed out.
fn existing(
    editor: &mut Editor<'_, File>,
    name: &OsStr,
    wanted: Option<Locale>,
    open: &OpenArgs,
    path: &Path,
    console: &Console,
) -> Outcome<(Vec<u8>, Locale)> {
    let label = Name::new(name.as_encoded_bytes());
    for spelling in open.code_page.spellings(name.as_encoded_bytes()) {
        let locales = editor.locales(&spelling).of(path)?;
        let locale = match (wanted, &locales[..]) {
            (_, []) => continue,
            (None, [only]) => *only,
            (wanted, _) => wanted.unwrap_or(Locale::NEUTRAL),
        };
        let others: Vec<_> = locales
            .iter()
            .filter(|other| **other != locale)
            .map(Locale::to_string)
            .collect();
        if !locales.contains(&locale) {
            let hint = format!("in this locale (use --locale with {})", others.join(" or "));
            return Err(Failure::Failed(format!(
                "{}: {} {hint}",
                shown(path),
                Error::NotFound(label)
            )));
        }
        if wanted.is_none() && !others.is_empty() {
            console.warn(
                path,
                format_args!(
                    "{label} stays in other locales: {} (use --locale)",
                    others.join(", ")
                ),
            );
        }
        return Ok((spelling.into_owned(), locale));
    }
    Err(Error::NotFound(label)).of(path)
}

impl Add {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        if self.name.is_some() && !matches!(&self.paths[..], [one] if !one.is_dir()) {
            return Err(Failure::Usage("--as takes exactly one file".into()));
        }
        let inputs = inputs(&self.paths, path, self.name.is_some(), console)?;
        let locked = self.open.locked(path, console)?;
        let mut editor = start(&locked, &self.open, path)?;
        let (mut names, mut guessed) = (HashSet::new(), locked.archive().game());
        for Input { file, modified } in &inputs {
            let name = self
                .name
                .as_ref()
                .map_or(file.name(), |name| name.as_encoded_bytes());
            if !names.insert(fold(name)) {
                return Err(super::create::collision(path, &inputs, file));
            }
            let name = self.open.code_page.stored(name).of(path)?;
            let mut options = self
                .storage
                .over(editor.default_options(&name, file.size().of(path)?));
            options.modified = *modified;
            match if self.force {
                editor.replace_with(&name, file, options)
            } else {
                editor.add_with(&name, file, options)
            } {
                Err(error @ Error::AlreadyExists(_)) => {
                    return Err(Failure::Failed(format!(
                        "{}: {error} (use --force to replace it)",
                        shown(path)
                    )));
                }
                added => added.of(path)?,
            }
            if let Some((game, Err(error))) =
                guessed.map(|game| (game, Profile::of(game).admit(&name, &options)))
            {
                console.warn(
                    path,
                    format_args!("the archive seems to be for {game}: {error}"),
                );
                guessed = None;
            }
        }
        commit(&locked, editor, path, console)?;
        console.note(path, format_args!("added {}", count(inputs.len(), "file")));
        Ok(())
    }
}

impl Remove {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let locked = self.open.locked(path, console)?;
        let mut editor = start(&locked, &self.open, path)?;
        let mut seen = HashSet::new();
        // A name given twice must not take a second locale with it.
        for name in self
            .names
            .iter()
            .filter(|name| seen.insert(name.to_ascii_lowercase()))
        {
            let (name, locale) =
                existing(&mut editor, name, self.locale, &self.open, path, console)?;
            editor.remove(name, locale).of(path)?;
        }
        commit(&locked, editor, path, console)
    }
}

impl Rename {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let locked = self.open.locked(path, console)?;
        let mut editor = start(&locked, &self.open, path)?;
        let (old, mut locale) = existing(
            &mut editor,
            &self.old,
            self.locale,
            &self.open,
            path,
            console,
        )?;
        if let Some(to) = self.to_locale {
            editor
                .set_locale(&old, std::mem::replace(&mut locale, to), to)
                .of(path)?;
        }
        if self.old != self.new {
            editor
                .rename(
                    old,
                    locale,
                    self.open
                        .code_page
                        .stored(self.new.as_encoded_bytes())
                        .of(path)?,
                )
                .of(path)?;
        }
        commit(&locked, editor, path, console)
    }
}

impl Compact {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (path, output) = (&self.archive, self.output.as_ref().unwrap_or(&self.archive));
        let locked = self.open.locked(path, console)?;
        let before = locked.archive().source().size().of(path)?;
        let editor = start(&locked, &self.open, path)?;
        let warnings = locked
            .save_as(
                editor,
                output,
                super::overwrite(self.force),
                &console.threads("Compacting"),
            )
            .of(output)?;
        console.left_behind(path, &warnings);
        console.note(
            output,
            format_args!(
                "{} bytes, from {before}",
                output.metadata().of(output)?.len()
            ),
        );
        Ok(())
    }
}
