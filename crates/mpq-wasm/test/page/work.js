// No work is lost, and nothing passes for done that is not.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, utimesSync } from "node:fs";
import { Archive, createArchive } from "../../package/index.js";
import { md5, scratch } from "../support.js";
import { answer, choose, drop, onPage, open, openMade, oracle, press, raw, renameTo, retype, saveArchive, saved, savedFiles, sees, shoot, written } from "./driver.js";

/** @import { Page } from "playwright-core" */

/** @type {(name: string, files: Record<string, string>) => Promise<void>} */
async function overwrite(name, files) {
  const path = written(name, await createArchive(Object.entries(files).map(([name, data]) => ({ name, data }))));
  // A browser goes by the time, which may be coarser than a test is quick.
  utimesSync(path, 0, Date.now() / 1000 + 60);
}

onPage("when the archive changes on disk, the changes are carried over or saved alone", async (page) => {
  const path = await openMade(page, "moving.mpq", ["a", "b", "c"].map((name) => ({ name, data: name })));
  const added = written("added.txt", "as it was added");
  await page.locator("#files-input").setInputFiles(added);
  await sees(page, "#pending", "1 change");
  await choose(page, "b");
  await renameTo(page, "renamed");
  await choose(page, "a");
  await retype(page, () => "mine");
  await page.click("#text-done");
  await sees(page, "#pending", "3 changes");
  rmSync(added);
  await overwrite("moving.mpq", { first: "theirs", c: "theirs too", b: "b", a: "a" });

  await press(page, "Control+s");
  await page.click("#to-download");
  await sees(page, "#error", "moving.mpq has been changed, moved or deleted");
  await shoot(page, "changed-on-disk");
  const members = oracle("unzip", (await saved(page, () => page.click("#save-changed"))).path);
  assert.deepEqual(members, { a: md5(raw("mine")), "added.txt": md5(raw("as it was added")) });
  await page.locator("#again-input").setInputFiles(path);
  await sees(page, "#status", "3 changes carried over");
  assert.deepEqual(await savedFiles(page), { first: "theirs", c: "theirs too", renamed: "b", a: "mine", "added.txt": "as it was added" });
});

onPage("text that is being typed outlasts a change on disk", async (page) => {
  const path = await openMade(page, "typing.mpq", [{ name: "a", data: "a" }]);
  await choose(page, "a");
  await retype(page, () => "mine");
  await overwrite("typing.mpq", { first: "theirs", a: "a" });
  await page.click("#text-done");
  await sees(page, "#error", "typing.mpq has been changed");
  await page.locator("#again-input").setInputFiles(path);
  await sees(page, "#pending", "1 change");
  assert.deepEqual(await savedFiles(page), { first: "theirs", a: "mine" });
});

/** @param {Page} page */
async function changeInnerMap(page) {
  await page.click("#open-inner");
  await choose(page, "war3map.j");
  await retype(page, () => "changed");
  await page.click("#text-done");
  await sees(page, "#pending", "1 change");
}

onPage("an inner map's changes are put back, or left only after a question", async (page) => {
  await openMade(page, "campaign.w3n", [{ name: "map.w3x", data: await createArchive([{ name: "war3map.j", data: "script" }]) }]);
  await choose(page, "map.w3x");
  await press(page, "Delete");
  await sees(page, ".row", "deleted");
  await changeInnerMap(page);
  await saveArchive(page);
  await page.click("#back");
  await sees(page, "#question[open]", "The changes to map.w3x are not in campaign.w3n");
  await shoot(page, "leaving-inner");
  await answer(page, "Put it back");
  await sees(page, "#status", "Put map.w3x back");
  const inner = await Archive.open(raw((await savedFiles(page))["map.w3x"] ?? ""));
  assert.equal(Buffer.from(inner.read("war3map.j")).toString(), "changed");
});

onPage("a map goes back into a campaign that has lost it on disk meanwhile", async (page) => {
  const path = await openMade(page, "outer.w3n", [{ name: "maps\\m.w3x", data: await createArchive([{ name: "war3map.j", data: "script" }]) }]);
  await choose(page, "maps\\m.w3x");
  await changeInnerMap(page);
  await overwrite("outer.w3n", { other: "theirs" });
  await page.click("#back");
  await answer(page, "Put it back");
  await sees(page, "#error", "outer.w3n has been changed");
  await page.locator("#again-input").setInputFiles(path);
  await sees(page, "#status", "Opened outer.w3n again");
  await page.click("#back");
  await answer(page, "Put it back");
  await sees(page, ".row", /m\.w3x.*added/);
  assert.deepEqual(Object.keys(await savedFiles(page)), ["other", "maps\\m.w3x"]);
});

