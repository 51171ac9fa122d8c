// Changing and saving, with StormLib reading the results.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Archive, createArchive } from "../../package/index.js";
import { expected, fixture, golden, md5, scratch } from "../support.js";
import { answer, choose, digest, dragRow, drop, onPage, open, oracle, press, renameTo, saveArchive, saved, sees, shoot, written } from "./driver.js";

/** @import { Page } from "playwright-core" */

/** @param {string} text */
const md5Of = (text) => md5(Buffer.from(text));

/** @type {(page: Page, text: string) => Promise<void>} */
async function typeAtTheTop(page, text) {
  await page.click("#edit-text");
  await page.locator("#text:focus").waitFor();
  await page.keyboard.insertText(text);
}

/**
 * Views a texture, edits the script, adds a file and saves.
 * @type {(page: Page, path: string, script: string, others: string[]) => Promise<void>}
 */
async function editMap(page, path, script, others) {
  const original = readFileSync(path);
  const before = await Archive.open(original);
  await open(page, path);
  await page.click("#recover");
  await sees(page, "#status", "Found");
  await page.fill("#search", ".blp");
  await press(page, "Enter");
  await sees(page, "#picture-about", "BLP1");
  await shoot(page, "map-texture");
  await page.fill("#search", script);
  await choose(page, script);
  await typeAtTheTop(page, "// edited\n");
  await shoot(page, "map-editing");
  await press(page, "Control+Enter");
  await sees(page, ".row", "changed");
  await page.fill("#search", "");
  await drop(page, "#grid", [written("notes.txt", "added")]);
  await sees(page, "#pending", /[23] changes/);
  const result = await saveArchive(page);
  await sees(page, "#status", "It passes the check for Warcraft III");
  await shoot(page, "map-saved");

  const bytes = readFileSync(result.path);
  const text = Buffer.from((await Archive.open(bytes)).read(script));
  assert.match(text.subarray(0, -before.read(script).length).toString(), /^\/\/ edited(\r\n|\r|\n)$/);
  assert.ok(text.subarray(-before.read(script).length).equals(before.read(script)));
  const wanted = [md5(text), md5Of("added"), ...others.map((name) => md5(before.read(name)))];
  assert.deepEqual(oracle("storm", result.path, script, "notes.txt", ...others), wanted);
  assert.deepEqual(bytes.subarray(0, 512), original.subarray(0, 512));
  assert.ok(readFileSync(path).equals(original));
}

onPage("a protected map keeps its header and its nameless files", async (page) => {
  const texture = Buffer.alloc(156 + 1024 + 1);
  texture.write("BLP1\x01");
  for (const [at, value] of Object.entries({ 12: 1, 16: 1, 28: 156 + 1024 })) texture.writeUInt32LE(value, Number(at));
  const files = [
    { name: "war3map.j", data: "function main\rendfunction\r" },
    { name: "war3map.w3i", data: "settings" },
    { name: "war3map.w3e", data: "terrain" },
    { name: "secret\\skin.blp", data: texture },
    { name: "secret\\keyed.txt", data: "keyed by its place ".repeat(500), fixKey: true },
  ];
  const bytes = await createArchive(files, { game: "warcraft3", listfile: false, prefix: Buffer.from("HM3W\0\0\0\0A map\0") });
  await editMap(page, written("protected.w3x", bytes.with(512 + 4, 0x77)), "war3map.j", ["secret\\skin.blp", "secret\\keyed.txt"]);
});

onPage("a protected map is made regular, with the names of several listfiles", async (page) => {
  const names = ["war3map.j", "war3map.w3i", "war3map.w3e", "q7\\x.bin", "z9\\y.bin"];
  const files = names.map((name) => ({ name, data: `file ${names.indexOf(name)}`, fixKey: true }));
  const bytes = await createArchive(files, { game: "warcraft3", listfile: false, prefix: Buffer.from("HM3W\0\0\0\0A map\0") });
  await open(page, written("protected.w3x", bytes.with(512 + 4, 0x77)));
  const lists = [written("one.txt", "q7\\x.bin"), written("two.txt", Buffer.from("\ufeffz9\\y.bin", "utf16le"))];
  await page.locator("#listfile-input").setInputFiles(lists);
  await sees(page, "#status", "Found 2 more names");
  await drop(page, '#tree [title="All files"]', [written("notes.txt", "added")]);
  await sees(page, "#status", "1 file added");
  await page.click("#regular");
  await page.click("#to-download");
  await sees(page, "#error", "save or undo the changes first");
  await shoot(page, "not-regular");
  await page.click("#undo");
  await page.click("#regular");
  const { path } = await saved(page, () => page.click("#to-download"));
  await sees(page, "#status", "It passes the check for Warcraft III");
  assert.ok(await page.locator("#regular").isHidden());
  const result = await Archive.open(readFileSync(path), { strict: true });
  assert.deepEqual(result.list().flatMap(({ name, special }) => (special ? [] : [name])), names);
  assert.deepEqual(oracle("storm", path, ...names), files.map(({ data }) => md5Of(data)));
});

