// A file on a server, as an async source. It gives the file's own bytes, or an error.

import { wrap } from "./error.js";

/** This much comes along with the size. It holds the header of nearly every archive. */
const FIRST = 16 << 10;
/** The length of the range that confirms a size. It is odd, so that no server's limit equals it. */
const LAST = 8191;

export class HttpFile {
  size = 0;
  /** @type {Uint8Array | undefined} It is set if the server cannot be asked for ranges. */
  whole;
  /** @type {[number, Uint8Array][]} */
  early = [];
  /** @type {Map<string, Promise<Uint8Array>>} Calls that lack the same range share one request. */
  #underWay = new Map();
  /** @type {string | null | undefined} What tells one version of the file from another. */
  #version;
  #request;
  #immutable;

  /**
   * @param {string | URL} url
   * @param {RequestInit} request
   * @param {boolean} immutable
   */
  constructor(url, request, immutable) {
    this.label = String(url);
    this.#request = request;
    this.#immutable = immutable;
  }

  /** Learns the size, along with the first bytes. */
  async start() {
    try {
      const { bytes, total } = await this.#get(0, FIRST);
      if (this.whole) return this;
      this.early.push([0, bytes]);
      if (total) this.size = total;
      else if (!(await this.#findSize())) await this.#getWhole();
      return this;
    } catch (error) {
      throw wrap("io", `cannot fetch ${this.label}`, error);
    }
  }

  /** @type {(position: number, length: number) => Promise<Uint8Array>} */
  read(position, length) {
    const key = `${position} ${length}`;
    const request = this.#underWay.get(key) ?? this.#get(position, position + length)
      .then(({ bytes }) => bytes)
      .finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, request);
    return request;
  }

  /**
   * A browser's cache may hold a compressed copy, and would cut its ranges from that.
   * @param {string} [range]
   */
  #fetch(range, method = "GET") {
    const headers = new Headers(this.#request.headers);
    if (range) headers.set("range", `bytes=${range}`);
    return fetch(this.label, { cache: "no-store", ...this.#request, method, headers });
  }

  /**
   * At least one of the bytes from `start` to `end`, and the file's size if the answer shows it.
   * @param {number} start
   * @param {number} end
   * @returns {Promise<{ bytes: Uint8Array, total?: number }>}
   */
  async #get(start, end) {
    // Chromium fails a request for a range if the answer is compressed, and does not say so.
    const response = await this.#fetch(`${start}-${end - 1}`).catch((error) => (start || this.size ? Promise.reject(error) : this.#fetch()));
    // An empty file has no first byte.
    if (response.status === 416 && start === 0 && !this.size) {
      await response.body?.cancel();
      return { bytes: (this.whole = new Uint8Array()) };
    }
    if (response.status !== 206) return { bytes: (await this.#getWhole(response)).subarray(start, end) };
    // A range of a compressed form is of no use.
    if (isCompressed(response)) {
      await response.body?.cancel().catch(() => {});
      return { bytes: (await this.#getWhole()).subarray(start, end) };
    }
    const bytes = new Uint8Array(await response.arrayBuffer());
    const claim = /^bytes (\d+)-(\d+)\/(\d+)?/.exec(response.headers.get("content-range") ?? "") ?? [];
    // Firefox unpacks a compressed range. From another origin, only its length then gives it away.
    if (claim.length === 0 && !this.size && bytes.length > end - start) return { bytes: (await this.#getWhole()).subarray(start, end) };
    const [, first = start, last = start + bytes.length - 1, total] = claim.map(Number);
    if (first !== start || last !== start + bytes.length - 1 || last < first || last >= end) {
      throw new Error("the server sent other bytes than were asked for");
    }
    this.#checkVersion(response, total);
    return { bytes, total };
  }

  /** @param {Response} [answer] */
  async #getWhole(answer) {
    const response = answer ?? (await this.#fetch());
    if (!response.ok) {
      await response.body?.cancel();
      throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    }
    const bytes = new Uint8Array(await response.arrayBuffer());
    // While it is being opened, nothing has been made of the earlier bytes yet.
    if (this.size) this.#checkVersion(response, bytes.length);
    this.size = bytes.length;
    return (this.whole = bytes);
  }

  /**
   * Another origin's Content-Range is hidden unless the server exposes it. Content-Length is not,
   * but it may be that of a compressed form, so it counts only if the file really ends there.
   */
  async #findSize() {
    const head = await this.#fetch("0-", "HEAD").catch(() => {});
    const size = head?.ok && Number(head.headers.get("content-length"));
    if (!size) return false;
    const start = Math.max(0, size - LAST);
    const { bytes } = await this.#get(start, size + 1).catch(() => ({ bytes: new Uint8Array() }));
    if (this.whole) return true;
    if (start + bytes.length !== size || !bytes.length) return false;
    this.early.push([start, bytes]);
    this.size = size;
    return true;
  }

  /** @type {(response: Response, size: number | undefined) => void} */
  #checkVersion({ headers }, size) {
    if (this.size && size && size !== this.size) throw new Error("the file has changed its size on the server");
    const version = headers.get("etag")?.replace(/^W\//, "") ?? headers.get("last-modified");
    if (this.#immutable || !version || version === (this.#version ??= version)) return;
    throw new Error(
      `the server marked the file ${this.#version} and now ${version}: it has changed, or mirrors mark it differently. ` +
        "If the file at this URL never changes, set the option immutable",
    );
  }
}

/** @param {Response} response */
const isCompressed = ({ headers }) => (headers.get("content-encoding") ?? "identity") !== "identity";
