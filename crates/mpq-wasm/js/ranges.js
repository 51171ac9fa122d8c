// An async source as one that the core can read.
//
// The library's cache says which ranges a call lacks. They are fetched here, and the call starts again.

import { Cache } from "#core";
import { wrap } from "./error.js";
import { NOT_YET } from "./host.js";

/** @import { AsyncSource } from "./api.js" */

/**
 * An async source, with what the files of this package can add to one.
 * @typedef {object} Extras
 * @property {string} [label] What messages call it.
 * @property {Uint8Array} [whole] All of it, once that is here.
 * @property {[number, Uint8Array][]} [early] Bytes that came along with its size, by position.
 * @typedef {AsyncSource & Extras} Remote
 */

/** One call has at most this many requests under way for a source. */
const AT_ONCE = 6;

export class Ranges {
  /** @param {Remote} remote */
  constructor(remote) {
    this.remote = remote;
    this.size = remote.size;
    this.cache = new Cache(this.size);
    for (const [start, bytes] of remote.early?.splice(0) ?? []) this.cache.insert(start, bytes);
  }

  /** @type {(position: number, length: number) => Uint8Array} */
  read(position, length) {
    if (this.remote.whole) return this.remote.whole.subarray(position, position + length);
    const bytes = new Uint8Array(length);
    if (this.cache.read(position, bytes)) return bytes;
    throw NOT_YET;
  }

  /** @type {(position: number, length: number) => void} */
  willRead(position, length) {
    this.cache.willRead(position, length);
  }

  /** @param {number[]} bounds The start and the end of each range in turn. */
  async fetch(bounds) {
    const drain = async () => {
      while (bounds.length > 0) {
        for (let [start = 0, end = 0] = bounds.splice(0, 2); start < end && !this.remote.whole; ) {
          const bytes = await this.remote.read(start, end - start);
          if (!ArrayBuffer.isView(bytes) || bytes.length !== bytes.byteLength || !bytes.length || bytes.length > end - start) {
            throw new Error(`it did not give the bytes at ${start} as a Uint8Array`);
          }
          this.cache.insert(start, bytes);
          start += bytes.length;
        }
      }
    };
    await all(Array.from({ length: AT_ONCE }, drain)).catch((error) => {
      throw wrap("io", `cannot fetch ${this.remote.label ?? "from the source"}`, error);
    });
  }
}

/**
 * Like `Promise.all`, but it fails only once none is under way any more.
 * @template T
 * @param {Promise<T>[]} promises
 */
export const all = (promises) => Promise.allSettled(promises).then(() => Promise.all(promises));

/**
 * Runs `work` until it has all that it reads.
 * @template T
 * @param {Ranges[]} sources
 * @param {() => T} work
 */
export async function serve(sources, work) {
  const calls = sources.map((source) => ({ source, call: source.cache.begin() }));
  try {
    for (;;) {
      let wanted;
      try {
        return work();
      } catch (error) {
        if (error !== NOT_YET) throw error;
      } finally {
        wanted = calls.map(({ source, call }) => ({ source, bounds: [...source.cache.wanted(call)] }));
      }
      await all(wanted.map(({ source, bounds }) => source.fetch(bounds)));
    }
  } finally {
    for (const { source, call } of calls) source.cache.end(call);
  }
}
