// The one file in a headless browser, offline and from a `file:` address.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { Archive, createArchive } from "../../package/index.js";
import { downloaded, launcher } from "../../tools/browsers.js";
import { md5, rowsOf, scratch, setting } from "../support.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const address = pathToFileURL(setting("MPQ_PAGE")).href;
export const isFirefox = setting("MPQ_BROWSER") === "firefox";
const [type, launching] = launcher(setting("MPQ_BROWSER"), setting("MPQ_BROWSER_PROGRAM"), scratch("incoming"));
export const browser = await type.launch(launching);
after(() => browser.close());

/**
 * A test on a new page, which also fails on any script error or request. `notInFirefox` says why
 * it does not run there.
 * @type {(name: string, work: (page: Page) => Promise<void>, options?: BrowserContextOptions & { notInFirefox?: string }) => void}
 */
export function onPage(name, work, { notInFirefox, ...options } = {}) {
  test(name, { skip: isFirefox && notInFirefox }, async () => {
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
      assert.deepEqual(requests.filter((url) => !/^(blob|data):/.test(url)), isFirefox ? [] : [address]);
    } catch (error) {
      await screenshot(page, `failed-${name.replace(/\W+/g, "-").slice(0, 30)}`);
      const said = await page.locator("#error-text, #notices li, #status, #remark, dialog[open] h2").allTextContents();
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
const screenshot = (page, name) => page.screenshot({ path: scratch(`${name}.png`), fullPage: true });
/** @type {(page: Page, name: string) => Promise<unknown>} In Firefox a screenshot adds a style, which the page's policy reports. */
export const shoot = async (page, name) => isFirefox || screenshot(page, name);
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
  const place = (/** @type {string} */ name) => scratch(join("downloads", name));
  const name = await downloaded(page, action, place);
  const path = place(name);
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
 * Firefox cannot be sent a drop or a folder from outside, so there the files are made in the page.
 * @type {(page: Page, paths: string[]) => Promise<import("playwright-core").JSHandle<DataTransfer>>}
 */
function transferOf(page, paths) {
  /** @type {(path: string, name: string) => { name: string, bytes: number[] }[]} */
  const below = (path, name) => {
    if (statSync(path).isFile()) return [{ name, bytes: [...readFileSync(path)] }];
    return readdirSync(path).flatMap((child) => below(join(path, child), `${name}/${child}`));
  };
  return page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const { name, bytes } of files) transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  }, paths.flatMap((path) => below(path, basename(path))));
}

/** @type {(page: Page, selector: string, files: string[], place: object) => Promise<void>} */
async function dropInPage(page, selector, files, place) {
  await page.locator(selector).evaluate((target, { dataTransfer, place }) => {
    target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true, ...place }));
  }, { dataTransfer: await transferOf(page, files), place });
}

/**
 * Drags one row of the list onto another, by their titles.
 * @type {(page: Page, from: string, to: string) => Promise<void>}
 */
export async function dragRow(page, from, to) {
  const row = (/** @type {string} */ title) => page.locator("#tree").getByTitle(title, { exact: true });
  if (!isFirefox) return row(from).dragTo(row(to));
  // Firefox starts no drag for a driver's mouse.
  await page.evaluate((titles) => {
    const dataTransfer = new DataTransfer();
    for (const [i, type] of ["dragstart", "drop"].entries()) {
      const row = [...document.querySelectorAll(".row")].find((one) => one.getAttribute("title") === titles[i]);
      const { x = 0, y = 0 } = row?.getBoundingClientRect() ?? {};
      row?.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, clientX: x + 40, clientY: y + 10 }));
    }
  }, [from, to]);
}

/** @type {(page: Page, input: string, folder: string) => Promise<void>} */
export async function pickFolder(page, input, folder) {
  if (!isFirefox) return page.locator(input).setInputFiles(folder);
  await page.locator(input).evaluate((input, { files }) => {
    Object.assign(input, { files }).dispatchEvent(new Event("change"));
  }, await transferOf(page, [folder]));
}

/**
 * Drops files and folders from the disk on an element, as a file manager does.
 * @type {(page: Page, selector: string, files: string[]) => Promise<void>}
 */
export async function drop(page, selector, files) {
  // The list draws its rows anew when a banner resizes it, and the row that was found then has no box.
  const box = () => page.locator(selector).boundingBox();
  const { x, y, width, height } = (await box()) ?? (await box()) ?? (await box()) ?? assert.fail(selector);
  if (isFirefox) return dropInPage(page, selector, files, { clientX: x + width / 2, clientY: y + height / 2 });
  const protocol = await page.context().newCDPSession(page);
  for (const type of /** @type {const} */ (["dragEnter", "dragOver", "drop"])) {
    await protocol.send("Input.dispatchDragEvent", { type, x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } });
  }
}

/**
 * Opens an archive that is made of these files.
 * @type {(page: Page, name: string, ...made: Parameters<typeof createArchive>) => Promise<string>}
 */
export async function openMade(page, name, files, options) {
  const path = written(name, await createArchive(files, options));
  await open(page, path);
  return path;
}

/**
 * Saves the archive, and gives its files by their stored names, both as Latin-1.
 * @param {Page} page
 */
export async function savedFiles(page) {
  const archive = await Archive.open(readFileSync((await saveArchive(page)).path));
  const text = (/** @type {Uint8Array} */ bytes) => Buffer.from(bytes).toString("latin1");
  const files = archive.list().filter(({ special }) => !special);
  return Object.fromEntries(files.map((file) => [file.nameBytes ? text(file.nameBytes) : file.name, text(archive.read(file))]));
}

/** @param {string} text A character for each byte. */
export const raw = (text) => Buffer.from(text, "latin1");

/** @type {(page: Page, name: string) => Promise<void>} */
export async function renameTo(page, name) {
  await page.click("#rename");
  await page.fill("#new-name", name);
  await press(page, "Enter");
}

/**
 * Opens the editor and changes its text.
 * @type {(page: Page, change: (text: string) => string) => Promise<void>}
 */
export async function retype(page, change) {
  await page.click("#edit-text");
  await page.locator("#text:focus").waitFor();
  await page.fill("#text", change(await page.inputValue("#text")));
}

/** @type {(page: Page, name: string) => Promise<void>} */
export const answer = (page, name) => page.locator("dialog[open]").getByRole("button", { name, exact: true }).click();

/** @type {(page: Page, text: string) => Promise<void>} */
export async function searchContents(page, text) {
  if ((await page.getAttribute("#in-contents", "aria-pressed")) === "false") await page.click("#in-contents");
  await page.fill("#search", text);
  await page.locator("#search").press("Enter");
}

/** @type {(page: Page, label: string) => Promise<void>} */
export async function useCodePage(page, label) {
  await page.selectOption("#code-page", label);
  await page.locator("#job").waitFor({ state: "hidden" });
}

/** @param {string[]} args See oracle.py. */
export const oracle = (...args) => JSON.parse(execFileSync("python3", [join(import.meta.dirname, "oracle.py"), ...args], { encoding: "utf8", maxBuffer: Infinity }));
