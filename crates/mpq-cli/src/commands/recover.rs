use crate::console::{Console, Out, count};
use crate::failure::{Context, Outcome};
use crate::open::OpenArgs;
use mpq::is_reserved;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to search
    archive: PathBuf,
    #[command(flatten)]
    open: OpenArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let archive = self.open.archive(path)?;
        let mut listing = self.open.listing(&archive, path, console)?;
        mpq::recover_names(&mut listing).of(path)?;
        let mut names: Vec<_> = listing
            .iter()
            .filter_map(|file| file.name())
            .filter(|name| !is_reserved(name))
            .collect();
        names.sort_by_cached_key(|name| name.to_ascii_lowercase());
        names.dedup();
        let mut out = Out::new();
        for name in &names {
            match out.is_terminal {
                true => out.name(&self.open.code_page.readable(name))?,
                // This is a listfile, where only the exact bytes are of use.
                false => out.bytes(&[name, &b"\n"[..]].concat())?,
            }
        }
        out.finish()?;
        console.note(
            path,
            format_args!(
                "{} known, {} still nameless",
                count(names.len(), "name"),
                listing.nameless()
            ),
        );
        Ok(())
    }
}
