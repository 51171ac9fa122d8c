// The promises of the API, on the installed package.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "node:test";
import * as mpq from "mpq-wasm";
import * as reading from "mpq-wasm/read";
import { fixture, golden, md5, rowsOf } from "./support.js";

const { Archive, createArchive, createArchiveTo, init, MpqError } = mpq;
const sample = readFileSync(golden("sample.mpq"));
const prose = "All work and no play. ".repeat(1000);

/** @param {Uint8Array | null} bytes */
const text = (bytes) => new TextDecoder().decode(bytes ?? undefined);
/** @param {mpq.Archive} archive */
const names = (archive) => archive.list().flatMap((entry) => (entry.special ? [] : [entry.name])).sort();
/** @type {(value: unknown) => never} Gets a wrong argument past the type checker. */
const wrong = (value) => /** @type {never} */ (value);

/** @type {(code: mpq.ErrorCode, work: () => unknown, message?: RegExp) => Promise<void>} */
async function fails(code, work, message = /./) {
  await assert.rejects(async () => work(), (error) => {
    assert.ok(error instanceof MpqError && error instanceof Error, String(error));
    assert.equal(error.code, code, `${work}: ${error.message}`);
    assert.match(error.message, message);
    return true;
  });
}

test("a failed load can be tried again", async () => {
  await fails("load-failed", () => init(new Uint8Array(8)));
  await init(new URL(import.meta.resolve("mpq-wasm/wasm")));
});

test("the exports are the documented ones", () => {
  assert.deepEqual(Object.keys(mpq), ["Archive", "Chain", "MpqError", "RemoteArchive", "RemoteChain", "createArchive", "createArchiveTo", "init"]);
  assert.deepEqual(Object.keys(reading), ["Archive", "MpqError", "RemoteArchive", "init"]);
});

test("the examples in the docs run", () => {
  const pages = [fixture("..", "docs", "wasm.md"), "node_modules/mpq-wasm/README.md"];
  const blocks = pages.flatMap((page) => [...readFileSync(page, "utf8").matchAll(/```js\n(import.*?)```/gs)]);
  assert.equal(blocks.length, 3);
  for (const [, code = ""] of blocks) {
    writeFileSync("example.js", code);
    assert.notEqual(execFileSync(process.execPath, [resolve("example.js")], { cwd: fixture("..") }).length, 0);
  }
});

test("info and entries", async () => {
  const archive = await Archive.open(await new Blob([readFileSync(golden("prefixed.mpq"))]).arrayBuffer());
  assert.equal(archive.info().offset, 1536);
  for (const version of [1, 2, 3, 4]) {
    assert.equal((await Archive.openPath(golden(`v${version}.mpq`))).info().version, version);
  }
  assert.deepEqual((await Archive.openPath(golden("het-bet-only-v4.mpq"))).info().tables, ["het", "bet"]);

  const entry = (await Archive.open(sample)).find("README.TXT");
  const row = rowsOf("sample.mpq")[0];
  assert.deepEqual([entry?.index, entry?.size, entry?.md5], [0, row?.size, row?.md5]);
  assert.equal(entry?.modified?.toISOString(), "2004-11-23T12:00:00.000Z");
  assert.equal(archive.find("missing"), null);
});

test("every method, in an archive with every option", async () => {
  /** @type {mpq.Compression[]} */
  const methods = ["none", "zlib", "pkware", "implode", "bzip2", "lzma", "huffman", "sparse", "sparse+zlib", "sparse+bzip2", "adpcm"];
  const data = prose + "\0".repeat(9000);
  for (const compression of methods) {
    const archive = await Archive.open(await createArchive([{ name: "a", data, compression }]));
    assert.equal(text(archive.read("a")), data);
    assert.equal((archive.find("a")?.storedSize ?? 0) < data.length, compression !== "none", compression);
  }

  const modified = new Date("1999-12-31T23:59:59.123Z");
  const file = { name: "a/b", data: new Blob([prose]), locale: "de-DE", level: 9, fixKey: true, sectorChecksums: true, modified };
  const archive = await Archive.open(
    await createArchive([file, { name: "unit", data: prose, singleUnit: true, encrypt: true }], {
      version: 4, sectorSize: 512, attributes: ["time", "md5"], compressTables: true, userData: Buffer.from("replay"),
    }),
  );
  const { version, sectorSize, attributes } = archive.info();
  assert.deepEqual([version, sectorSize, attributes, text(archive.userData())], [4, 512, ["time", "md5"], "replay"]);
  const [first, second] = archive.list();
  assert.deepEqual(
    [first?.name, first?.locale, first?.flags, first?.modified, first?.md5, first?.crc32],
    ["a\\b", 0x407, ["compressed", "encrypted", "fix-key", "sector-checksums"], modified, md5(Buffer.from(prose)), null],
  );
  assert.deepEqual(second?.flags, ["compressed", "encrypted", "single-unit"]);
  assert.equal(text(archive.read("A/B", { locale: 0x407 })), prose);

  const prefixed = await Archive.open(await createArchive([], { prefix: new Uint8Array(600), version: 3, classicTables: false }));
  assert.deepEqual([prefixed.info().offset, prefixed.info().tables], [1024, ["het", "bet"]]);
});

