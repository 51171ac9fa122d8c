//! Messages and progress, to standard error.

use crate::failure::{Failure, Outcome, shown};
use crate::words;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mpq::{Chain, Finding, Input, Name, Notice, Threads, Warning};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

pub(crate) struct Console {
    pub quiet: bool,
    threads: usize,
}

impl Console {
    pub(crate) fn new(quiet: bool, threads: Option<usize>) -> Self {
        Self {
            quiet,
            threads: threads.unwrap_or(0),
        }
    }

    /// An executor without a progress bar, for work that prints as it goes.
    pub(crate) fn silent_threads(&self) -> Threads {
        Threads::with_count(self.threads)
    }

    /// An executor whose progress bar, if there is one, goes away with it.
    pub(crate) fn threads(&self, activity: &'static str) -> Threads {
        let threads = self.silent_threads();
        if self.quiet || !io::stderr().is_terminal() {
            return threads;
        }
        let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes} {eta}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::no_length()
            .with_style(style)
            .with_message(activity)
            .with_finish(ProgressFinish::AndClear);
        threads.on_progress(move |done, total| {
            bar.set_length(total);
            bar.set_position(done);
        })
    }

    /// A message that cannot be printed must not end the work.
    fn say(&self, kind: &str, message: impl Display) {
        let _ = io::stderr().write_all(format!("mpq: {kind}{message}\n").as_bytes());
    }

    pub(crate) fn error(&self, message: impl Display) {
        self.say("error: ", message);
    }

    pub(crate) fn warn(&self, archive: &Path, message: impl Display) {
        self.say("warning: ", format_args!("{}: {message}", shown(archive)));
    }

    pub(crate) fn note(&self, archive: &Path, message: impl Display) {
        if !self.quiet {
            self.say("", format_args!("{}: {message}", shown(archive)));
        }
    }

    /// Says what was done to how many files, as in "added 2 files".
    pub(crate) fn done(&self, archive: &Path, verb: &str, files: usize) {
        self.note(archive, format!("{verb} {}", words::count(files, "file")));
    }

    pub(crate) fn left_behind(&self, archive: &Path, warnings: &[Warning]) {
        for warning in warnings {
            self.warn(archive, warning);
        }
    }

    /// Names what a game's folder leaves out, and gives the chain's place for further messages.
    pub(crate) fn opened(&self, path: &Path, chain: &Chain<Input>) -> Place {
        for left_out in chain.installation().iter().flat_map(|it| it.left_out()) {
            if left_out.is_usual {
                self.note(path, left_out);
            } else {
                self.warn(path, left_out);
            }
        }
        Place::chain(path, chain)
    }

    /// Of notices that may come by the thousand, only the first few of a kind are told. But what
    /// is removed from a folder, or goes into an archive unasked, is told in full.
    pub(crate) fn notices(&self, place: &Place, notices: &[Notice]) {
        const MOST: usize = 5;
        for kind in notices.chunk_by(|a, b| a.name() == b.name()) {
            let (is_note, most) = match kind[0] {
                Notice::Nameless(_) | Notice::New(_) | Notice::Gone(_) => (true, usize::MAX),
                Notice::Removed(_) | Notice::IgnoredByGit(_) => (false, usize::MAX),
                _ => (false, MOST),
            };
            for notice in kind.iter().take(most).filter(|_| !(is_note && self.quiet)) {
                let message = format!("{}: {}", place.of(notice.layer()), words::notice(notice));
                self.say(if is_note { "" } else { "warning: " }, message);
            }
            if let more @ 1.. = kind.len().saturating_sub(most) {
                let message = format!("{}: and {more} more like these", place.whole);
                self.say("warning: ", message);
            }
        }
    }

    /// Fails if there are any.
    pub(crate) fn findings(&self, place: &Place, findings: &[Finding]) -> Outcome {
        for finding in findings {
            let entry = (finding.name.as_ref()).map_or(String::new(), |name| format!("{name}: "));
            let (place, fault) = (place.of(finding.layer), words::fault(&finding.fault));
            self.error(format_args!("{place}: {entry}{fault}"));
        }
        match findings {
            [] => Ok(()),
            _ => Err(Failure::Reported),
        }
    }
}

/// What messages call an archive or a chain, and each of its layers.
pub(crate) struct Place {
    pub whole: Name,
    layers: Vec<Option<Name>>,
}

impl Place {
    pub(crate) fn file(path: &Path) -> Self {
        Self {
            whole: shown(path),
            layers: Vec::new(),
        }
    }

    fn chain(path: &Path, chain: &Chain<Input>) -> Self {
        let layers = (0..chain.archives().len()).map(|layer| chain.label(layer).cloned());
        Self {
            whole: shown(path),
            layers: layers.collect(),
        }
    }

    pub(crate) fn of(&self, layer: Option<usize>) -> &Name {
        let own = layer.and_then(|layer| self.layers.get(layer)?.as_ref());
        own.unwrap_or(&self.whole)
    }
}
