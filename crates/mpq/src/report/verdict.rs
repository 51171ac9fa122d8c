//! What passes verification.

use super::finding::{Fault, Finding, problem};
use super::notice::Notice;
#[cfg(feature = "sign")]
use crate::sign::{KeyId, PublicKey, Status, Verdict};
use crate::{
    Chain, ChainFile, Error, Executor, Game, Irregularities, Limit, Listing, Name, Problem,
    Profile, Source, support,
};
use alloc::{format, vec::Vec};

/// What [`Chain::verify`] asks for, beyond sound data.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VerifyOptions {
    game: Option<Game>,
    #[cfg(feature = "sign")]
    keys: Vec<PublicKey>,
}

impl VerifyOptions {
    /// Sound data, and no signature that a known key contradicts.
    pub fn new() -> Self {
        Self::default()
    }

    /// This game must be able to read everything. Open the archives for it, too.
    pub fn game(mut self, game: Game) -> Self {
        self.game = Some(game);
        self
    }

    /// Every archive must have a valid signature by this key, or by another that was given.
    #[cfg(feature = "sign")]
    pub fn key(mut self, key: PublicKey) -> Self {
        self.keys.push(key);
        self
    }
}

/// The verdict on a chain.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use = "it may hold findings"]
pub struct Report {
    /// How many entries were checked, in all archives.
    pub files: usize,
    /// How many could not be, for being encrypted and nameless.
    pub unchecked: usize,
    /// The signature of the base archive.
    #[cfg(feature = "sign")]
    pub signature: Option<Verdict>,
    /// What was overlooked.
    pub irregularities: Irregularities,
    /// What fails.
    pub findings: Vec<Finding>,
    /// What else a person should hear of.
    pub notices: Vec<Notice>,
}

impl Report {
    /// Whether the chain passes.
    pub fn is_ok(&self) -> bool {
        self.findings.is_empty()
    }
}

impl<S: Source + Sync> Chain<S> {
    /// Checks every checksum and signature of every archive, and that every delta applies.
    /// Whatever keeps a check from being made is a finding too.
    pub fn verify(&self, options: &VerifyOptions, executor: &impl Executor) -> Report {
        let mut report = Report::default();
        if let Err(error) = self.verify_into(&mut report, options, executor) {
            let finding = Finding::of_archive(None, Fault::Error(error));
            report.findings.push(finding);
        }
        report
    }

    fn verify_into(
        &self,
        report: &mut Report,
        options: &VerifyOptions,
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let listings = self.listings(&[], &mut report.notices)?;
        let mut unchecked = None;
        for (layer, listing) in listings.iter().enumerate() {
            #[cfg(feature = "sign")]
            self.verify_signature(layer, listing, &options.keys, report)?;
            if let Some(game) = options.game {
                report.findings.extend(self.unread_by(game, layer, listing));
            }
            let verified = listing.verify(executor)?;
            for problem in verified.problems {
                let finding = self.finding(layer, problem, Fault::Error);
                support::push(&mut report.findings, finding)?;
            }
            report.files += verified.files;
            report.unchecked += verified.unchecked.len();
            report.irregularities |= verified.irregularities;
            unchecked = unchecked.or(verified.unchecked.first().map(|it| (layer, *it)));
        }
        // An archive of which nothing could be read has not passed.
        if let Some((layer, block)) = unchecked.filter(|_| report.files == 0) {
            support::push(
                &mut report.findings,
                Finding::of_error(layer, Error::UnknownKey(block)),
            )?;
        }
        if listings.len() > 1 {
            let merged = self.merge(&listings, &mut report.notices)?;
            let patched = merged.files.iter().filter(|file| file.has_history());
            self.verify_deltas(patched.chain(&merged.orphans), report, executor)?;
        }
        Ok(())
    }

    fn verify_deltas<'f>(
        &self,
        files: impl Iterator<Item = &'f ChainFile> + Send,
        report: &mut Report,
        executor: &impl Executor,
    ) -> Result<(), Error> {
        let mut total = 0;
        executor.run(
            files,
            |(), file| (file, self.copy(file, |_| Ok::<_, Error>(()))),
            |(file, applied)| {
                total += file.entry().size();
                self.base().limits().check(Limit::TotalSize, total)?;
                let Err(error) = applied else { return Ok(()) };
                let problem = problem(Some(file.entry()), file.name(), error);
                let finding = self.finding(file.layer(), problem, Fault::Error);
                support::push(&mut report.findings, finding)
            },
        )
    }

    #[cfg(feature = "sign")]
    fn verify_signature(
        &self,
        layer: usize,
        listing: &Listing<'_, S>,
        keys: &[PublicKey],
        report: &mut Report,
    ) -> Result<(), Error> {
        let mut fail = |fault| (report.findings).push(Finding::of_archive(Some(layer), fault));
        let verdict = match (listing.archive()).verify_signature(keys, self.file_name(layer)) {
            Err(Error::Truncated(_)) => {
                let reason = "truncated: the signed bytes are not all there";
                let error = crate::Refusal::Incomplete.because(None, reason);
                fail(Fault::Error(error));
                None
            }
            verdict => verdict?,
        };
        match verdict {
            Some(verdict) if verdict.status == Status::Invalid => fail(Fault::Signature(verdict)),
            Some(verdict) if matches!(verdict.key, Some(KeyId::Custom(_))) => {}
            _ if keys.is_empty() => {}
            _ => fail(Fault::OtherKey(verdict)),
        }
        if layer == 0 {
            report.signature = verdict;
        }
        Ok(())
    }
}

impl<S: Source> Chain<S> {
    /// What a game could not read, without looking for damage. Open the archives for it first.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn check_game(&self, game: Game) -> Result<Vec<Finding>, Error> {
        let listings = self.listings(&[], &mut Vec::new())?;
        let layers = listings.iter().enumerate();
        let findings = layers.flat_map(|(layer, listing)| self.unread_by(game, layer, listing));
        Ok(findings.collect())
    }

    /// A name such as `map.scx` promises a game, which a new archive's form may not suit.
    ///
    /// # Errors
    /// A source fails, or memory runs out.
    pub fn check_likely_game(&self) -> Result<Option<Notice>, Error> {
        let Some(game) = self.base().game() else {
            return Ok(None);
        };
        let problems = Profile::of(game).check(&self.base().list()?);
        let problem = problems.into_iter().next();
        Ok(problem.map(|problem| Notice::WrongForGame { game, problem }))
    }

    fn unread_by(&self, game: Game, layer: usize, listing: &Listing<'_, S>) -> Vec<Finding> {
        let profile = Profile::of(game);
        let mut problems = profile.check(listing);
        if layer == 0 {
            let file_name = self.file_name(layer).unwrap_or_default();
            problems.extend(profile.check_map(listing.archive(), file_name));
        }
        let finding = |problem| self.finding(layer, problem, |error| Fault::Game(game, error));
        problems.into_iter().map(finding).collect()
    }

    fn finding(&self, layer: usize, problem: Problem, fault: impl Fn(Error) -> Fault) -> Finding {
        let named = problem.name.map(|name| self.names().shown(name.as_bytes()));
        let numbered = || Some(Name::new(format!("#{}", problem.entry?.index())));
        Finding {
            layer: Some(layer),
            entry: problem.entry,
            name: named.or_else(numbered),
            fault: fault(problem.error),
        }
    }
}
