// The entry point `mpq-wasm/read`, whose module is less than half as large.

import { fromInput, fromPath } from "./handle.js";
import { RemoteArchive } from "./remote-archive.js";
import { View } from "./view.js";

/** @import * as api from "./api.js" */

export { MpqError } from "./error.js";
export { init } from "./load.js";
export { RemoteArchive };

/** An archive that is open for reading. */
export class Archive extends View {
  /**
   * Opens an archive, reading only its header and tables.
   * @param {api.Input} input
   * @param {api.OpenOptions} [options]
   * @returns {Promise<Archive>}
   */
  static async open(input, options = {}) {
    return new Archive(await fromInput(input, options));
  }

  /**
   * Opens a file in Node. It is read by ranges, and stays open until `close`.
   * @param {string | URL} path
   * @param {api.OpenOptions} [options]
   * @returns {Promise<Archive>}
   */
  static async openPath(path, options = {}) {
    return new Archive(await fromPath(path, options));
  }

  /**
   * Opens an archive on a server, and fetches only the ranges that are needed.
   * @param {string | URL} url
   * @param {api.UrlOptions} [options]
   * @returns {Promise<RemoteArchive>}
   */
  static openUrl(url, options = {}) {
    return RemoteArchive.open(url, options);
  }

  /**
   * Opens an archive whose bytes come by promises, and asks only for the ranges that are needed.
   * @param {api.AsyncInput} input
   * @param {api.UrlOptions} [options]
   * @returns {Promise<RemoteArchive>}
   */
  static openAsync(input, options = {}) {
    return RemoteArchive.open(input, options);
  }
}
