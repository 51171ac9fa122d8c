use crate::console::{Console, count};
use crate::failure::{Context, Failure, Outcome, describe, shown};
use crate::open::OpenArgs;
use mpq::{ArchiveOptions, Builder, Version};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive that the patch applies to
    old: PathBuf,
    /// The archive that the patch turns it into
    new: PathBuf,
    /// The patch archive to make
    #[arg(short, long, value_name = "PATCH")]
    output: PathBuf,
    /// Replace PATCH if it exists
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (old, new) = (self.open.archive(&self.old)?, self.open.archive(&self.new)?);
        let (before, after) = (
            self.open.listing(&old, &self.old, console)?,
            self.open.listing(&new, &self.new, console)?,
        );
        let mut patch =
            Builder::new(ArchiveOptions::new().version(new.header().version.max(Version::V2)));
        let summary = mpq::diff(&before, &after, &mut patch, &console.threads("Comparing"))
            .map_err(|problem| {
                let entry = problem
                    .name
                    .map(|name| format!("{name}: "))
                    .unwrap_or_default();
                Failure::Failed(format!(
                    "{} and {}: {entry}{}",
                    shown(&self.old),
                    shown(&self.new),
                    describe(&problem.error)
                ))
            })?;
        mpq::save(&self.output, super::overwrite(self.force), |file| {
            patch.write_to(file, &console.threads("Packing"))
        })
        .of(&self.output)?;
        let parts = [
            count(summary.deltas, "delta"),
            count(summary.whole, "whole file"),
            count(summary.deleted, "delete marker"),
        ];
        console.note(&self.output, parts.join(", "));
        Ok(())
    }
}
