use crate::console::Console;
use crate::failure::{Context, Outcome};
use crate::open::ChainArgs;
use crate::out::Out;
use mpq::{ChainFile, Flags, Locale, Name};
use std::{ffi::OsString, path::PathBuf};

#[derive(clap::Args)]
#[command(
    after_help = "Prints a line per archive and locale that has the name. A later line wins. With a pattern, each line ends in the name."
)]
pub(crate) struct Args {
    /// The archive or the game's folder to look in
    archive: PathBuf,
    /// The file's name, or a folder or a wildcard such as '*.blp'
    name: OsString,
    /// The locale to take from a game's folder [default: the game's setting]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (chain, place) = self.chain.open(&self.archive, self.locale, console)?;
        let complete = console.findings(&place, &chain.check_complete());
        let mut out = Out::new();
        let typed = self.name.as_encoded_bytes();
        let mut print = |file: &ChainFile, name: Option<Name>| {
            let entry = file.entry();
            let kind = match entry.flags() {
                flags if flags.contains(Flags::DELETE_MARKER) => "deleted",
                flags if flags.contains(Flags::DELTA) => "delta",
                _ => "file",
            };
            let (size, locale) = (entry.size(), entry.locale().to_string());
            let archive = place.of(Some(file.layer()));
            let name = name.map_or(String::new(), |name| format!(": {name}"));
            out.line(format_args!(
                "{kind:<7} {size:>10} {locale:<7} {archive}{name}"
            ))
        };
        match chain.which(typed) {
            Ok(files) => files.iter().try_for_each(|file| print(file, None))?,
            Err(_) => {
                for file in chain.which_matching(typed).of(&self.archive)? {
                    print(&file, Some(chain.name_of(&file)))?;
                }
            }
        }
        complete.and(out.finish())
    }
}
