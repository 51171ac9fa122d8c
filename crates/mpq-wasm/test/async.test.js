// Archives behind an async source of the caller's, and how archives end.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { Archive, Chain, createArchive } from "mpq-wasm";
import { Archive as Reader } from "mpq-wasm/read";
import { expected, golden, md5 } from "./support.js";

/**
 * A source that answers all its requests together, and counts those rounds.
 * @param {Uint8Array} bytes
 */
function inRounds(bytes) {
  /** @type {Promise<unknown> | undefined} */
  let round;
  const source = {
    size: bytes.length,
    rounds: 0,
    /** @type {(position: number, length: number) => Promise<Uint8Array>} */
    async read(position, length) {
      await (round ??= setImmediate().then(() => ([round] = [undefined, source.rounds++])));
      return bytes.subarray(position, position + length);
    },
  };
  return source;
}

const files = Array.from({ length: 40 }, (_, i) => ({ name: `${i}.bin`, data: randomBytes(i ? 100_000 : 1_400_000), level: 1 }));
const bytes = await createArchive(files);

test("opening, a large file and forty files at once take one round each", async () => {
  const source = inRounds(bytes);
  const archive = await Reader.openAsync(source);
  assert.equal(source.rounds, 1);
  assert.ok(files[0]?.data.equals(await archive.read("0.bin")));
  assert.equal(source.rounds, 2);
  const all = await Promise.all(files.map(({ name }) => archive.read(name)));
  assert.ok(all.every((data, i) => files[i]?.data.equals(data)));
  assert.equal(source.rounds, 3);
});

for (const folder of [golden(""), process.env.MPQ_CORPUS ?? []].flat()) {
  test(`archives open in few rounds and read as expected: ${folder}`, async () => {
    for (const [name, rows] of expected(folder)) {
      const source = inRounds(readFileSync(join(folder, name)));
      const archive = await Reader.openAsync(source, { fileName: name });
      assert.ok(source.rounds <= 8, `${name}: ${source.rounds}`);
      const some = rows.filter(({ md5 }, at) => md5.length === 32 && at % Math.ceil(rows.length / 20) === 0);
      const read = await Promise.all(some.map(({ file, locale }) => archive.read(file, { locale })));
      assert.deepEqual(read.map(md5), some.map((row) => row.md5), name);
      await archive.close();
    }
  });
}

test("a source that fails or gives the wrong thing is an error, after which the archive still serves", async () => {
  const source = inRounds(bytes);
  const [archive, { read }, cause] = [await Archive.openAsync(source), source, new Error("offline")];
  source.read = () => Promise.reject(cause);
  await assert.rejects(archive.read("20.bin"), { code: "io", cause });
  for (const wrong of [new Uint8Array(), new Uint8Array(bytes.length), new Uint16Array(4), "text"]) {
    source.read = async () => /** @type {Uint8Array} */ (wrong);
    await assert.rejects(archive.read("20.bin"), { code: "io", message: /did not give the bytes/ });
  }
  source.read = read;
  assert.ok(files[20]?.data.equals(await archive.read("20.bin")));
});

test("disposing closes, and waits for the reads under way", async () => {
  for (const view of [await Archive.open(bytes), await Reader.open(bytes), await Chain.open([bytes])]) {
    view[Symbol.dispose]();
    assert.throws(() => view.list(), { code: "closed" });
  }
  const remote = await Archive.openAsync(inRounds(bytes));
  const reading = remote.read("9.bin");
  await remote[Symbol.asyncDispose]();
  assert.ok(files[9]?.data.equals(await reading));
  await assert.rejects(remote.list(), { code: "closed" });
});

test("an uncaught error prints its message and little else", () => {
  const script = 'import { Archive } from "mpq-wasm"; await Archive.open(new Uint8Array(99).fill(1));';
  const { stderr } = spawnSync(process.execPath, ["--input-type=module", "--eval", script], { encoding: "utf8" });
  assert.match(stderr, /MpqError: .*not an MPQ archive/);
  assert.ok(stderr.length < 3000, stderr);
});
