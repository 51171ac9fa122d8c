// Starting the system's own Chromium or Firefox without a window, and getting its downloads.

import { mkdirSync, readdirSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { chromium, firefox } from "playwright-core";

/** @import { BrowserType, LaunchOptions, Page } from "playwright-core" */

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

/** @type {string | undefined} Playwright does not hear of Firefox's downloads, so this folder is watched. */
let watched;

/**
 * Playwright drives a stock Firefox through WebDriver BiDi. From version 1.65 on it sends a command
 * that Firefox 153 lacks, which is why package.json names an earlier one.
 * @type {(name: string, executablePath: string, downloadsPath: string) => [BrowserType, LaunchOptions]}
 */
export function launcher(name, executablePath, downloadsPath) {
  if (name !== "firefox") return [chromium, { executablePath, args: QUIET }];
  mkdirSync((watched = downloadsPath), { recursive: true });
  // The panel of downloads would take the keyboard from the page.
  const firefoxUserPrefs = { "browser.download.alwaysOpenPanel": false, "browser.download.panel.shown": true };
  return [firefox, { executablePath, downloadsPath, firefoxUserPrefs, channel: "moz-firefox" }];
}

/**
 * Waits for the download that an action starts, moves it to where `place` says, and gives its name.
 * @type {(page: Page, action: () => Promise<unknown>, place: (name: string) => string) => Promise<string>}
 */
export async function downloaded(page, action, place) {
  if (!watched) {
    const [download] = await Promise.all([page.waitForEvent("download"), action()]);
    await download.saveAs(place(download.suggestedFilename()));
    return download.suggestedFilename();
  }
  await action();
  for (let tries = 0; tries < 2400; tries++, await setTimeout(25)) {
    // Until it is complete, a download is an empty file beside a `.part` one.
    const [name, ...others] = readdirSync(watched);
    if (!name || others.length > 0 || name.endsWith(".part") || !statSync(join(watched, name)).size) continue;
    mkdirSync(dirname(place(name)), { recursive: true });
    renameSync(join(watched, name), place(name));
    return name;
  }
  throw new Error("no download came");
}
