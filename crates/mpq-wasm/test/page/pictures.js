// Pictures, against Pillow.

import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { initSync, Picture } from "../../js/core_pictures.js";
import { Archive, createArchive } from "../../package/index.js";
import { expected, md5, scratch } from "../support.js";
import { choose, onPage, open, oracle, saved, sees, shoot, written } from "./driver.js";

/** @type {(folder: string, most: number) => number} Returns how many Pillow could read. */
function agree(folder, most) {
  const distances = Object.entries(oracle("compare", folder)).filter(([, distance]) => distance !== null);
  assert.deepEqual(distances.filter(([, distance]) => distance > most), []);
  return distances.length;
}

onPage("every format is shown and saved as Pillow reads it, and a broken one as hex", async (page) => {
  const folder = scratch("painted");
  mkdirSync(folder, { recursive: true });
  /** @type {string[]} */
  const names = oracle("paint", folder);
  const files = names.map((name) => ({ name, data: readFileSync(join(folder, name)) }));
  const broken = { name: "broken.blp", data: readFileSync(join(folder, "BLP1.blp")).subarray(0, 1500) };
  await open(page, written("pictures.mpq", await createArchive([...files, broken])));
  await page.locator(".face.picture").nth(names.length - 1).waitFor();
  await sees(page, ".face", "broken");
  await shoot(page, "grid");
  await choose(page, broken.name);
  await sees(page, "#remark", "Cannot show this picture: it is cut off");
  await sees(page, "#content", /^00000000 +42 4c 50 31/);
  await shoot(page, "broken");
  for (const name of names) {
    await choose(page, name);
    copyFileSync((await saved(page, () => page.click("#save-png"))).path, join(folder, `${name}.png`));
    await sees(page, "#picture-about", "64 × 48");
  }
  await choose(page, "DXT5.blp");
  await sees(page, "#picture-about", "BLP2, DXT5");
  await shoot(page, "picture");
  // Pillow widens the colours of a BLP's blocks without filling their low bits.
  assert.equal(agree(folder, 8), names.length);
});

const corpus = process.env.MPQ_CORPUS;

if (corpus) {
  test("corpus: every BLP decodes, and as Pillow does", async (t) => {
    initSync({ module: readFileSync(join(import.meta.dirname, "../../js/core_pictures_bg.wasm")) });
    let count = 0;
    const seen = new Set();
    for (const [name, rows] of expected(corpus)) {
      const archive = await Archive.openPath(join(corpus, name));
      for (const { file, locale } of rows) {
        if (!/^BLP[12]/.test(String.fromCharCode(...archive.read(file, { locale, length: 4 })))) continue;
        const bytes = archive.read(file, { locale });
        const picture = new Picture("blp", bytes);
        written(`textures/${md5(bytes)}.blp`, bytes);
        written(`textures/${md5(bytes)}.blp.png`, picture.png());
        picture.free();
        seen.add(md5(bytes));
        count++;
      }
      archive.close();
    }
    // JPEG decoders round differently.
    const compared = agree(scratch("textures"), 8);
    assert.ok(compared >= seen.size * 0.95);
    t.diagnostic(`${count} textures, ${seen.size} distinct; Pillow reads ${compared} of those`);
  });
}
