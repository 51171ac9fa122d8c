//! Data to standard output; messages and progress to standard error.

use crate::failure::{Outcome, shown};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mpq::{Name, Threads, Warning};
use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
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

    /// An executor whose progress bar, if there is one, goes away with it.
    pub(crate) fn threads(&self, activity: &'static str) -> Threads {
        let threads = Threads::with_count(self.threads);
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

    pub(crate) fn left_behind(&self, archive: &Path, warnings: &[Warning]) {
        warnings
            .iter()
            .for_each(|warning| self.warn(archive, warning));
    }
}

/// Buffered standard output. It must be [`finish`](Self::finish)ed for errors to show.
pub(crate) struct Out {
    writer: BufWriter<StdoutLock<'static>>,
    pub is_terminal: bool,
}

impl Out {
    pub(crate) fn new() -> Self {
        Self {
            writer: BufWriter::new(io::stdout().lock()),
            is_terminal: io::stdout().is_terminal(),
        }
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self.writer.write_all(bytes)?)
    }

    pub(crate) fn line(&mut self, line: impl Display) -> Outcome {
        Ok(writeln!(self.writer, "{line}")?)
    }

    /// Ends a line with a name. A pipe gets the bytes of a legacy code page as they are, so that
    /// they can be given back; control characters are escaped wherever they go.
    pub(crate) fn name(&mut self, name: &[u8]) -> Outcome {
        let legacy = !self.is_terminal && str::from_utf8(name).is_err();
        if (legacy || name.is_ascii()) && !name.iter().any(u8::is_ascii_control) {
            return self.bytes(name).and_then(|()| self.bytes(b"\n"));
        }
        self.line(Name::new(name))
    }

    /// JSON leaves some control characters raw, so those are escaped here.
    pub(crate) fn json(&mut self, value: &serde_json::Value) -> Outcome {
        let mut text = String::new();
        for c in value.to_string().chars() {
            let _ = if c.is_control() {
                write!(text, "\\u{:04x}", u32::from(c))
            } else {
                text.write_char(c)
            };
        }
        self.bytes(text.as_bytes())
    }

    pub(crate) fn finish(mut self) -> Outcome {
        Ok(self.writer.flush()?)
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A count with its noun, such as "1 file" or "2 files".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
