// Nothing changes that the user did not change.

import assert from "node:assert/strict";
import { scratch } from "../support.js";
import { answer, choose, dragRow, drop, onPage, openMade, pickFolder, raw, renameTo, retype, savedFiles, sees, shoot, useCodePage, written } from "./driver.js";

/** Each has characters with two codes, or one that encoders do not choose. */
const LINES = {
  big5: ["者起都十", "\xaa\xcc\xb0\x5f\xb3\xa3\xa4\x51"],
  "euc-kr": ["李樂", "\xd7\xdd\xe4\xc5"],
  shift_jis: ["髙髙", "\xfb\xfc\xee\xe0"],
};

onPage("editing a word keeps the bytes of the rest of its line, and each line's end", async (page) => {
  const file = (/** @type {string} */ line, word = "old") => `a\r\n\n${line} ${word} ${line}\xff\r${word}\n\r\n`;
  await openMade(page, "texts.mpq", Object.entries(LINES).map(([name, [, line = ""]]) => ({ name, data: raw(file(line)) })));
  for (const [i, [label, [text = ""]]] of Object.entries(LINES).entries()) {
    await useCodePage(page, label);
    await choose(page, label);
    await sees(page, "#content", text.slice(-1));
    await retype(page, (old) => old.replaceAll("old", "newer"));
    await page.click("#text-done");
    await sees(page, "#pending", `${i + 1} change`);
  }
  assert.deepEqual(await savedFiles(page), Object.fromEntries(Object.entries(LINES).map(([name, [, line = ""]]) => [name, file(line, "newer")])));
});

onPage("names that are not UTF-8 keep their bytes through renames and moves", async (page) => {
  const names = ["old\\\xbd\xa3.txt", "\xb9\xad\\a.txt", "loose.txt"];
  await openMade(page, "odd.mpq", names.map((name) => ({ name: raw(name), data: name.slice(-5) })));
  await choose(page, "old");
  await renameTo(page, "new");
  await choose(page, "new\\%BD%A3.txt");
  await renameTo(page, "new\\x%BD%A3.j");
  await sees(page, "#about", "was old\\%BD%A3.txt");
  await choose(page, "loose.txt");
  await renameTo(page, "%B9%AD/loose.txt");
  await sees(page, "#pending", "2 changes");
  await useCodePage(page, "gbk");
  await choose(page, "弓\\loose.txt");
  assert.deepEqual(Object.keys(await savedFiles(page)).sort(), ["new\\x\xbd\xa3.j", "\xb9\xad\\a.txt", "\xb9\xad\\loose.txt"]);
});

onPage("renaming a nameless file warns, and a code page ends with its archive", async (page) => {
  await openMade(page, "nameless.mpq", [{ name: "secret.txt", data: "text" }], { listfile: false });
  await useCodePage(page, "big5");
  await choose(page, "File00000000.txt");
  await page.click("#rename");
  await sees(page, "#rename-nameless:visible", "no longer find it");
  await shoot(page, "rename-nameless");
  await answer(page, "Cancel");
  await renameTo(page, "other.txt");
  await sees(page, "#notices", "the game will no longer find it");
  await page.click("#undo");
  await renameTo(page, "secret.txt");
  await sees(page, "#name", "secret.txt");
  assert.ok(await page.isHidden("#notices"));

  await page.click("#new");
  await answer(page, "Discard changes");
  await answer(page, "Start");
  await sees(page, "#title", "new.mpq");
  assert.equal(await page.inputValue("#code-page"), "");
});

onPage("folders go where the page says, and a mod's folder can be left out", async (page) => {
  written("first/deep/a.txt", "a");
  written("second/b.txt", "b");
  written("patch-4/DBFilesClient/Spell.dbc", "spells");
  await page.click("#start-new");
  await page.selectOption("#new-game", "wow-wotlk");
  await answer(page, "Start");
  await sees(page, "#target", "to the top folder");
  for (const [i, folder] of ["first", "second"].entries()) {
    await pickFolder(page, "#folder-input", scratch(folder));
    await sees(page, "#pending", `${i + 1} change`);
    await sees(page, "#status", "1 file added in the top folder");
  }
  for (const reply of ["Cancel", "Add its contents"]) {
    await pickFolder(page, "#folder-input", scratch("patch-4"));
    await sees(page, "#question[open]", "DBFilesClient belongs at the top");
    await shoot(page, "folder-offer");
    await answer(page, reply);
  }
  await sees(page, "#pending", "3 changes");
  await choose(page, "second\\b.txt");
  await sees(page, "#target", "to second");
  assert.deepEqual(await savedFiles(page), { "first\\deep\\a.txt": "a", "second\\b.txt": "b", "DBFilesClient\\Spell.dbc": "spells" });
});

onPage("impossible names and moves are refused with the reason", async (page) => {
  await openMade(page, "moves.mpq", [{ name: "a\\b\\c.txt", data: "c" }]);
  for (const subject of ["a\\b\\c.txt", "b"]) {
    await choose(page, subject);
    for (const [name, reason] of Object.entries({ "/x": "start with a slash", "..": "only dots", "x//y": "two in a row", "x.": "a space or a dot" })) {
      await renameTo(page, name);
      await sees(page, "#error", reason);
    }
  }
  await shoot(page, "refused");
  await page.locator("#error").getByRole("button", { name: "Dismiss" }).click();
  assert.ok(await page.isHidden("#error"));
  await dragRow(page, "a", "b");
  await sees(page, "#error", "a folder cannot be moved into itself");
  assert.ok(await page.isHidden("#pending"));
  await drop(page, '#tree [title="b"]', [written("d.txt", "d")]);
  await sees(page, "#status", "1 file added in a\\b");
});
