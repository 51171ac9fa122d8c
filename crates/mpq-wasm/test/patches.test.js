// The game that is given for a chain is that of its base. As in the command, patches go by their own rules.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Chain, createArchive } from "mpq-wasm";
import { golden } from "./support.js";

test("a map's patch may have a format that the map's game does not read", async () => {
  const map = await createArchive([{ name: "war3map.j", data: "old" }], { game: "warcraft3" });
  const patch = await createArchive([{ name: "war3map.j", data: "new" }], { version: 4, classicTables: false });
  const chain = await Chain.open([map, patch], { game: "warcraft3" });
  assert.equal(new TextDecoder().decode(chain.read("war3map.j")), "new");
  chain.close();
});

test("a map's patch may have flags that the map's game does not know", async () => {
  const map = await createArchive([{ name: "scripts\\intro.txt", data: "old" }], { game: "starcraft" });
  const chain = await Chain.open([map, { path: golden("delete-marker.mpq") }], { game: "starcraft" });
  assert.equal(chain.find("scripts\\intro.txt"), null);
  chain.close();
});
