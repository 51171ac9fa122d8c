// What the tests share. `cargo xtask wasm` sets the variables.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { closeSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";

/** @param {string} name */
export function setting(name) {
  return process.env[name] ?? assert.fail(`${name} is not set; run these tests with \`cargo xtask wasm\``);
}

/** @param {string[]} parts */
export const fixture = (...parts) => join(setting("MPQ_TESTS"), ...parts);
/** @param {string} name */
export const golden = (name) => fixture("vectors", "archives", name);
/** @param {string} name */
export const scratch = (name) => join(setting("MPQ_SCRATCH"), name);
/** @param {Uint8Array} bytes */
export const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

/**
 * The lines of a table, without its heading.
 * @param {string} path
 */
export function table(path) {
  return readFileSync(path, "utf8").trimEnd().split("\n").slice(1).map((line) => line.split("\t"));
}

/** The rows of a folder's `expected.tsv`, by archive. */
export function expected(folder = golden("")) {
  /** @type {Map<string, { locale: number, file: string | number, size: number, md5: string }[]>} */
  const archives = new Map();
  for (const [archive = "", locale = "", entry = "", size, md5 = ""] of table(join(folder, "expected.tsv"))) {
    const file = /^#\d+$/.test(entry) ? Number(entry.slice(1)) : entry;
    if (!archives.has(archive)) archives.set(archive, []);
    archives.get(archive)?.push({ locale: parseInt(locale, 16), file, size: Number(size), md5 });
  }
  assert.ok(archives.size > 0);
  return archives;
}

/** @param {string} archive */
export const rowsOf = (archive) => expected().get(archive) ?? assert.fail(archive);

/**
 * Writes `v2.mpq` with all but its header moved up by 8 GiB, over a hole. Only the high bits of
 * positions change, and those are stored in the clear.
 * @param {string} name
 */
export function writeHugeArchive(name) {
  const small = readFileSync(golden("v2.mpq"));
  const [high, shift] = [2, 2 ** 33];
  const header = Buffer.from(small.subarray(0, 44));
  header.writeBigUInt64LE(BigInt(shift + small.length), 32);
  header.writeUInt16LE(high, 40);
  header.writeUInt16LE(high, 42);
  const hiBlocks = Buffer.alloc(2 * header.readUInt32LE(28), Uint8Array.of(high, 0));
  const rest = Buffer.concat([small, hiBlocks]);
  const file = openSync(scratch(name), "w");
  writeSync(file, header);
  writeSync(file, rest, 0, rest.length, shift);
  closeSync(file);
  return scratch(name);
}
