//! The order of archives that are given one by one, and not as a game's folder.

use super::{Installation, files::Files, orders};
use crate::Game;
use alloc::{format, string::String, vec::Vec};

/// Where an archive goes, the lowest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// It has a name of the user's own, and the others are all patches.
    OwnBase,
    Base(usize),
    /// Later updates include it, so the game would leave it out.
    EarlyUpdate,
    Update(usize),
    Own,
    Map,
}

impl Installation {
    /// The positions of some archives' file names, in the order in which a game lays them over each
    /// other, the lowest first. The game is the one that reads most of them. Archives with other
    /// names go on top, by name, unless nothing but patches would lie below.
    ///
    /// ```
    /// let order = mpq::Installation::order(&["patch-2.MPQ", "patch.MPQ", "texture.MPQ"]);
    /// assert_eq!(order, [2, 1, 0]);
    /// ```
    pub fn order(names: &[impl AsRef<str>]) -> Vec<usize> {
        let names = Vec::from_iter(names.iter().map(|name| file_name(name.as_ref())));
        let paths = Vec::from_iter(names.iter().map(|name| as_installed(name)));
        let files = Files::new(&paths);
        let locale = names.iter().find_map(|name| locale_in(name));
        let lists = (Game::ALL.iter().rev()).map(|game| orders::archives(*game, &files, locale));
        let best = lists.max_by_key(|(bases, updates)| bases.len() + updates.len());
        let (bases, updates) = best.unwrap_or_default();
        let is_patch = |name: &str| name.contains("patch") || name.contains("update");
        let only_patches = bases.iter().all(|path| is_patch(path));
        let rank = |at: usize| {
            let place = |list: &[&str]| list.iter().position(|path| *path == paths[at]);
            match (place(&bases), place(&updates), &names[at]) {
                (Some(place), ..) => Rank::Base(place),
                (_, Some(place), _) => Rank::Update(place),
                (.., name) if name.starts_with("wow-update-") => Rank::EarlyUpdate,
                (.., name) if !name.contains(".mpq") => Rank::Map,
                (.., name) if only_patches && !is_patch(name) => Rank::OwnBase,
                _ => Rank::Own,
            }
        };
        let mut order = Vec::from_iter(0..names.len());
        order.sort_by_cached_key(|at| (rank(*at), natural(&names[*at])));
        order
    }
}

fn file_name(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    name.to_ascii_lowercase()
}

/// The locale in a name such as `patch-enus-2.mpq`.
fn locale_in(name: &str) -> Option<&str> {
    let words = name.split('.').next()?.split('-').skip(1);
    let is_code = |word: &&str| word.len() == 4 && word.bytes().all(|it| it.is_ascii_lowercase());
    words.filter(is_code).find(|word| *word != "base")
}

/// The path that an archive of this name has in a game's folder.
fn as_installed(name: &str) -> String {
    locale_in(name).map_or(name.into(), |locale| format!("{locale}/{name}"))
}

/// A key that sorts `mod` before `mod-2`, and that before `mod-10`.
fn natural(name: &str) -> Vec<(usize, Vec<u8>)> {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let runs = (stem.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let digits = |run: &[u8]| run.iter().filter(|it| it.is_ascii_digit()).count();
    runs.map(|run| (digits(run), run.into())).collect()
}
