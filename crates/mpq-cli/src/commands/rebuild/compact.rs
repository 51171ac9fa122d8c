use crate::console::Console;
use crate::failure::{Context, Outcome};
use crate::open::OpenArgs;
use crate::values;
use mpq::{Profile, Source};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to compact
    archive: PathBuf,
    /// Write the result here and leave the archive as it is
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(short, long, requires = "output")]
    force: bool,
    /// Compress again, with the codecs and sector size that give the least and that the game reads; slow
    #[arg(long)]
    smallest: bool,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(crate) fn run(self, console: &Console) -> Outcome {
        let (path, output) = (&self.archive, self.output.as_ref().unwrap_or(&self.archive));
        let mut before = 0;
        self.open.transact(path, console, |locked| {
            before = locked.archive().source().size().of(path)?;
            let mut editor = locked.edit().of(path)?;
            if let Some(game) = self.open.game {
                editor.set_policy(Profile::of(game));
            }
            if !self.open.listfiles.is_empty() {
                editor.store_names();
            }
            if self.smallest {
                editor.set_smallest();
            }
            let threads = console.threads("Compacting");
            locked
                .save_as(editor, output, values::overwrite(self.force), &threads)
                .of(output)
        })?;
        let after = output.metadata().of(output)?.len();
        console.note(output, format_args!("{after} bytes, from {before}"));
        Ok(())
    }
}
