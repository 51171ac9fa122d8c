use crate::console::{Console, Place};
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::ChainArgs;
use crate::select::SelectArgs;
use crate::values::{self, FilesFrom};
use crate::words::{self, count};
use mpq::{Chain, Error, Extraction, Extractor, Input, Selection, Threads};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(
    override_usage = "mpq extract [OPTIONS] <ARCHIVE> [PATTERN]...\n       mpq extract [OPTIONS] --each <ARCHIVE>..."
)]
pub(crate) struct Args {
    /// The archive or the game's folder to extract from
    #[arg(required_unless_present = "each")]
    archive: Option<PathBuf>,
    #[command(flatten)]
    select: SelectArgs,
    /// The folder to extract to
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    /// Extract many archives, or a folder of them, each with its user data into a folder of its own
    #[arg(long, value_name = "ARCHIVE", num_args = 0..)]
    each: Option<Vec<PathBuf>>,
    /// Take only what this pattern matches; repeatable
    #[arg(long, value_name = "PATTERN")]
    only: Vec<OsString>,
    #[command(flatten)]
    list: FilesFrom,
    /// Write all names in lower case
    #[arg(long)]
    lowercase: bool,
    /// Leave out the folders; files that then have one name are numbered
    #[arg(long)]
    flat: bool,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(super) fn run(mut self, console: &Console) -> Outcome {
        let from_stdin = |path: &Option<PathBuf>| path.as_deref() == Some(Path::new("-"));
        if from_stdin(&self.archive) && from_stdin(&self.list.files_from) {
            return Err(Failure::Usage(
                "the archive and --files-from cannot both be standard input".into(),
            ));
        }
        let (list, names) = (self.list.read()?, self.chain.read.open.names());
        self.chain.read.open.also_read = self.list.files_from.clone();
        if let Some(mut paths) = self.each.take() {
            paths.extend(self.archive.take());
            paths.extend(self.select.patterns.drain(..).map(PathBuf::from));
            let listed = list.map(|list| list.names(names, |_| false));
            return self.run_each(&paths, &listed.unwrap_or_default(), console);
        }
        let path = self.archive.as_deref().unwrap_or(Path::new(""));
        let (chain, place) = self.chain.open(path, self.select.locale, console)?;
        let listed = list.map(|list| list.names(names, |name| chain.resolve(name, None).is_ok()));
        let selection = self.selection(&listed.unwrap_or_default());
        let done = self.extract(
            &chain,
            &selection,
            Extractor::new(&self.output),
            &console.threads("Extracting"),
        );
        let done = done.of(path)?;
        let reported = self.report(path, &place, &done, console);
        let failed = done.files.iter().filter(|it| it.error.is_some()).count();
        self.sum_up(path, "file", done.files.len(), failed, console);
        reported
    }

    fn selection(&self, listed: &[Vec<u8>]) -> Selection {
        let only = self.only.iter().map(|it| it.as_encoded_bytes());
        self.select
            .selection(only.chain(listed.iter().map(Vec::as_slice)))
    }

    fn run_each(&self, paths: &[PathBuf], listed: &[Vec<u8>], console: &Console) -> Outcome {
        if paths.is_empty() {
            return Err(Failure::Usage("--each needs at least one archive".into()));
        }
        let opener = self.chain.opener(self.select.locale, console)?;
        let (paths, selection) = (
            &opener.archives_at(paths)?,
            self.selection(listed).user_data(true),
        );
        let (folders, mut failed) = (Extractor::folders_for(paths), 0);
        let work = |at: usize, chain: Chain<Input>, threads: &Threads| {
            let extractor = Extractor::new(&self.output).subfolder(&folders[at]);
            let done = self.extract(&chain, &selection, extractor, threads);
            (console.opened(&paths[at], &chain), done)
        };
        let all = opener.each(paths, &console.silent_threads(), work, |at, result| {
            let path = &paths[at];
            let outcome = (result.map_err(Failure::from))
                .and_then(|(place, done)| self.report(path, &place, &done.of(path)?, console));
            if let Err(Failure::Failed(message)) = &outcome {
                console.error(message);
            }
            failed += usize::from(outcome.is_err());
            Ok(())
        });
        all.of(&self.output)?;
        self.sum_up(&self.output, "archive", paths.len(), failed, console);
        if failed > 0 {
            return Err(Failure::Reported);
        }
        Ok(())
    }

    fn extract(
        &self,
        chain: &Chain<Input>,
        selection: &Selection,
        extractor: Extractor<'_>,
        threads: &Threads,
    ) -> Result<Extraction, Error> {
        extractor
            .overwrite(values::overwrite(self.force))
            .lowercase(self.lowercase)
            .flat(self.flat)
            .extract_files(chain, chain.select(selection)?, threads)
    }

    fn report(&self, path: &Path, place: &Place, done: &Extraction, console: &Console) -> Outcome {
        let mut outcome = Ok(());
        console.notices(place, &done.notices);
        for file in &done.files {
            let name = || self.chain.read.open.names().shown(file.name.as_bytes());
            for found in file.irregularities.iter() {
                console.warn(path, format_args!("{}: {found}", name()));
            }
            if let Some(error) = &file.error {
                let (path, error) = (shown(path), words::error(error));
                console.error(format_args!("{path}: {}: {error}", name()));
                outcome = Err(Failure::Reported);
            } else if file.renamed {
                console.note(path, format_args!("{} is {}", name(), shown(&file.path)));
            }
        }
        console.findings(place, &done.findings).and(outcome)
    }

    fn sum_up(&self, path: &Path, noun: &str, all: usize, failed: usize, console: &Console) {
        let (done, folder) = (count(all - failed, noun), shown(&self.output));
        match failed {
            0 => console.note(path, format!("extracted {done} to {folder}")),
            _ => console.note(
                path,
                format!("extracted {done} to {folder}; {failed} failed"),
            ),
        }
    }
}