test("names are bytes, and lost ones can be found", async () => {
  const name = Uint8Array.of(0xc0, 0xff, 0x2e, 0x61);
  const archive = await Archive.open(await createArchive([{ name, data: "x", encrypt: true }]));
  assert.deepEqual(archive.list()[0]?.nameBytes, name);
  assert.equal(text(archive.read(name)), "x");

  const files = [{ name: "war3map.j", data: 'call Load("units\\\\orc.txt")' }, { name: "units\\orc.txt", data: "zug" }];
  const hidden = await Archive.open(await createArchive([...files, { name: "k", data: "y", compression: "none", encrypt: true }], { listfile: false }));
  const nameless = hidden.list()[1] ?? assert.fail();
  assert.deepEqual([nameless.nameBytes, text(hidden.read(nameless.name))], [null, "zug"]);
  await fails("unknown-key", () => hidden.read(2));
  assert.equal(hidden.verify().unchecked, 1);
  assert.equal(hidden.recoverNames(), 1);
  hidden.addListfile("other\nk\n");
  assert.deepEqual(names(hidden), ["k", "units\\orc.txt", "war3map.j"]);
  assert.equal(text(hidden.read(2)), "y");
});

test("an edit applies its changes in order, and leaves the original alone", async () => {
  const original = await createArchive(["a", "b", "c"].map((name) => ({ name, data: name, fixKey: true })));
  const archive = await Archive.open(original);
  /** @type {mpq.Change[]} */
  const changes = [
    { action: "remove", name: "a" },
    { action: "rename", name: "b", to: "a" },
    { action: "replace", name: "c", data: "new" },
    { action: "add", name: "d", data: Uint8Array.of(100) },
  ];
  const { bytes, warnings } = await archive.edit(changes);
  const edited = await Archive.open(bytes);
  assert.deepEqual(names(edited).map((name) => `${name}=${text(edited.read(name))}`), ["a=b", "c=new", "d=d"]);
  assert.deepEqual([warnings, names(archive)], [[], ["a", "b", "c"]]);

  /** @type {[number, Uint8Array][]} */
  const writes = [];
  await archive.editTo({ write: (position, piece) => void writes.push([position, piece]) }, changes);
  const sunk = new Uint8Array(bytes.length);
  for (const [position, piece] of writes) sunk.set(piece, position);
  assert.deepEqual(sunk, bytes);
});

test("part of a large file costs only its sectors", async () => {
  const size = 64 << 20;
  /** @type {mpq.Source} Each byte is the number of its mebibyte. */
  const data = { size, read: (position, length) => new Uint8Array(length).fill(position >> 20) };
  const stored = new Uint8Array(size + (1 << 20));
  await createArchiveTo({ write: (position, bytes) => stored.set(bytes, position) }, [{ name: "big", data, compression: "none", encrypt: true }], { attributes: [] });
  let fetched = 0;
  const archive = await Archive.open({
    size: stored.length,
    read(position, length) {
      fetched += length;
      return stored.subarray(position, position + length);
    },
  });
  assert.deepEqual([...archive.read("big", { offset: (40 << 20) - 1, length: 2 })], [39, 40]);
  assert.deepEqual([...archive.read("big", { offset: size - 1, length: 9 })], [63]);
  assert.equal(archive.read("big", { offset: size + 1 }).length, 0);
  assert.ok(fetched < 256 << 10, `${fetched} bytes`);
});

test("a source may read from another archive", async () => {
  const outer = await Archive.open(await createArchive([{ name: "inner", data: sample }]));
  const inner = await Archive.open({ size: sample.length, read: (offset, length) => outer.read("inner", { offset, length }) });
  assert.ok(inner.verify().ok);
});

test("progress is reported, and what it throws ends the call", async () => {
  const archive = await Archive.open(sample);
  let last = [0, 0];
  archive.verify({ onProgress: (...report) => (last = report) });
  assert.ok(last[0] === last[1] && Number(last[0]) > 9044, String(last));
  const stop = new Error("stop");
  assert.throws(() => archive.verify({ onProgress: () => assert.fail(stop) }), stop);
  await assert.rejects(createArchive([{ name: "a", data: prose }], { onProgress: () => assert.fail(stop) }), stop);
  await fails("in-use", () => archive.verify({ onProgress: () => archive.close() }));
  assert.ok(archive.verify().ok);
});

