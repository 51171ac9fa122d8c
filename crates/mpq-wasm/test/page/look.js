// Opening, searching and taking files out.

import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync } from "node:fs";
import { createArchive } from "../../package/index.js";
import { fixture, golden, md5, rowsOf, scratch, writeHugeArchive } from "../support.js";
import { choose, digest, drop, onPage, open, oracle, press, saved, sees, shoot, written } from "./driver.js";

onPage("a dropped archive is described, previewed, verified and saved from", async (page) => {
  await shoot(page, "start");
  await drop(page, "#welcome", [golden("sample.mpq")]);
  await sees(page, "#signature", "Unsigned");
  await sees(page, "#version", /^Version \d$/);

  await choose(page, "maps\\lantern-ford.txt");
  await sees(page, "#content", /./);
  assert.equal(md5(Buffer.from(String(await page.textContent("#content")))), digest("sample.mpq", "maps\\lantern-ford.txt"));
  await shoot(page, "text");

  await choose(page, "sounds\\pluck.wav");
  await sees(page, "#sound-about", "Mono");
  await shoot(page, "audio");
  assert.ok(await page.locator("audio").evaluate((/** @type {HTMLAudioElement} */ audio) => audio.play().then(() => audio.duration > 0)));
  await page.click("#as-hex");
  await sees(page, "#content", /^00000000 +52 49 46 46/);
  await page.click("#next");
  await sees(page, "#content", /^00001000/);

  await page.click("#verify");
  await sees(page, "#status", "no problems");
  await shoot(page, "hex");
  const file = await saved(page, () => page.click("#save"));
  assert.deepEqual([file.name, file.md5], ["pluck.wav", digest("sample.mpq", "sounds\\pluck.wav")]);
});

onPage("the keyboard alone leads to a saved file", async (page) => {
  const picking = page.waitForEvent("filechooser");
  await page.locator("#choose:focus").press("Enter");
  await (await picking).setFiles(golden("sample.mpq"));
  await page.locator("#tree:focus").waitFor();
  await press(page, "ArrowDown", "ArrowLeft");
  await sees(page, "[aria-selected=true][aria-expanded=false]", "data");
  await press(page, "ArrowRight", "ArrowRight", "ArrowDown");
  await sees(page, "#about", "stored");
  await sees(page, "#name", "data\\units.csv");
  assert.equal((await saved(page, () => press(page, "Enter"))).md5, digest("sample.mpq", "data\\units.csv"));

  await press(page, "/");
  await page.keyboard.type("SCRIPTS/v");
  await sees(page, "#matches", "1 match");
  await press(page, "ArrowDown");
  await sees(page, "#name", "victory.lua");
  await page.locator("#as-text[aria-pressed=true]").waitFor();
  await press(page, "Tab", "Tab", "Enter");
  await sees(page, "#content", /^00000000/);
  await shoot(page, "dark");
  assert.equal((await saved(page, () => press(page, "Tab", "Enter"))).md5, digest("sample.mpq", "scripts\\victory.lua"));
}, { colorScheme: "dark" });

onPage("contents are searched in any encoding, and results go into a zip with safe paths", async (page) => {
  const deep = `${"a long folder\\".repeat(9)}wide.txt`;
  const files = [
    { name: deep, data: Buffer.from("\ufeffa NEEDLE here", "utf16le") },
    { name: "..\\late.j", data: Buffer.from(`${"filler\r\n".repeat(40_000)}call Needle()\r\n`) },
    { name: "needle.txt", data: Buffer.from("only in the name") },
  ];
  await open(page, written("search.mpq", await createArchive(files)));
  await page.click("#in-contents");
  await page.fill("#search", "needle");
  await press(page, "Enter");
  await sees(page, "#matches", "2 matches in 2 files");
  assert.deepEqual((await page.locator(".row .label").allTextContents()).sort(), ["late.j", "wide.txt"]);
  assert.ok(await page.locator(".row .label").evaluateAll((all) => all.every((one) => one.scrollWidth <= one.clientWidth)));
  const members = oracle("unzip", (await saved(page, () => page.click("#save-zip"))).path);
  assert.deepEqual(Object.values(members).sort(), files.slice(0, 2).map(({ data }) => md5(data)).sort());
  assert.ok(Object.keys(members).every((path) => !path.split("/").includes("..")), Object.keys(members).join());
  await choose(page, "..\\late.j");
  await sees(page, "#content mark", "Needle");
  await shoot(page, "search");
});

onPage("a game's folder and several archives open as one, and show where a file is from", async (page) => {
  const inner = await createArchive([{ name: "inside.txt", data: "nested" }]);
  const base = written("game/StarDat.mpq", await createArchive([{ name: "a.txt", data: "old" }, { name: "maps\\m.scm", data: inner }]));
  const patch = written("game/patch_rt.mpq", await createArchive([{ name: "A.TXT", data: "new" }]));
  written("game/readme.txt", "no archive");
  await drop(page, "#welcome", [scratch("game")]);
  await sees(page, "#game", "StarCraft");
  await page.locator(".row", { hasText: /a\.txt/i }).click();
  await sees(page, "#content", "new");
  await sees(page, "#about", "from patch_rt.mpq");
  await page.click("#layers summary");
  await shoot(page, "chain");
  await choose(page, "maps\\m.scm");
  await page.click("#open-inner");
  await choose(page, "inside.txt");
  await sees(page, "#content", "nested");
  await page.click("#back");
  await sees(page, "#about", "from StarDat.mpq");

  await page.locator("#archive-input").setInputFiles([written("one.mpq", readFileSync(base)), written("two.mpq", readFileSync(patch))]);
  await sees(page, "#title", "and 1 more");
  await sees(page, ".row", /a\.txt.*two\.mpq/i);
  await page.click("#layers button");
  await sees(page, ".row", /a\.txt.*one\.mpq/i);
});

