use crate::console::Console;
use crate::failure::{Context, Outcome};
use crate::open::ChainArgs;
use crate::out::Out;
use crate::words::count;
use mpq::{ChainFile, is_reserved};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive or the game's folder to search
    archive: PathBuf,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let (mut chain, place) = self.chain.open(path, None, console)?;
        chain.recover_names().of(path)?;
        let all = chain.files().of(path)?;
        console.notices(&place, &all.notices);
        let mut names: Vec<_> = all.files.iter().filter_map(ChainFile::name).collect();
        let nameless = all.files.len() - names.len();
        names.retain(|name| !is_reserved(name));
        names.sort_by_cached_key(|name| name.to_ascii_lowercase());
        names.dedup();
        let mut out = Out::new();
        for name in &names {
            if out.is_terminal {
                out.name(&chain.names().readable(name))?;
            } else {
                // This is a listfile, where only the exact bytes are of use.
                out.bytes(&[name, &b"\n"[..]].concat())?;
            }
        }
        out.finish()?;
        let names = count(names.len(), "name");
        console.note(path, format!("{names} known, {nameless} still nameless"));
        console.findings(&place, &all.findings)
    }
}
