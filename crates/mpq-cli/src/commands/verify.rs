use super::{info::irregularities_json, signature};
use crate::console::{Console, Out, count};
use crate::failure::{Context, Failure, Outcome, describe, shown};
use crate::open::OpenArgs;
use mpq::sign::{KeyId, PublicKey, Status, Verdict};
use mpq::{Error, Irregularities, Problem, Profile};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archives to check
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Require a valid signature by this public key; repeatable
    #[arg(long = "key", value_name = "PEM")]
    keys: Vec<PathBuf>,
    /// Print one JSON object per archive and line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(Default)]
struct Report {
    files: usize,
    unchecked: usize,
    signature: Option<Verdict>,
    irregularities: Irregularities,
    /// The entry, if it is about one, and the cause.
    problems: Vec<(Option<String>, String)>,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let keys = self
            .keys
            .iter()
            .map(|path| signature::read_key(path, PublicKey::from_pem))
            .collect::<Outcome<Vec<_>>>()?;
        let mut outcome = Ok(());
        for path in &self.archives {
            let mut report = Report::default();
            match self.check(path, &keys, &mut report, console) {
                Err(Failure::Failed(message)) => {
                    let cause = message
                        .strip_prefix(&format!("{}: ", shown(path)))
                        .unwrap_or(&message);
                    report.problems.push((None, cause.into()));
                }
                checked => checked?,
            }
            if !report.problems.is_empty() {
                outcome = Err(Failure::Reported);
            }
            match self.print(path, &report, console) {
                // The exit status is the verdict, so it must not turn good with the pipe.
                Err(Failure::ClosedPipe) => {}
                printed => printed?,
            }
        }
        outcome
    }

    fn check(
        &self,
        path: &Path,
        keys: &[PublicKey],
        report: &mut Report,
        console: &Console,
    ) -> Outcome {
        let archive = self.open.archive(path)?;
        match signature::check(&archive, path, keys) {
            // The other checks say more about that.
            Err(Error::Truncated(_)) => report
                .problems
                .push((None, "truncated: the signed bytes are not all there".into())),
            verdict => report.signature = verdict.of(path)?,
        }
        let by_given_key = report
            .signature
            .is_some_and(|verdict| matches!(verdict.key, Some(KeyId::Custom(_))));
        if report
            .signature
            .is_some_and(|verdict| verdict.status == Status::Invalid)
        {
            report.problems.push((
                None,
                format!("signature: {}", signature::describe(report.signature)),
            ));
        } else if !keys.is_empty() && !by_given_key {
            report.problems.push((
                None,
                format!(
                    "not signed with a key given by --key: {}",
                    signature::describe(report.signature)
                ),
            ));
        }

        let listing = self.open.listing(&archive, path, console)?;
        let mut add = |problems: Vec<Problem>, prefix: &str| {
            for Problem {
                entry, name, error, ..
            } in problems
            {
                let name = name.map(|name| self.open.code_page.shown(name.as_bytes()).to_string());
                report.problems.push((
                    name.or(entry.map(|entry| format!("#{}", entry.index()))),
                    format!("{prefix}{}", describe(&error)),
                ));
            }
        };
        if let Some(game) = self.open.game {
            add(Profile::of(game).check(&listing), &format!("{game}: "));
        }
        let verified = listing.verify(&console.threads("Verifying")).of(path)?;
        add(verified.problems, "");
        (report.files, report.unchecked, report.irregularities) = (
            verified.files,
            verified.unchecked.len(),
            verified.irregularities,
        );
        Ok(())
    }

    fn print(&self, path: &Path, report: &Report, console: &Console) -> Outcome {
        let mut out = Out::new();
        if self.json {
            let problems: Value = report
                .problems
                .iter()
                .map(|(entry, error)| json!({ "entry": entry, "error": error }))
                .collect();
            out.json(&json!({
                "archive": path.to_string_lossy(),
                "ok": report.problems.is_empty(),
                "files": report.files,
                "unchecked": report.unchecked,
                "signature": signature::json(report.signature),
                "irregularities": irregularities_json(report.irregularities),
                "problems": problems,
            }))?;
            return out.line("").and_then(|()| out.finish());
        }
        for (entry, error) in &report.problems {
            let entry = entry
                .as_ref()
                .map(|entry| format!("{entry}: "))
                .unwrap_or_default();
            console.error(format_args!("{}: {entry}{error}", shown(path)));
        }
        report
            .irregularities
            .iter()
            .for_each(|found| console.note(path, format_args!("irregular: {found}")));
        if report.unchecked > 0 {
            let files = count(report.unchecked, "encrypted file");
            console.warn(
                path,
                format_args!("could not check {files} for lack of a name (use --listfile)"),
            );
        }
        if !report.problems.is_empty() {
            out.line(format_args!(
                "{}: FAILED, {}",
                shown(path),
                count(report.problems.len(), "problem")
            ))?;
        } else if !console.quiet {
            out.line(format_args!(
                "{}: ok, {}, {}",
                shown(path),
                count(report.files, "file"),
                signature::describe(report.signature)
            ))?;
        }
        out.finish()
    }
}
