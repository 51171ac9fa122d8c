//! The command's driver for the table in `tests/scenarios/`.

use crate::{MPQ, Site};
use mpq::Locale;
use mpq_scenarios::{Change, Driver, Failure, FailureKind, FrontEnd, NewFile, Read, Scenario};
use std::path::Path;
use std::process::Command;

/// The site holds the content that is to be added.
struct CommandLine(Site);

impl Driver for CommandLine {
    const FRONT_END: FrontEnd = FrontEnd::Command;

    fn change(&self, archive: &Path, scenario: &Scenario) -> Result<(), Failure> {
        for change in &scenario.changes {
            let mut command = match change {
                Change::Add(file) => self.add(archive, file, &[]),
                Change::Replace(file) => self.add(archive, file, &["--force"]),
                Change::Remove(name, locale) => mpq("remove", archive, &[name], *locale),
                Change::Rename(old, new, locale) => mpq("rename", archive, &[old, new], *locale),
                Change::Compact => mpq("compact", archive, &[], None),
            };
            if let Some(game) = scenario.game {
                command.args(["--game", game.name()]);
            }
            output(command)?;
        }
        Ok(())
    }

    fn read(&self, archive: &Path, read: &Read) -> Result<Vec<u8>, Failure> {
        output(mpq("cat", archive, &[&read.name], read.locale))
    }
}

impl CommandLine {
    fn add(&self, archive: &Path, file: &NewFile, more: &[&str]) -> Command {
        self.0.put("content", &file.content);
        let mut command = mpq("add", archive, &["--as", &file.name], file.locale);
        command.arg(self.0.path("content")).args(more);
        if let Some((_, method)) = file.compression {
            command.args(["--compression", method]);
        }
        command.args(file.encrypt.then_some("--encrypt"));
        command.args(file.fix_key.then_some("--fix-key"));
        command.args(file.sector_checksums.then_some("--sector-checksums"));
        command
    }
}

fn mpq(subcommand: &str, archive: &Path, words: &[&str], locale: Option<Locale>) -> Command {
    let mut command = Command::new(MPQ);
    command.arg(subcommand).arg(archive).args(words);
    if let Some(locale) = locale {
        command.args(["--locale", &locale.to_string()]);
    }
    command
}

fn output(mut command: Command) -> Result<Vec<u8>, Failure> {
    let output = command.output().unwrap();
    if output.status.success() {
        return Ok(output.stdout);
    }
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    // Neither a usage error nor a panic may pass for a refusal.
    assert_eq!(output.status.code(), Some(1), "{command:?}: {message}");
    let kind = if message.contains("already in the archive") {
        FailureKind::Taken
    } else if message.contains("not found") {
        FailureKind::NotFound
    } else {
        FailureKind::Refused
    };
    Err(Failure { kind, message })
}

#[test]
fn the_command_follows_the_scenarios() {
    mpq_scenarios::run(&CommandLine(Site::new()));
}

/// The map is too large for the table, and cheap only where files can be sparse.
#[cfg(unix)]
#[test]
fn a_warcraft_3_map_is_not_taken_past_2_gib() {
    use mpq_scenarios::{large_map, noise};

    let site = Site::new();
    let size = large_map::write(&site.path("a.w3x"));
    site.put("new.bin", noise(2 * large_map::ROOM));
    site.says("add a.w3x new.bin", 1, &["2 GiB"]);
    assert_eq!(site.path("a.w3x").metadata().unwrap().len(), size);
}
