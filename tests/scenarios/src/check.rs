//! Holding an edited archive against what the table expects.

use crate::diablo;
use crate::scenario::{Property, Scenario};
use mpq::{Archive, Error, Locale, OpenOptions, Profile, SingleThread, Source, is_special};
use std::collections::BTreeMap;

/// Whatever keeps an archive from being sound and regular.
pub fn problems(archive: &Archive<impl Source + Sync>) -> Vec<String> {
    match archive.list().and_then(|all| all.verify(&SingleThread)) {
        Ok(found) => {
            let problems = found.problems.iter().map(ToString::to_string);
            let irregular = found.irregularities.iter().map(|one| one.to_string());
            problems.chain(irregular).collect()
        }
        Err(error) => vec![error.to_string()],
    }
}

/// The files by name and locale. One without a name goes by its block, as `@3`.
type Files = BTreeMap<(String, String), File>;

struct File {
    content: Vec<u8>,
    flags: String,
    /// Whether `(listfile)` has its name.
    is_listed: bool,
}

fn key(name: &str, locale: Locale) -> (String, String) {
    (name.into(), locale.to_string())
}

/// Every way in which the result of an edit that has succeeded departs from the table.
pub(crate) fn differences(
    scenario: &Scenario,
    before: &[u8],
    after: &[u8],
) -> Result<Vec<String>, Error> {
    let options = OpenOptions::new().file_name(&scenario.start.file_name);
    let (old, new) = (options.open_source(before)?, options.open_source(after)?);
    let mut found = problems(&new);
    let (old_files, new_files) = (files(scenario, &old)?, files(scenario, &new)?);
    found.extend(different_files(scenario, old_files, new_files));

    let (old_form, new_form) = (form(&old), form(&new));
    if old_form != new_form {
        found.push(format!("it was {old_form}, and is now {new_form}"));
    }
    let ((old_prefix, old_trailer), (prefix, trailer)) = (surroundings(&old), surroundings(&new));
    if prefix != old_prefix {
        found.push("the bytes before the archive have changed".into());
    }
    if trailer != old_trailer {
        found.push("the bytes after the archive have changed".into());
    }

    for property in &scenario.expected.properties {
        match property {
            Property::DiabloSave => found.extend(diablo::layout_problems(after)),
            Property::NoDeadSpace => match new.list()?.dead_space()? {
                0 => {}
                dead => found.push(format!("{dead} bytes are dead space")),
            },
            Property::LargerHashTable => {
                if new.header().hash_slots <= old.header().hash_slots {
                    found.push("the hash table has not grown".into());
                }
            }
            Property::Suits(game) => {
                let archive = options.game(*game).open_source(after)?;
                let problems = Profile::of(*game).check(&archive.list()?);
                found.extend(problems.iter().map(ToString::to_string));
            }
        }
    }
    Ok(found)
}

/// The bytes before and after the archive.
fn surroundings<'a>(archive: &Archive<&'a [u8]>) -> (&'a [u8], Option<&'a [u8]>) {
    let (file, start) = (*archive.source(), archive.offset() as usize);
    let end = start + archive.archive_size() as usize;
    (&file[..start], file.get(end..))
}

/// The version and the tables, which no edit may change.
fn form(archive: &Archive<&[u8]>) -> String {
    let header = archive.header();
    let tables = [
        (header.hash, "a hash table"),
        (header.block, "a block table"),
        (header.het, "HET"),
        (header.bet, "BET"),
    ];
    let present = tables.iter().filter(|(table, _)| table.position != 0);
    let names = Vec::from_iter(present.map(|(_, name)| *name)).join(", ");
    format!("version {} with {names}", header.version.number())
}

/// Reads all but the special files, knowing the names that the scenario gives.
fn files(scenario: &Scenario, archive: &Archive<&[u8]>) -> Result<Files, Error> {
    let listfile = match archive.find("(listfile)", Locale::NEUTRAL)? {
        Some(entry) => String::from_utf8_lossy(&archive.read(entry)?).into_owned(),
        None => String::new(),
    };
    let mut listing = archive.list()?;
    let given = scenario.start.files.iter().map(|file| &file.name);
    for name in given.chain(scenario.expected.files.iter().map(|file| &file.name)) {
        listing.add_name(name)?;
    }
    let mut files = Files::new();
    for file in listing.iter() {
        let entry = file.entry();
        let name = match file.name() {
            Some(name) if is_special(name) => continue,
            Some(name) => String::from_utf8_lossy(name).into_owned(),
            None => format!("@{}", entry.index()),
        };
        let file = File {
            content: archive.read(entry)?.into_vec(),
            flags: Vec::from_iter(entry.stored_flags().names()).join(","),
            is_listed: listfile.lines().any(|line| line == name),
        };
        files.insert(key(&name, entry.locale()), file);
    }
    Ok(files)
}

/// A file that the scenario does not mention must be as it was.
fn different_files(scenario: &Scenario, mut wanted: Files, mut actual: Files) -> Vec<String> {
    let mut found = Vec::new();
    for (name, locale) in &scenario.expected.gone {
        if wanted.remove(&key(name, *locale)).is_none() {
            found.push(format!("{name} ({locale}) was never there"));
        }
    }
    for file in &scenario.expected.files {
        let key = key(&file.name, file.locale);
        let any_flags = || actual.get(&key).map(|file| file.flags.clone());
        let file = File {
            content: file.content.clone(),
            flags: file.flags.clone().or_else(any_flags).unwrap_or_default(),
            is_listed: !file.unlisted,
        };
        wanted.insert(key, file);
    }
    for (key, wanted) in wanted {
        let problem = match actual.remove(&key) {
            None => "is missing".into(),
            Some(file) if file.content != wanted.content => "has other content".into(),
            Some(file) if file.flags != wanted.flags => {
                format!("has the flags [{}], not [{}]", file.flags, wanted.flags)
            }
            Some(file) if wanted.is_listed && !file.is_listed => "is not listed".into(),
            Some(file) if file.is_listed && !wanted.is_listed => "is listed".into(),
            Some(_) => continue,
        };
        found.push(format!("{} ({}) {problem}", key.0, key.1));
    }
    let unwanted = actual.into_keys();
    found.extend(unwanted.map(|(name, locale)| format!("{name} ({locale}) should not be there")));
    found
}
