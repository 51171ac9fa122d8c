// Sources over bytes, blobs and files, and a sink in memory.

import { bytes, isBytes, need, whole } from "./arguments.js";
import { MpqError, wrap } from "./error.js";

/** @import { Input, Source } from "./api.js" */

const WINDOW = 256 << 10;
const WINDOWS = 8;

/**
 * Holds a source to its word, so that the core never sees fewer bytes than it asked for.
 * @param {number} size
 * @param {Source["read"]} read
 * @returns {Source}
 */
function checked(size, read) {
  return {
    size,
    read(position, length) {
      const range = read(position, length);
      if (ArrayBuffer.isView(range) && range.length === length && range.byteLength === length) return range;
      if (range instanceof Promise) throw new Error("the source gave a promise; open it with openAsync");
      throw new Error(`the source did not give the ${length} bytes at ${position} as a Uint8Array`);
    },
  };
}

/**
 * Shared by all sources, so that packing many files does not keep a window for each.
 * @type {{ read: Source["read"], start: number, data: Uint8Array }[]} The last one used comes first.
 */
let windows = [];

/**
 * Reads ahead, since a call to the system costs far more than a sector's bytes.
 * @param {number} size
 * @param {Source["read"]} read
 */
function buffered(size, read) {
  return checked(size, (position, length) => {
    if (length >= WINDOW) return read(position, length);
    let hit = windows.find(
      (one) => one.read === read && one.start <= position && position + length <= one.start + one.data.length,
    );
    hit ??= { read, start: position, data: read(position, Math.min(WINDOW, size - position)) };
    if (hit !== windows[0]) windows = [hit, ...windows.filter((other) => other !== hit)].slice(0, WINDOWS);
    return hit.data.subarray(position - hit.start, position - hit.start + length);
  });
}

/** @param {Uint8Array} data */
function inMemory(data) {
  return checked(data.length, (position, length) => data.subarray(position, position + length));
}

/** @param {Blob} blob */
async function fromBlob(blob) {
  /** @type {{ FileReaderSync?: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer } }} */
  const { FileReaderSync } = /** @type {object} */ (globalThis);
  if (FileReaderSync) {
    const reader = new FileReaderSync();
    return buffered(blob.size, (position, length) => {
      return new Uint8Array(reader.readAsArrayBuffer(blob.slice(position, position + length)));
    });
  }
  try {
    return inMemory(new Uint8Array(await blob.arrayBuffer()));
  } catch (error) {
    throw wrap("io", "cannot load the whole file; in a worker it is read by ranges", error);
  }
}

/**
 * @param {Input} input
 * @param {string} what
 * @returns {Promise<Source>}
 */
export async function toSource(input, what) {
  if (isBytes(input)) return inMemory(bytes(input, what));
  if (input instanceof Blob) return fromBlob(input);
  need(typeof input?.read === "function", what, "bytes, a Blob, or an object with size and read()");
  return checked(whole(input.size, `the size of ${what}`), (position, length) => input.read(position, length));
}

export function needNode() {
  const node = globalThis.process;
  if (!node?.getBuiltinModule) throw new MpqError("unsupported", "paths need Node 20.16 or later");
  return node;
}

/**
 * Opens a file in Node.
 * @param {string | URL} path
 */
export function openPath(path) {
  const node = needNode();
  need(typeof path === "string" || path instanceof URL, "the path", "a string or a URL");
  const fs = node.getBuiltinModule("node:fs");
  try {
    const file = path instanceof URL ? node.getBuiltinModule("node:url").fileURLToPath(path) : path;
    const stats = fs.statSync(file);
    if (!stats.isFile()) throw new Error("not a regular file");
    const descriptor = fs.openSync(file, "r");
    const source = buffered(stats.size, (position, length) => {
      const data = new Uint8Array(length);
      let done = 0;
      for (let count = 1; count > 0 && done < length; done += count) {
        count = fs.readSync(descriptor, data, done, length - done, position + done);
      }
      return data.subarray(0, done);
    });
    const name = node.getBuiltinModule("node:path").basename(file);
    return { source, name, close: () => fs.closeSync(descriptor) };
  } catch (error) {
    throw wrap("io", `cannot open ${path}`, error);
  }
}

/** A sink that grows with the bytes that really come, whatever size an archive claims. */
export class Collector {
  #data = new Uint8Array();
  #length = 0;
  #expected;

  /** @param {number} [expected] The most that will come. */
  constructor(expected = Infinity) {
    this.#expected = expected;
  }

  /**
   * @param {number} position
   * @param {Uint8Array} data
   */
  write(position, data) {
    const end = position + data.length;
    if (end > this.#data.length) {
      const grown = allocate(Math.max(end, Math.min(this.#data.length * 4, this.#expected)), end);
      grown.set(this.#data);
      this.#data = grown;
    }
    this.#data.set(data, position);
    this.#length = Math.max(this.#length, end);
  }

  /** What has been written so far, as a source. */
  get size() {
    return this.#length;
  }

  /** @type {Source["read"]} */
  read(position, length) {
    return this.#data.subarray(position, position + length);
  }

  finish() {
    if (this.#length === this.#data.length) return this.#data;
    const exact = allocate(this.#length, this.#length);
    exact.set(this.#data.subarray(0, this.#length));
    return exact;
  }
}

/**
 * @param {number} wanted
 * @param {number} least
 * @returns {Uint8Array<ArrayBuffer>}
 */
function allocate(wanted, least) {
  try {
    return new Uint8Array(wanted);
  } catch (cause) {
    if (wanted > least) return allocate(Math.floor((wanted + least) / 2), least);
    throw new MpqError("out-of-memory", `out of memory for a result of ${least} bytes`, { cause });
  }
}
