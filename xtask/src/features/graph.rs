//! Which features lead to which, across the libraries.

use std::collections::BTreeMap;

use cargo_metadata::Package;

use crate::layers;
use crate::workspace::Workspace;

/// The features of `library` that lead to no feature or crate named in `banned`.
pub fn without<'a>(workspace: &Workspace, library: &'a Package, banned: &[&str]) -> Vec<&'a str> {
    let graph: Graph<'_> = layers::libraries(workspace)
        .map(|package| (package.name.as_str(), &package.features))
        .collect();
    let features = library.features.keys().map(String::as_str);
    features
        .filter(|&feature| {
            feature != "default" && !leads_to(&graph, &library.name, feature, banned)
        })
        .collect()
}

/// For each library, what each of its features enables.
type Graph<'a> = BTreeMap<&'a str, &'a BTreeMap<String, Vec<String>>>;

/// Whether `feature` is, or in the end enables, a feature or crate named in `banned`.
fn leads_to(graph: &Graph<'_>, package: &str, feature: &str, banned: &[&str]) -> bool {
    let mut seen = Vec::new();
    let mut pending = vec![(package, feature)];
    while let Some(step @ (package, feature)) = pending.pop() {
        if banned.contains(&package) || banned.contains(&feature.trim_start_matches("dep:")) {
            return true;
        }
        if seen.contains(&step) {
            continue;
        }
        seen.push(step);
        let enabled = graph
            .get(package)
            .and_then(|features| features.get(feature));
        pending.extend(
            enabled
                .into_iter()
                .flatten()
                .map(|item| match item.split_once('/') {
                    Some((dependency, feature)) => (dependency.trim_end_matches('?'), feature),
                    None => (package, item.as_str()),
                }),
        );
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(list: &[(&str, &str)]) -> BTreeMap<String, Vec<String>> {
        let enabled = |items: &str| items.split_whitespace().map(String::from).collect();
        list.iter()
            .map(|&(name, items)| (name.to_owned(), enabled(items)))
            .collect()
    }

    #[test]
    fn features_are_followed_across_crates() {
        let low = features(&[("std", ""), ("quick", "std"), ("zlib", "dep:libflate")]);
        let high = features(&[
            ("fast", "low?/quick"),
            ("text", "other/std"),
            ("keys", "dep:rsa"),
            ("zlib", "low/zlib all"),
            ("all", "zlib"),
        ]);
        let graph = Graph::from([("low", &low), ("high", &high)]);
        let banned = |feature| leads_to(&graph, "high", feature, &["std", "rsa"]);
        assert_eq!(
            ["fast", "text", "keys", "all"].map(banned),
            [true, true, true, false]
        );
    }
}
