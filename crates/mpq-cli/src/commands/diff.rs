use crate::console::Console;
use crate::failure::{Cause, Context, Failure, Outcome, shown};
use crate::json;
use crate::open::ReadArgs;
use crate::out::Out;
use crate::words::{self, count};
use mpq::{Chain, Difference, Input, Locale, Problem};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The older archive, game or plain folder
    old: PathBuf,
    /// The newer one
    new: PathBuf,
    /// The patch archive to make, instead of listing what changed
    #[arg(short, long, value_name = "PATCH")]
    output: Option<PathBuf>,
    /// Replace PATCH if it exists
    #[arg(short, long, requires = "output")]
    force: bool,
    /// Print what changed as a JSON array
    #[arg(long, conflicts_with = "output")]
    json: bool,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let opener = self.read.opener(None, console)?;
        let [old, new] = opener.open_pair(&self.old, &self.new)?;
        console.opened(&self.old, &old);
        console.opened(&self.new, &new);
        match &self.output {
            Some(output) => self.make_patch(&old, &new, output, console),
            None => self.list(&old, &new, console),
        }
    }

    fn failure(&self, problem: Problem) -> Failure {
        let (old, new) = (shown(&self.old), shown(&self.new));
        Failure::Failed(format!("{old} and {new}: {}", problem.words()))
    }

    fn list(&self, old: &Chain<Input>, new: &Chain<Input>, console: &Console) -> Outcome {
        let differences = old.compare(new, &console.threads("Comparing"));
        let differences = differences.map_err(|problem| self.failure(problem))?;
        if !self.json {
            return print(&differences);
        }
        let mut out = Out::new();
        out.json(&differences.iter().map(json::difference).collect())?;
        out.line("").and_then(|()| out.finish())
    }

    fn make_patch(
        &self,
        old: &Chain<Input>,
        new: &Chain<Input>,
        output: &Path,
        console: &Console,
    ) -> Outcome {
        let guard = old.guard().clone().and(new.guard());
        guard.check(output).of(output)?;
        let mut patch = new.patch_builder(self.read.open.game);
        let is_for_mpq = patch.game().is_none();
        let summary = old.diff(new, &mut patch, &console.threads("Comparing"));
        let summary = summary.map_err(|problem| self.failure(problem))?;
        super::save(patch, &guard, output, self.force, console)?;
        if summary.not_deleted > 0 {
            let files = count(summary.not_deleted, "removed file");
            console.warn(
                output,
                format_args!("the game reads no delete markers, and will still find {files}"),
            );
        }
        if let Some(game) = new
            .base()
            .game()
            .filter(|it| is_for_mpq && !it.rules().reads_deltas)
        {
            let message = format!(
                "{game} cannot read this patch, which is for `mpq --patch` (use --game {game})"
            );
            console.warn(output, message);
        }
        let parts = [
            count(summary.deltas, "delta"),
            count(summary.whole, "whole file"),
            count(summary.deleted, "delete marker"),
        ];
        console.note(output, parts.join(", "));
        Ok(())
    }
}

/// Prints a line for each.
pub(super) fn print(differences: &[Difference]) -> Outcome {
    let mut out = Out::new();
    for difference in differences {
        out.bytes(format!("{:<8}", words::change(difference.kind)).as_bytes())?;
        out.name_within(difference.name.as_bytes())?;
        match difference.locale {
            Locale::NEUTRAL => out.line("")?,
            locale => out.line(format_args!(" ({locale})"))?,
        }
    }
    out.finish()
}
