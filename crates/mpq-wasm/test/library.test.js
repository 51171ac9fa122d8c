// What the package gains from the library: chains, signing, names and verdicts.

import assert from "node:assert/strict";
import { verify } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { Archive, Chain, createArchive } from "mpq-wasm";
import { fixture, golden, scratch } from "./support.js";

/** @param {Uint8Array} bytes */
const text = (bytes) => new TextDecoder().decode(bytes);
/** @param {string} name */
const key = (name) => readFileSync(fixture("keys", `${name}.pem`), "utf8");

test("in a chain the newest file counts, and a delete marker hides one", async () => {
  const base = await createArchive(["a", "b", "scripts\\intro.txt"].map((name) => ({ name, data: "old" })));
  const patch = await createArchive([{ name: "base\\a", data: "new" }]);
  const chain = await Chain.open([base, { input: patch, prefix: "base" }, { path: golden("delete-marker.mpq") }]);
  assert.deepEqual(chain.layers(), ["archive 0", "archive 1", golden("delete-marker.mpq")]);
  assert.deepEqual(["a", "b"].map((name) => [text(chain.read(name)), chain.find(name)?.layer]), [["new", 1], ["old", 0]]);
  assert.equal(chain.find("scripts/intro.txt"), null);
  for (const entry of chain.list()) assert.equal(chain.read(structuredClone(entry)).length, entry.size);
  assert.ok(chain.verify().ok);
  chain.close();
  await assert.rejects(Chain.open([base, { input: new Uint8Array(), path: "p.mpq" }]), { code: "not-an-archive", message: /^p\.mpq: .*empty/ });
  await assert.rejects(Chain.open([]), { code: "invalid-argument" });
});

test("a game's folder is read in the game's order", async () => {
  const folder = scratch("installed");
  mkdirSync(folder, { recursive: true });
  await assert.rejects(Chain.openGame(folder), { code: "not-found" });
  for (const name of ["StarDat.mpq", "BrooDat.mpq", "patch_rt.mpq"]) writeFileSync(`${folder}/${name}`, await createArchive([{ name: "a", data: name }]));
  const chain = await Chain.openGame(folder);
  assert.deepEqual([chain.info().game, chain.layers(), text(chain.read("a"))], ["starcraft", ["StarDat.mpq", "BrooDat.mpq", "patch_rt.mpq"], "patch_rt.mpq"]);
  chain.close();
});

test("signatures verify, and OpenSSL takes a weak one", async () => {
  const map = await createArchive([{ name: "war3map.j", data: "x" }], { prefix: Buffer.from("HM3W") });
  const strong = (await Archive.open(map, { fileName: "a.w3x" })).sign(key("strong")).bytes;
  const keys = [key("strong.pub"), key("weak.pub")];
  assert.ok((await Archive.open(strong, { fileName: "a.w3x" })).verify({ keys }).ok);
  assert.ok((await Archive.open(strong, { fileName: "b.w3x" })).signature({ keys })?.mayBeRenamed);
  const unnamed = await Archive.open(map);
  assert.throws(() => unnamed.sign(key("strong")), { code: "invalid-argument", message: /fileName/ });
  assert.throws(() => unnamed.sign(key("strong.pub")), { code: "invalid-argument" });
  assert.equal((await Archive.open(unnamed.sign(key("strong"), { tail: "archive" }).bytes)).signature({ keys })?.status, "valid");

  const weak = Buffer.from((await Archive.openPath(golden("v1.mpq"))).sign(key("weak")).bytes);
  const signed = await Archive.open(weak);
  assert.deepEqual(signed.signature({ keys }), { kind: "weak", status: "valid", key: "custom", mayBeRenamed: false });
  const signature = signed.read("(signature)").subarray(8);
  const at = weak.indexOf(signature);
  assert.ok(verify("md5", weak.fill(0, at, at + 64), key("weak.pub"), signature.reverse()));
});

test("names go through a code page, both ways", async () => {
  const bytes = await createArchive([{ name: "剑.txt", data: "old" }], { codePage: "gbk" });
  assert.deepEqual([...((await Archive.open(bytes)).list()[0]?.nameBytes ?? [])], [0xbd, 0xa3, ...Buffer.from(".txt")]);
  const archive = await Archive.open(bytes, { codePage: "cp936" });
  assert.deepEqual([archive.list()[0]?.name, text(archive.read("剑.TXT"))], ["剑.txt", "old"]);
  const edited = await archive.edit([{ action: "rename", name: "剑.txt", to: "小.txt" }]);
  assert.equal(text((await Archive.open(edited.bytes)).read(Buffer.from("d0a12e747874", "hex"))), "old");
  await assert.rejects(archive.edit([{ action: "add", name: "😀", data: "" }]), { code: "refused" });
  await assert.rejects(Archive.open(bytes, { codePage: "elvish" }), { code: "invalid-argument" });
});

test("a placeholder stands for its entry in an edit", async () => {
  const archive = await Archive.open(await createArchive([{ name: "secret", data: "old" }], { listfile: false }));
  const { bytes } = await archive.edit([{ action: "replace", name: "File00000000.txt", data: "new" }]);
  assert.equal(text((await Archive.open(bytes)).read("secret")), "new");
});

test("a StarCraft map gives its scenario, and not the decoy", async () => {
  const name = "staredit\\scenario.chk";
  const map = await Archive.open(await createArchive([{ name, data: "?" }, { name, data: "real", locale: "en-US" }]), { fileName: "a.scx" });
  assert.deepEqual([text(map.read(name)), text(map.read(name, { locale: 0 }))], ["real", "?"]);
});

test("an unfinished download does not pass for an archive", async () => {
  const bytes = readFileSync(golden("sample.mpq"));
  await assert.rejects(Archive.open(Buffer.from(bytes).fill(0, bytes.length / 2)), /incomplete/);
  const archive = await Archive.open(bytes.fill(0, bytes.length - 20));
  assert.throws(() => archive.list(), /incomplete/);
  let heard = 0;
  archive.list({ onProblem: () => heard++ });
  assert.deepEqual([heard, archive.info().problems.length, archive.verify().ok], [1, 1, false]);
  await assert.rejects(archive.edit([]), /incomplete/);
});

test("a game's check, and paths that are safe", async () => {
  const archive = await Archive.open(await createArchive([{ name: "a", data: "a".repeat(999), compression: "lzma" }]));
  assert.deepEqual(archive.check("starcraft").map(({ entry }) => entry), [null, "a"]);
  const paths = archive.paths(["..\\up", "C:\\nul", "x\\y", "X\\Y"].map((name) => ({ name })));
  assert.equal(new Set(paths.map((path) => path.toLowerCase())).size, 4);
  assert.ok(paths.includes("x/y") && !paths.some((path) => /(^|\/)(\.\.|nul|)(\/|$)|[:\\]/.test(path)), paths.join());
});
