// A file on a server, as a source.
//
// The core reads synchronously and `fetch` cannot. So a read of bytes that are not here notes them
// and fails; they are fetched, and the call starts again. Each round fetches twice as far ahead as
// the last, which keeps the rounds few.

import { wrap } from "./error.js";
import { NOT_YET } from "./host.js";

/** @typedef {[start: number, end: number]} Range */

const FIRST_REACH = 16 << 10;
/** Ranges with less than this between them are fetched as one. */
const GAP = 16 << 10;
/** What stays between calls. */
const KEPT = 8 << 20;
const AT_ONCE = 6;

export class Ranges {
  size = 0;
  /** False once the server has answered with the whole file. */
  ranged = true;
  /** @type {{ start: number, data: Uint8Array }[]} The newest comes first. */
  #pieces = [];
  /** @type {Range[]} */
  #missing = [];
  /** @type {string | undefined} What tells one version of the file from another. */
  #version;
  #url;
  #request;

  /**
   * @param {string | URL} url
   * @param {RequestInit} request
   */
  constructor(url, request) {
    this.#url = url;
    this.#request = request;
  }

  /** Learns the size, along with the first bytes. */
  start() {
    return this.#fetch([[0, FIRST_REACH]]);
  }

  /** @type {(position: number, length: number) => Uint8Array} */
  read(position, length) {
    const bytes = length === 0 ? new Uint8Array() : this.#held(position, position + length);
    if (bytes) return bytes;
    this.#missing.push([position, position + length]);
    throw NOT_YET;
  }

  /**
   * Runs `work` until it has all that it reads.
   * @template T
   * @param {() => T} work
   * @param {Range} [likely] What it is going to read.
   */
  async serve(work, likely) {
    if (likely && !this.#held(...likely)) await this.#fetch(merged([likely], this.size));
    for (let reach = FIRST_REACH; ; reach *= 2) {
      this.#missing = [];
      try {
        return work();
      } catch (error) {
        if (error !== NOT_YET) throw error;
      }
      const each = Math.max(1 << 10, Math.floor(reach / this.#missing.length));
      await this.#fetch(merged(this.#missing.map(([start, end]) => [start, Math.max(end, start + each)]), this.size));
    }
  }

  /** Forgets all but the newest pieces. A whole file stays, since it would have to come whole again. */
  trim() {
    let total = 0;
    if (this.ranged) this.#pieces = this.#pieces.filter(({ data }) => data.length <= KEPT && (total += data.length) <= KEPT);
  }

  /** @type {(start: number, end: number) => Uint8Array | undefined} */
  #held(start, end) {
    const piece = this.#pieces.find((one) => one.start <= start && end <= one.start + one.data.length);
    return piece?.data.subarray(start - piece.start, end - piece.start);
  }

  /** @param {Range[]} ranges */
  async #fetch(ranges) {
    const drain = async () => {
      for (let range; this.ranged && (range = ranges.shift()); ) await this.#fetchOne(...range);
    };
    const outcomes = await Promise.allSettled(Array.from({ length: AT_ONCE }, drain));
    const failed = outcomes.find((one) => one.status === "rejected");
    if (failed) throw wrap("io", `cannot fetch ${this.#url}`, failed.reason);
  }

  /** @type {(start: number, end: number) => Promise<void>} */
  async #fetchOne(start, end) {
    const headers = new Headers(this.#request.headers);
    headers.set("range", `bytes=${start}-${end - 1}`);
    const response = await fetch(this.#url, { ...this.#request, headers });
    const isFirst = this.#version === undefined;
    // An empty file has no first byte.
    if (!response.ok && !(isFirst && response.status === 416)) {
      await response.body?.cancel();
      throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    }
    const body = new Uint8Array(await response.arrayBuffer());
    const [data, isPart] = [response.ok ? body : new Uint8Array(), response.status === 206];
    const [, from = start, total] = /^bytes (\d+)-\d+\/(\d+)?/.exec(response.headers.get("content-range") ?? "") ?? [];
    const size = !isPart ? data.length : total ? Number(total) : isFirst ? await this.#askSize() : this.size;
    const version = `${size} ${response.headers.get("etag") ?? response.headers.get("last-modified")}`;
    if (version !== (this.#version ??= version)) throw new Error("the file has changed on the server");
    this.size = size;
    if (!isPart) {
      this.ranged = false;
      this.#pieces = [{ start: 0, data }];
      return;
    }
    if (Number(from) !== start || data.length !== Math.min(end, size) - start) throw new Error("the server sent other bytes than were asked for");
    this.#pieces.unshift({ start, data });
  }

  /** Another origin's Content-Range is hidden unless the server exposes it, and Content-Length is not. */
  async #askSize() {
    const response = await fetch(this.#url, { ...this.#request, method: "HEAD" });
    const length = response.headers.get("content-length");
    if (!response.ok || !length) throw new Error("the server does not tell the file's size");
    return Number(length);
  }
}

/** @type {(ranges: Range[], size: number) => Range[]} */
function merged(ranges, size) {
  /** @type {Range[]} */
  const all = [];
  for (const [start, wanted] of ranges.sort((a, b) => a[0] - b[0])) {
    const [last, end] = [all.at(-1), Math.min(wanted, size)];
    if (last && start <= last[1] + GAP) last[1] = Math.max(last[1], end);
    else if (start < end) all.push([start, end]);
  }
  return all;
}