const corpus = process.env.MPQ_CORPUS;
const REAL_MAP = "War3Net/Jurassic Park Survival EE v6.4.w3x";

if (corpus && expected(corpus).has(REAL_MAP)) {
  onPage("corpus: a real protected map is edited", async (page) => {
    const archive = await Archive.openPath(join(corpus, REAL_MAP));
    archive.recoverNames();
    const names = archive.list().flatMap(({ name, nameBytes, special }) => (nameBytes && !special ? [name] : []));
    const script = names.find((name) => name.endsWith("war3map.j")) ?? assert.fail();
    await editMap(page, join(corpus, REAL_MAP), script, names.filter((name) => name !== script));
  });

  onPage("corpus: a real protected map is made regular", async (page) => {
    const archive = await Archive.openPath(join(corpus, REAL_MAP));
    archive.recoverNames();
    const names = archive.list().flatMap(({ name, nameBytes, special }) => (nameBytes && !special ? [name] : []));
    await open(page, join(corpus, REAL_MAP));
    await page.click("#regular");
    const { path } = await saved(page, () => page.click("#to-download"));
    await sees(page, "#status", "It passes the check for Warcraft III");
    assert.ok((await Archive.open(readFileSync(path), { strict: true })).verify().ok);
    assert.deepEqual(oracle("storm", path, ...names), names.map((name) => md5(archive.read(name))));
  });
}

onPage("files are dropped in, replaced, renamed, moved and deleted, and steps undone", async (page) => {
  await open(page, golden("sample.mpq"));
  written("extra/deep/b.txt", "b");
  await drop(page, '#tree [title="data"]', [scratch("extra")]);
  await sees(page, "#status", "1 file added in data");
  await choose(page, "readme.txt");
  await page.locator("#replace-input").setInputFiles(written("other.txt", "replaced"));
  await sees(page, "#content", "replaced");
  await choose(page, "data\\units.csv");
  await renameTo(page, "README.txt");
  await sees(page, "#error", "Cannot rename units.csv");
  await renameTo(page, "tables/units.csv");
  await sees(page, "#about", "was data\\units.csv");
  await dragRow(page, "sounds\\pluck.wav", "maps");
  await sees(page, "#name", "maps\\pluck.wav");
  await choose(page, "scripts\\victory.lua");
  await press(page, "Delete");
  await sees(page, "#pending", "5 changes");
  await choose(page, "maps\\lantern-ford.txt");
  await press(page, "Delete");
  await sees(page, "#pending", "6 changes");
  await press(page, "Control+z");
  await sees(page, "#status", "Undone: delete lantern-ford.txt");
  await shoot(page, "pending");

  await page.locator("#archive-input").setInputFiles(golden("v1.mpq"));
  await sees(page, "#question-text", "5 unsaved changes");
  await shoot(page, "discard");
  await press(page, "Escape");
  const asked = page.waitForEvent("dialog").then((dialog) => dialog.dismiss().then(() => dialog.type()));
  await page.evaluate(() => void setTimeout(() => location.reload()));
  assert.equal(await asked, "beforeunload");

  const { path } = await saveArchive(page);
  assert.ok(await page.isHidden("#pending"));
  const kept = (/** @type {string} */ name) => digest("sample.mpq", name);
  const wanted = {
    ...{ "data\\extra\\deep\\b.txt": md5Of("b"), "readme.txt": md5Of("replaced"), "scripts\\victory.lua": "-" },
    ...{ "tables\\units.csv": kept("data\\units.csv"), "data\\units.csv": "-" },
    ...{ "maps\\pluck.wav": kept("sounds\\pluck.wav"), "maps\\lantern-ford.txt": kept("maps\\lantern-ford.txt") },
  };
  assert.deepEqual(oracle("storm", path, ...Object.keys(wanted)), Object.values(wanted));
});

