//! The files of `sample.mpq`, the archive that the README and the docs use.

use super::golden::File;
use super::inputs;
use crate::storm::flags::{Mask, Storage};

const README: &str = "\
Welcome to Lantern Ford, a map that exists only to be unpacked.

  data/     unit and item tables
  maps/     the terrain, as text
  scripts/  the opening scene and the rules of victory
  sounds/   a plucked string
";

const UNITS: &str = "\
name,health,damage,speed,cost
Scout,60,4,9,50
Miner,80,3,5,50
Archer,90,12,6,120
Pikeman,160,15,4,140
Ferryman,110,6,5,90
Lantern Keeper,240,22,3,400
";

const ITEMS: &str = "\
[Lantern]
cost=75
effect=Reveals the far bank at night

[Rope]
cost=20
effect=Lets one unit cross the river

[Dry Boots]
cost=35
effect=No penalty for wading
";

const INTRO: &str = "\
FERRYMAN: The river has risen, and the bridge is gone.
SCOUT: Then how do we cross?
FERRYMAN: Light the three lanterns, and the ford will show itself.
";

const VICTORY: &str = "\
function on_lantern_lit(player)
  player.lanterns = player.lanterns + 1
  if player.lanterns == 3 then
    reveal(\"ford\")
    declare_winner(player)
  end
end
";

pub fn files() -> Vec<File> {
    let packed = |name, data: &[u8], mask| File::new(name, data, Storage::COMPRESSED, mask);
    let secret = Storage::COMPRESSED | Storage::ENCRYPTED;
    vec![
        packed("readme.txt", README.as_bytes(), Mask::ZLIB),
        packed("data\\items.ini", ITEMS.as_bytes(), Mask::ZLIB),
        packed("data\\units.csv", UNITS.as_bytes(), Mask::ZLIB),
        packed("maps\\lantern-ford.txt", &terrain(), Mask::PKWARE),
        packed("scripts\\intro.txt", INTRO.as_bytes(), Mask::ZLIB),
        File::new("scripts\\victory.lua", VICTORY, secret, Mask::ZLIB),
        packed("sounds\\pluck.wav", &inputs::wav(4500, 1), Mask::ZLIB),
    ]
}

/// A river that winds between two woods.
fn terrain() -> Vec<u8> {
    let row = |y: usize| {
        let bank = 24 + (y % 16).abs_diff(8);
        let tile = move |x: usize| match x {
            64 => b'\n',
            _ if (bank..bank + 7).contains(&x) => b'~',
            _ if x.abs_diff(bank + 3) > 14 && (x * 7 + y * 5) % 11 < 4 => b'^',
            _ => b'.',
        };
        (0..=64).map(tile)
    };
    (0..32).flat_map(row).collect()
}
