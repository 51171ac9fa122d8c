// What is there is found, and shown.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Archive, createArchive } from "../../package/index.js";
import { expected, scratch } from "../support.js";
import { choose, onPage, open, openMade, pickFolder, press, raw, searchContents, sees, shoot, useCodePage, written } from "./driver.js";

/** @import { Page } from "playwright-core" */

/** @param {Page} page */
const labels = (page) => page.locator(".row .label").allTextContents();

onPage("every match can be reached, also where it straddles two pages", async (page) => {
  const pageSize = 128 << 10;
  const data = `${"first needle\n".padEnd(pageSize - 3, ".")}NEEDLE second\n${"filler\n".repeat(40_000)}third needle`;
  await openMade(page, "pages.mpq", [{ name: "long.j", data }]);
  await searchContents(page, "needle");
  await sees(page, "#matches", "3 matches in 1 file");
  await choose(page, "long.j");
  await sees(page, "#match", "1 of 3 matches");
  await page.click("#next-match");
  await sees(page, "mark.current", /^NEE$/);
  await page.click("#next");
  await sees(page, "mark.current", /^DLE$/);
  await press(page, "F3");
  await sees(page, "#content", "third needle");
  assert.equal(await page.inputValue("#page"), "4");
  await page.click("#edit-text");
  await page.locator("#text:focus").waitFor();
  assert.equal(await page.locator("#text").evaluate((/** @type {HTMLTextAreaElement} */ area) => area.selectionStart), data.lastIndexOf("needle"));
  await page.keyboard.insertText("pin");
  await page.click("#text-done");
  await sees(page, "#matches", "2 matches in 1 file");
  await sees(page, "#match", "2 of 2");
  await press(page, "Shift+F3");
  await sees(page, "#match", "1 of 2");
});

const corpus = process.env.MPQ_CORPUS;
const REAL_MAP = "War3Net/Jurassic Park Survival EE v6.4.w3x";

if (corpus && expected(corpus).has(REAL_MAP)) {
  onPage("corpus: the last match in a real script is reached", async (page) => {
    const archive = await Archive.openPath(join(corpus, REAL_MAP));
    const script = archive.list().find(({ name }) => name.endsWith("war3map.j")) ?? assert.fail();
    const total = Buffer.from(archive.read(script)).toString("latin1").match(/CreateNUnitsAtLoc/gi)?.length;
    await open(page, join(corpus, REAL_MAP));
    await searchContents(page, "CreateNUnitsAtLoc");
    await sees(page, "#matches", "matches in");
    await choose(page, script.name);
    await page.click("#previous-match");
    await sees(page, "#match", `${total} of ${total} matches`);
    await sees(page, "mark.current", "CreateNUnitsAtLoc");
    await shoot(page, "matches");
  });
}

onPage("results follow the code page and new names", async (page) => {
  const files = [{ name: "war3map.j", data: raw('"a\\\\skin.blp" \xd6\xd0\xce\xc4') }, { name: "a\\skin.blp", data: "x" }, { name: raw("\xd6\xd0.blp"), data: "y" }];
  await openMade(page, "stale.w3x", files, { listfile: false });
  await page.fill("#search", "*.BLP");
  await sees(page, "#matches", "0 matches");
  await page.click("#recover");
  await sees(page, "#matches", "1 match");
  await page.locator("#listfile-input").setInputFiles(written("names.txt", "中.blp"));
  await sees(page, "#matches", "2 matches");
  await page.fill("#search", "中");
  await sees(page, "#matches", "0 matches");
  await useCodePage(page, "gbk");
  await sees(page, ".row", "中.blp");
  await searchContents(page, "中文");
  await sees(page, "#matches", "1 match in 1 file");
  await useCodePage(page, "big5");
  await sees(page, "#matches", "0 matches in 0 files");
});

onPage("inner archives, UTF-16 and the strings of a binary file are searched", async (page) => {
  const map = await createArchive([{ name: "war3map.wts", data: "STRING 1\n{\n얻었습니다 inside\n}".repeat(9) }]);
  await openMade(page, "deep.w3n", [
    { name: "map.w3x", data: map },
    { name: "broken.w3x", data: "no archive" },
    { name: "wide.txt", data: Buffer.from("\ufeff금을 얻었습니다", "utf16le").swap16() },
    { name: "scenario.chk", data: Buffer.concat([Buffer.alloc(600 << 10), Buffer.from("ab\0\x03금을 얻었습니다\0more text\0"), raw("\xc7\xd1\xb1\xdb")]) },
  ]);
  await searchContents(page, "얻었습니다");
  await sees(page, "#matches", "11 matches in 3 files; 1 inner archive left out");
  await choose(page, "wide.txt");
  await sees(page, "#content.text mark", /^얻었습니다$/);
  await choose(page, "scenario.chk");
  await sees(page, "#content.strings", /^00096004 +금을 얻었습니다\s+\w+ +more text\s*$/);
  await shoot(page, "strings");
  await useCodePage(page, "euc-kr");
  await sees(page, "#content.strings", /얻었습니다.*한글/s);
  await page.locator("#job").waitFor({ state: "hidden" });
  await choose(page, "map.w3x");
  await sees(page, "#remark", "first in war3map.wts");
  await page.click("#open-inner");
  await sees(page, "#matches", "9 matches in 1 file");
});

