//! From the text of the table to the scenarios of one front end.

use crate::scenario::{
    Change, Expected, ExpectedFile, FailureKind, FrontEnd, NewFile, Property, Read, Scenario, Start,
};
use crate::words::{Content, Words};
use mpq::{Compression, Game, Version};

const METHODS: [(Compression, &str); 5] = [
    (Compression::None, "none"),
    (Compression::Zlib, "zlib"),
    (Compression::Pkware, "pkware"),
    (Compression::Implode, "implode"),
    (Compression::Bzip2, "bzip2"),
];

pub(crate) fn parse(table: &str, front_end: FrontEnd) -> Result<Vec<Scenario>, String> {
    let lines = table.lines().map(str::trim);
    let lines = Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with('#')));
    let mut scenarios = Vec::<Scenario>::new();
    for block in lines.chunk_by(|_, next| !next.starts_with("scenario ")) {
        for lines in variants(block) {
            let scenario = scenario(&lines, front_end);
            let scenario = scenario.map_err(|error| format!("{}: {error}", lines[0]))?;
            if scenarios.iter().any(|other| other.title == scenario.title) {
                return Err(format!("{}: the title is taken", lines[0]));
            }
            scenarios.push(scenario);
        }
    }
    Ok(scenarios)
}

/// Gives a copy of a scenario for each value of its `each` line, with that value in place of `$`.
fn variants(block: &[&str]) -> Vec<Vec<String>> {
    let values = block.iter().find_map(|line| line.strip_prefix("each "));
    let copy = |value| {
        let lines = block.iter().filter(|line| !line.starts_with("each "));
        lines.map(|line| line.replace('$', value)).collect()
    };
    values.unwrap_or("$").split(' ').map(copy).collect()
}

/// Gives a copy of a line for each number of its `repeat`, with that number in place of `%`.
fn repetitions(line: &str) -> Result<Vec<String>, String> {
    let Some(rest) = line.strip_prefix("repeat ") else {
        return Ok(vec![line.into()]);
    };
    let (count, line) = rest.split_once(' ').ok_or("there is nothing to repeat")?;
    let count: u32 = count.parse().map_err(|_| "repeat needs a number")?;
    let copy = |number: u32| line.replace('%', &number.to_string());
    Ok((1..=count).map(copy).collect())
}

fn scenario(lines: &[String], front_end: FrontEnd) -> Result<Scenario, String> {
    let title = lines[0].strip_prefix("scenario ");
    let mut scenario = Scenario {
        title: title.ok_or("this belongs to no scenario")?.into(),
        game: None,
        changes: Vec::new(),
        exception: None,
        front_end,
        start: Start::default(),
        expected: Expected::default(),
    };
    let mut sections = lines[1..].chunk_by(|_, next| !next.starts_with("except "));
    let common = sections.next().ok_or("it is empty")?;
    each_line(common, |verb, words| setting(&mut scenario, verb, words))?;
    for section in sections {
        let (front_ends, reason) = exception(&section[0])?;
        let mut expected = Expected::default();
        each_line(&section[1..], |verb, words| {
            expectation(&mut expected, verb, words)
        })?;
        if front_ends.contains(&front_end) {
            (scenario.exception, scenario.expected) = (Some(reason.into()), expected);
        }
    }
    if scenario.start.file_name.is_empty() {
        return Err("it has no archive".into());
    }
    // The command commits each change by itself, so it would keep those before the failing one.
    if scenario.expected.failure.is_some() && scenario.changes.len() != 1 {
        return Err("a scenario that fails must have exactly one change".into());
    }
    Ok(scenario)
}

fn each_line(
    lines: &[String],
    mut read: impl FnMut(&str, &mut Words) -> Result<(), String>,
) -> Result<(), String> {
    for line in lines {
        for line in repetitions(line)? {
            let mut words = Words::new(&line);
            let result = read(&words.next()?, &mut words).and_then(|()| words.end());
            result.map_err(|error| format!("{line}: {error}"))?;
        }
    }
    Ok(())
}

