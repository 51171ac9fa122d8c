import * as check from "./arguments.js";
import { handleOf, openOne } from "./handle.js";
import { init } from "./load.js";
import { Ranges } from "./ranges.js";
import { View } from "./view.js";

/** @import * as api from "./api.js" */

class Fetched extends View {
  /** @param {unknown} handle */
  constructor(handle) {
    super(handle);
  }
}

/** An archive on a server. Its methods are those of an archive, but give promises. */
export class RemoteArchive {
  #view;
  #ranges;
  /** @type {Promise<unknown>} Calls take turns, so that none forgets what another has fetched. */
  #queue = Promise.resolve();

  /**
   * @private
   * @param {unknown} handle
   * @param {unknown} ranges
   */
  constructor(handle, ranges) {
    this.#view = new Fetched(handle);
    this.#ranges = /** @type {Ranges} */ (ranges);
  }

  /**
   * The same as `Archive.openUrl`.
   * @param {string | URL} url
   * @param {api.UrlOptions} [options]
   * @returns {Promise<RemoteArchive>}
   */
  static async open(url, options = {}) {
    check.need(typeof url === "string" || url instanceof URL, "the URL", "a string or a URL");
    const opening = check.opening(options, fileNameOf(url));
    const source = new Ranges(url, check.record(options.request ?? {}, "request"));
    await Promise.all([init(), source.start()]);
    return new RemoteArchive(await source.serve(() => openOne({ source }, opening)), source);
  }

  /** Whether the server sends ranges. If not, the whole archive has been downloaded, once. */
  get ranged() {
    return this.#ranges.ranged;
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
    return this.#inTurn(async () => {
      const target = check.target(file, check.record(options).locale);
      const [start = 0, end = 0] = await this.#ranges.serve(() => handleOf(this.#view).call((core) => core.extent(target)));
      const isWhole = !options.offset && (options.length ?? Infinity) === Infinity;
      return this.#ranges.serve(() => this.#view.read(file, options), isWhole ? [start, end] : undefined);
    });
  }

  /** @returns {Promise<Uint8Array<ArrayBuffer> | null>} */
  userData() {
    return this.#serve(() => this.#view.userData());
  }

  /** @returns {Promise<void>} */
  close() {
    return this.#serve(() => this.#view.close());
  }

  /**
   * @template T
   * @param {() => T} work
   */
  #serve(work) {
    return this.#inTurn(() => this.#ranges.serve(work));
  }

  /**
   * @template T
   * @param {() => Promise<T>} work
   */
  #inTurn(work) {
    const result = this.#queue.then(work).finally(() => this.#ranges.trim());
    this.#queue = result.catch(() => {});
    return result;
  }
}

/** @param {string | URL} url */
function fileNameOf(url) {
  const name = String(url).replace(/[?#].*/s, "").replace(/.*\//s, "");
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
