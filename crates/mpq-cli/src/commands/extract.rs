use crate::console::{Console, count};
use crate::failure::{Context, Failure, Outcome, describe, shown};
use crate::open::{OpenArgs, PatchArgs};
use crate::select::{SelectArgs, Selection};
use mpq::{Error, Extracted, Extractor, Irregularity, Part};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to extract from
    archive: PathBuf,
    #[command(flatten)]
    select: SelectArgs,
    /// The folder to extract to
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    patches: PatchArgs,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (path, code_page) = (&self.archive, self.open.code_page);
        let chain = self.open.chain(path, &self.patches)?;
        let asked = self.select.as_listfile(code_page);
        let (selection, files, aliases);
        if let [archive] = chain.archives().collect::<Vec<_>>()[..] {
            let mut listing = self.open.listing(archive, path, console)?;
            listing.add_listfile(&asked).of(path)?;
            selection = self.select.among(
                listing.iter().map(|file| (file.name(), file.entry())),
                code_page,
            )?;
            files = self
                .extractor(&selection)
                .extract(&listing, &console.threads("Extracting"))
                .of(path)?
                .files;
            let mut blocks: Vec<_> = listing.iter().map(|file| file.entry().index()).collect();
            blocks.dedup();
            aliases = listing.iter().len() - blocks.len();
        } else {
            let listed = self.open.chain_files(&chain, &asked, path, console)?;
            selection = self.select.among(
                listed.iter().map(|file| (file.name(), file.entry())),
                code_page,
            )?;
            files = self
                .extractor(&selection)
                .extract_chain(&chain, &listed, &console.threads("Extracting"))
                .of(path)?
                .files;
            aliases = 0;
        }
        let aliases = aliases.max(files.iter().filter(|file| file.alias_of.is_some()).count());
        if aliases > 0 {
            let message = "aliases of another entry's data, which was decoded once; large ones are hard links";
            console.warn(path, format_args!("{aliases} {message}"));
        }
        let reported = self
            .report(&files, console)
            .and(selection.check(path, console));
        for (archive, path) in chain
            .archives()
            .zip([path].into_iter().chain(&self.patches.paths))
        {
            // Entries may be missing from a cut table, and then no file fails.
            if archive.header().archive_size
                > path
                    .metadata()
                    .of(path)?
                    .len()
                    .saturating_sub(archive.offset())
                && archive
                    .irregularities()
                    .of(path)?
                    .contains(Irregularity::Truncated)
            {
                return Err(Error::Truncated(Part::Archive)).of(path);
            }
        }
        reported
    }

    fn extractor<'a>(&'a self, selection: &'a Selection<'_>) -> Extractor<'a> {
        Extractor::new(&self.output)
            .overwrite(super::overwrite(self.force))
            .select(|name, entry| selection.takes(name, entry))
            .rename(|name| self.open.code_page.readable(name).into_owned())
    }

    fn report(&self, files: &[Extracted], console: &Console) -> Outcome {
        let path = &self.archive;
        for file in files {
            let name = || self.open.code_page.shown(file.name.as_bytes());
            file.irregularities
                .iter()
                .for_each(|found| console.warn(path, format_args!("{}: {found}", name())));
            match &file.error {
                Some(error) => console.error(format_args!(
                    "{}: {}: {}",
                    shown(path),
                    name(),
                    describe(error)
                )),
                None if file.renamed => {
                    console.note(path, format_args!("{} is {}", name(), shown(&file.path)))
                }
                None => {}
            }
        }
        let failed = files.iter().filter(|file| file.error.is_some()).count();
        let failures = if failed > 0 {
            format!("; {failed} failed")
        } else {
            String::new()
        };
        console.note(
            path,
            format_args!(
                "extracted {} to {}{failures}",
                count(files.len() - failed, "file"),
                shown(&self.output)
            ),
        );
        if failed > 0 {
            Err(Failure::Reported)
        } else {
            Ok(())
        }
    }
}
