use crate::console::{Console, Place};
use crate::failure::{Context, Failure, Outcome};
use crate::json;
use crate::open::ChainArgs;
use crate::out::Out;
use crate::words::{self, count};
use mpq::sign::PublicKey;
use mpq::{Locale, OpenError, Report, VerifyOptions, describe_signature};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archives or games' folders to check
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Require a valid signature by this public key; repeatable
    #[arg(long = "key", value_name = "PEM")]
    keys: Vec<PathBuf>,
    /// Print one JSON object per archive and line
    #[arg(long)]
    json: bool,
    /// The locale to take from a game's folder [default: the game's setting]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

/// How one archive fared. If it did not open, its report is empty.
struct Checked<'a> {
    path: &'a Path,
    place: Place,
    report: Report,
    not_opened: Option<OpenError>,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let game = self.chain.read.open.game.into_iter();
        let mut options = game.fold(VerifyOptions::new(), VerifyOptions::game);
        for path in &self.keys {
            options =
                options.key(PublicKey::from_pem_bytes(&mpq::read_input(path).of(path)?).of(path)?);
        }
        let (opener, mut outcome) = (self.chain.opener(self.locale, console)?, Ok(()));
        for path in &self.archives {
            let mut checked = Checked {
                path,
                place: Place::file(path),
                report: Report::default(),
                not_opened: None,
            };
            match opener.open(path) {
                Ok(chain) => {
                    checked.place = console.opened(path, &chain);
                    checked.report = chain.verify(&options, &console.threads("Verifying"));
                }
                Err(failure) => checked.not_opened = Some(failure),
            }
            if checked.problems() > 0 {
                outcome = Err(Failure::Reported);
            }
            console.notices(&checked.place, &checked.report.notices);
            let printed = if self.json {
                checked.print_json()
            } else {
                checked.print(console)
            };
            match printed {
                // The exit status is the verdict, so it must not turn good with the pipe.
                Err(Failure::ClosedPipe) => {}
                printed => printed?,
            }
        }
        outcome
    }
}

impl Checked<'_> {
    fn problems(&self) -> usize {
        self.report.findings.len() + usize::from(self.not_opened.is_some())
    }

    fn print_json(&self) -> Outcome {
        let (path, place, report) = (self.path, &self.place, &self.report);
        let other = |name| Some::<&mpq::Name>(name).filter(|name| **name != place.whole);
        let unopened = self.not_opened.iter().map(|failure| {
            let mut problem = json!({ "entry": null, "error": words::not_opened(failure) });
            if let Some(archive) = other(&failure.path) {
                problem["archive"] = json::name(archive);
            }
            problem
        });
        let found = (report.findings.iter())
            .map(|finding| json::finding(finding, other(place.of(finding.layer))));
        let mut out = Out::new();
        out.json(&json!({
            "archive": path.to_string_lossy(),
            "ok": self.problems() == 0,
            "files": report.files,
            "unchecked": report.unchecked,
            "signature": json::signature(report.signature),
            "irregularities": json::irregularities(report.irregularities),
            "problems": unopened.chain(found).collect::<Vec<_>>(),
        }))?;
        out.line("").and_then(|()| out.finish())
    }

    fn print(&self, console: &Console) -> Outcome {
        let (path, place, report) = (self.path, &self.place, &self.report);
        if let Some(failure) = &self.not_opened {
            console.error(format!("{}: {}", failure.path, words::not_opened(failure)));
        }
        let passed = console.findings(place, &report.findings).is_ok() && self.not_opened.is_none();
        for found in report.irregularities.iter() {
            console.note(path, format_args!("irregular: {found}"));
        }
        if report.unchecked > 0 {
            let files = count(report.unchecked, "encrypted file");
            let message = format!("could not check {files} for lack of a name (use --listfile)");
            console.warn(path, message);
        }
        let mut out = Out::new();
        if !passed {
            let problems = count(self.problems(), "problem");
            out.line(format_args!("{}: FAILED, {problems}", place.whole))?;
        } else if !console.quiet {
            let files = count(report.files, "file");
            let signature = describe_signature(report.signature);
            out.line(format_args!("{}: ok, {files}, {signature}", place.whole))?;
        }
        out.finish()
    }
}
