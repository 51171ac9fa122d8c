//! What an extraction did.

use crate::report::problem;
use crate::{Entry, Error, Fault, Finding, Irregularities, Name, Notice, Problem};
use std::{path::PathBuf, vec::Vec};

/// How each file of an extraction fared.
#[derive(Debug)]
#[non_exhaustive]
#[must_use = "some files may have failed; `check` says so"]
pub struct Extraction {
    /// The files that were selected, in the order of their blocks.
    pub files: Vec<Extracted>,
    /// Why these may not be all that was asked for.
    pub findings: Vec<Finding>,
    /// What else a person should hear of.
    pub notices: Vec<Notice>,
}

impl Extraction {
    /// For callers that need every file.
    ///
    /// # Errors
    /// The first file that failed, or else the first finding.
    pub fn check(self) -> Result<(), Problem> {
        for file in self.files {
            if let Some(error) = file.error {
                return Err(problem(Some(file.entry), Some(file.name.as_bytes()), error));
            }
        }
        match self.findings.into_iter().next().map(|it| it.fault) {
            Some(Fault::Error(error)) => Err(error.into()),
            Some(Fault::Miss(miss)) => Err(miss.error.into()),
            _ => Ok(()),
        }
    }
}

/// How one file fared in an extraction.
#[derive(Debug)]
#[non_exhaustive]
pub struct Extracted {
    /// Its name, or a [`placeholder_name`](crate::placeholder_name).
    pub name: Name,
    /// Its entry.
    pub entry: Entry,
    /// Where it was written, or was to be.
    pub path: PathBuf,
    /// Whether the path had to differ from the name: to be safe, or to keep it from another file's.
    pub renamed: bool,
    /// The position, among the results, of the file whose stored data it shares.
    pub alias_of: Option<usize>,
    /// What was overlooked in it.
    pub irregularities: Irregularities,
    /// Why it failed, if it did.
    pub error: Option<Error>,
}

impl Extracted {
    pub(crate) fn new(name: Name, entry: Entry, path: PathBuf) -> Self {
        Self {
            name,
            entry,
            path,
            renamed: false,
            alias_of: None,
            irregularities: Irregularities::default(),
            error: None,
        }
    }
}
