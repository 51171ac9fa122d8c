// Each question gets its own answer, however late the browser tells that a dialog has closed.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Archive, createArchive } from "../../package/index.js";
import { choose, onPage, open, press, saveArchive, sees, written } from "./driver.js";

/** @import { Page } from "playwright-core" */

/**
 * Keeps the dialogs' `close` events from the page. The result waits for so many, and delivers them.
 * @type {(page: Page) => Promise<(count: number) => Promise<void>>}
 */
async function delayCloseEvents(page) {
  const held = await page.evaluateHandle(() => {
    /** @type {EventTarget[]} */
    const dialogs = [];
    addEventListener("close", (event) => {
      if (!event.isTrusted || !event.target) return;
      event.stopImmediatePropagation();
      dialogs.push(event.target);
    }, { capture: true });
    return dialogs;
  });
  return async (count) => {
    await page.waitForFunction(({ held, count }) => held.length >= count, { held, count });
    await held.evaluate((dialogs) => dialogs.splice(0).forEach((dialog) => dialog.dispatchEvent(new Event("close"))));
  };
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function startRenaming(page, name) {
  await press(page, "F2");
  await page.locator("#rename-dialog[open] #new-name").fill(name);
}

/** @param {Page} page */
async function openOneFile(page) {
  await open(page, written("one-file.mpq", await createArchive([{ name: "old.txt", data: "text" }])));
  await choose(page, "old.txt");
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function isRenamedOnceTo(page, name) {
  await sees(page, "#pending", "1 change");
  const archive = await Archive.open(readFileSync((await saveArchive(page)).path));
  assert.deepEqual(archive.list().filter((entry) => !entry.special).map((entry) => entry.name), [name]);
}

onPage("a late close event does not answer the next question", async (page) => {
  await openOneFile(page);
  const deliver = await delayCloseEvents(page);
  await startRenaming(page, "cancelled.txt");
  await press(page, "Escape");
  await startRenaming(page, "confirmed.txt");
  await deliver(1);
  await press(page, "Enter");
  await deliver(1);
  await isRenamedOnceTo(page, "confirmed.txt");
});

onPage("a confirmed question keeps its answer when the next one is cancelled", async (page) => {
  await openOneFile(page);
  const deliver = await delayCloseEvents(page);
  await startRenaming(page, "confirmed.txt");
  await press(page, "Enter");
  await startRenaming(page, "cancelled.txt");
  await press(page, "Escape");
  await deliver(2);
  await isRenamedOnceTo(page, "confirmed.txt");
});

onPage("a cancelled question does not take the answer to the next one", async (page) => {
  await openOneFile(page);
  const deliver = await delayCloseEvents(page);
  await page.click("#new");
  await press(page, "Escape");
  await page.click("#new");
  // Whoever is told to start a new archive reads its name at once, so the readers can be counted.
  const readers = await page.locator("#new-file").evaluateHandle((input) => {
    const seen = { count: 0 };
    Object.defineProperty(input, "value", { get: () => `new-${++seen.count}.mpq` });
    return seen;
  });
  await page.click("#new-dialog .primary");
  await deliver(2);
  await sees(page, "#title", "new-");
  assert.equal(await readers.evaluate(({ count }) => count), 1);
});
