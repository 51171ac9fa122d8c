//! Running other programs, with errors that name the command.

use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

/// Ways to run a command that all fail unless it exits with 0.
pub trait Run {
    /// Runs it with our own standard streams.
    fn run(&mut self) -> Result<()>;

    /// Runs it and returns its standard output.
    fn bytes(&mut self) -> Result<Vec<u8>>;

    /// Runs it, and kills it once `limit` has passed.
    fn run_within(&mut self, limit: Duration) -> Result<()>;

    /// Runs it and returns its standard output, without trailing white space.
    fn text(&mut self) -> Result<String> {
        Ok(String::from_utf8(self.bytes()?)?.trim_end().to_owned())
    }
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().with_context(|| cannot_start(self))?;
        check(self, status)
    }

    fn bytes(&mut self) -> Result<Vec<u8>> {
        let output = self
            .stderr(Stdio::inherit())
            .output()
            .with_context(|| cannot_start(self))?;
        check(self, output.status)?;
        Ok(output.stdout)
    }

    fn run_within(&mut self, limit: Duration) -> Result<()> {
        let mut child = self
            .stdin(Stdio::null())
            .spawn()
            .with_context(|| cannot_start(self))?;
        let start = Instant::now();
        while start.elapsed() < limit {
            if let Some(status) = child.try_wait()? {
                return check(self, status);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        child.kill()?;
        child.wait()?;
        bail!("`{}` did not finish within {limit:?}", show(self))
    }
}

/// Whether `program` is installed, going by whether it answers `--version`.
pub fn is_installed(program: &str) -> bool {
    Command::new(program)
        .arg("--version")
        .output()
        .is_ok_and(|output| output.status.success())
}

fn check(command: &Command, status: ExitStatus) -> Result<()> {
    ensure!(status.success(), "`{}` failed ({status})", show(command));
    Ok(())
}

fn cannot_start(command: &Command) -> String {
    format!(
        "cannot start `{}`; is it installed?",
        command.get_program().display()
    )
}

fn show(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    // Some commands name thousands of files.
    words
        .take(24)
        .map(|word| word.to_string_lossy())
        .collect::<Vec<_>>()
        .join(" ")
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn failures_name_the_command() {
        let error = Command::new("sh").args(["-c", "exit 3"]).run().unwrap_err();
        assert_eq!(error.to_string(), "`sh -c exit 3` failed (exit status: 3)");
    }

    #[test]
    fn a_hanging_command_is_stopped() {
        let error = Command::new("sleep")
            .arg("600")
            .run_within(Duration::ZERO)
            .unwrap_err();
        assert!(error.to_string().contains("did not finish"), "{error}");
    }
}