test("damage is an error on reading and a problem on verifying", async () => {
  const bytes = await createArchive([{ name: "a", data: prose }]);
  const archive = await Archive.open(bytes.fill(0xff, 70, 90));
  await fails("corrupt", () => archive.read("a"), /sector 0/);
  const { ok, problems } = archive.verify();
  assert.deepEqual([ok, problems.map(({ entry, code }) => [entry, code])], [false, [["a", "corrupt"]]]);
  assert.equal(text(archive.read("a", { offset: 4096 })), prose.slice(4096));
});

test("irregularities are reported, or refused in strict mode", async () => {
  const bytes = await createArchive([{ name: "a", data: prose }]);
  const odd = bytes.with(4, 0x77);
  assert.deepEqual((await Archive.open(odd)).info().irregularities.map(({ name }) => name), ["header-size"]);
  await fails("irregular", () => Archive.open(odd, { strict: true }));

  // With twice the sector size in the header, a file's first sector decodes to too little.
  const short = await createArchive([{ name: "a", data: prose.slice(0, 8192) }], { listfile: false, attributes: [] });
  /** @type {string[]} */
  const heard = [];
  const map = await Archive.open(short.with(14, 4), { game: "starcraft" });
  map.read("a", { onIrregularity: ({ name }) => heard.push(name) });
  assert.deepEqual(heard, ["short-sector"]);
});

test("errors have codes", async () => {
  const archive = await Archive.open(sample);
  const cause = new Error("unplugged");
  await fails("not-an-archive", () => Archive.open(Buffer.from(prose)));
  await fails("truncated", () => Archive.open(sample.subarray(0, 600)));
  await fails("not-found", () => archive.read("missing"), /missing/);
  await fails("not-found", () => archive.read(999));
  await fails("not-found", () => archive.read({ ...(archive.list()[0] ?? assert.fail()), index: 1 }));
  await fails("is-delete-marker", async () => (await Archive.openPath(golden("delete-marker.mpq"))).read("scripts/intro.txt"));
  await fails("limit-exceeded", async () => (await Archive.open(sample, { limits: { fileSize: 9 } })).read("readme.txt"));
  await fails("already-exists", () => archive.edit([{ action: "add", name: "README.txt", data: "" }]));
  await fails("refused", () => createArchive([{ name: "a", data: "", compression: "lzma" }], { game: "starcraft" }));
  await fails("io", () => Archive.openPath(golden("missing.mpq")), /ENOENT/);
  await fails("io", () => Archive.openPath(golden("")), /not a regular file/);
  await fails("io", () => Archive.open({ size: 9999, read: () => new Uint8Array(1) }));
  await fails("io", () => createArchiveTo({ write: async () => {} }, []), /asynchronous/);
  await assert.rejects(Archive.open({ size: 9999, read: () => assert.fail(cause) }), { code: "io", cause });
  await assert.rejects(createArchiveTo({ write: () => assert.fail(cause) }, []), { code: "io", cause });
  archive.close();
  archive.close();
  await fails("closed", () => archive.list());
});

test("wrong arguments are refused, not coerced", async () => {
  const archive = await Archive.open(sample);
  const file = { name: "a", data: "" };
  for (const work of [
    () => Archive.open(wrong("sample.mpq")),
    () => Archive.open(wrong(null)),
    () => Archive.open(sample, wrong(null)),
    () => Archive.open(sample, { game: wrong("doom") }),
    () => Archive.open(sample, { limits: wrong({ size: 1 }) }),
    () => Archive.openPath(wrong(0)),
    () => archive.read(wrong(undefined)),
    () => archive.read(-1),
    () => archive.read("readme.txt", { offset: 0.5 }),
    () => archive.read("readme.txt", { locale: "elvish" }),
    () => archive.verify({ keys: ["not a key"] }),
    () => archive.verify({ keys: wrong("one key") }),
    () => archive.edit([wrong({ action: "move", name: "a" })]),
    () => archive.edit([wrong({ action: "add", name: "a" })]),
    () => createArchive(wrong(file)),
    () => createArchive([{ ...file, compression: wrong("zip") }]),
    () => createArchive([{ ...file, level: 265 }]),
    () => createArchive([{ ...file, modified: new Date(NaN) }]),
    () => createArchive([file], { version: wrong(5) }),
    () => createArchive([file], { attributes: [wrong("sha1")] }),
    () => createArchiveTo(wrong([]), [file]),
  ]) {
    await fails("invalid-argument", work);
  }
});

test("a character with two codes gets the one that Windows gives it", async () => {
  const names = { big5: ["者起都十", "aaccb05fb3a3a451"], cp949: ["\uf9e1", "ecb0"], cp932: ["髙", "fbfc"] };
  for (const [codePage, [name = "", hex]] of Object.entries(names)) {
    const archive = await Archive.open(await createArchive([{ name, data: "" }], { codePage }));
    assert.equal(Buffer.from(archive.list()[0]?.nameBytes ?? []).toString("hex"), hex);
  }
});
