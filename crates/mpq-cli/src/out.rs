//! Data, to standard output.

use crate::failure::Outcome;
use mpq::Name;
use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

/// Buffered standard output. It must be [`finish`](Self::finish)ed for errors to show.
pub(crate) struct Out {
    writer: BufWriter<Stdout>,
    pub is_terminal: bool,
}

impl Out {
    pub(crate) fn new() -> Self {
        Self {
            writer: BufWriter::new(io::stdout()),
            is_terminal: io::stdout().is_terminal(),
        }
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self.writer.write_all(bytes)?)
    }

    pub(crate) fn line(&mut self, line: impl Display) -> Outcome {
        Ok(writeln!(self.writer, "{line}")?)
    }

    /// Ends a line with a name.
    pub(crate) fn name(&mut self, name: &[u8]) -> Outcome {
        self.name_within(name).and_then(|()| self.bytes(b"\n"))
    }

    /// A pipe gets the bytes of a legacy code page as they are, so that they can be given back;
    /// control characters are escaped wherever they go.
    pub(crate) fn name_within(&mut self, name: &[u8]) -> Outcome {
        let legacy = !self.is_terminal && str::from_utf8(name).is_err();
        if (legacy || name.is_ascii()) && !name.iter().any(u8::is_ascii_control) {
            return self.bytes(name);
        }
        Ok(write!(self.writer, "{}", Name::new(name))?)
    }

    /// Ends a line with text from a file, which must not steer a terminal.
    pub(crate) fn text(&mut self, text: &[u8]) -> Outcome {
        if !self.is_terminal {
            return self.bytes(text).and_then(|()| self.bytes(b"\n"));
        }
        let parts = text
            .strip_suffix(b"\r")
            .unwrap_or(text)
            .split(|byte| *byte == b'\t');
        let parts: Vec<_> = parts.map(|part| Name::new(part).to_string()).collect();
        self.line(parts.join("\t"))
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
