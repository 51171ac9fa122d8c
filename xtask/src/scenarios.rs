//! `cargo xtask scenarios`: the table of scenarios for the npm package's driver, which is in
//! JavaScript. It thus shares the parser, the archives and the checks with the other drivers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mpq::Locale;
use mpq_scenarios::{Change, Failure, FailureKind, FrontEnd, NewFile, Outcome, Scenario, table};
use serde_json::{Value, json};

use crate::workspace;

#[derive(clap::Subcommand)]
pub enum Step {
    /// Write each scenario's archive into a folder, and print what to do with them
    Prepare { folder: PathBuf },
    /// Check those archives and the folder's answers.json, and print each scenario's problems
    Judge { folder: PathBuf },
}

pub fn run(step: &Step) -> Result<()> {
    let scenarios = table(FrontEnd::Npm);
    let results = match step {
        Step::Prepare { folder } => prepare(&scenarios, folder)?,
        Step::Judge { folder } => judge(&scenarios, folder)?,
    };
    println!("{}", Value::from(results));
    Ok(())
}

fn prepare(scenarios: &[Scenario], folder: &Path) -> Result<Vec<Value>> {
    let mut plans = Vec::new();
    for (number, scenario) in scenarios.iter().enumerate() {
        let folder = folder.join(number.to_string());
        workspace::create_folder(&folder)?;
        let reads = scenario.reads();
        let reads = reads.map(|read| json!({ "name": read.name, "locale": tag(read.locale) }));
        plans.push(json!({
            "title": scenario.title,
            "exception": scenario.exception,
            "path": scenario.write_archive(&folder),
            "game": scenario.game.map(mpq::Game::name),
            "changes": Vec::from_iter(scenario.changes.iter().map(change)),
            "reads": Vec::from_iter(reads),
        }));
    }
    Ok(plans)
}

fn tag(locale: Option<Locale>) -> Option<u16> {
    locale.map(Locale::language)
}

fn change(change: &Change) -> Value {
    let new_file = |action, file: &NewFile| {
        json!({
            "action": action,
            "name": file.name,
            "data": file.content,
            "locale": tag(file.locale),
            "compression": file.compression.map(|(_, word)| word),
            "encrypt": file.encrypt.then_some(true),
            "fixKey": file.fix_key.then_some(true),
            "sectorChecksums": file.sector_checksums.then_some(true),
        })
    };
    match change {
        Change::Add(file) => new_file("add", file),
        Change::Replace(file) => new_file("replace", file),
        Change::Remove(name, locale) => {
            json!({ "action": "remove", "name": name, "locale": tag(*locale) })
        }
        Change::Rename(name, to, locale) => {
            json!({ "action": "rename", "name": name, "to": to, "locale": tag(*locale) })
        }
        Change::Compact => json!({ "action": "compact" }),
    }
}

fn judge(scenarios: &[Scenario], folder: &Path) -> Result<Vec<Value>> {
    let answers: Value = serde_json::from_slice(&workspace::read(&folder.join("answers.json"))?)?;
    let mut verdicts = Vec::new();
    for (number, scenario) in scenarios.iter().enumerate() {
        let answer = &answers[number];
        let mut reads = Vec::new();
        for read in answer["reads"].as_array().context("an answer is missing")? {
            reads.push(match failure(read) {
                Some(failure) => Err(failure),
                None => Ok(serde_json::from_value(read["data"].clone())?),
            });
        }
        let changed = failure(&answer["changed"]).map_or(Ok(()), Err);
        let folder = folder.join(number.to_string());
        verdicts.push(scenario.judge(&folder, &Outcome { changed, reads }).into());
    }
    Ok(verdicts)
}

fn failure(answer: &Value) -> Option<Failure> {
    let kind = match answer["code"].as_str()? {
        "already-exists" => FailureKind::Taken,
        "not-found" => FailureKind::NotFound,
        _ => FailureKind::Refused,
    };
    let message = answer["message"].as_str().unwrap_or_default().into();
    Some(Failure { kind, message })
}
