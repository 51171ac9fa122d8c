/// <reference lib="esnext.disposable" preserve="true" />

import * as check from "./arguments.js";
import { MpqError } from "./error.js";
import { openOne } from "./handle.js";
import { Collector } from "./io.js";
import { serve } from "./ranges.js";
import { fileNameOf, toRanges } from "./remote-input.js";
import { View, sizeOf } from "./view.js";

/** @import * as api from "./api.js" */
/** @import { Ranges } from "./ranges.js" */

/** A larger read is made in parts of this size, so that its stored bytes are never all held. */
const PART = 32 << 20;

class Fetched extends View {
  /** @param {unknown} handle */
  constructor(handle) {
    super(handle);
  }
}

/**
 * An archive on a server or behind an async source. Its methods are those of an archive, but give
 * promises. Any number of calls may be under way at once.
 */
export class RemoteArchive {
  #view;
  #sources;
  /** @type {Set<Promise<unknown>>} */
  #underWay = new Set();
  /** @type {Promise<void> | undefined} */
  #closing;

  /**
   * @protected
   * @param {unknown} handle
   * @param {unknown} sources
   */
  constructor(handle, sources) {
    this.#view = new Fetched(handle);
    this.#sources = /** @type {Ranges[]} */ (sources);
  }

  /**
   * The same as `Archive.openAsync`.
   * @param {api.AsyncInput} input
   * @param {api.UrlOptions} [options]
   * @returns {Promise<RemoteArchive>}
   */
  static async open(input, options = {}) {
    const opening = check.opening(options, fileNameOf(input));
    const source = await toRanges(input, options);
    return new RemoteArchive(await serve([source], () => openOne({ source }, opening)), [source]);
  }

  /** Whether the server sends ranges. If not, the whole archive has been downloaded, once. */
  get ranged() {
    return this.#sources.every(({ remote }) => !remote.whole);
  }

  /** @returns {Promise<api.Info>} */
  info() {
    return this.#serve(() => this.#view.info());
  }

  /**
   * @param {api.ListOptions} [options]
   * @returns {Promise<api.Entry[]>}
   */
  list(options) {
    return this.#serve(() => this.#view.list(options));
  }

  /**
   * @param {api.Name} name
   * @param {{ locale?: api.Locale }} [options]
   * @returns {Promise<api.Entry | null>}
   */
  find(name, options) {
    return this.#serve(() => this.#view.find(name, options));
  }

  /**
   * @param {string | api.Bytes} listfile
   * @returns {Promise<void>}
   */
  addListfile(listfile) {
    return this.#serve(() => this.#view.addListfile(listfile));
  }

  /**
   * A whole file takes one request.
   * @param {api.Name | api.Entry | number} file
   * @param {api.ReadOptions} [options]
   * @returns {Promise<Uint8Array<ArrayBuffer>>}
   */
  read(file, options = {}) {
    return this.#track(async () => {
      const { locale, offset = 0, length = Infinity, onProgress, onIrregularity } = check.record(options);
      const size = await serve(this.#sources, () => sizeOf(this.#view, file, locale));
      const total = Math.min(check.bound(length, "length"), size - check.whole(offset, "offset"));
      if (total <= PART) return serve(this.#sources, () => this.#view.read(file, options));
      const sink = new Collector(total);
      for (let done = 0; done < total; done += PART) {
        const part = { locale, offset: offset + done, length: Math.min(PART, total - done) };
        const last = done + PART >= total ? { onIrregularity } : {};
        sink.write(done, await serve(this.#sources, () => this.#view.read(file, { ...part, ...last })));
        onProgress?.(done + part.length, total);
      }
      return sink.finish();
    });
  }

  /** @returns {Promise<Uint8Array<ArrayBuffer> | null>} */
  userData() {
    return this.#serve(() => this.#view.userData());
  }

  /**
   * Closes it once the calls under way are over. `await using` does this.
   * @returns {Promise<void>}
   */
  close() {
    return (this.#closing ??= Promise.allSettled(this.#underWay).then(() => {
      this.#view.close();
      for (const { cache } of this.#sources) cache.free();
    }));
  }

  /** @returns {Promise<void>} */
  [Symbol.asyncDispose]() {
    return this.close();
  }

  /**
   * @template T
   * @param {() => T} work
   */
  #serve(work) {
    return this.#track(() => serve(this.#sources, work));
  }

  /**
   * @template T
   * @param {() => Promise<T>} work
   */
  async #track(work) {
    if (this.#closing) throw new MpqError("closed", "the archive is closed");
    const result = work();
    this.#underWay.add(result);
    return result.finally(() => this.#underWay.delete(result));
  }
}
