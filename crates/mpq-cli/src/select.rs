//! Which files `list` and `extract` take.

use crate::console::Console;
use crate::encoding::CodePage;
use crate::failure::{Failure, Outcome, shown};
use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};
use mpq::{Entry, Locale, Name, is_special};
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::{ffi::OsString, path::Path};

#[derive(clap::Args)]
pub(crate) struct SelectArgs {
    /// Names, folders or wildcards such as '*.blp'; case and slash direction do not matter
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Include (listfile) and the other special files
    #[arg(long)]
    pub all: bool,
    /// Take only what a game in this locale reads, such as de-DE or 0x407
    #[arg(long)]
    locale: Option<Locale>,
}

pub(crate) struct Selection<'a> {
    args: &'a SelectArgs,
    code_page: CodePage,
    /// Each pattern as a name or folder, and its positions among the patterns.
    literals: HashMap<Vec<u8>, Vec<usize>>,
    globs: GlobSet,
    /// The pattern of each glob.
    owners: Vec<usize>,
    matched: Vec<Cell<bool>>,
    /// Names that exist in the wanted locale.
    translated: HashSet<Vec<u8>>,
}

/// A name without its case and slash direction.
pub(crate) fn fold(name: &[u8]) -> Vec<u8> {
    name.iter()
        .map(|byte| {
            if *byte == b'\\' {
                b'/'
            } else {
                byte.to_ascii_lowercase()
            }
        })
        .collect()
}

impl SelectArgs {
    /// The patterns as a listfile: a name that is asked for needs no other.
    pub(crate) fn as_listfile(&self, code_page: CodePage) -> Vec<u8> {
        let names = self
            .patterns
            .iter()
            .flat_map(|pattern| code_page.spellings(pattern.as_encoded_bytes()));
        names.collect::<Vec<_>>().join(&b'\n')
    }

    pub(crate) fn among<'f>(
        &self,
        files: impl Iterator<Item = (Option<&'f [u8]>, Entry)>,
        code_page: CodePage,
    ) -> Outcome<Selection<'_>> {
        let (mut literals, mut globs, mut owners) = (
            HashMap::<_, Vec<_>>::new(),
            GlobSetBuilder::new(),
            Vec::new(),
        );
        for (i, pattern) in self.patterns.iter().enumerate() {
            let folded = fold(pattern.as_encoded_bytes());
            let text = str::from_utf8(&folded)
                .ok()
                .filter(|text| text.contains(['*', '?', '[', '{']));
            // Brackets that make no wildcard are part of a name.
            if let Some(glob) = text.and_then(|text| GlobBuilder::new(text).build().ok()) {
                globs.add(glob);
                owners.push(i);
            }
            literals.entry(folded).or_default().push(i);
        }
        let translated = files
            .filter(|(_, entry)| Some(entry.locale()) == self.locale)
            .filter_map(|(name, _)| name.map(<[u8]>::to_ascii_lowercase));
        Ok(Selection {
            args: self,
            code_page,
            literals,
            globs: globs
                .build()
                .map_err(|error| Failure::Usage(error.to_string()))?,
            owners,
            matched: vec![Cell::new(false); self.patterns.len()],
            translated: translated.collect(),
        })
    }
}

impl Selection<'_> {
    pub(crate) fn takes(&self, name: &[u8], entry: Entry) -> bool {
        if let Some(wanted) = self.args.locale.filter(|wanted| *wanted != entry.locale())
            && (entry.locale() != Locale::NEUTRAL
                || wanted != Locale::NEUTRAL
                    && self.translated.contains(&name.to_ascii_lowercase()))
        {
            return false;
        }
        let hidden = !self.args.all && is_special(name);
        if self.matched.is_empty() {
            return !hidden;
        }
        let mut taken = false;
        for name in [fold(name), fold(&self.code_page.readable(name))] {
            let slashes = (0..name.len()).filter(|at| name[*at] == b'/');
            let ends = slashes.flat_map(|at| [at, at + 1]).chain([name.len()]);
            let by_name = ends
                .filter_map(|end| self.literals.get(&name[..end]))
                .flatten()
                .copied();
            let by_glob = self.globs.matches_candidate(&Candidate::from_bytes(&name));
            for pattern in by_name.chain(
                by_glob
                    .into_iter()
                    .filter(|_| !hidden)
                    .map(|glob| self.owners[glob]),
            ) {
                self.matched[pattern].set(true);
                taken = true;
            }
        }
        taken
    }

    /// Fails for each pattern that has matched nothing.
    pub(crate) fn check(&self, archive: &Path, console: &Console) -> Outcome {
        let mut outcome = Ok(());
        for (pattern, _) in self
            .args
            .patterns
            .iter()
            .zip(&self.matched)
            .filter(|(_, matched)| !matched.get())
        {
            console.error(format_args!(
                "{}: {}: not found in the archive",
                shown(archive),
                Name::new(pattern.as_encoded_bytes())
            ));
            outcome = Err(Failure::Reported);
        }
        outcome
    }
}
