//! The names that the games give to the files of their maps, saves and replays.

use crate::Error;
use core::fmt::Write;

/// Each line is a list of names. `{a,b}` stands for each alternative, `#` for two digits.
const PATTERNS: &str = r"
staredit\scenario.chk
{blizzard,ladder}_{0,1,2,3,4,5,6,7,8,9}.cnd
war3map.{w3e,w3i,wtg,wct,wts,j,lua,shd,mmp,wpm,doo,w3r,w3c,w3s,w3u,w3t,w3a,w3b,w3d,w3q,w3h,w3o,imp,wai,w3v,w3p}
war3map{Units.doo,Map.blp,Map.b00,Map.tga,Map.dds,Preview.tga,Preview.blp,Preview.dds,Path.tga,Misc.txt,Skin.txt,Extra.txt}
war3{mapSkin,campaign,campaignSkin}.{w3u,w3t,w3a,w3b,w3d,w3q,w3h}
war3campaign{.w3f,.wts,.imp,Misc.txt,Skin.txt}
scripts\{war3map.j,war3map.lua,common.j,common.ai,blizzard.j} conversation.json
LoadingScreen{.mdx,TL.blp,TR.blp,BL.blp,BR.blp}
Units\{Unit,Item,Ability,Upgrade,Destructable}{Data,MetaData}.slk
Units\{UnitAbilities,UnitBalance,UnitUI,UnitWeapons,AbilityBuffData}.slk
Units\{Campaign,Common,Human,Item,Neutral,NightElf,Orc,Undead}{Ability,Unit,Upgrade,}{Func,Strings}.txt
Units\{MiscData,MiscGame,CommandFunc,CommandStrings}.txt Doodads\Doodads.slk
TerrainArt\{Terrain,CliffTypes,Water}.slk Splats\{Splat,UberSplat,Lightning,Spawn}Data.slk
UI\{MiscData,MiscUI,war3skins}.txt
UI\Console\Human\HumanUITile{01,02,03,04,-InventoryCover,-TimeIndicatorFrame}.blp
UI\Console\Orc\OrcUITile{01,02,03,04,-InventoryCover,-TimeIndicatorFrame}.blp
UI\Console\Undead\UndeadUITile{01,02,03,04,-InventoryCover,-TimeIndicatorFrame}.blp
UI\Console\NightElf\NightElfUITile{01,02,03,04,-InventoryCover,-TimeIndicatorFrame}.blp
hero game hotkeys heroitems levelseeds additionalMissiles spstashitems mpstashitems {perm,temp}{l,s}# caps.dat
replay.{details,initData}{,.backup} replay.{load.info,sync.history,server.battlelobby,gamemetadata.json}
replay.{attributes,game,message,resumable,smartcam,sync,tracker}.events
ComponentList.SC2Components DocumentHeader MapScript.galaxy Minimap.tga Preload.xml PreloadAssetDB.txt BankList.xml
{DocumentInfo,MapInfo,Objects,Regions,Triggers,Attributes,GameData,GameText,t3Terrain}{,.version}
t3{Terrain.xml,CellFlags,FluffDoodad,HardTile,HeightMap,SyncCliffLevel,SyncHeightMap,SyncPathingInfo,SyncTextureInfo,TextureMasks,VertCol,Water}
PaintedPathingLayer CellAttribute_{Cda,Pde,Pnp} StreamingBuckets.txt Base.SC2Data\GameData.xml
Base.SC2Data\GameData\{Abil,Actor,Behavior,Button,Cliff,Effect,Footprint,Game,Light,Model,Mover,Race,Requirement,RequirementNode,Sound,Terrain,TerrainTex,Turret,Unit,Upgrade,Validator,Water,Weapon}Data.xml
{enUS,enGB,deDE,esES,esMX,frFR,itIT,koKR,plPL,ptBR,ruRU,zhCN,zhTW}.SC2Data\LocalizedData\{GameStrings,GameHotkeys,ObjectStrings,TriggerStrings}.txt
";

/// Calls `visit` with each well-known name.
pub(crate) fn for_each(visit: &mut dyn FnMut(&[u8]) -> Result<(), Error>) -> Result<(), Error> {
    PATTERNS
        .split_ascii_whitespace()
        .try_for_each(|pattern| expand(&mut heapless::String::new(), pattern, visit))
}

fn expand(
    name: &mut heapless::String<96>,
    pattern: &str,
    visit: &mut dyn FnMut(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (literal, rest) = pattern.split_at(pattern.find(['{', '#']).unwrap_or(pattern.len()));
    let mut go_on = |middle: &dyn core::fmt::Display, rest: Option<&str>| {
        let len = name.len();
        write!(name, "{literal}{middle}").map_err(|_| Error::OutOfMemory)?;
        let result = match rest {
            Some(rest) => expand(name, rest, visit),
            None => visit(name.as_bytes()),
        };
        name.truncate(len);
        result
    };
    if let Some(rest) = rest.strip_prefix('#') {
        (0..25).try_for_each(|level| go_on(&format_args!("{level:02}"), Some(rest)))
    } else if let Some((choices, rest)) =
        rest.strip_prefix('{').and_then(|rest| rest.split_once('}'))
    {
        choices
            .split(',')
            .try_for_each(|choice| go_on(&choice, Some(rest)))
    } else {
        go_on(&"", None)
    }
}

#[test]
fn patterns_expand_completely() {
    let mut names = alloc::vec::Vec::new();
    for_each(&mut |name| crate::buffer::push(&mut names, name.to_vec())).unwrap();
    for name in [
        "perml07",
        "replay.details",
        "replay.details.backup",
        r"Units\ItemFunc.txt",
    ] {
        assert!(names.contains(&name.into()), "{name}");
    }
    assert!(!names.iter().flatten().any(|byte| b"{},#".contains(byte)));
}
