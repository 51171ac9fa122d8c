//! `cargo xtask layers`: dependencies point strictly down the stack of crates, and no files
//! import each other.

mod circles;

use anyhow::{Result, ensure};
use cargo_metadata::{DependencyKind, Package};

use crate::workspace::Workspace;

struct Layer {
    name: &'static str,
    may_use: &'static [&'static str],
    no_std: bool,
}

const fn library(name: &'static str, may_use: &'static [&'static str]) -> Layer {
    Layer {
        name,
        may_use,
        no_std: true,
    }
}

const fn front_end(name: &'static str) -> Layer {
    Layer {
        name,
        may_use: &["mpq"],
        no_std: false,
    }
}

/// Lowest first.
const LAYERS: &[Layer] = &[
    library("mpq-crypt", &[]),
    library("mpq-tables", &["mpq-crypt"]),
    library("mpq-codecs", &[]),
    library("mpq-sign", &[]),
    library(
        "mpq-io",
        &["mpq-crypt", "mpq-tables", "mpq-codecs", "mpq-sign"],
    ),
    library(
        "mpq",
        &[
            "mpq-crypt",
            "mpq-tables",
            "mpq-codecs",
            "mpq-sign",
            "mpq-io",
        ],
    ),
    // It is not shipped. It stands here so that the front ends' tests, and only those, may use it.
    Layer {
        may_use: &["mpq", "mpq-codecs", "mpq-tables"],
        ..front_end("mpq-scenarios")
    },
    front_end("mpq-cli"),
    front_end("mpq-wasm"),
    // StormLib's interface also offers bare codecs and tables.
    Layer {
        may_use: &["mpq", "mpq-codecs", "mpq-tables", "mpq-crypt"],
        ..front_end("mpq-storm")
    },
];

/// Members that are not shipped and may use anything.
const TOOLS: [&str; 2] = ["mpq-tests", "xtask"];

/// The crates that build without `std`, lowest first.
pub fn libraries(workspace: &Workspace) -> impl Iterator<Item = &Package> {
    let names = LAYERS
        .iter()
        .filter(|layer| layer.no_std)
        .map(|layer| layer.name);
    names.filter_map(|name| {
        workspace
            .packages
            .iter()
            .find(|package| *package.name == name)
    })
}

pub fn run(workspace: &Workspace) -> Result<()> {
    let is_member = |name: &str| {
        workspace
            .packages
            .iter()
            .any(|package| *package.name == name)
    };
    let mut found = Vec::new();
    for package in &workspace.packages {
        let ours = package
            .dependencies
            .iter()
            .filter(|dependency| is_member(&dependency.name));
        let uses: Vec<_> = ours
            .map(|dependency| (dependency.name.as_str(), dependency.kind))
            .collect();
        found.extend(faults(&package.name, &uses));
        let circles = circles::find(package.manifest_path.with_file_name("src").as_ref())?;
        let name = &package.name;
        found.extend(
            circles
                .iter()
                .map(|files| format!("{name} has a circle: {files}")),
        );
    }
    ensure!(
        found.is_empty(),
        "the layers are broken:\n  {}",
        found.join("\n  ")
    );
    println!("layers: {} members in order", workspace.packages.len());
    Ok(())
}

/// What is wrong with the member `name`, given the members it uses.
fn faults(name: &str, uses: &[(&str, DependencyKind)]) -> Vec<String> {
    if TOOLS.contains(&name) {
        return Vec::new();
    }
    let Some(level) = LAYERS.iter().position(|layer| layer.name == name) else {
        return vec![format!(
            "{name} has no layer; give it one in xtask/src/layers/mod.rs"
        )];
    };
    let allowed = |used: &str, kind| match kind {
        // Users never link these, so tests may reach anything lower.
        DependencyKind::Development => LAYERS[..=level].iter().any(|layer| layer.name == used),
        _ => LAYERS[level].may_use.contains(&used),
    };
    let broken = uses.iter().filter(|&&(used, kind)| !allowed(used, kind));
    broken
        .map(|(used, _)| format!("{name} must not depend on {used}"))
        .collect()
}

#[cfg(test)]
mod tests {
    use DependencyKind::{Build, Development, Normal};

    use super::*;

    #[test]
    fn allowed_dependencies_pass() {
        assert!(faults("mpq-io", &[("mpq-tables", Normal), ("mpq-sign", Normal)]).is_empty());
        assert!(faults("mpq-cli", &[("mpq", Normal), ("mpq-tables", Development)]).is_empty());
        assert!(faults("xtask", &[("mpq-cli", Normal)]).is_empty());
    }

    #[test]
    fn upward_sideways_and_skipping_dependencies_fail() {
        for (name, used, kind) in [
            ("mpq-tables", "mpq-io", Normal),
            ("mpq-tables", "mpq-io", Development),
            ("mpq-codecs", "mpq-crypt", Build),
            ("mpq-cli", "mpq-io", Normal),
            ("mpq", "mpq-tests", Development),
        ] {
            let expected = format!("{name} must not depend on {used}");
            assert_eq!(faults(name, &[(used, kind)]), [expected]);
        }
    }

    #[test]
    fn a_crate_without_a_layer_fails() {
        assert_eq!(faults("mpq-new", &[]).len(), 1);
    }
}
