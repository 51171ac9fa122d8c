//! `unpack` and `pack`.

use crate::console::{Console, Place};
use crate::failure::{Context, Outcome};
use crate::open::ReadArgs;
use crate::values;
use mpq::Project;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Unpack {
    /// The archive to unpack
    archive: PathBuf,
    /// The folder to make
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Overwrite the folder's files, and remove those of an earlier unpacking that the archive lacks
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(clap::Args)]
pub(crate) struct Pack {
    /// A folder that `mpq unpack` made
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The archive to make [default: DIR with the extension that the archive had]
    #[arg(short, long, value_name = "ARCHIVE")]
    output: Option<PathBuf>,
    /// Replace the archive if it exists, copying from it what has not changed
    #[arg(short, long)]
    force: bool,
    /// Take the codecs and sector size that give the least and that the game reads; slow
    #[arg(long)]
    smallest: bool,
    /// Leave out what matches, in the syntax of .gitignore, as DIR/.mpqignore does; repeatable
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
}

impl Unpack {
    pub(crate) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let mut chain = self.read.opener(None, console)?.open(path)?;
        let project = Project::new(&self.folder).overwrite(values::overwrite(self.force));
        let written = project.unpack(&mut chain, &console.threads("Unpacking"));
        let (written, place) = (written.of(path)?, Place::file(path));
        super::sum_up("unpacked", &written, &place, &self.folder, console)
    }
}

impl Pack {
    pub(crate) fn run(self, console: &Console) -> Outcome {
        let project = Project::new(&self.folder)
            .overwrite(values::overwrite(self.force))
            .smallest(self.smallest);
        let project = self.exclude.iter().fold(project, Project::exclude);
        let output = match self.output {
            Some(output) => output,
            None => project.usual_output().of(&self.folder)?,
        };
        let written = project.pack(&output, &console.threads("Packing"));
        let written = written.of(&output)?;
        super::sum_up("packed", &written, &Place::file(&output), &output, console)
    }
}
