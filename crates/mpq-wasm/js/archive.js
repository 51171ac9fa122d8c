import * as check from "./arguments.js";
import { CheckedView } from "./checked-view.js";
import { context, fromInput, fromPath, handleOf } from "./handle.js";
import { register, release } from "./host.js";
import { Collector } from "./io.js";
import { RemoteArchive } from "./remote-archive.js";
import { copying, editing } from "./writing.js";

/** @import * as api from "./api.js" */

/** An open archive. It never changes: an edit gives a new one. */
export class Archive extends CheckedView {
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

  /**
   * Checks the signature alone. An unsigned archive gives `null`.
   * @param {api.SignatureOptions} [options]
   * @returns {api.Signature | null}
   */
  signature(options = {}) {
    const [handle, keys] = [handleOf(this), check.keys(options)];
    return handle.call((core) => core.signature(keys, handle.opening.fileName));
  }

  /**
   * Returns the archive with a signature, in place of any that it has.
   * @param {string} key An RSA private key as PEM text: 512 bits for a weak signature, 2048 for a strong one.
   * @param {api.SignOptions} [options]
   * @returns {api.Edited}
   */
  sign(key, options = {}) {
    const [handle, sink] = [handleOf(this), new Collector()];
    check.need(typeof key === "string", "the key", "PEM text");
    const tail = check.maybe(check.record(options).tail, "tail", "string");
    const fileName = check.optional(options.fileName, (name) => check.text(name, "fileName")) ?? handle.opening.fileName;
    const written = register(sink);
    try {
      const warnings = handle.call((core) => core.sign(key, tail, fileName, written, handle.opening), context(options, sink));
      return { bytes: sink.finish(), warnings };
    } finally {
      release(written);
    }
  }

  /**
   * Applies changes in order, and returns the new archive, compacted. The other files are kept as
   * they are stored, even those without a name.
   * @param {Iterable<api.Change>} changes
   * @param {api.ProgressOptions} [options]
   * @returns {Promise<api.Edited>}
   */
  async edit(changes, options = {}) {
    const sink = new Collector();
    const warnings = await editing(handleOf(this), changes, context(options, sink));
    return { bytes: sink.finish(), warnings };
  }

  /**
   * As `edit`, but writes to an empty sink, which must not be this archive's own file.
   * @param {api.Sink} sink
   * @param {Iterable<api.Change>} changes
   * @param {api.ProgressOptions} [options]
   * @returns {Promise<api.Warning[]>}
   */
  async editTo(sink, changes, options = {}) {
    return editing(handleOf(this), changes, context(options, copying(sink)));
  }
}
