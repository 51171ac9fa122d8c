// The page's saving, beside the command on one thread: node bench/page.js PAGE COMMAND BROWSER PROGRAM

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { downloaded, launcher } from "../tools/browsers.js";

/** @import { Page } from "playwright-core" */

const [FILES, RUNS, GIBIBYTES] = [4000, 5, 3];

const [html = "", command = "", browser = "", program = ""] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), "mpq-page-"));

/** @param {string[]} args */
const mpq = (...args) => execFileSync(command, [...args, "-q", "-j1"], { cwd: scratch });

/** @param {() => unknown} work */
async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** @type {(page: Page, text: string) => Promise<unknown>} Playwright's own waiting polls too seldom to time by. */
const status = (page, text) => page.waitForFunction((text) => document.getElementById("status")?.textContent?.startsWith(text), text, { polling: 5 });

/** Texts of 6 KB on average, from a vocabulary of 3,000 words. */
function writeTexts() {
  let state = 1;
  const below = (/** @type {number} */ end) => (state = (state * 48271) % 2147483647) % end;
  const words = Array.from({ length: 3000 }, () => below(26 ** (2 + below(5))).toString(36));
  mkdirSync(join(scratch, "texts"));
  return Array.from({ length: FILES }, (_, i) => {
    const path = join(scratch, "texts", `${i}.txt`);
    writeFileSync(path, Array.from({ length: 100 + below(2200) }, () => words[below(words.length)]).join(" "));
    return path;
  });
}

/** @param {Page} page */
async function save(page) {
  await page.click("#save-archive");
  await page.locator("#to-download").waitFor();
  let time = NaN;
  const click = async () => (time = await seconds(() => page.keyboard.press("Enter").then(() => status(page, "Saved"))));
  await downloaded(page, click, () => join(scratch, "page.mpq"));
  return time;
}

/** @type {(page: Page, address: string) => Promise<void>} */
async function raceSaving(page, address) {
  const paths = writeTexts();
  /** @type {Record<string, number[]>} */
  const times = { command: [], adding: [], saving: [], again: [] };
  for (let run = 0; run < RUNS; run++) {
    times.command?.push(await seconds(() => mpq("create", "--force", "command.mpq", "texts")));
    await page.goto(address);
    await page.click("#start-new");
    await page.click("#new-dialog .primary");
    await page.locator("#nothing").waitFor();
    // The clock starts when the page gets the files, since handing them over is the driver's work.
    await page.evaluate(() => addEventListener("change", () => performance.mark("chosen"), { capture: true }));
    await page.locator("#files-input").setInputFiles(paths);
    await status(page, "4,000 files added");
    times.adding?.push(await page.evaluate(() => performance.measure("adding", "chosen").duration / 1000));
    times.saving?.push(await save(page));
    mpq("diff", "command.mpq", "page.mpq");
    await page.locator("#files-input").setInputFiles(html);
    await status(page, "1 file added");
    times.again?.push(await save(page));
  }
  const median = (/** @type {string} */ key) => times[key]?.toSorted((a, b) => a - b)[RUNS >> 1] ?? NaN;
  const row = (/** @type {string} */ key) => `${median(key).toFixed(2)} s (${(median(key) / median("command")).toFixed(1)}x)`;
  console.log(`${browser}, ${FILES} files: the command ${row("command")}; adding ${row("adding")}; saving ${row("saving")}; saving one more change ${row("again")}`);
}

/** The memory that this browser's processes have written to, in MiB. Files in the system's cache do not count. */
function memory() {
  const sizes = readdirSync("/proc").filter((entry) => /^\d+$/.test(entry)).map((id) => {
    try {
      if (!readFileSync(`/proc/${id}/cmdline`, "latin1").includes(scratch)) return 0;
      const lines = readFileSync(`/proc/${id}/smaps_rollup`, "latin1").matchAll(/^Pss_(?:Anon|Shmem): +(\d+)/gm);
      return [...lines].reduce((sum, [, size]) => sum + Number(size), 0);
    } catch {
      // The process has ended meanwhile.
      return 0;
    }
  });
  return Math.round(sizes.reduce((sum, size) => sum + size, 0) / 1024);
}

/** @type {(page: Page, address: string) => Promise<void>} */
async function measureLargeSave(page, address) {
  mkdirSync(join(scratch, "large"));
  for (let piece = 0; piece < GIBIBYTES * 16; piece++) appendFileSync(join(scratch, "large", `${piece >> 4}.bin`), randomBytes(64 << 20));
  mpq("create", "--compression", "none", "large.mpq", "large");
  rmSync(join(scratch, "large"), { recursive: true });
  await page.goto(address);
  // A folder cannot be picked without a person. The site's private one is on disk too, and is written in the same way.
  await page.evaluate(() => Object.assign(globalThis, { showDirectoryPicker: () => navigator.storage.getDirectory() }));
  await page.locator("#archive-input").setInputFiles(join(scratch, "large.mpq"));
  await page.locator("#archive").waitFor();
  await page.locator("#files-input").setInputFiles(html);
  await status(page, "1 file added");
  await page.click("#save-archive");
  const samples = [memory()];
  const sampling = setInterval(() => samples.push(memory()), 200);
  const time = await seconds(() => page.click("#to-folder").then(() => status(page, "Saved large.mpq (3.0 GiB)")));
  clearInterval(sampling);
  await page.click("#verify");
  await status(page, "Checked");
  assert.match(String(await page.textContent("#status")), /no problems/);
  console.log(`${browser}, ${GIBIBYTES} GiB to a folder: ${time.toFixed(1)} s; ${samples[0]} MiB before, and at most ${Math.max(...samples)} MiB`);
}

// A page on a `file:` address has no private folder.
const server = createServer((_, response) => response.setHeader("content-type", "text/html").end(readFileSync(html)));
await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(0)));
const address = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`;
const [type, options] = launcher(browser, program, join(scratch, "downloads"));
const context = await type.launchPersistentContext(join(scratch, "profile"), options);
try {
  context.setDefaultTimeout(600_000);
  const page = await context.newPage();
  await raceSaving(page, address);
  if (browser === "chromium") await measureLargeSave(page, address);
} finally {
  await context.close();
  server.close().closeAllConnections();
  rmSync(scratch, { recursive: true });
}
