//! Seeded edits through the command, in any spelling, with StormLib reading each result.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use mpq::{ArchiveOptions, Builder, Compression, FileOptions, Locale, Version};

use crate::process::Run;
use crate::storm::Storm;
use crate::storm::flags::Open;
use crate::workspace::{self, Workspace};

const SEEDS: u64 = 12;
const STEPS: usize = 20;
const NAMES: [&str; 6] = [
    "a.txt",
    r"ui\b.blp",
    r"ui\[hd]c.blp",
    r"units\human\d.mdx",
    "caf\u{e9}.txt",
    r"units\e",
];
const LOCALES: [u16; 3] = [0, 0, 0x407];

/// The content of each name in each locale. No two contents are the same.
type Model = BTreeMap<(&'static str, u16), String>;

struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    /// Any case and slash. A name that is there already may also be decomposed.
    fn spell(&mut self, name: &str, exists: bool) -> String {
        let letter = |c: char| match (c, self.below(2) == 0) {
            ('\\', true) => "/".into(),
            ('\u{e9}', true) if exists => "e\u{301}".into(),
            (c, true) => c.to_ascii_uppercase().to_string(),
            (c, false) => c.to_string(),
        };
        name.chars().map(letter).collect()
    }
}

struct Trial<'a> {
    mpq: &'a Path,
    folder: &'a Path,
    dice: Dice,
    model: Model,
}

pub fn edits(workspace: &Workspace, storm: &Storm, scratch: &Path) -> Result<()> {
    let mpq = workspace.command()?;
    let mut placeholders = 0;
    for seed in 0..SEEDS {
        let mut trial = Trial::start(&mpq, scratch, seed)?;
        for step in 0..STEPS {
            let context = || format!("seed {seed}, step {step}");
            placeholders += trial.step(format!("{seed}.{step}")).with_context(context)?;
            trial.check(storm).with_context(context)?;
        }
    }
    ensure!(
        placeholders >= 10,
        "only {placeholders} placeholders were tried"
    );
    println!(
        "interop: StormLib reads {} edits by the command, {placeholders} of them by a placeholder",
        SEEDS as usize * STEPS
    );
    Ok(())
}

impl<'a> Trial<'a> {
    fn start(mpq: &'a Path, folder: &'a Path, seed: u64) -> Result<Self> {
        let (mut dice, mut model) = (Dice(seed), Model::new());
        for number in 0..8 {
            model.insert(
                (dice.pick(&NAMES), dice.pick(&LOCALES)),
                format!("first {number}"),
            );
        }
        let version = dice.pick(&[Version::V1, Version::V2]);
        let mut builder = Builder::new(
            ArchiveOptions::new()
                .version(version)
                .listfile(seed.is_multiple_of(3)),
        );
        for ((name, locale), content) in &model {
            let options = FileOptions::new(Compression::Zlib).locale(Locale::new(*locale));
            builder.add_with(name, content.as_bytes(), options)?;
        }
        workspace::write(&folder.join("model.mpq"), builder.to_vec()?)?;
        Ok(Self {
            mpq,
            folder,
            dice,
            model,
        })
    }

    fn command(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(self.mpq);
        command
            .current_dir(self.folder)
            .args([name, "-q", "model.mpq"])
            .args(arguments);
        command
    }

    /// Runs a command, which must succeed exactly if it `should`, and else change nothing.
    fn expect(&self, should: bool, name: &str, arguments: &[&str]) -> Result<bool> {
        let archive = || workspace::read(&self.folder.join("model.mpq"));
        let (before, output) = (
            archive()?,
            self.command(name, arguments)
                .stdin(Stdio::null())
                .output()?,
        );
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.code() == Some(i32::from(!should)),
            "{name} {arguments:?}: {}: {said}",
            output.status
        );
        ensure!(
            should || archive()? == before,
            "{name} {arguments:?} failed, but changed the archive"
        );
        Ok(should)
    }

    /// The placeholder of the file with this content, if it is nameless.
    fn placeholder(&self, content: &str) -> Result<Option<String>> {
        for name in self.command("list", &[]).text()?.lines() {
            if mpq::placeholder_index(name).is_some()
                && self.command("cat", &[name]).text()? == content
            {
                return Ok(Some(name.replace(".txt", ".xxx")));
            }
        }
        Ok(None)
    }

    /// Returns how many placeholders it used.
    fn step(&mut self, content: String) -> Result<usize> {
        let key @ (name, locale) = (self.dice.pick(&NAMES), self.dice.pick(&LOCALES));
        let old = self.model.get(&key).cloned();
        let placeholder = match &old {
            Some(old) if self.dice.below(2) == 0 => self.placeholder(old)?,
            _ => None,
        };
        let known = self.model.keys().any(|(other, _)| *other == name);
        let [typed, again] = [(); 2].map(|()| self.dice.spell(name, known));
        let (typed, tag) = (
            placeholder.clone().unwrap_or(typed),
            Locale::new(locale).to_string(),
        );
        match self.dice.below(7) {
            0..3 => {
                workspace::write(&self.folder.join("new"), &content)?;
                let force = self.dice.pick(&["--force", "--force", "--encrypt"]);
                if self.expect(
                    old.is_none() || force == "--force",
                    "add",
                    &["new", "--as", &typed, "--locale", &tag, force],
                )? {
                    self.model.insert(key, content);
                }
            }
            3 => {
                if self.expect(old.is_some(), "remove", &[&typed, &again, "--locale", &tag])? {
                    self.model.remove(&key);
                }
            }
            4 | 5 => {
                let to = (self.dice.pick(&NAMES), self.dice.pick(&LOCALES));
                let (new, to_tag) = (self.dice.spell(to.0, false), Locale::new(to.1).to_string());
                let is_free = to == key || !self.model.contains_key(&to);
                let arguments = [&typed, &new, "--locale", &tag, "--to-locale", &to_tag];
                if self.expect(old.is_some() && is_free, "rename", &arguments)? {
                    let moved = self.model.remove(&key);
                    self.model.extend(moved.map(|content| (to, content)));
                }
            }
            _ => return self.expect(true, "compact", &[]).map(|_| 0),
        }
        Ok(placeholder.into_iter().count())
    }

    fn check(&self, storm: &Storm) -> Result<()> {
        let archive = storm.open(&self.folder.join("model.mpq"), Open::READ_ONLY)?;
        for name in NAMES {
            for locale in [0, 0x407] {
                let expected = self
                    .model
                    .get(&(name, locale))
                    .or(self.model.get(&(name, 0)));
                let read = archive.read(name.as_bytes(), locale).ok();
                let read = read.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
                ensure!(
                    read.as_ref() == expected,
                    "{name} in {locale:#x}: {read:?}, not {expected:?}"
                );
            }
        }
        let rows = self.command("list", &["-l"]).text()?;
        ensure!(
            rows.lines().count() == self.model.len(),
            "other files than {:?}:\n{rows}",
            self.model
        );
        Ok(())
    }
}
