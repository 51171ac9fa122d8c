//! The words of one line of the table.

use crate::content::{noise, text};
use std::fmt::Display;
use std::str::FromStr;

/// What is left of a line. The error of each method says what is wrong with the line.
pub(crate) struct Words(Vec<String>);

impl Words {
    /// Splits a line at its spaces, except for those between quotation marks.
    pub(crate) fn new(line: &str) -> Self {
        let mut is_quoted = false;
        let is_gap = |letter| {
            is_quoted ^= letter == '"';
            letter == ' ' && !is_quoted
        };
        let words = line.split(is_gap).filter(|word| !word.is_empty());
        Self(words.map(String::from).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn next(&mut self) -> Result<String, String> {
        if self.is_empty() {
            return Err("the line ends too early".into());
        }
        Ok(self.0.remove(0))
    }

    /// Takes out a word wherever it is, and says whether it was there.
    pub(crate) fn flag(&mut self, word: &str) -> bool {
        let position = self.0.iter().position(|other| other == word);
        position.map(|at| self.0.remove(at)).is_some()
    }

    /// Takes out `key=value` wherever it is.
    pub(crate) fn value<T: FromStr<Err: Display>>(
        &mut self,
        key: &str,
    ) -> Result<Option<T>, String> {
        let start = format!("{key}=");
        let Some(at) = self.0.iter().position(|word| word.starts_with(&start)) else {
            return Ok(None);
        };
        let value = self.0.remove(at)[start.len()..].parse();
        value.map(Some).map_err(|error| format!("{key}: {error}"))
    }

    pub(crate) fn content(&mut self) -> Result<Vec<u8>, String> {
        Ok(self.next()?.parse::<Content>()?.0)
    }

    /// Fails if a word is left over, so that a typing error cannot weaken a scenario.
    pub(crate) fn end(self) -> Result<(), String> {
        match self.0.first() {
            Some(word) => Err(format!("{word} means nothing here")),
            None => Ok(()),
        }
    }
}

/// The bytes that `"literal"`, `text:N` or `noise:N` stands for.
#[derive(Default)]
pub(crate) struct Content(pub Vec<u8>);

impl FromStr for Content {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        if let Some(literal) = word.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
            return Ok(Self(literal.into()));
        }
        match word.split_once(':').map(|(kind, len)| (kind, len.parse())) {
            Some(("text", Ok(len))) => Ok(Self(text(len))),
            Some(("noise", Ok(len))) => Ok(Self(noise(len))),
            _ => Err(format!("{word} is no content")),
        }
    }
}