fn exception(line: &str) -> Result<(Vec<FrontEnd>, &str), String> {
    let (names, reason) = line.split_once(": ").ok_or("an exception needs a reason")?;
    let front_ends = names.split(' ').skip(1).map(|name| match name {
        "library" => Ok(FrontEnd::Library),
        "command" => Ok(FrontEnd::Command),
        "c" => Ok(FrontEnd::C),
        "npm" => Ok(FrontEnd::Npm),
        _ => Err(format!("{name} is no front end")),
    });
    Ok((front_ends.collect::<Result<_, _>>()?, reason))
}

fn setting(scenario: &mut Scenario, verb: &str, words: &mut Words) -> Result<(), String> {
    let changes = &mut scenario.changes;
    match verb {
        "archive" => scenario.start = start(words)?,
        "file" => scenario.start.files.push(new_file(words)?),
        "game" => scenario.game = Some(game(words)?),
        "add" => changes.push(Change::Add(new_file(words)?)),
        "replace" => changes.push(Change::Replace(new_file(words)?)),
        "remove" => changes.push(Change::Remove(words.next()?, words.value("locale")?)),
        "rename" => {
            let (old, new) = (words.next()?, words.next()?);
            changes.push(Change::Rename(old, new, words.value("locale")?));
        }
        "compact" => changes.push(Change::Compact),
        _ => return expectation(&mut scenario.expected, verb, words),
    }
    Ok(())
}

fn start(words: &mut Words) -> Result<Start, String> {
    let version = words.value("version")?;
    let version = version.map(|number| Version::new(number).ok_or("there is no such version"));
    Ok(Start {
        file_name: words.next()?,
        from: words.value("from")?,
        version: version.transpose()?,
        no_listfile: words.flag("no-listfile"),
        no_classic_tables: words.flag("no-classic-tables"),
        diablo_save: words.flag("diablo-save"),
        false_header: words.flag("false-header"),
        split: words.flag("split"),
        prefix: words.value::<Content>("prefix")?.unwrap_or_default().0,
        trailer: words.value::<Content>("trailer")?.unwrap_or_default().0,
        cut: words.value("cut")?.unwrap_or(0),
        files: Vec::new(),
    })
}

fn new_file(words: &mut Words) -> Result<NewFile, String> {
    Ok(NewFile {
        name: words.next()?,
        content: words.content()?,
        locale: words.value("locale")?,
        compression: METHODS.into_iter().find(|(_, word)| words.flag(word)),
        encrypt: words.flag("encrypt"),
        fix_key: words.flag("fix-key"),
        sector_checksums: words.flag("sector-checksums"),
    })
}

fn game(words: &mut Words) -> Result<Game, String> {
    Game::from_name(&words.next()?).ok_or("there is no such game".into())
}

fn expectation(expected: &mut Expected, verb: &str, words: &mut Words) -> Result<(), String> {
    match verb {
        "expect" => expected.files.push(ExpectedFile {
            name: words.next()?,
            content: words.content()?,
            locale: words.value("locale")?.unwrap_or_default(),
            flags: words.value("flags")?,
            unlisted: words.flag("unlisted"),
        }),
        "gone" => {
            let (name, locale) = (words.next()?, words.value("locale")?);
            expected.gone.push((name, locale.unwrap_or_default()));
        }
        "read" => {
            let (name, locale) = (words.next()?, words.value("locale")?);
            let content = (!words.flag("not-found")).then(|| words.content());
            let read = Read { name, locale };
            expected.reads.push((read, content.transpose()?));
        }
        "fails" => {
            let kind = match words.next()?.as_str() {
                "taken" => FailureKind::Taken,
                "not-found" => FailureKind::NotFound,
                "refused" => FailureKind::Refused,
                other => return Err(format!("{other} is no kind of failure")),
            };
            let said = (!words.is_empty()).then(|| words.content()).transpose()?;
            let said = said.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            expected.failure = Some((kind, said));
        }
        "result" => expected.properties.push(match words.next()?.as_str() {
            "diablo-save" => Property::DiabloSave,
            "no-dead-space" => Property::NoDeadSpace,
            "larger-hash-table" => Property::LargerHashTable,
            "suits" => Property::Suits(game(words)?),
            other => return Err(format!("{other} is no property")),
        }),
        _ => return Err(format!("a line here cannot start with {verb}")),
    }
    Ok(())
}
