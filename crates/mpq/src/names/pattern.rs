//! Names, folders and wildcards, matched against a list of files.

use super::placeholder::placeholder_index;
use super::spelling::{Names, fold, with_backslashes};
use crate::support::{self, Map};
use crate::{BlockIndex, Error, Name, Refusal, is_special};
use alloc::vec::Vec;
use globset::{Candidate, Glob, GlobSet};

/// What people type to choose files: names, placeholders, folders, and wildcards such as `*.blp`
/// or `units/*.{mdx,blp}`, in which `*` crosses folders.
///
/// Case, slash direction and Unicode composition do not matter. A pattern is a wildcard only if no
/// file or folder has exactly that name.
#[derive(Clone, Debug, Default)]
pub struct Patterns(Vec<Name>);

/// A file as patterns see it.
pub(crate) struct Subject<'a> {
    pub name: Option<&'a [u8]>,
    /// The block whose placeholder stands for it, if one does.
    pub block: Option<BlockIndex>,
}

impl Patterns {
    /// These patterns, as they were typed.
    pub fn new(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self(patterns.into_iter().map(Name::new).collect())
    }

    pub(crate) fn typed(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.0.iter().map(Name::as_bytes)
    }

    /// For each pattern, the positions of the files that it takes. `placeholder` gives the name of
    /// a nameless one, which costs a look at its content. Wildcards pass the special files by,
    /// unless `special` is set.
    pub(crate) fn matches(
        &self,
        files: &[Subject<'_>],
        names: Names,
        special: bool,
        placeholder: &dyn Fn(usize) -> Vec<u8>,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let mut taken = self.literally(files, names)?;
        for (typed, taken) in self.typed().zip(&mut taken) {
            keep_exact(typed, taken, files, names);
        }
        let (mut globs, mut owners) = (Vec::new(), Vec::new());
        for (i, typed) in self.typed().enumerate() {
            if !taken[i].is_empty() {
                continue;
            }
            if let Some(index) = placeholder_index(typed) {
                taken[i].extend((0..files.len()).find(|n| files[*n].block == Some(index)));
            } else if let Some(glob) = wildcard(typed) {
                globs.push(glob);
                owners.push(i);
            }
        }
        if globs.is_empty() {
            return Ok(taken);
        }
        let globs = GlobSet::new(globs).or(Err(Refusal::TooManyWildcards))?;
        for (n, file) in files.iter().enumerate() {
            let name = match file.name {
                Some(name) if !special && is_special(name) => continue,
                Some(name) => names.identity(name),
                None => fold(&placeholder(n)),
            };
            for glob in globs.matches_candidate(&Candidate::from_bytes(&name)) {
                support::push(&mut taken[owners[glob]], n)?;
            }
        }
        Ok(taken)
    }

    /// A test for paths on disk, which holds if a pattern is the whole path or its last parts.
    pub(crate) fn on_paths(&self) -> Result<impl Fn(&[u8]) -> bool + use<>, Error> {
        let trimmed = |typed: &[u8]| {
            let folded = fold(typed);
            let folded = folded.strip_prefix(b"./").unwrap_or(&folded);
            folded.strip_suffix(b"/").unwrap_or(folded).to_vec()
        };
        let literals: Vec<_> = self.typed().map(trimmed).collect();
        let globs = GlobSet::new(literals.iter().filter_map(|typed| wildcard(typed)));
        let globs = globs.or(Err(Refusal::TooManyWildcards))?;
        Ok(move |path: &[u8]| {
            if literals.is_empty() {
                return false;
            }
            let path = fold(path);
            let starts = (0..path.len()).filter(|at| *at == 0 || path[at - 1] == b'/');
            starts.map(|at| &path[at..]).any(|end| {
                literals.iter().any(|literal| literal == end)
                    || globs.is_match_candidate(&Candidate::from_bytes(end))
            })
        })
    }

    /// The files that have a pattern for their name, or for one of their folders.
    fn literally(&self, files: &[Subject<'_>], names: Names) -> Result<Vec<Vec<usize>>, Error> {
        let mut first = Map::new();
        let firsts: Vec<usize> = (self.typed().enumerate())
            .map(|(i, typed)| *first.entry(fold(typed)).or_insert(i))
            .collect();
        let mut taken = alloc::vec![Vec::new(); self.0.len()];
        for (n, file) in files.iter().enumerate() {
            let Some(stored) = file.name else { continue };
            let readable = names.identity(stored);
            // Bytes that are no UTF-8 can be typed too, where a pipe gave them.
            let raw = (str::from_utf8(stored).is_err()).then(|| fold(stored));
            for name in [&readable].into_iter().chain(&raw) {
                let slashes = (0..name.len()).filter(|at| name[*at] == b'/');
                for end in slashes.flat_map(|at| [at, at + 1]).chain([name.len()]) {
                    match first.get(&name[..end]) {
                        Some(i) if taken[*i].last() != Some(&n) => {
                            support::push(&mut taken[*i], n)?
                        }
                        _ => {}
                    }
                }
            }
        }
        for (i, first) in firsts.into_iter().enumerate() {
            if first != i {
                taken[i] = taken[first].clone();
            }
        }
        Ok(taken)
    }
}

/// Of several files that look the same, keeps those that the likeliest spelling leads to.
fn keep_exact(typed: &[u8], taken: &mut Vec<usize>, files: &[Subject<'_>], names: Names) {
    if taken.len() < 2 {
        return;
    }
    let name = |n: &usize| files[*n].name.unwrap_or_default();
    let exact = (names.spellings(typed).iter())
        .flat_map(|spelling| [spelling.to_vec(), with_backslashes(spelling)])
        .find(|exact| taken.iter().any(|n| name(n).eq_ignore_ascii_case(exact)));
    if let Some(exact) = exact {
        let identity = names.identity(&exact);
        taken.retain(|n| {
            name(n).eq_ignore_ascii_case(&exact) || names.identity(name(n)) != identity
        });
    }
}

/// Brackets that make no wildcard are part of a name.
fn wildcard(typed: &[u8]) -> Option<Glob> {
    let folded = fold(typed);
    let text = str::from_utf8(&folded).ok()?;
    Glob::new(text)
        .ok()
        .filter(|_| text.contains(['*', '?', '[', '{']))
}
