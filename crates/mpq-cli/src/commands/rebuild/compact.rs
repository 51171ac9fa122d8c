use crate::console::{Console, Place};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::OpenArgs;
use crate::values;
use mpq::{Profile, RebuildOptions, Source};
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
    /// Undo a map's protection, so that --strict and other tools accept it
    #[arg(long)]
    regular: bool,
    /// Put this file before the archive, or of a map its header, in place of what is there; implies --regular
    #[arg(long, value_name = "FILE")]
    prefix: Option<PathBuf>,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(crate) fn run(mut self, console: &Console) -> Outcome {
        self.open.also_read = self.prefix.clone();
        let (path, output) = (&self.archive, self.output.as_ref().unwrap_or(&self.archive));
        let (rebuild, overwrite, mut before) =
            (self.rebuild_options()?, values::overwrite(self.force), 0);
        self.open.transact(path, console, |locked| {
            before = locked.archive().source().size().of(path)?;
            let threads = console.threads("Compacting");
            if let Some(options) = &rebuild {
                let written = locked
                    .rebuild(options, output, overwrite, &threads)
                    .of(path)?;
                console.notices(&Place::file(path), &written.notices);
                return Ok(written.warnings);
            }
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
            locked
                .save_as(editor, output, overwrite, &threads)
                .of(output)
        })?;
        let after = output.metadata().of(output)?.len();
        console.note(output, format_args!("{after} bytes, from {before}"));
        Ok(())
    }

    fn rebuild_options(&self) -> Outcome<Option<RebuildOptions>> {
        let options = RebuildOptions::new().smallest(self.smallest);
        let options = self
            .open
            .game
            .into_iter()
            .fold(options, RebuildOptions::game);
        let Some(path) = &self.prefix else {
            return Ok(self.regular.then_some(options));
        };
        let prefix = mpq::read_prefix(path).of(&self.archive)?;
        // An empty file is the way to take a header off.
        if prefix.is_empty() && path.metadata().is_ok_and(|found| found.len() > 0) {
            let message = format!(
                "{}: nothing precedes this archive, so it has no header to give",
                shown(path)
            );
            return Err(Failure::Failed(message));
        }
        Ok(Some(options.prefix(prefix)))
    }
}
