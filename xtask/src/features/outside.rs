//! Cargo unites the features that any crate of a program asks of a dependency. Here a made-up
//! program uses a library, and switches on features of that library's dependencies.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cargo_metadata::{CargoOpt, DependencyKind, Metadata, MetadataCommand, Package};

use super::graph::without;
use crate::process::Run;
use crate::workspace::{Workspace, read, write};

/// Parts of the names of features that need another compiler, or are the dependency's own business.
const NOT_FOR_USERS: [&str; 7] = [
    "nightly", "unstable", "rustc-", "internal", "bench", "test", "fuzz",
];

/// Dependencies, each with the features to switch on.
type Switched<'a> = Vec<(&'a Package, Vec<&'a str>)>;

/// All dependencies for this machine, with their features.
pub fn resolve(workspace: &Workspace) -> Result<Metadata> {
    let host = crate::toolchain::rustc_fact("host")?;
    Ok(MetadataCommand::new()
        .current_dir(&workspace.root)
        .features(CargoOpt::AllFeatures)
        .other_options(["--filter-platform".into(), host])
        .exec()?)
}

/// Returns the cases that fail.
pub fn check(workspace: &Workspace, metadata: &Metadata, library: &Package) -> Result<Vec<String>> {
    let everything = dependencies(metadata, library)?;
    if everything.is_empty() {
        return Ok(Vec::new());
    }
    // `std` and `fast` choose between backends.
    let own = |banned: &[&str]| without(workspace, library, banned);
    let mut sets = vec![own(&["std", "fast"]), own(&["fast"]), own(&[])];
    sets.dedup();
    let mut cases: Vec<_> = sets.iter().map(|set| (set, everything.clone())).collect();
    // Two dependencies that share traits may agree only while both have `std` or neither.
    let with_std = everything.iter().filter(|(_, all)| all.contains(&"std"));
    cases.extend(with_std.map(|(package, _)| (&sets[0], vec![(*package, vec!["std"])])));

    let mut failed = Vec::new();
    for (features, switched) in cases {
        let label = match &switched[..] {
            [(package, features)] => format!("{}/{}", package.name, features.join(",")),
            _ => "all features of its dependencies".into(),
        };
        let label = format!("{} [{}] with {label}", library.name, features.join(" "));
        println!("features: {label}");
        let folder = workspace.scratch("outside")?;
        let manifest = manifest(library, features, &switched);
        write(&folder.join("Cargo.toml"), manifest)?;
        write(&folder.join("lib.rs"), "")?;
        let lock = read(&workspace.root.join("Cargo.lock"))?;
        write(&folder.join("Cargo.lock"), lock)?;
        let mut cargo = workspace.cargo("check");
        if cargo.current_dir(folder).arg("--quiet").run().is_err() {
            failed.push(label);
        }
    }
    Ok(failed)
}

fn dependencies<'a>(metadata: &'a Metadata, library: &Package) -> Result<Switched<'a>> {
    let mut nodes = metadata.resolve.iter().flat_map(|resolve| &resolve.nodes);
    let node = nodes.find(|node| node.id == library.id);
    let linked = node.context("the library is not resolved")?.deps.iter();
    let linked = linked.filter(|dependency| {
        let mut kinds = dependency.dep_kinds.iter();
        kinds.any(|info| info.kind == DependencyKind::Normal)
    });
    let packages = linked.map(|dependency| &metadata[&dependency.pkg]);
    Ok(packages
        .filter(|package| package.source.is_some())
        .map(|package| (package, switchable(&package.features)))
        .filter(|(_, features)| !features.is_empty())
        .collect())
}

/// The usual two, and all that bring no further crate, whose version nothing here would fix.
fn switchable(features: &BTreeMap<String, Vec<String>>) -> Vec<&str> {
    fn is_plain(features: &BTreeMap<String, Vec<String>>, name: &str, depth: usize) -> bool {
        let enabled = features.get(name).into_iter().flatten();
        !name.starts_with('_')
            && !name.starts_with("dep:")
            && !NOT_FOR_USERS.iter().any(|part| name.contains(part))
            && (depth == features.len() || {
                let mut strong = enabled.filter(|item| !item.contains("?/"));
                // `crate/feature` also switches on the feature that stands for an optional crate.
                strong.all(|item| {
                    is_plain(features, item.split('/').next().unwrap_or(item), depth + 1)
                })
            })
    }
    let names = features.keys().map(String::as_str);
    names
        .filter(|name| ["default", "std"].contains(name) || is_plain(features, name, 0))
        .collect()
}

fn manifest(library: &Package, features: &[&str], switched: &Switched<'_>) -> String {
    let line = |name: &str, source: String, features: &[&str]| {
        format!("{name} = {{ {source}, default-features = false, features = {features:?} }}\n")
    };
    let mut text = "[workspace]\n[package]\nname = 'outside'\nedition = '2024'\n\
                    [lib]\npath = 'lib.rs'\n[dependencies]\n"
        .to_owned();
    let folder = library.manifest_path.with_file_name("");
    text += &line(&library.name, format!("path = {folder:?}"), features);
    for (package, features) in switched {
        let version = format!("version = '={}'", package.version);
        text += &line(&package.name, version, features);
    }
    text
}

#[test]
fn features_that_bring_a_crate_or_need_nightly_are_left_out() {
    let features = [
        ("std", "dep:libc"),
        ("simd", "alloc memchr/simd log?/std"),
        ("alloc", ""),
        ("serde", "dep:serde"),
        ("json", "serde/json"),
        ("turbo", "nightly"),
    ];
    let enabled = |items: &str| items.split_whitespace().map(String::from).collect();
    let features = features.map(|(name, items)| (name.into(), enabled(items)));
    assert_eq!(switchable(&features.into()), ["alloc", "simd", "std"]);
}
