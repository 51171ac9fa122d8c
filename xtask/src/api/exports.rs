//! The paths that users write. Rustdoc names an item by the private module that defines it.

use std::collections::BTreeMap;

use rustdoc_types::{Crate, Id, ItemEnum};

/// From a public path to the path of the definition.
type Table = BTreeMap<String, String>;

/// What the crates seen so far export.
#[derive(Default)]
pub struct Exports {
    all: Table,
    /// From the path of a definition to the one that stands for it in the listings.
    names: BTreeMap<String, String>,
}

impl Exports {
    /// Adds a crate, after all of ours that it uses. Returns a line for each item of another crate
    /// that it exports, by name or by a glob.
    pub fn add(&mut self, krate: &Crate) -> Vec<String> {
        let root = definition(krate, &krate.root).unwrap_or_default();
        let table = self.of_module(krate, &krate.root, &root);
        let is_own = |path: &str| path.split("::").next() == Some(&root);

        let mut own: Vec<_> = table.iter().filter(|(_, to)| is_own(to)).collect();
        own.sort_by_key(|(public, _)| public.matches("::").count());
        for (public, defined) in own {
            self.names.entry(defined.clone()).or_insert(public.clone());
        }
        // What shows in a signature but cannot be named, such as a sealing trait.
        for summary in krate.paths.values().filter(|item| item.crate_id == 0) {
            if let [_, .., name] = &summary.path[..] {
                let defined = summary.path.join("::");
                let parent = summary.path[..summary.path.len() - 1].join("::");
                let is_member = parent.contains(char::is_uppercase);
                if !is_member && !table.contains_key(&defined) {
                    let hidden = format!("{root}::_::{name}");
                    self.names.entry(defined).or_insert(hidden);
                }
            }
        }
        let foreign = table.iter().filter(|(_, to)| !is_own(to));
        let lines = foreign.map(|(public, to)| format!("pub use {public} = {}", self.rename(to)));
        let lines = lines.collect();
        self.all.extend(table);
        lines
    }

    /// Puts public paths in place of the paths of definitions.
    pub fn rename(&self, line: &str) -> String {
        let in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
        let pieces = line.split_inclusive(|c| !in_path(c)).map(|piece| {
            let path = piece.trim_end_matches(|c| !in_path(c) || c == ':');
            let name = self.names.get(path).map_or(path, String::as_str);
            format!("{name}{}", &piece[path.len()..])
        });
        pieces.collect()
    }

    fn of_module(&self, krate: &Crate, module: &Id, prefix: &str) -> Table {
        let (mut named, mut globs) = (Table::new(), Table::new());
        let Some(ItemEnum::Module(contents)) = krate.index.get(module).map(|item| &item.inner)
        else {
            // It is another crate's, or no module.
            let outer = definition(krate, module).unwrap_or_default();
            let outer = format!("{}::", self.rename(&outer));
            let inner = self.all.iter().filter_map(|(public, defined)| {
                let rest = public.strip_prefix(&outer)?;
                Some((format!("{prefix}::{rest}"), defined.clone()))
            });
            return inner.collect();
        };
        for item in contents.items.iter().filter_map(|id| krate.index.get(id)) {
            let (name, id) = match &item.inner {
                ItemEnum::Use(import) => {
                    (Some(&import.name).filter(|_| !import.is_glob), import.id)
                }
                ItemEnum::Module(module) if module.is_stripped => continue,
                _ if item.name.is_none() => continue,
                _ => (item.name.as_ref(), Some(item.id)),
            };
            match (name, id) {
                (None, Some(id)) => globs.extend(self.of_module(krate, &id, prefix)),
                (Some(name), Some(id)) => {
                    let public = format!("{prefix}::{name}");
                    named.extend(self.of_module(krate, &id, &public));
                    named.extend(definition(krate, &id).map(|defined| (public, defined)));
                }
                (_, None) => {}
            }
        }
        // A name hides the same one from a glob.
        globs.extend(named);
        globs
    }
}

fn definition(krate: &Crate, id: &Id) -> Option<String> {
    Some(krate.paths.get(id)?.path.join("::"))
}

#[test]
fn whole_paths_are_renamed() {
    let names = [("a::b::C", "a::C"), ("a::b::T", "a::T")];
    let exports = Exports {
        names: names.map(|(from, to)| (from.into(), to.into())).into(),
        ..Exports::default()
    };
    assert_eq!(
        exports.rename("fn f<S: a::b::T>(&a::b::C<S>, a::b::Cx) where a::b::C: a::b::T"),
        "fn f<S: a::T>(&a::C<S>, a::b::Cx) where a::C: a::T"
    );
}