onPage("archives that are opened together take the game's order", async (page) => {
  for (const order of [["texture.MPQ", "patch.MPQ", "patch-2.MPQ"], ["War3x.mpq", "War3Patch.mpq"]]) {
    const paths = await Promise.all(order.map(async (name) => written(name, await createArchive([{ name: "a.txt", data: `from ${name}` }]))));
    await page.locator("#archive-input").setInputFiles(paths.toSorted());
    await sees(page, "#version", `${order.length} archives`);
    assert.deepEqual(await page.locator("#layers code:visible").allTextContents(), order.toReversed());
    await choose(page, "a.txt");
    await sees(page, "#content", `from ${order.at(-1)}`);
  }
  await shoot(page, "order");
  await page.getByRole("button", { name: "Raise War3x.mpq" }).click();
  await sees(page, ".row", /a\.txt.*War3x/);
});

onPage("a game's folder names what is left out, and offers its languages", async (page) => {
  for (const path of ["common.MPQ", "deDE/locale-deDE.MPQ", "enUS/locale-enUS.MPQ", "patch-custom.MPQ"]) {
    written(`WoW/Data/${path}`, await createArchive([{ name: path.slice(0, 4), data: path }]));
  }
  written("WoW/WTF/Config.wtf", 'SET locale "enUS"\r\n');
  await pickFolder(page, "#game-input", scratch("WoW"));
  await sees(page, "#left-out li:visible", /patch-custom\.MPQ.*one character/);
  assert.equal(await page.inputValue("#language"), "enUS");
  assert.ok((await labels(page)).includes("enUS"));
  await shoot(page, "game-folder");
  await page.selectOption("#language", "deDE");
  await sees(page, "#left-out li", /locale-enUS\.MPQ.*another locale/);
  assert.deepEqual((await labels(page)).slice(1, 3), ["comm", "deDE"]);
});

onPage("the scenario that StarCraft plays is marked, and an MP3 of MPEG 2.5 plays", async (page) => {
  const name = "staredit\\scenario.chk";
  // Silent frames of layer 3 at 11,025 Hz and 32 kbit/s, with a checksum.
  const frame = Buffer.concat([raw("\xff\xe2\x40\xc0"), Buffer.alloc(204)]);
  const files = [{ name, data: "real", locale: "en-US" }, { name, data: "decoy" }, { name: "low.mp3", data: Buffer.concat(Array(40).fill(frame)) }];
  await openMade(page, "decoy.scx", files, { game: "starcraft" });
  await page.locator(".row", { has: page.locator(".mark.played") }).click();
  await sees(page, "#content", "real");
  await page.locator(".row", { hasText: "not played" }).click();
  await sees(page, "#about", "decoy");
  await shoot(page, "decoy");
  await choose(page, "low.mp3");
  await sees(page, "#sound-about", /Mono · [12]\.\d\d s/);
});

for (const width of [320, 740]) {
  onPage(`a window of ${width} pixels loses no control`, async (page) => {
    const name = `${"a long folder\\".repeat(6)}text.txt`;
    await openMade(page, "a narrow window and a long name.mpq", [{ name, data: "needle\n".repeat(30_000) }, { name: "b", data: "b" }]);
    await choose(page, "b");
    await press(page, "Delete");
    await sees(page, "#pending", "1 change");
    await searchContents(page, "needle");
    await sees(page, "#matches", "30,000 matches");
    await page.locator(".row").first().click();
    await sees(page, "#match", "1 of");
    await sees(page, "mark.current", "needle");
    await shoot(page, `width-${width}`);
    const controls = await page.locator("#app :is(button, input, select):visible").all();
    assert.ok(controls.length > 20);
    const hidden = await Promise.all(controls.map((one) => one.evaluate((control) => {
      control.scrollIntoView({ block: "center" });
      const { left, right, top, bottom } = control.getBoundingClientRect();
      const isReached = [left + 3, right - 3].every((x) => control.contains(document.elementFromPoint(x, (top + bottom) / 2)));
      return isReached ? [] : [control.id];
    })));
    assert.deepEqual(hidden.flat(), []);
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width);
    assert.ok(((await page.locator("#content").boundingBox())?.height ?? 0) >= 100);
  }, { viewport: { width, height: 520 } });
}