onPage("a new archive suits its game, and a dropped signature is a warning", async (page) => {
  await page.click("#start-new");
  await page.selectOption("#new-game", "diablo2");
  await shoot(page, "new");
  await page.click("#new-dialog .primary");
  await sees(page, "#nothing", "Drop files");
  const text = "compressible ".repeat(999);
  await page.locator("#files-input").setInputFiles(written("data.txt", text));
  await sees(page, ".row", "added");
  await press(page, "Control+s");
  await sees(page, "#save-about", "1 added");
  await shoot(page, "save");
  await press(page, "Escape");
  const { path } = await saveArchive(page);
  assert.deepEqual(oracle("storm", path, "data.txt"), [md5Of(text)]);
  assert.deepEqual((await Archive.open(readFileSync(path), { game: "diablo2" })).verify().problems, []);

  await open(page, fixture("vectors", "signed", "strong.mpq"));
  await page.locator("#files-input").setInputFiles(scratch("data.txt"));
  await sees(page, "#pending", "1 change");
  await saveArchive(page);
  await sees(page, "#warnings li", "signature");
  await shoot(page, "warnings");
}, { colorScheme: "dark" });

onPage("names and text keep their code page, in an archive inside an archive", async (page) => {
  const gbk = (/** @type {string} */ hex) => Buffer.from(hex, "hex");
  const [name, text] = [gbk("bda32e747874"), gbk("d6d0cec40d0a610a")];
  const inner = await createArchive([{ name, data: text }]);
  await open(page, written("outer.mpq", await createArchive([{ name: "inner.mpq", data: inner }])));
  await choose(page, "inner.mpq");
  await page.click("#open-inner");
  await sees(page, "#title", "inner.mpq");
  await page.selectOption("#code-page", "gbk");
  await choose(page, "剑.txt");
  await sees(page, "#content", "中文");
  await typeAtTheTop(page, "😀");
  await page.click("#text-done");
  await answer(page, "Keep editing");
  await sees(page, "#remark", "which GBK cannot hold");
  await page.fill("#text", "小中文\na\n");
  await page.click("#text-done");
  await sees(page, "#pending", "1 change");
  await page.click("#save-archive");
  await page.click("#to-outer");
  await sees(page, "#status", "Put inner.mpq back");
  const outer = await Archive.open(readFileSync((await saveArchive(page)).path));
  assert.deepEqual(Buffer.from((await Archive.open(outer.read("inner.mpq"))).read(name)), Buffer.concat([gbk("d0a1"), text]));
});

onPage("saving to a folder waits for the disk, and takes a free name", async (page) => {
  const data = Buffer.alloc(48 << 20, "0123456789abcdef\n");
  const path = written("large.mpq", await createArchive([{ name: "large", data, compression: "none" }], { attributes: [] }));
  await open(page, path);
  await page.locator("#files-input").setInputFiles(written("small.txt", "small"));
  await sees(page, "#pending", "1 change");
  // A folder cannot be picked without a person. This one holds the original, and stalls until it is told to go on.
  const disk = await page.evaluateHandle((size) => {
    const [bytes, disk] = [new Uint8Array(size), { writes: 0, length: 0, goOn: () => {} }];
    const stall = new Promise((resolve) => (disk.goOn = () => resolve(0)));
    /** @param {{ position: number, data: Uint8Array }} piece */
    const write = async ({ position, data }) => {
      disk.writes++;
      await stall;
      bytes.set(data, position);
      disk.length = Math.max(disk.length, position + data.length);
    };
    /** @type {(name: string, options?: object) => Promise<object>} */
    const getFileHandle = async (name, options) => {
      if (!options && name !== "large.mpq") throw new DOMException("", "NotFoundError");
      return { name, createWritable: async () => new WritableStream({ write }), getFile: async () => new File([bytes.subarray(0, disk.length)], name) };
    };
    Object.assign(globalThis, { showDirectoryPicker: async () => ({ getFileHandle }) });
    return disk;
  }, data.length + (1 << 20));
  await page.click("#save-archive");
  await page.click("#to-folder");
  await page.waitForFunction((disk) => disk.writes > 0, disk);
  // A worker that is waiting answers, and one that is still running its module does not.
  for (const worker of page.workers()) await worker.evaluate(() => 0).catch(() => {});
  assert.ok((await page.locator("#progress").evaluate((/** @type {HTMLProgressElement} */ bar) => bar.position)) < 0.6);
  await shoot(page, "saving");
  await disk.evaluate((disk) => disk.goOn());
  await sees(page, "#status", "Saved large (2).mpq");
  assert.deepEqual(oracle("storm", (await saveArchive(page)).path, "large", "small.txt"), [md5(data), md5Of("small")]);
}, { notInFirefox: "it cannot write to a folder" });
