/// <reference lib="esnext.disposable" preserve="true" />

import * as check from "./arguments.js";
import { MpqError } from "./error.js";
import { attach, context, handleOf } from "./handle.js";
import { Collector } from "./io.js";

/** @import * as api from "./api.js" */

/** The files of one archive, or of several that are laid over each other. */
export class View {
  /**
   * @protected
   * @param {unknown} handle
   */
  constructor(handle) {
    attach(this, handle);
  }

  /**
   * What the header and the tables say. Of a chain it gives the form of the base, and counts all files.
   * @returns {api.Info}
   */
  info() {
    return handleOf(this).call((core) => core.info());
  }

  /**
   * Every entry in every locale, with the special files. One archive alone also shows its deltas
   * and delete markers, and lists in the order of its blocks.
   * @param {api.ListOptions} [options]
   * @returns {api.Entry[]}
   */
  list(options = {}) {
    const { onProblem, onWarning } = check.record(options);
    check.maybe(onProblem, "onProblem", "function");
    check.maybe(onWarning, "onWarning", "function");
    /** @type {{ entries: api.Entry[], problems: api.Problem[], warnings: api.Warning[] }} */
    const { entries, problems, warnings } = handleOf(this).call((core) => core.list());
    for (const problem of problems) {
      if (!onProblem) throw new MpqError(problem.code, problem.message);
      onProblem(problem);
    }
    for (const warning of warnings) onWarning?.(warning);
    return entries;
  }

  /**
   * The entry that the game reads for a name, or the one behind a placeholder. No listfile is needed.
   * @param {api.Name} name
   * @param {{ locale?: api.Locale }} [options]
   * @returns {api.Entry | null}
   */
  find(name, options = {}) {
    const bytes = check.text(name, "the name");
    const locale = check.locale(check.record(options).locale);
    return handleOf(this).call((core) => core.find(bytes, locale));
  }

  /**
   * Offers names, one a line, for the entries that have none.
   * @param {string | api.Bytes} listfile
   * @returns {void}
   */
  addListfile(listfile) {
    const bytes = check.text(listfile, "the listfile");
    handleOf(this).call((core) => core.addListfile(bytes));
  }

  /**
   * Reads a file, or a range of it, for which only the sectors concerned are decoded.
   * @param {api.Name | api.Entry | number} file A name, an entry, or a block index.
   * @param {api.ReadOptions} [options]
   * @returns {Uint8Array<ArrayBuffer>}
   */
  read(file, options = {}) {
    const { locale, offset = 0, length = Infinity, onIrregularity } = check.record(options);
    check.whole(offset, "offset");
    check.bound(length, "length");
    check.maybe(onIrregularity, "onIrregularity", "function");
    const handle = handleOf(this);
    const count = Math.max(0, Math.min(length, sizeOf(this, file, locale) - offset));
    const sink = new Collector(count);
    /** @type {api.Irregularity[]} */
    const overlooked = handle.call((core) => core.read(offset, count), context(options, sink));
    for (const irregularity of overlooked) onIrregularity?.(irregularity);
    return sink.finish();
  }

  /**
   * The user data block, or else the `(user data)` file.
   * @returns {Uint8Array<ArrayBuffer> | null}
   */
  userData() {
    return /** @type {Uint8Array<ArrayBuffer> | undefined} */ (handleOf(this).call((core) => core.userData())) ?? null;
  }

  /**
   * Frees the tables and lets go of the sources. Closing twice is harmless.
   * @returns {void}
   */
  close() {
    handleOf(this).close();
  }

  /**
   * Closes it at the end of a `using` block.
   * @returns {void}
   */
  [Symbol.dispose]() {
    this.close();
  }
}

/**
 * Chooses the file that the core reads next.
 * @param {View} view
 * @param {api.Name | api.Entry | number} file
 * @param {api.Locale} [locale]
 * @returns {number}
 */
export function sizeOf(view, file, locale) {
  const target = check.target(file, locale);
  return handleOf(view).call((core) => core.select(target));
}
