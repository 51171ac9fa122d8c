//! `cargo xtask names`: how many files of real archives get their names without any listfile.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mpq::{
    Archive, ArchiveOptions, Builder, Chain, Compression, FileOptions, Game, Listfile, OpenOptions,
};

use crate::workspace::{list, read};

#[derive(clap::Args)]
pub struct Args {
    /// Folders with archives anywhere below them
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// Also say how many of this list's names the rules alone give; repeatable
    #[arg(long, value_name = "FILE")]
    listfile: Vec<PathBuf>,
    /// Take only the games that have a floor. An unknown game gets every rule, which is slow
    #[arg(long)]
    floors_only: bool,
}

/// The share of the files that must get a name, in percent.
const FLOORS: [(&str, usize); 3] = [("Warcraft III", 95), ("Diablo II", 80), ("StarCraft", 40)];
/// The same for the names in the listfiles of maps.
const FLOOR_OF_LISTED: usize = 95;

#[derive(Default)]
struct Tally {
    archives: usize,
    files: usize,
    /// Those that a listing names, and those that `recover` does.
    listed: usize,
    recovered: usize,
}

pub fn run(args: &Args) -> Result<()> {
    let (mut paths, mut games) = (Vec::new(), BTreeMap::<_, Tally>::new());
    for folder in &args.folders {
        files_below(folder, &mut paths)?;
    }
    let (mut hidden, mut back) = (0, 0);
    for (path, archive) in paths
        .iter()
        .filter_map(|it| Some((it, Archive::open(it).ok()?)))
    {
        let own = names_of(&Chain::new(Archive::open(path)?))?;
        let game = game_of(path, &archive, &own);
        if args.floors_only && !FLOORS.iter().any(|it| it.0 == game) {
            continue;
        }
        let mut chain =
            without_listfile(path, &archive).with_context(|| path.display().to_string())?;
        let listed = names_of(&chain)?.len();
        chain.recover_names()?;
        let names = names_of(&chain)?;
        let tally = games.entry(game).or_default();
        tally.archives += 1;
        tally.files += names.len() + chain.summary_unsigned()?.nameless;
        tally.listed += listed;
        tally.recovered += names.len();
        if matches!(archive.game(), Some(Game::StarCraft | Game::Warcraft3)) {
            hidden += own.len();
            back += own.iter().filter(|name| names.contains(name)).count();
        }
    }
    println!(
        "| Game | Archives | Files | Named by `list` | Named by `recover` |\n|---|--:|--:|--:|--:|"
    );
    for (game, it) in &games {
        let [listed, recovered] = [it.listed, it.recovered].map(|count| percent(count, it.files));
        println!(
            "| {game} | {} | {} | {listed:.1}% | {recovered:.1}% |",
            it.archives, it.files
        );
    }
    println!("{back} of the {hidden} names that the maps list come back");
    ensure!(
        back * 100 >= hidden * FLOOR_OF_LISTED,
        "that is below {FLOOR_OF_LISTED}%"
    );
    for (game, floor) in FLOORS {
        let tally = games
            .get(game)
            .with_context(|| format!("the folders have no archive of {game}"))?;
        ensure!(
            tally.recovered * 100 >= tally.files * floor,
            "{game} is below {floor}%"
        );
    }
    args.listfile
        .iter()
        .try_for_each(|path| by_rules_alone(path))
}

fn percent(part: usize, whole: usize) -> f64 {
    100.0 * part as f64 / whole as f64
}

fn files_below(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    for path in list(folder)? {
        if path.is_dir() {
            files_below(&path, files)?;
        } else {
            files.push(path);
        }
    }
    Ok(())
}

/// Overwrites each listfile. An edit would also tidy up a protected map.
fn without_listfile(path: &Path, archive: &Archive<std::fs::File>) -> Result<Chain<Vec<u8>>> {
    let (listing, mut bytes) = (archive.list()?, read(path)?);
    let named = listing.iter().find(|it| it.name() == Some(b"(listfile)"));
    let hashes = named.map(|it| it.hashes());
    let listfiles = listing.iter().filter(|it| Some(it.hashes()) == hashes);
    // A decoy may lie over other files, but a listfile that is merely damaged still gives names.
    let gives_names = has_own_names(archive)?;
    for entry in listfiles.map(|it| it.entry()) {
        if gives_names || archive.read(entry).is_ok() {
            let stored = bytes.iter_mut().skip(archive.offset_of(entry) as usize);
            (stored.take(entry.stored_size().min(entry.size()) as usize))
                .for_each(|byte| *byte = 0);
        }
    }
    let options = OpenOptions::new().file_name(path.as_os_str().as_encoded_bytes());
    let archive = options.open_source(bytes)?;
    ensure!(!has_own_names(&archive)?, "a listfile is left");
    Ok(Chain::new(archive))
}

fn has_own_names(archive: &Archive<impl mpq::Source>) -> Result<bool> {
    let mut listing = archive.list_unnamed()?;
    listing.add_own_listfiles()?;
    let mut names = listing.iter().filter_map(|file| file.name());
    Ok(names.any(|name| !mpq::is_special(name)))
}

/// In lower case, and without the special files.
fn names_of(chain: &Chain<impl mpq::Source>) -> Result<Vec<Vec<u8>>> {
    let files = chain.files()?.files;
    let names = files
        .iter()
        .filter_map(|file| file.name())
        .filter(|name| !mpq::is_special(name));
    Ok(names.map(<[u8]>::to_ascii_lowercase).collect())
}

/// An archive tells its game only if it is a map, a save or a replay.
fn game_of(path: &Path, archive: &Archive<std::fs::File>, names: &[Vec<u8>]) -> &'static str {
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    match archive.game() {
        Some(Game::Diablo) => "Diablo's saves",
        Some(Game::StarCraft) => "StarCraft",
        Some(Game::Warcraft3) => "Warcraft III",
        Some(Game::StarCraft2) => "StarCraft II, Heroes of the Storm",
        _ if names.iter().any(|name| name.starts_with(br"data\global\")) => "Diablo II",
        _ if file_name.starts_with("patch-") || file_name.starts_with("wow-") => {
            "World of Warcraft"
        }
        _ => "Others",
    }
}

/// Puts the names into an archive whose files cannot be read, so that no content gives one away.
fn by_rules_alone(path: &Path) -> Result<()> {
    let (text, mut builder) = (
        read(path)?,
        Builder::new(ArchiveOptions::new().listfile(false)),
    );
    let mut names = Vec::from_iter(
        Listfile::parse(&text)?
            .lines()
            .map(<[u8]>::to_ascii_lowercase),
    );
    names.retain(|name| !mpq::is_special(name));
    names.sort();
    names.dedup();
    for name in &names {
        builder.add_with(
            name,
            "no content",
            FileOptions::new(Compression::None).encrypt(true),
        )?;
    }
    let archive = Archive::new(builder.to_vec()?)?;
    let mut listing = archive.list()?;
    mpq::recover_names(&mut listing)?;
    let share = percent(names.len() - listing.nameless(), names.len());
    println!(
        "{}: the rules give {share:.1}% of {} names",
        path.display(),
        names.len()
    );
    Ok(())
}