onPage("markup in names and files stays text, and a narrow screen holds it", async (page) => {
  const name = "<img src=x onerror=alert(1)>\\<b>bold&amp;.html";
  const data = "<script>alert(1)</script><b>bold</b>";
  const bytes = await createArchive([{ name, data }, { name: "a\u202Etxt.exe", data }]);
  await open(page, written("markup.mpq", bytes.with(4, 0x77)));
  await choose(page, name);
  await sees(page, "#content", data);
  assert.equal(await page.textContent("#name"), name);
  assert.deepEqual((await page.locator(".row .label").allTextContents()).slice(1, 4), [...name.split("\\"), "a\\u{202e}txt.exe"]);
  await page.click("#irregularities summary");
  await sees(page, "#irregularities li", "header-size");
  assert.equal(await page.locator("#archive :is(img:not(#image), b, script)").count(), 0);
  assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 375);
  await shoot(page, "narrow");
}, { viewport: { width: 375, height: 700 } });

onPage("errors and verdicts are clear", async (page) => {
  await page.locator("#archive-input").setInputFiles(written("notes.txt", "no archive"));
  await sees(page, "[role=alert]", "Cannot open notes.txt: not an MPQ archive");
  await open(page, fixture("vectors", "signed", "strong.mpq"));
  await sees(page, "#signature", "Unknown key (strong)");
  assert.ok(await page.isHidden("[role=alert]"));

  const bytes = await createArchive([{ name: "<i>broken", data: "abc".repeat(9000) }, { name: "lost", data: "x" }], { listfile: false });
  await open(page, written("damaged.mpq", bytes.fill(0xff, 70, 90)));
  await sees(page, "#files", "2 nameless");
  await page.click("#recover");
  await sees(page, "#status", "Found no more names");
  await page.locator("#listfile-input").setInputFiles(written("names.txt", "<i>broken"));
  await sees(page, "#status", "Found 1 more name");
  await choose(page, "<i>broken");
  await sees(page, "#remark", "sector 0 of block 0 is corrupt");
  await page.click("#verify");
  await sees(page, "#problems li", "<i>broken");
  await page.click("#save");
  await sees(page, "[role=alert]", "Cannot save <i>broken");
  await shoot(page, "damaged");
  await page.click("#undo");

  const whole = readFileSync(golden("sample.mpq"));
  await open(page, written("unfinished.mpq", whole.fill(0, whole.length - 20)));
  await sees(page, "#problems li", "incomplete");
}, { colorScheme: "dark" });

onPage("100,000 entries take a bounded number of elements", async (page) => {
  const files = Array.from({ length: 100_000 }, (_, i) => {
    return { name: `all\\file-${i}.txt`, data: `number ${i}`, compression: /** @type {const} */ ("none") };
  });
  await open(page, written("many.mpq", await createArchive(files, { version: 2 })));
  const isBounded = async () => assert.ok((await page.locator("*").count()) < 700);
  await sees(page, "#files", "100,000");
  await choose(page, "all");
  await isBounded();
  await page.locator("#tree").evaluate((tree) => tree.scrollTo(0, tree.scrollHeight / 2));
  await sees(page, ".row", "file-50005.txt");
  await isBounded();
  await page.fill("#search", "file-");
  await sees(page, "#matches", "100,000 matches");
  await page.locator("#tree").press("End");
  await sees(page, "#content", "number 99999");
  await isBounded();
});

onPage("long work shows progress and can be cancelled", async (page) => {
  const zeros = new Uint8Array(1 << 20);
  const data = { size: 1 << 30, read: (/** @type {number} */ _, /** @type {number} */ length) => zeros.subarray(0, length) };
  const bytes = await createArchive([{ name: "zeros", data, compression: "sparse" }], { attributes: [], sectorSize: 1 << 16 });
  await open(page, written("long.mpq", bytes));
  await page.locator("#job").waitFor({ state: "hidden" });
  // Cancels from within the page, so that the outcome does not hang on the speed of the machine.
  const fraction = await page.locator("#progress").evaluate((/** @type {HTMLProgressElement} */ bar) => new Promise((resolve) => {
    new MutationObserver(() => {
      if (bar.position < 0 || !bar.checkVisibility()) return;
      resolve(bar.position);
      document.getElementById("cancel")?.click();
    }).observe(bar, { attributes: true });
    document.getElementById("verify")?.click();
  }));
  assert.ok(fraction < 1);
  await page.locator("#job").waitFor({ state: "hidden" });
  assert.equal(await page.textContent("#status"), "");
});

onPage("an archive above 4 GiB is read by ranges", async (page) => {
  const path = writeHugeArchive("huge.mpq");
  try {
    // No buffer could hold it.
    assert.ok(statSync(path).size > 2 ** 33);
    await open(page, path);
    const row = rowsOf("v2.mpq").reduce((best, row) => (row.size > best.size ? row : best));
    await page.fill("#search", String(row.file));
    await choose(page, String(row.file));
    assert.equal((await saved(page, () => page.click("#save"))).md5, row.md5);
    await page.click("#verify");
    await sees(page, "#status", "no problems");
  } finally {
    rmSync(path);
  }
});
