// Pictures, against Pillow.

import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { initSync, Picture } from "../../js/core_pictures.js";
import { Archive, createArchive } from "../../package/index.js";
import { expected, md5, scratch } from "../support.js";
import { choose, isFirefox, onPage, open, openMade, oracle, saved, sees, shoot, written } from "./driver.js";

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

/** @type {(page: import("playwright-core").Page) => Promise<number[]>} */
const shownPixels = (page) => page.locator("#image").evaluate(async (/** @type {HTMLImageElement} */ image) => {
  await image.decode();
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(2, 1).getContext("2d"));
  pen.drawImage(image, 0, 0);
  return [...pen.getImageData(0, 0, 2, 1).data];
});

onPage("pictures with an empty or a false alpha are shown, and alpha can be switched off", async (page) => {
  const tga = (/** @type {number[]} */ start, /** @type {number} */ depth, /** @type {number[]} */ data) => {
    return Uint8Array.from([...start, 0, 0, 0, 0, 2, 0, 1, 0, depth, 8, ...data]);
  };
  const [plain, palette] = [[0, 0, 2, 0, 0, 0, 0, 0], Array(768).fill(0).with(2, 255).with(765, 255)];
  const blp = Buffer.alloc(156 + 1024 + 4);
  blp.write("BLP1\x01");
  for (const [at, value] of Object.entries({ 8: 2, 12: 2, 16: 1, 28: 156 + 1024, 156: 0xff0000, 160: 0xff, 1180: 0x100 })) blp.writeUInt32LE(value, Number(at));
  const files = [
    { name: "empty.tga", data: tga(plain, 32, [0, 0, 255, 0, 255, 0, 0, 0]) },
    // It claims alpha bits that it has no room for, and one colour less than its palette has.
    { name: "paletted.tga", data: tga([0, 1, 1, 0, 0, 255, 0, 24], 8, [...palette, 0, 255]) },
    { name: "depth.blp", data: blp },
  ];
  await openMade(page, "alpha.mpq", [...files, { name: "real.tga", data: tga(plain, 32, [0, 0, 255, 255, 255, 0, 0, 0]) }]);
  const redAndBlue = [255, 0, 0, 255, 0, 0, 255, 255];
  for (const { name } of files) {
    await choose(page, "All files");
    await choose(page, name);
    await page.locator("#picture").waitFor();
    assert.deepEqual(await shownPixels(page), redAndBlue, name);
    assert.ok(await page.isHidden("#alpha"));
  }
  await choose(page, "real.tga");
  await page.locator("#alpha").waitFor();
  assert.equal((await shownPixels(page))[7], 0);
  const before = await page.getAttribute("#image", "src");
  await page.click("#alpha");
  await page.locator(`#image[src]:not([src="${before}"])`).waitFor();
  assert.deepEqual(await shownPixels(page), redAndBlue);
});

const corpus = process.env.MPQ_CORPUS;

if (corpus) {
  test("corpus: every BLP and TGA decodes, and as Pillow does", { skip: isFirefox && "it needs no browser" }, async (t) => {
    initSync({ module: readFileSync(join(import.meta.dirname, "../../js/core_pictures_bg.wasm")) });
    let count = 0;
    const seen = new Set();
    for (const [name, rows] of expected(corpus)) {
      const archive = await Archive.openPath(join(corpus, name));
      for (const { file, locale } of rows) {
        const isBlp = /^BLP[12]/.test(String.fromCharCode(...archive.read(file, { locale, length: 4 })));
        if (!isBlp && !/\.tga$/i.test(String(file))) continue;
        const [kind, bytes] = [isBlp ? "blp" : "tga", archive.read(file, { locale })];
        const picture = new Picture(kind, bytes);
        written(`textures/${md5(bytes)}.${kind}`, bytes);
        written(`textures/${md5(bytes)}.${kind}.png`, picture.png());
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
