//! Real maps in real git, as a team on Windows keeps them.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mpq::{Archive, Game, Locale};

use crate::storm::Storm;
use crate::storm::flags::Open;
use crate::workspace::{Workspace, read, write};

const CONFIG: &str = "[core]\nautocrlf = true\n[user]\nname = test\nemail = test@example.com\n";

/// Each branch saves the map with one of these files changed.
const EDITS: [(&str, &str); 2] = [("war3map.j", "// left\n"), ("war3map.wts", "// right\r\n")];

pub fn folder(workspace: &Workspace, storm: &Storm, folder: &Path) -> Result<()> {
    let mut maps = 0;
    for expected in xtask::expected::load(folder)? {
        let archive = Archive::open(&expected.path)?;
        let has_both = EDITS.iter().all(|(name, _)| archive.read(name).is_ok());
        if has_both
            && archive.game() == Some(Game::Warcraft3)
            && archive.irregularities()?.is_empty()
        {
            merge(workspace, storm, &std::path::absolute(&expected.path)?)
                .context(expected.name)?;
            maps += 1;
        }
    }
    println!("{maps} maps were saved on two branches and merged, and StormLib reads the results");
    Ok(())
}

fn merge(workspace: &Workspace, storm: &Storm, map: &Path) -> Result<()> {
    let (site, mpq) = (workspace.scratch("team")?, workspace.command()?);
    let run = |line: &str| {
        let mut words = line.split(' ');
        let mut command = match words.next() {
            Some("mpq") => Command::new(&mpq),
            _ => Command::new("git"),
        };
        let command = command.current_dir(&site).args(words);
        let config = [
            ("GIT_CONFIG_GLOBAL", site.join("config")),
            ("GIT_CONFIG_SYSTEM", site.join("none")),
        ];
        command
            .envs(config)
            .output()
            .context("cannot run git or mpq")
            .and_then(|done| {
                ensure!(
                    done.status.success(),
                    "{line}: {}",
                    String::from_utf8_lossy(&[done.stdout, done.stderr].concat())
                );
                Ok(())
            })
    };
    write(&site.join("config"), CONFIG)?;
    write(&site.join("base.w3x"), read(map)?)?;
    for line in [
        "git init -b main origin",
        "mpq unpack base.w3x origin",
        "git -C origin add -A",
        "git -C origin commit -m base",
        "git clone origin clone",
        "mpq pack clone -o fresh.w3x",
    ] {
        run(line)?;
    }
    let (before, after) = (read(map)?.len(), read(&site.join("fresh.w3x"))?.len());
    ensure!(after * 100 <= before * 105, "{before} bytes became {after}");

    let base = Archive::open(map)?;
    let edited =
        |(name, more): (&str, &str)| anyhow::Ok([&base.read(name)?[..], more.as_bytes()].concat());
    for edit @ (name, _) in EDITS {
        write(&site.join("saved.w3x"), read(map)?)?;
        write(&site.join(name), edited(edit)?)?;
        run(&format!("mpq add --force saved.w3x {name}"))?;
        run(&format!("git -C clone checkout -b {name}.branch main"))?;
        run("mpq unpack saved.w3x clone --force")?;
        run("git -C clone add -A")?;
        run("git -C clone commit -m saved")?;
    }
    run(&format!(
        "git -C clone merge --no-edit {}.branch",
        EDITS[0].0
    ))?;
    run("mpq pack clone -o merged.w3x")?;

    let merged = storm.open(&site.join("merged.w3x"), Open::READ_ONLY)?;
    for file in base
        .list()?
        .iter()
        .filter(|it| it.entry().locale() == Locale::NEUTRAL)
    {
        let Some(name) = file.name().filter(|name| !mpq::is_special(name)) else {
            continue;
        };
        let wanted = match EDITS
            .into_iter()
            .find(|it| it.0.as_bytes().eq_ignore_ascii_case(name))
        {
            Some(edit) => edited(edit)?,
            None => base.read(file.entry())?.to_vec(),
        };
        ensure!(
            merged.read(name, 0)? == wanted,
            "{} differs",
            mpq::Name::new(name)
        );
    }
    Ok(())
}
