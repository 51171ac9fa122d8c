//! One pattern of the rules, and the names that it stands for.

use crate::Error;
use alloc::{borrow::Cow, format, vec::Vec};

type Values<'a> = Cow<'a, [Vec<u8>]>;

pub(super) struct List {
    pub name: &'static str,
    pub values: Vec<Vec<u8>>,
    /// Whether it has the same values in every round of a search.
    is_fixed: bool,
}

impl List {
    pub(super) fn fixed(name: &'static str, values: Vec<Vec<u8>>) -> Self {
        let is_fixed = true;
        Self {
            name,
            values,
            is_fixed,
        }
    }

    pub(super) fn found(name: &'static str, values: Vec<Vec<u8>>) -> Self {
        let is_fixed = false;
        Self {
            name,
            values,
            is_fixed,
        }
    }
}

enum Part<'a> {
    OneOf(Values<'a>),
    /// What the part at this position has become.
    Again(usize),
}

pub(super) struct Pattern<'a> {
    parts: Vec<Part<'a>>,
    /// Whether all its lists are.
    pub is_fixed: bool,
}

impl<'a> Pattern<'a> {
    pub(super) fn parse(mut text: &str, lists: &'a [List]) -> Result<Self, Error> {
        let malformed = || Error::Unsupported("a malformed rule for names");
        let (mut parts, mut names, mut is_fixed) = (Vec::new(), Vec::new(), true);
        while !text.is_empty() {
            let name;
            if let Some(rest) = text.strip_prefix('<') {
                (name, text) = rest.split_once('>').ok_or_else(malformed)?;
                let list = lists
                    .iter()
                    .find(|it| it.name == name)
                    .ok_or_else(malformed)?;
                is_fixed &= list.is_fixed;
                let earlier = names.iter().position(|it| *it == name);
                parts.push(earlier.map_or(Part::OneOf(Cow::Borrowed(&list.values)), Part::Again));
            } else {
                let values;
                (name, (values, text)) = ("", spelled_out(text).ok_or_else(malformed)?);
                parts.push(Part::OneOf(Cow::Owned(values)));
            }
            names.push(name);
        }
        Ok(Self { parts, is_fixed })
    }

    pub(super) fn expand(
        &self,
        visit: &mut dyn FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.go_on(&mut Vec::new(), &mut Vec::from([0]), visit)
    }

    /// `starts` has the position in `name` of each part so far, and then its length.
    fn go_on(
        &self,
        name: &mut Vec<u8>,
        starts: &mut Vec<usize>,
        visit: &mut dyn FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let len = name.len();
        let mut next = |name: &mut Vec<u8>, starts: &mut Vec<usize>| {
            starts.push(name.len());
            let result = self.go_on(name, starts, visit);
            starts.pop();
            name.truncate(len);
            result
        };
        match self.parts.get(starts.len() - 1) {
            None => visit(name),
            Some(Part::Again(part)) => {
                name.extend_from_within(starts[*part]..starts[part + 1]);
                next(name, starts)
            }
            Some(Part::OneOf(values)) => values.iter().try_for_each(|value| {
                name.extend_from_slice(value);
                next(name, starts)
            }),
        }
    }
}

/// The values of a first part that is no list, and the text after it.
fn spelled_out(text: &str) -> Option<(Vec<Vec<u8>>, &str)> {
    if let Some(rest) = text.strip_prefix('?') {
        let all = (b'0'..=b'9').chain(b'a'..=b'z');
        return Some((all.map(|byte| Vec::from([byte])).collect(), rest));
    }
    if let Some(rest) = text.strip_prefix('{') {
        let (choices, rest) = rest.split_once('}')?;
        return Some((choices.split(',').flat_map(alternatives).collect(), rest));
    }
    let (literal, rest) = text.split_at(text.find(['?', '{', '<']).unwrap_or(text.len()));
    Some((Vec::from([with_spaces(literal)]), rest))
}

fn with_spaces(text: &str) -> Vec<u8> {
    text.replace('+', " ").into_bytes()
}

/// The numbers of a range, as wide as its first, or else the text itself.
fn alternatives(text: &str) -> Vec<Vec<u8>> {
    let range = text.split_once('-').and_then(|(first, last)| {
        Some((first.len(), first.parse::<u16>().ok()?..=last.parse().ok()?))
    });
    match range {
        Some((width, numbers)) => numbers
            .map(|it| format!("{it:0width$}").into_bytes())
            .collect(),
        None => Vec::from([with_spaces(text)]),
    }
}

#[test]
fn a_list_has_one_value_throughout_a_name() {
    let lists = [List::fixed("x", Vec::from([b"a".into(), b"bc".into()]))];
    let mut names = Vec::new();
    let pattern = Pattern::parse(r"<x>\<x>+{09-10,}.z", &lists).unwrap();
    pattern
        .expand(&mut |name| crate::support::push(&mut names, name.to_vec()))
        .unwrap();
    assert_eq!(
        names.join(&b'|'),
        br"a\a 09.z|a\a 10.z|a\a .z|bc\bc 09.z|bc\bc 10.z|bc\bc .z"
    );
    assert!(Pattern::parse("<y>", &lists).is_err());
}
