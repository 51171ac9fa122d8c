//! The library's driver for the table in `scenarios/`.

use mpq::{
    Changes, Error, LockedArchive, Names, OpenOptions, Opener, Profile, SingleThread, Source,
};
use mpq_scenarios::{Change, Driver, Failure, FailureKind, FrontEnd, Read, Scenario};
use std::path::Path;

struct Library;

impl Driver for Library {
    const FRONT_END: FrontEnd = FrontEnd::Library;

    fn change(&self, archive: &Path, scenario: &Scenario) -> Result<(), Failure> {
        let options = OpenOptions::new();
        let options = scenario.game.map_or(options, |game| options.game(game));
        let locked = LockedArchive::open(archive, options).map_err(failure)?;
        let committed = locked.transact(|locked| commit(locked, scenario));
        committed.flatten().map_err(failure)
    }

    fn read(&self, archive: &Path, read: &Read) -> Result<Vec<u8>, Failure> {
        let chain = Opener::new().open(archive).map_err(failure)?;
        let file = chain.resolve(&read.name, read.locale).map_err(failure)?;
        Ok(chain.read_file(&file).map_err(failure)?.into_vec())
    }
}

fn commit(locked: &LockedArchive, scenario: &Scenario) -> Result<(), Error> {
    let mut editor = locked.edit()?;
    if let Some(game) = scenario.game {
        editor.set_policy(Profile::of(game));
    }
    let mut changes = Changes::new(editor, Names::new());
    for change in &scenario.changes {
        apply(change, &mut changes)?;
    }
    let (editor, _) = changes.finish();
    let is_compacting = |change| matches!(change, &Change::Compact);
    if scenario.changes.iter().any(is_compacting) {
        locked.compact(editor, &SingleThread)?;
    } else {
        locked.commit(editor, &SingleThread)?;
    }
    Ok(())
}

fn apply<'a>(change: &'a Change, changes: &mut Changes<'a, impl Source>) -> Result<(), Error> {
    match change {
        Change::Add(file) => {
            let adjust = |defaults| file.options(defaults);
            changes.add(&file.name, file.locale, &file.content[..], adjust)?;
        }
        Change::Replace(file) => {
            let adjust = |defaults| file.options(defaults);
            changes.replace(&file.name, file.locale, &file.content[..], adjust)?;
        }
        Change::Remove(name, locale) => assert_eq!(changes.remove([name], *locale)?, 1),
        Change::Rename(old, new, locale) => changes.rename(old, *locale, new, None)?,
        Change::Compact => {}
    }
    Ok(())
}

fn failure(error: impl Into<Error>) -> Failure {
    let error = error.into();
    let kind = match error {
        Error::AlreadyExists(_) => FailureKind::Taken,
        Error::NotFound(_) => FailureKind::NotFound,
        _ => FailureKind::Refused,
    };
    let message = error.to_string();
    Failure { kind, message }
}

#[test]
fn the_library_follows_the_scenarios() {
    mpq_scenarios::run(&Library);
}
