// The one file in headless Chromium, offline and from a `file:` address.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { md5, rowsOf, scratch, setting } from "../support.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const address = pathToFileURL(setting("MPQ_PAGE")).href;
export const browser = await chromium.launch({
  executablePath: setting("MPQ_CHROMIUM"),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close());

/**
 * A test on a new page, which also fails on any script error or request.
 * @type {(name: string, work: (page: Page) => Promise<void>, options?: BrowserContextOptions) => void}
 */
export function onPage(name, work, options) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1100, height: 680 }, offline: true, ...options });
    context.setDefaultTimeout(Number(process.env.MPQ_PATIENCE ?? 120_000));
    /** @type {[string[], string[]]} */
    const [requests, errors] = [[], []];
    context.on("request", (request) => requests.push(request.url()));
    // What the content security policy blocks shows here.
    context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    context.on("weberror", (error) => errors.push(String(error.error().stack)));
    const page = await context.newPage();
    try {
      await page.goto(address);
      await work(page);
      assert.deepEqual(errors, []);
      assert.deepEqual(requests.filter((url) => !/^(blob|data):/.test(url)), [address]);
    } catch (error) {
      await shoot(page, `failed-${name.replace(/\W+/g, "-").slice(0, 30)}`);
      const said = await page.locator("#error, #status, #remark").allTextContents();
      console.error(`the page said: ${[...said, ...errors].filter(Boolean).join(" | ")}`);
      throw error;
    } finally {
      await context.close();
    }
  });
}

/** @type {(page: Page, selector: string, text: string | RegExp) => Promise<void>} */
export const sees = (page, selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();
/** @type {(page: Page, name: string) => Promise<Buffer>} */
export const shoot = (page, name) => page.screenshot({ path: scratch(`${name}.png`), fullPage: true });
/** @type {(archive: string, file: string) => string | undefined} */
export const digest = (archive, file) => rowsOf(archive).find((row) => row.file === file)?.md5;

/** @type {(page: Page, name: string) => Promise<void>} */
export async function choose(page, name) {
  await page.locator("#tree").getByTitle(name, { exact: true }).click();
  await sees(page, "#name", name);
}

/** @type {(page: Page, ...keys: string[]) => Promise<void>} */
export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** @type {(page: Page, path: string) => Promise<void>} */
export async function open(page, path) {
  await page.locator("#archive-input").setInputFiles(path);
  await sees(page, "#title", basename(path));
}

/** @type {(name: string, bytes: Uint8Array | string) => string} */
export function written(name, bytes) {
  mkdirSync(dirname(scratch(name)), { recursive: true });
  writeFileSync(scratch(name), bytes);
  return scratch(name);
}

/** @type {(page: Page, action: () => Promise<void>) => Promise<{ name: string, path: string, md5: string }>} */
export async function saved(page, action) {
  // Chromium drops a page's downloads beyond ten in a second.
  await page.waitForTimeout(110);
  const [download] = await Promise.all([page.waitForEvent("download"), action()]);
  const name = download.suggestedFilename();
  const path = scratch(join("downloads", name));
  await download.saveAs(path);
  return { name, path, md5: md5(readFileSync(path)) };
}

/** @param {Page} page */
export async function saveArchive(page) {
  await press(page, "Control+s");
  const file = await saved(page, () => page.click("#to-download"));
  await sees(page, "#status", /^Saved/);
  return file;
}

/**
 * Drops files and folders from the disk on an element, as a file manager does.
 * @type {(page: Page, selector: string, files: string[]) => Promise<void>}
 */
export async function drop(page, selector, files) {
  const { x, y, width, height } = (await page.locator(selector).boundingBox()) ?? assert.fail(selector);
  const protocol = await page.context().newCDPSession(page);
  for (const type of /** @type {const} */ (["dragEnter", "dragOver", "drop"])) {
    await protocol.send("Input.dispatchDragEvent", { type, x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } });
  }
}

/** @param {string[]} args See oracle.py. */
export const oracle = (...args) => JSON.parse(execFileSync("python3", [join(import.meta.dirname, "oracle.py"), ...args], { encoding: "utf8" }));
