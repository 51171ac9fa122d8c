//! Which files `list` and `extract` take.

use mpq::{Locale, Patterns, Selection};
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
    pub(crate) fn selection<'a>(&'a self, more: impl IntoIterator<Item = &'a [u8]>) -> Selection {
        let typed = self.patterns.iter().map(|it| it.as_encoded_bytes());
        let patterns = Patterns::new(typed.chain(more));
        let selection = Selection::new().patterns(patterns).special(self.all);
        self.locale.into_iter().fold(selection, Selection::locale)
    }
}
