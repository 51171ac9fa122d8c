//! Which archives each game reads, lowest priority first.

use super::files::Files;
use crate::Game;
use alloc::{format, string::String, vec::Vec};

/// The first game that has one of its archives here is the one.
const WOW_MARKS: &[(Game, &str)] = &[
    (Game::WowMop, "expansion4 itemtexture"),
    (Game::WowCataclysm, "art"),
    (Game::WowWotlk, "lichking common-2"),
    (Game::WowTbc, "common"),
    (Game::WowVanilla, "dbc"),
];
const EARLY_MARKS: &[(Game, &str)] = &[
    (Game::Warcraft3, "war3"),
    (Game::Diablo2, "d2data"),
    (Game::StarCraft, "stardat"),
    (Game::Diablo, "hellfire diabdat spawn"),
];

// In these lists `L` stands for the locale, and a name that has it lies in that locale's folder.
const HELLFIRE: &str = "hellfire hfmonk hfbard hfbarb hfmusic hfvoice hfopt1 hfopt2";
const DIABLO2: &str = "d2data d2char d2sfx d2speech d2music d2video d2delta d2kfixup \
    d2exp d2xvideo d2xtalk d2xmusic patch_d2";
const WARCRAFT3: &str = "deprecated war3 war3local war3x war3xlocal war3patch war3mod";
const VANILLA: &str = "dbc speech fonts interface misc sound wmo terrain texture model patch";
const TBC: &str = "expansion-speech-L expansion-locale-L speech-L locale-L \
    common expansion base patch-L patch";
const WOTLK: &str = "lichking-speech-L expansion-speech-L lichking-locale-L expansion-locale-L \
    speech-L locale-L common-2 common lichking expansion base patch-L patch";
const CATACLYSM: &str = "world art world2 expansion1 expansion2 expansion3 sound \
    locale-L speech-L expansion1-locale-L expansion1-speech-L expansion2-locale-L \
    expansion2-speech-L expansion3-locale-L expansion3-speech-L";
const MOP: &str = "world misc expansion1 expansion2 expansion3 expansion4 \
    interface itemtexture model sound texture locale-L speech-L \
    expansion1-speech-L expansion2-speech-L expansion3-speech-L expansion4-speech-L";

/// The base archives that go with this build and later ones include every earlier update.
const FIRST_BUILD_OF_4_3: u32 = 15211;

/// Also points `files` at the folder with the game's archives.
pub(super) fn recognize(files: &mut Files) -> Option<Game> {
    for (folder, marks) in [("data/", WOW_MARKS), ("", EARLY_MARKS), ("", WOW_MARKS)] {
        files.folder = folder;
        let has_any = |stems: &str| stems.split(' ').any(|stem| files.get(stem).is_some());
        if let Some((game, _)) = marks.iter().find(|(_, stems)| has_any(stems)) {
            return Some(*game);
        }
    }
    None
}

/// The paths of the base archives, and those of the updates.
pub(super) fn archives<'f>(
    game: Game,
    files: &'f Files,
    locale: Option<&str>,
) -> (Vec<&'f str>, Vec<&'f str>) {
    let locale = locale.map(str::to_ascii_lowercase);
    let folder = Folder { files, locale };
    let has = |stem| files.get(stem).is_some();
    let lists = match game {
        Game::Diablo if has("spawn") && !has("diabdat") => {
            [folder.named("spawn patch_sh"), folder.named(HELLFIRE)].concat()
        }
        Game::Diablo => [folder.named("diabdat patch_rt"), folder.named(HELLFIRE)].concat(),
        Game::StarCraft => {
            let mut disc = folder.named("broodwar starcraft install.exe");
            disc.truncate(1);
            [disc, folder.named("stardat broodat patch_rt")].concat()
        }
        Game::Diablo2 => folder.named(DIABLO2),
        Game::Warcraft3 => folder.named(WARCRAFT3),
        Game::WowVanilla => folder.with_custom_patches(VANILLA, "speech2"),
        Game::WowTbc => folder.with_custom_patches(TBC, "alternate"),
        Game::WowWotlk => folder.with_custom_patches(WOTLK, "alternate"),
        Game::WowCataclysm => return (folder.named(CATACLYSM), folder.updates()),
        _ => return (folder.named(MOP), folder.updates()),
    };
    (lists, Vec::new())
}

struct Folder<'f> {
    files: &'f Files,
    /// In lower case.
    locale: Option<String>,
}

impl<'f> Folder<'f> {
    /// A name of the lists as a stem, unless it needs a locale and there is none.
    fn stem(&self, name: &str) -> Option<String> {
        if !name.contains('L') {
            return Some(name.into());
        }
        let locale = self.locale.as_ref()?;
        Some(format!("{locale}/{}", name.replace('L', locale)))
    }

    fn named(&self, names: &str) -> Vec<&'f str> {
        names
            .split(' ')
            .filter_map(|name| self.files.get(&self.stem(name)?))
            .collect()
    }

    /// The client sorts `patch-?` and `patch-L-?` together by their whole paths.
    fn with_custom_patches(&self, below: &str, above: &str) -> Vec<&'f str> {
        let starts = ["patch-", "patch-L-"].map(|start| self.stem(start));
        let is_custom = |stem: &str| {
            let mut rests = starts.iter().flatten().flat_map(|s| stem.strip_prefix(s));
            rests.any(|rest| rest.chars().count() == 1)
        };
        let custom = self.files.iter().filter(|(stem, _)| is_custom(stem));
        let custom = custom.map(|(_, path)| path).collect();
        [self.named(below), custom, self.named(above)].concat()
    }

    fn updates(&self) -> Vec<&'f str> {
        let starts = ["wow-update-", "wow-update-base-", "wow-update-L-"].map(|s| self.stem(s));
        let mut updates = Vec::new();
        for (stem, path) in self.files.iter() {
            for (kind, start) in starts.iter().enumerate() {
                let digits = start.as_ref().and_then(|start| stem.strip_prefix(start));
                let digits = digits.filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()));
                if let Some(Ok(build)) = digits.map(str::parse::<u32>) {
                    updates.push((kind, build, path));
                }
            }
        }
        let is_recent = |(_, build, _): &(usize, u32, &str)| *build >= FIRST_BUILD_OF_4_3;
        if updates.iter().any(is_recent) {
            updates.retain(is_recent);
        }
        mpq_tables::sort::sort(&mut updates);
        updates.into_iter().map(|(_, _, path)| path).collect()
    }
}
