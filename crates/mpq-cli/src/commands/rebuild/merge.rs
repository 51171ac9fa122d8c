use crate::console::Console;
use crate::failure::{Context, Outcome};
use crate::open::ChainArgs;
use crate::values;
use mpq::Locale;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The base archive, or the game's folder
    archive: PathBuf,
    /// The archive to make
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Replace OUT if it exists
    #[arg(short, long)]
    force: bool,
    /// Take this locale's archives from a game's folder
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(crate) fn run(self, console: &Console) -> Outcome {
        let (chain, place) = self.chain.open(&self.archive, self.locale, console)?;
        let overwrite = values::overwrite(self.force);
        let written = chain.flatten(&self.output, overwrite, &console.threads("Merging"));
        let written = written.of(&self.output)?;
        super::sum_up("merged", &written, &place, &self.output, console)
    }
}
