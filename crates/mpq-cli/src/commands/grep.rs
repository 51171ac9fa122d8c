use crate::console::{Console, Place};
use crate::failure::{Cause, Failure, Outcome};
use crate::open::ChainArgs;
use crate::out::Out;
use crate::{values, words};
use mpq::{Chain, Error, Fault, Files, Hits, Input, Locale, Name, Search, Selection, Threads};
use std::{ffi::OsString, path::PathBuf};

#[derive(clap::Args)]
#[command(
    after_help = "Exits with 0 if something matches, 1 if nothing does, and 2 if anything could not be searched."
)]
pub(crate) struct Args {
    /// What to look for, in the syntax of Rust's regex crate
    regex: String,
    /// The archives or games' folders to search
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Search only the files that this pattern matches; repeatable
    #[arg(long, value_name = "PATTERN")]
    only: Vec<OsString>,
    /// Ignore case
    #[arg(short, long)]
    ignore_case: bool,
    /// Take REGEX as plain text
    #[arg(short = 'F', long)]
    fixed_strings: bool,
    /// Print only the names of the files that match
    #[arg(short = 'l', long)]
    files_with_matches: bool,
    /// Search only what a game in this locale reads, such as de-DE or 0x407
    #[arg(long)]
    locale: Option<Locale>,
    #[command(flatten)]
    chain: ChainArgs,
}

/// Prints what is found, and keeps what the exit status depends on.
struct Printer<'a> {
    args: &'a Args,
    console: &'a Console,
    out: Out,
    found: bool,
    trouble: bool,
    /// Why nothing more can be printed.
    stopped: Option<Failure>,
}

type Report<'a> = &'a mut (dyn FnMut(Name, Hits) -> Result<(), Error> + Send);

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let mut printer = Printer {
            args: &self,
            console,
            out: Out::new(),
            found: false,
            trouble: false,
            stopped: None,
        };
        let searched = self.search_all(&mut printer);
        let searched = printer.stopped.map_or(searched, Err);
        match searched.and_then(|()| printer.out.finish()) {
            Err(Failure::Failed(message)) => {
                console.error(message);
                Err(Failure::Trouble)
            }
            Ok(()) if printer.trouble => Err(Failure::Trouble),
            Ok(()) if !printer.found => Err(Failure::Reported),
            outcome => outcome,
        }
    }

    fn search_all(&self, printer: &mut Printer<'_>) -> Outcome {
        let parse = if self.fixed_strings {
            Search::text
        } else {
            Search::regex
        };
        let search = parse(&self.regex, self.ignore_case);
        let search = search.map_err(|error| Failure::Usage(error.to_string()))?;
        let search = search.first_only(self.files_with_matches);
        let selection = Selection::new().patterns(values::patterns(&self.only));
        let selection = self.locale.into_iter().fold(selection, Selection::locale);
        let search = |chain: &Chain<Input>, threads: &Threads, report: Report<'_>| {
            let all = chain.select(&selection)?;
            chain.search(&all.files, &search, threads, |file, hits| {
                report(chain.name_of(file), hits)
            })?;
            Ok(all)
        };
        let opener = self.chain.opener(self.locale, printer.console)?;
        let (console, threads) = (printer.console, printer.console.silent_threads());

        // One archive may be a whole game, so its lines are not kept.
        if let [path] = &self.archives[..] {
            let chain = opener.open(path)?;
            let place = console.opened(path, &chain);
            let all = search(&chain, &threads, &mut |name, hits| {
                printer.file(&place, &name, &hits)
            });
            printer.close(&place, all);
            return Ok(());
        }
        let work = |at: usize, chain: Chain<Input>, threads: &Threads| {
            let mut files = Vec::new();
            let all = search(&chain, threads, &mut |name, hits| {
                files.push((name, hits));
                Ok(())
            });
            (console.opened(&self.archives[at], &chain), files, all)
        };
        let each = opener.each(&self.archives, &threads, work, |_, result| {
            match result {
                Ok((place, files, all)) => {
                    for (name, hits) in files {
                        printer.file(&place, &name, &hits)?;
                    }
                    printer.close(&place, all);
                }
                Err(failure) => printer.complain(&failure.path, words::not_opened(&failure)),
            }
            Ok(())
        });
        each.map_err(|error| Failure::Failed(error.words()))
    }
}

impl Printer<'_> {
    fn complain(&mut self, archive: &Name, message: String) {
        self.console.error(format_args!("{archive}: {message}"));
        self.trouble = true;
    }

    /// Fails only to stop the search.
    fn file(&mut self, place: &Place, name: &Name, hits: &Hits) -> Result<(), Error> {
        if let Some(error) = &hits.error {
            self.complain(&place.whole, format!("{name}: {}", words::error(error)));
        }
        self.found |= hits.found;
        self.stopped = self.print(place, name, hits).err();
        self.stopped.as_ref().map_or(Ok(()), |_| {
            Err(Error::Unsupported("searching without output"))
        })
    }

    fn print(&mut self, place: &Place, name: &Name, hits: &Hits) -> Outcome {
        let (args, out) = (self.args, &mut self.out);
        let label = |out: &mut Out| {
            if args.archives.len() > 1 {
                out.name_within(place.whole.as_bytes())?;
                out.bytes(b":")?;
            }
            out.name_within(name.as_bytes())
        };
        for line in &hits.lines {
            label(out).and_then(|()| out.bytes(b":"))?;
            out.text(line)?;
        }
        if hits.found && args.files_with_matches {
            label(out).and_then(|()| out.line(""))?;
        } else if hits.binary {
            out.bytes(b"Binary file ").and_then(|()| label(out))?;
            out.line(" matches")?;
        }
        Ok(())
    }

    fn close(&mut self, place: &Place, all: Result<Files, Error>) {
        match all {
            Err(_) if self.stopped.is_some() => {}
            Err(error) => self.complain(&place.whole, error.words()),
            Ok(mut all) => {
                // An archive need not have what --only asks for.
                all.findings
                    .retain(|finding| !matches!(finding.fault, Fault::Miss(_)));
                self.console.notices(place, &all.notices);
                self.trouble |= self.console.findings(place, &all.findings).is_err();
            }
        }
    }
}
