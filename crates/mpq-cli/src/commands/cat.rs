use crate::console::Console;
use crate::failure::{Context, Failure, Outcome, shown};
use crate::open::ChainArgs;
use crate::out::Out;
use mpq::{BlockIndex, Chain, ChainFile, Error, Input, Locale, Miss, Name};
use std::{ffi::OsString, path::PathBuf};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true), override_usage = "mpq cat [OPTIONS] <ARCHIVE> <NAME|--index <N>|--user-data>")]
pub(crate) struct Args {
    /// The archive or the game's folder to read from
    archive: PathBuf,
    /// The file's name
    #[arg(group = "what")]
    name: Option<OsString>,
    /// Read the file with this block index, which needs no name
    #[arg(long, value_name = "N", group = "what", conflicts_with = "patches")]
    index: Option<u32>,
    /// Read the user data that precedes the archive
    #[arg(long, group = "what", conflicts_with = "patches")]
    user_data: bool,
    /// Read what a game in this locale reads, such as de-DE or 0x407 [default: neutral; en-US in a StarCraft map]
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

/// Why copying stops.
enum Stop {
    Reading(Error),
    Writing(Failure),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Reading(error)
    }
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let (chain, place) = self.chain.open(&self.archive, self.locale, console)?;
        let printed = self.print(&chain, console);
        let findings = chain.check_complete();
        if let (Ok(()), [finding]) = (&printed, &findings[..])
            && chain.archives().len() == 1
            && matches!(finding.fault.error(), Some(Error::Truncated(_)))
        {
            // The file itself was all there.
            console.warn(&self.archive, finding);
            return Ok(());
        }
        let complete = console.findings(&place, &findings);
        match printed {
            Ok(()) | Err(Failure::ClosedPipe) => complete,
            failed => failed,
        }
    }

    fn print(&self, chain: &Chain<Input>, console: &Console) -> Outcome {
        let path = &self.archive;
        if self.name.is_none() && chain.installation().is_some() {
            return Err(Failure::Usage(
                "--index and --user-data need one archive, not a folder".into(),
            ));
        }
        let (file, label) = match (&self.name, self.index) {
            (Some(name), _) => (
                (chain.resolve(name.as_encoded_bytes(), self.locale))
                    .map_err(|it| chain.explain(it)),
                Name::new(name.as_encoded_bytes()),
            ),
            (None, Some(index)) => (
                chain.block(0, BlockIndex(index)).map_err(Miss::from),
                Name::new(format!("#{index}")),
            ),
            (None, None) => {
                let missing =
                    || Failure::Failed(format!("{}: the archive has no user data", shown(path)));
                let data = chain.base().user_data().of(path)?.ok_or_else(missing)?;
                let mut out = Out::new();
                return out.bytes(&data).and_then(|()| out.finish());
            }
        };
        let file = match file {
            Err(Miss {
                error: Error::NotFound(_),
                ..
            }) => file.of(path),
            file => file.of_entry(path, &label),
        };
        self.stream(chain, &file?, &label, console)
    }

    /// What precedes a damaged sector is written before the error.
    fn stream(
        &self,
        chain: &Chain<Input>,
        file: &ChainFile,
        label: &Name,
        console: &Console,
    ) -> Outcome {
        let mut out = Out::new();
        let overlooked = match chain.copy(file, |bytes| out.bytes(bytes).map_err(Stop::Writing)) {
            Ok(overlooked) => overlooked,
            Err(Stop::Reading(error)) => return Err(error).of_entry(&self.archive, label),
            Err(Stop::Writing(failure)) => return Err(failure),
        };
        for found in overlooked.iter() {
            console.warn(&self.archive, format_args!("{label}: {found}"));
        }
        out.finish()
    }
}