onPage("typed text is discarded only after a question, and can move to an encoding that has it", async (page) => {
  await openMade(page, "western.mpq", [{ name: "a.txt", data: raw("caf\xe9\r\n") }, { name: "b.txt", data: raw("\xb1\n") }]);
  await choose(page, "a.txt");
  await retype(page, (text) => `${text}한글`);
  await page.click("#text-discard");
  await answer(page, "Keep editing");
  await page.click("#text-done");
  await sees(page, "#encoding-dialog[open]", "Line 2 has “한”, which windows-1252 cannot hold");
  await shoot(page, "encoding-offer");
  assert.deepEqual(await page.locator("#encoding option").allTextContents(), ["UTF-8"]);
  await answer(page, "Convert");
  await sees(page, "#content", "한글");

  await choose(page, "b.txt");
  await retype(page, () => "lost");
  await page.click("#text-discard");
  await answer(page, "Discard");
  await retype(page, (text) => `${text}한글`);
  await page.click("#text-done");
  await page.selectOption("#encoding", "euc-kr");
  await answer(page, "Convert");
  await sees(page, "#content", /±\s한글/);
  assert.deepEqual(await savedFiles(page), { "a.txt": Buffer.from("café\r\n한글").toString("latin1"), "b.txt": "\xa1\xbe\n\xc7\xd1\xb1\xdb" });
});

onPage("recovered names are a pending change, and are saved", async (page) => {
  const files = [{ name: "war3map.j", data: 'call Play("Sound\\\\horn.wav")' }, { name: "Sound\\horn.wav", data: "horn", encrypt: true }];
  await openMade(page, "unnamed.w3x", files, { listfile: false });
  await page.click("#recover");
  await sees(page, "#pending", "1 change");
  await page.click("#undo");
  await sees(page, "#files", "1 nameless");
  await page.click("#redo");
  await choose(page, "Sound\\horn.wav");
  await sees(page, "#content", "horn");
  await shoot(page, "named");
  const { path } = await saveArchive(page);
  assert.deepEqual(oracle("storm", path, "(listfile)"), [md5(raw("Sound\\horn.wav\r\nwar3map.j\r\n"))]);
});

onPage("an extracted folder goes back in, without the files that are written automatically", async (page) => {
  const files = [{ name: "a.txt", data: "a" }, { name: "a.txt", data: "deutsch", locale: "de-DE" }, { name: raw("\xbd\xa3"), data: "odd" }];
  await openMade(page, "source.mpq", files);
  const paths = ["(listfile)", "(attributes)", "a.de-DE.txt", "%BD%A3"].map((name) => written(`extracted/${name}`, "new"));
  for (const dropped of [paths, [scratch("extracted")]]) {
    await drop(page, '#tree [title="All files"]', dropped);
    if (dropped.length === 1) await answer(page, "Add its contents");
    await sees(page, "#status", "2 files replaced");
    await sees(page, "#notices", "skipped (listfile), which is written automatically");
  }
  await shoot(page, "skipped");
  const archive = await Archive.open(readFileSync((await saveArchive(page)).path));
  const read = files.map(({ name, locale }) => Buffer.from(archive.read(name, { locale })).toString());
  assert.deepEqual(read, ["a", "new", "new"]);
});

onPage("a zip takes over 65,535 files, and dates from before 1980", async (page) => {
  const dates = { early: new Date("1969-07-20T12:00Z"), usual: new Date("2003-07-01T12:00Z"), late: new Date("2200-01-01T12:00Z") };
  const many = Array.from({ length: 65_536 }, (_, i) => ({ name: `many\\${i}`, data: "x", compression: /** @type {const} */ ("none") }));
  const dated = Object.entries(dates).map(([name, modified]) => ({ name, data: name, modified }));
  await open(page, written("zip64.mpq", await createArchive([...dated, ...many], { version: 2, attributes: ["time"] })));
  const { path } = await saved(page, () => page.click("#save-zip"));
  assert.match(execFileSync("unzip", ["-tq", path], { encoding: "utf8" }), /^No errors detected/);
  assert.match(execFileSync("zipinfo", ["-t", path], { encoding: "utf8" }), /^65539 files/);
  const listed = execFileSync("zipinfo", ["-T", path, ...Object.keys(dates)], { encoding: "utf8", env: { ...process.env, TZ: "UTC" } });
  assert.deepEqual(listed.match(/\d{8}\.\d{6} \w+/g)?.sort(), ["19800102.000000 early", "20030701.120000 usual", "20380118.031407 late"]);
});
