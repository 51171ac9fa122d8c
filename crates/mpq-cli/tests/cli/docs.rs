//! The manual says what the command does.

use crate::{Site, repo};
use std::fs;

/// Runs each `sh` block of a page as one script, in a folder that stands for the repository.
/// Lines for Cargo are other checks' business, unless they run this command.
#[cfg(unix)]
#[test]
fn the_commands_in_the_docs_work() {
    let pages = fs::read_dir(repo("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([repo("README.md"), repo("crates/mpq-cli/README.md")]);
    let mut commands = 0;
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let (site, text) = (Site::new(), fs::read_to_string(&page).unwrap());
        std::os::unix::fs::symlink(repo("tests"), site.path("tests")).unwrap();
        let blocks = text
            .split("```sh\n")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap());
        let lines: Vec<_> = blocks
            .flat_map(str::lines)
            .map(|line| line.replace("cargo run --release -p mpq-cli --", "mpq"))
            .collect();
        if !lines.iter().any(|line| line.starts_with("mpq ")) {
            continue;
        }
        let script: Vec<_> = lines
            .into_iter()
            .filter(|line| !line.starts_with("cargo "))
            .collect();
        commands += script.len();
        let output = site.shell(&format!("set -x\n{}", script.join("\n")));
        assert!(
            output.status.success(),
            "{}:\n{}",
            page.display(),
            String::from_utf8_lossy(&output.stderr)
        );
    }
    assert!(commands >= 25, "only {commands} commands were found");
}

#[test]
fn every_command_and_flag_is_in_the_manual() {
    let (site, manual) = (
        Site::new(),
        fs::read_to_string(repo("docs/command-line.md")).unwrap(),
    );
    for command in site.commands() {
        assert!(manual.contains(&format!("mpq {command}")), "{command}");
        let help = site.ok(&format!("{command} --help"));
        let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
        for flag in words.filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(manual.contains(flag), "{command} {flag}");
        }
    }
}
