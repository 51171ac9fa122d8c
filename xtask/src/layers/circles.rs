//! Import circles between the files of a crate.
//!
//! A file imports another if it names a path into that one's module. Paths into a module that
//! contains the file do not count, and neither do re-exports and tests.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, anyhow};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::workspace;

/// A module's path below the crate's root.
type Module = Vec<String>;

/// Each set of files below `folder` that import each other.
pub fn find(folder: &Path) -> Result<Vec<String>> {
    let mut sources = BTreeMap::new();
    read(folder, &[], &mut sources)?;
    among(&sources)
}

fn read(folder: &Path, parent: &[String], sources: &mut BTreeMap<Module, String>) -> Result<()> {
    for path in workspace::list(folder)? {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut module = parent.to_vec();
        module.extend((!["mod", "lib", "main"].contains(&&*stem)).then(|| stem.to_string()));
        if path.is_dir() {
            read(&path, &module, sources)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(module, String::from_utf8(workspace::read(&path)?)?);
        }
    }
    Ok(())
}

fn among(sources: &BTreeMap<Module, String>) -> Result<Vec<String>> {
    let mut imports = BTreeMap::new();
    for (module, text) in sources {
        let tokens = text.parse::<TokenStream>();
        let tokens = tokens.map_err(|error| anyhow!("{}: {error}", module.join("/")))?;
        let mut paths = Vec::new();
        collect_paths(tokens, &[], &mut paths);
        let file_of = |path: &Module| {
            let path = resolve(module, path);
            let mut prefixes = (0..=path.len()).rev().map(|len| &path[..len]);
            prefixes.find_map(|prefix| Some(sources.get_key_value(prefix)?.0))
        };
        let files = paths.iter().filter_map(file_of);
        let others: BTreeSet<_> = files.filter(|file| !module.starts_with(file)).collect();
        imports.insert(module, others);
    }
    let reach = |start| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(module) = pending.pop() {
            let next: &BTreeSet<&Module> = &imports[module];
            pending.extend(next.iter().filter(|next| seen.insert(**next)));
        }
        seen
    };
    let reached: BTreeMap<_, _> = sources.keys().map(|file| (file, reach(file))).collect();
    let circles = reached.iter().map(|(file, others)| {
        let members = others.iter().filter(|other| reached[*other].contains(file));
        let names: Vec<_> = members.map(|member| member.join("/")).collect();
        names.join(", ")
    });
    let circles: BTreeSet<_> = circles.filter(|circle| !circle.is_empty()).collect();
    Ok(circles.into_iter().collect())
}

/// A path as written in `module`, from the crate's root.
fn resolve(module: &[String], path: &[String]) -> Module {
    let mut resolved = module.to_vec();
    for part in path {
        match part.as_str() {
            "crate" => resolved.clear(),
            "super" => drop(resolved.pop()),
            "self" => {}
            _ => resolved.push(part.clone()),
        }
    }
    resolved
}

/// Every path of two parts or more, with the braces of a `use` multiplied out.
fn collect_paths(tokens: TokenStream, prefix: &[String], paths: &mut Vec<Module>) {
    let is_braces = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    let (mut path, mut colons, mut public) = (Module::new(), 0, false);
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        let joined = colons == 2;
        match &token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(word) if word == "use" && public => {
                tokens.find(|token| token.to_string() == ";");
            }
            TokenTree::Ident(word) => {
                if !joined {
                    path = prefix.to_vec();
                }
                path.push(word.to_string());
            }
            TokenTree::Group(group) if is_test(group) => {
                tokens.find(|token| is_braces(token) || token.to_string() == ";");
            }
            TokenTree::Group(group) => {
                let inner = if joined { &path[..] } else { &[] };
                collect_paths(group.stream(), inner, paths);
            }
            _ => {}
        }
        if matches!(token, TokenTree::Ident(_)) && path.len() > 1 {
            paths.push(path.clone());
        }
        public = match &token {
            TokenTree::Ident(word) => word == "pub",
            TokenTree::Group(group) => public && group.delimiter() == Delimiter::Parenthesis,
            _ => false,
        };
        colons = 0;
    }
}

fn is_test(attribute: &proc_macro2::Group) -> bool {
    attribute.delimiter() == Delimiter::Bracket && {
        let text = attribute.stream().to_string().replace(' ', "");
        text == "test" || text == "cfg(test)" || text.starts_with("cfg(all(test,")
    }
}

#[test]
fn circles_are_found_however_they_are_spelled() {
    let circles = |files: &[(&str, &str)]| {
        let module = |path: &str| path.split('/').map(String::from).collect();
        let sources = files
            .iter()
            .map(|(path, text)| (module(path), (*text).into()));
        among(&sources.collect()).unwrap()
    };
    let (a, b) = (("a", "use crate::{b::B, X};"), ("b", "enum B { C(c::C) }"));
    for back in ["use crate::a;", "fn f() { super::super::a::f() }"] {
        assert_eq!(circles(&[a, b, ("b/c", back)]), ["a, b, b/c"]);
    }
    for harmless in [
        "use super::B; // crate::a",
        "pub(crate) use crate::a::A;",
        "#[cfg(test)] mod tests { use crate::a; }",
    ] {
        assert!(circles(&[a, b, ("b/c", harmless)]).is_empty(), "{harmless}");
    }
}
