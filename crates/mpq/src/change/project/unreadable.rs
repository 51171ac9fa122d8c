//! The entries that cannot become files. They stay as stored, with the checksums that show any damage.

use super::Project;
use super::describe::Planned;
use super::line::{Identity, Line};
use super::manifest::Manifest;
use crate::change::disk::shown;
use crate::report::problem;
use crate::{BlockIndex, Error, Executor, Finding, Game, Listing, Name, Problem, Refusal, Source};
use std::collections::{HashMap, HashSet};
use std::{format, path::PathBuf, vec::Vec};

/// An entry, and where its content waits or why it does not.
pub(super) type Outcome<'a> = (Planned<'a>, Result<PathBuf, Error>);

/// Fails the entries whose checksums are wrong, which reading alone does not all notice.
pub(super) fn check_sums<S: Source + Sync>(
    listing: &Listing<'_, S>,
    outcomes: &mut [Outcome<'_>],
    executor: &impl Executor,
) -> Result<(), Error> {
    let mut read = HashMap::<_, Vec<_>>::new();
    for (planned, result) in outcomes.iter_mut().filter(|it| it.1.is_ok()) {
        read.entry(planned.listed.entry().index())
            .or_default()
            .push(result);
    }
    let report = listing.verify_files(|entry| read.contains_key(&entry.index()), executor)?;
    for problem in report.problems {
        let results = problem.entry.and_then(|entry| read.remove(&entry.index()));
        let mut error = Some(problem.error);
        for result in results.unwrap_or_default() {
            let shared =
                || Refusal::DamagedFile.because(None, "it shares its data with a file that failed");
            *result = Err(error.take().unwrap_or_else(shared));
        }
    }
    Ok(())
}

impl Project {
    /// The blocks of the entries that failed. Those that a user would not expect become findings.
    ///
    /// # Errors
    /// The failure is not the entry's own, or the folder has a good copy, which would be lost.
    pub(super) fn unreadable<S: Source>(
        &self,
        listing: &Listing<'_, S>,
        failed: Vec<(Planned<'_>, Error)>,
        earlier: Option<&Manifest>,
        findings: &mut Vec<Finding>,
    ) -> Result<HashSet<BlockIndex>, Problem> {
        let archive = listing.archive();
        let is_protected = matches!(archive.game(), Some(Game::StarCraft | Game::Warcraft3))
            && !archive.irregularities()?.is_empty();
        let lines = earlier.iter().flat_map(|manifest| &manifest.files);
        let earlier: HashMap<_, _> = lines.map(|line| (line.key(), line)).collect();
        let mut blocks = HashSet::new();
        for (Planned { listed, line }, error) in failed {
            let has_no_key = matches!(error, Error::UnknownKey(_));
            let is_damage = matches!(
                error,
                Error::Corrupt { .. }
                    | Error::Truncated(_)
                    | Error::Refused {
                        kind: Refusal::DamagedFile,
                        ..
                    }
            );
            if !has_no_key && !is_damage {
                return Err(problem(None, Some(line.path.as_bytes()), error));
            }
            // The folder may have it from a time when its name was not known.
            let nameless = Line {
                identity: Identity::Hashes(listed.hashes()),
                ..line.clone()
            };
            let copy = [&line, &nameless]
                .iter()
                .find_map(|it| earlier.get(&it.key()));
            if let Some(copy) = copy.map(|it| self.path(&it.path)).filter(|it| it.is_file()) {
                let what = format!("{}: {error}; {}", line.path, shown(&copy));
                let reason = "this may be the only good copy, so the folder is left as it was";
                return Err(Refusal::DamagedFile
                    .because(Some(what.as_bytes()), reason)
                    .into());
            }
            blocks.insert(listed.entry().index());
            if listed.name().is_some() || !is_protected && !has_no_key {
                let mut finding = Finding::of_error(0, error);
                finding.name = Some(Name::new(line.path));
                findings.push(finding);
            }
        }
        Ok(blocks)
    }
}
