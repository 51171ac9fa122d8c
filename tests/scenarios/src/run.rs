//! Taking a front end through the table.

use crate::check::differences;
use crate::parse::parse;
use crate::scenario::{Failure, FailureKind, FrontEnd, Read, Scenario};
use std::fs;
use std::path::{Path, PathBuf};

/// What makes changes through one front end.
pub trait Driver {
    /// The front end whose exceptions apply.
    const FRONT_END: FrontEnd;

    /// Makes the scenario's changes to the archive, and commits them.
    ///
    /// # Errors
    /// The front end reports a failure.
    fn change(&self, archive: &Path, scenario: &Scenario) -> Result<(), Failure>;

    /// Reads a file of the archive.
    ///
    /// # Errors
    /// The front end reports a failure.
    fn read(&self, archive: &Path, read: &Read) -> Result<Vec<u8>, Failure>;
}

/// What a front end has answered in a scenario.
#[derive(Debug)]
pub struct Outcome {
    /// The answer to the changes.
    pub changed: Result<(), Failure>,
    /// The answer to each of [`Scenario::reads`].
    pub reads: Vec<Result<Vec<u8>, Failure>>,
}

/// All scenarios, with what this front end must make of them.
pub fn table(front_end: FrontEnd) -> Vec<Scenario> {
    let parsed = parse(include_str!("../scenarios.txt"), front_end);
    parsed.unwrap_or_else(|error| panic!("scenarios.txt: {error}"))
}

/// Runs every scenario, and then panics with all that have gone wrong.
pub fn run<D: Driver>(driver: &D) {
    let (scenarios, mut failed) = (table(D::FRONT_END), Vec::new());
    for scenario in &scenarios {
        if let Some(reason) = &scenario.exception {
            println!("{} differs here: {reason}", scenario.title);
        }
        let folder = tempfile::tempdir().expect("there is a folder for temporary files");
        let archive = scenario.write_archive(folder.path());
        let changed = driver.change(&archive, scenario);
        let reads = scenario.reads().map(|read| driver.read(&archive, read));
        let reads = reads.collect();
        let problems = scenario.judge(folder.path(), &Outcome { changed, reads });
        if !problems.is_empty() {
            failed.push(format!(
                "{}\n    {}",
                scenario.title,
                problems.join("\n    ")
            ));
        }
    }
    let (count, total, list) = (failed.len(), scenarios.len(), failed.join("\n"));
    assert!(count == 0, "{count} of {total} scenarios fail:\n{list}");
}

impl Scenario {
    /// Puts the archive to start from into an empty folder, and returns its path.
    pub fn write_archive(&self, folder: &Path) -> PathBuf {
        let path = folder.join(&self.start.file_name);
        fs::write(&path, self.start.bytes()).expect("the folder is writable");
        path
    }

    /// Every way in which the answers and the archive in that folder depart from the table.
    pub fn judge(&self, folder: &Path, outcome: &Outcome) -> Vec<String> {
        let before = self.start.bytes();
        let after = fs::read(folder.join(&self.start.file_name)).unwrap_or_default();
        let mut found = match (&outcome.changed, &self.expected.failure) {
            (Ok(()), None) => differences(self, &before, &after)
                .unwrap_or_else(|error| vec![format!("the result cannot be read: {error}")]),
            (Ok(()), Some((kind, _))) => vec![format!("it succeeds, but must fail as {kind:?}")],
            (Err(failure), Some((kind, words))) if self.fits(failure, *kind, words.as_deref()) => {
                Vec::new()
            }
            (Err(failure), _) => vec![format!("it gives the unexpected {failure:?}")],
        };
        if outcome.changed.is_err() && after != before {
            found.push("the failure has changed the file".into());
        }
        if fs::read_dir(folder).map_or(0, Iterator::count) != 1 {
            found.push("the archive is not alone in its folder".into());
        }
        assert_eq!(outcome.reads.len(), self.expected.reads.len());
        for ((read, wanted), answer) in self.expected.reads.iter().zip(&outcome.reads) {
            let answer = match (answer, wanted) {
                (Ok(content), Some(wanted)) if content == wanted => continue,
                (Err(failure), None) if failure.kind == FailureKind::NotFound => continue,
                (Ok(content), _) => format!("{} unexpected bytes", content.len()),
                (Err(failure), _) => format!("{failure:?}"),
            };
            found.push(format!("reading {} gives {answer}", read.name));
        }
        found
    }

    fn fits(&self, failure: &Failure, kind: FailureKind, words: Option<&str>) -> bool {
        // The C interface has only codes, so there are no words to look for.
        let words = words.filter(|_| self.front_end != FrontEnd::C);
        failure.kind == kind && words.is_none_or(|words| failure.message.contains(words))
    }
}
