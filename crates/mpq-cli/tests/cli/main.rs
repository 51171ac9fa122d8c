//! The `mpq` command, run as people run it.

mod concurrency;
mod damage;
mod docs;
mod editing;
mod finding;
mod folders;
mod games;
#[cfg(unix)]
mod git;
mod hosts;
mod inputs;
mod lists;
mod messages;
mod names;
mod outputs;
mod projects;
mod reading;
mod rebuilding;
mod recovering;
mod saves;
mod scenarios;
mod syncing;
mod writing;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const MPQ: &str = env!("CARGO_BIN_EXE_mpq");

fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// A folder to work in, with a name that is not ASCII.
struct Site(tempfile::TempDir);

impl Site {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("模型 é").tempdir().unwrap())
    }

    /// With these golden archives in it.
    fn with(archives: &[&str]) -> Self {
        let site = Self::new();
        for name in archives {
            site.put(
                name,
                fs::read(repo("tests/vectors/archives").join(name)).unwrap(),
            );
        }
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(MPQ);
        command
            .current_dir(self.0.path())
            .env_remove("SOURCE_DATE_EPOCH")
            .env_remove("MPQ_LISTFILES")
            .env("XDG_CACHE_HOME", self.path(".cache"))
            .args(line.split(' '));
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(
            output.status.success(),
            "mpq {line}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[track_caller]
    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_slice(&self.run(line).stdout).unwrap()
    }

    /// The command must exit with `code` and say all of `words` on standard error.
    #[track_caller]
    fn says(&self, line: &str, code: i32, words: &[&str]) {
        let output = self.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "mpq {line}: {message}");
        assert!(
            words.iter().all(|word| message.contains(word)),
            "mpq {line}: {message}"
        );
    }

    /// The commands that `--help` lists.
    fn commands(&self) -> Vec<String> {
        let help = self.ok("--help");
        let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let names = (lines.take_while(|line| !line.is_empty()))
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
            .filter(|name| !["", "help"].contains(name));
        let names: Vec<_> = names.map(String::from).collect();
        assert!(names.len() >= 15);
        names
    }

    /// Changes a byte of a file as it is stored.
    fn damage(&self, archive: &str, name: &str, at: usize) {
        let mut bytes = self.get(archive);
        let opened = mpq::Archive::new(&bytes).unwrap();
        let start = opened.offset_of(opened.entry(name).unwrap());
        bytes[start as usize + at] ^= 0x55;
        self.put(archive, bytes);
    }

    #[cfg(unix)]
    fn link(&self, link: &str, target: &str) {
        fs::create_dir_all(self.path(link).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(self.path(target), self.path(link)).unwrap();
    }

    /// Runs a shell script in which `mpq` is the command under test.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Output {
        let path = format!(
            "{}:{}",
            Path::new(MPQ).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        Command::new("sh")
            .current_dir(self.0.path())
            .env("PATH", path)
            .env_remove("MPQ_LISTFILES")
            .env("XDG_CACHE_HOME", self.path(".cache"))
            .args(["-ec", script])
            .output()
            .unwrap()
    }

    /// Makes an archive with names that no folder can have.
    fn build(&self, archive: &str, files: &[(&[u8], &str)]) {
        let mut builder = mpq::Builder::new(mpq::ArchiveOptions::new());
        let options = mpq::FileOptions::new(mpq::Compression::Zlib)
            .encrypt(true)
            .keep_slashes(true);
        files
            .iter()
            .for_each(|(name, content)| builder.add_with(name, *content, options).unwrap());
        self.put(archive, builder.to_vec().unwrap());
    }
}

fn noise(len: usize) -> Vec<u8> {
    let states = std::iter::successors(Some(1_u64), |state| {
        Some(state.wrapping_mul(6364136223846793005).wrapping_add(1))
    });
    states.take(len).map(|state| (state >> 56) as u8).collect()
}
