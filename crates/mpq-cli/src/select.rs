//! Which files `list` and `extract` take.

use crate::values;
use mpq::{Locale, Selection};
use std::ffi::OsString;

#[derive(clap::Args)]
pub(crate) struct SelectArgs {
    /// Names, folders or wildcards such as '*.blp'; case and slash direction do not matter
    #[arg(value_name = "PATTERN")]
    pub patterns: Vec<OsString>,
    /// Include (listfile) and the other special files
    #[arg(long)]
    pub all: bool,
    /// Take only what a game in this locale reads, such as de-DE or 0x407
    #[arg(long)]
    pub locale: Option<Locale>,
}

impl SelectArgs {
    pub(crate) fn selection(&self, more: &[OsString]) -> Selection {
        let patterns = values::patterns(self.patterns.iter().chain(more));
        let selection = Selection::new().patterns(patterns).special(self.all);
        self.locale.into_iter().fold(selection, Selection::locale)
    }
}
