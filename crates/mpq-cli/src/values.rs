//! The values that several commands parse.

use crate::failure::{Context, Outcome};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mpq::{Game, NameList, Names, Overwrite, Patterns};
use std::{ffi::OsString, path::PathBuf};

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct CodePage {
    /// Code page of names that are not UTF-8, such as gbk, euc-kr or windows-1251
    #[arg(long, value_name = "LABEL", value_parser = code_page)]
    encoding: Option<Names>,
}

impl CodePage {
    pub(crate) fn names(self) -> Names {
        self.encoding.unwrap_or_default()
    }
}

#[derive(clap::Args)]
pub(crate) struct FilesFrom {
    /// Take further names from this file, one a line, or with - from standard input
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
}

impl FilesFrom {
    pub(crate) fn read(&self) -> Outcome<Option<NameList>> {
        (self
            .files_from
            .as_ref()
            .map(|path| NameList::read(path).of(path)))
        .transpose()
    }
}

fn code_page(label: &str) -> Result<Names, &'static str> {
    Names::for_label(label)
        .ok_or("expected a code page such as gbk, euc-kr, shift_jis or windows-1251")
}

pub(crate) fn overwrite(force: bool) -> Overwrite {
    if force { Overwrite::Yes } else { Overwrite::No }
}

pub(crate) fn patterns<'a>(typed: impl IntoIterator<Item = &'a OsString>) -> Patterns {
    Patterns::new(typed.into_iter().map(|pattern| pattern.as_encoded_bytes()))
}

pub(crate) fn game() -> impl TypedValueParser<Value = Game> {
    PossibleValuesParser::new(Game::ALL.iter().map(|game| game.name()))
        .try_map(|name| Game::from_name(&name).ok_or("unknown game"))
}

/// A number of bytes, such as `4096`, `64K` or `2GiB`.
pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    let end = text.find(|c: char| !c.is_ascii_digit());
    let (digits, unit) = text.split_at(end.unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let shift = match unit.trim_end_matches("IB").trim_end_matches('B') {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => None,
    };
    let bytes = shift.and_then(|shift| digits.parse::<u64>().ok()?.checked_mul(1 << shift));
    bytes.ok_or("expected a number of bytes, such as 4096, 64K or 2G")
}

#[test]
fn sizes() {
    assert_eq!(
        ["512", "4k", "2GiB", "1 MB"].map(bytes),
        [512, 4096, 2 << 30, 1 << 20].map(Ok)
    );
    assert!(
        ["", "K", "1.5M", "-1", "99999999999T"]
            .map(bytes)
            .iter()
            .all(Result::is_err)
    );
}
