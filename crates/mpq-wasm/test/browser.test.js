// The viewer in headless Chromium, served with the installed package.

import assert from "node:assert/strict";
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { createArchive } from "../package/index.js";
import { serve } from "../serve.js";
import { fixture, golden, md5, rowsOf, scratch, setting, writeHugeArchive } from "./support.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const server = await serve(setting("MPQ_SITE"), 0);
const browser = await chromium.launch({
  executablePath: setting("MPQ_CHROMIUM"),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(async () => {
  await browser.close();
  server.close();
});

/**
 * A test on a new page, which also fails on any script error or request to another origin.
 * @type {(name: string, work: (page: Page) => Promise<void>, options?: BrowserContextOptions) => void}
 */
function onPage(name, work, options) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1100, height: 640 }, ...options });
    context.setDefaultTimeout(60_000);
    /** @type {[string[], string[]]} */
    const [requests, errors] = [[], []];
    context.on("request", (request) => requests.push(request.url().replace(/^blob:/, "")));
    // What the content security policy blocks shows here.
    context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    context.on("weberror", (error) => errors.push(String(error.error())));
    try {
      const page = await context.newPage();
      await page.goto(server.url);
      await work(page);
      assert.deepEqual(errors, []);
      assert.ok(requests.includes(`${server.url}package/core_bg.wasm`), "the worker's requests are seen");
      assert.deepEqual(requests.filter((url) => !url.startsWith(server.url)), []);
    } finally {
      await context.close();
    }
  });
}

/** @type {(page: Page, selector: string, text: string | RegExp) => Promise<void>} */
const sees = (page, selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();
/** @type {(page: Page, name: string) => Promise<void>} */
const choose = (page, name) => page.getByTitle(name, { exact: true }).click();
/** @type {(page: Page, name: string) => Promise<Buffer>} */
const shoot = (page, name) => page.screenshot({ path: scratch(`${name}.png`), fullPage: true });
/** @type {(archive: string, file: string) => string | undefined} */
const digest = (archive, file) => rowsOf(archive).find((row) => row.file === file)?.md5;

/** @type {(page: Page, path: string) => Promise<void>} */
async function open(page, path) {
  await page.locator("#archive-input").setInputFiles(path);
  await sees(page, "#title", basename(path));
}

/** @type {(name: string, bytes: Uint8Array | string) => string} */
function written(name, bytes) {
  writeFileSync(scratch(name), bytes);
  return scratch(name);
}

/** @type {(page: Page, action: () => Promise<void>) => Promise<[name: string, md5: string]>} */
async function saved(page, action) {
  const [download] = await Promise.all([page.waitForEvent("download"), action()]);
  return [download.suggestedFilename(), md5(readFileSync(await download.path()))];
}

onPage("a dropped archive is described, previewed, verified and saved from", async (page) => {
  await shoot(page, "start");
  await page.evaluate((bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(bytes)], "sample.mpq"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [...readFileSync(golden("sample.mpq"))]);
  await sees(page, "#signature", "Unsigned");
  await sees(page, "#version", /^Version \d$/);
  await sees(page, "#irregular", "None");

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
  assert.deepEqual(await saved(page, () => page.click("#save")), ["pluck.wav", digest("sample.mpq", "sounds\\pluck.wav")]);
});

onPage("the keyboard alone leads to a saved file", async (page) => {
  /** @param {string[]} keys */
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const picking = page.waitForEvent("filechooser");
  await page.locator("#choose:focus").press("Enter");
  await (await picking).setFiles(golden("sample.mpq"));
  await page.locator("#tree:focus").waitFor();
  await press("ArrowDown", "ArrowLeft");
  await sees(page, "[aria-selected=true][aria-expanded=false]", "data");
  await press("ArrowRight", "ArrowRight", "ArrowDown");
  await sees(page, "#name", "data\\units.csv");
  assert.deepEqual(await saved(page, () => press("Enter")), ["units.csv", digest("sample.mpq", "data\\units.csv")]);

  await press("/");
  await page.keyboard.type("SCRIPTS/v");
  await sees(page, "#matches", "1 match");
  await press("ArrowDown");
  await sees(page, "#name", "victory.lua");
  await press("Tab", "Tab", "Enter");
  await sees(page, "#content", /^00000000/);
  await shoot(page, "dark");
  assert.deepEqual(await saved(page, () => press("Tab", "Enter")), ["victory.lua", digest("sample.mpq", "scripts\\victory.lua")]);
}, { colorScheme: "dark" });

onPage("markup in names and files stays text, and a narrow screen holds it", async (page) => {
  const name = "<img src=x onerror=alert(1)>\\<b>bold&amp;.html";
  const data = "<script>alert(1)</script><b>bold</b>";
  const bytes = await createArchive([{ name, data }, { name: "a\u202Etxt.exe", data }]);
  await open(page, written("markup.mpq", bytes.with(4, 0x77)));
  await choose(page, name);
  await sees(page, "#content", data);
  assert.equal(await page.textContent("#name"), name);
  assert.deepEqual((await page.locator(".row .label").allTextContents()).slice(0, 3), [...name.split("\\"), "a\\u{202e}txt.exe"]);
  await page.click("#irregularities summary");
  await sees(page, "#irregularities li", "header-size");
  assert.equal(await page.locator("#archive :is(img, b, script)").count(), 0);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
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
  await sees(page, "#status", "Found 0 more names");
  await page.locator("#listfile-input").setInputFiles(written("names.txt", "<i>broken"));
  await sees(page, "#status", "Found 1 more name");
  await choose(page, "<i>broken");
  await sees(page, "#remark", "sector 0 of block 0 is corrupt");
  await page.click("#verify");
  await sees(page, "#problems li", "<i>broken");
  await page.click("#save");
  await sees(page, "[role=alert]", "Cannot save <i>broken");
  await shoot(page, "damaged");
}, { colorScheme: "dark" });

onPage("100,000 entries take a bounded number of elements", async (page) => {
  const files = Array.from({ length: 100_000 }, (_, i) => {
    return { name: `all\\file-${i}.txt`, data: `number ${i}`, compression: /** @type {const} */ ("none") };
  });
  await open(page, written("many.mpq", await createArchive(files, { version: 2 })));
  const isBounded = async () => assert.ok((await page.locator("*").count()) < 400);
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
    assert.equal((await saved(page, () => page.click("#save")))[1], row.md5);
    await page.click("#verify");
    await sees(page, "#status", "no problems");
  } finally {
    rmSync(path);
  }
});
