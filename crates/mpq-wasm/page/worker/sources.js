// The user's files as sources, and noticing that one has changed on disk.

import { register } from "../../js/host.js";
import { toSource } from "../../js/io.js";

/** @import { Source } from "../../js/api.js" */

/** Whatever changes an archive also changes its header, or the tables at its end. */
const STAMPED = 4096;

/** @type {WeakMap<Blob, Source>} The ranges of one blob share what was read ahead. */
const sources = new WeakMap();
/** @type {{ file: File, stamp: string | undefined } | undefined} */
let watched;

/** @type {(code: string, blob: Blob) => Error & { code: string }} */
function changed(code, blob) {
  const name = blob instanceof File ? blob.name : "a file";
  return Object.assign(new Error(`${name} has been changed, moved or deleted since it was chosen`), { code });
}

/**
 * Returns the number by which the core reads a range of a blob.
 * @param {Blob} blob
 */
export async function registered(blob, start = 0, size = blob.size) {
  const whole = sources.get(blob) ?? (await toSource(blob, "a file"));
  sources.set(blob, whole);
  /** @type {Source["read"]} */
  const read = (position, length) => {
    try {
      return whole.read(start + position, length);
    } catch {
      throw changed("changed", blob);
    }
  };
  return register({ size, read });
}

/** @param {Blob} blob */
function stampOf(blob) {
  const { FileReaderSync } = /** @type {{ FileReaderSync: new () => { readAsDataURL(blob: Blob): string } }} */ (/** @type {unknown} */ (globalThis));
  try {
    return new FileReaderSync().readAsDataURL(new Blob([blob.slice(0, STAMPED), blob.slice(-STAMPED)]));
  } catch {
    return undefined;
  }
}

/**
 * Chromium refuses to read a file that has changed, but Firefox gives its new bytes without a word.
 * @param {File} file
 * @param {string | undefined} stamp What an earlier worker saw of it.
 */
export function watch(file, stamp = stampOf(file)) {
  watched = { file, stamp };
  checkUnchanged();
  return stamp;
}

export function checkUnchanged() {
  if (watched && (!watched.stamp || stampOf(watched.file) !== watched.stamp)) throw changed("archive-changed", watched.file);
}

/**
 * Whatever failed after a file has changed, failed because of that.
 * @param {Error} error
 * @returns {Error & { code?: string }}
 */
export function causeOf(error) {
  try {
    checkUnchanged();
  } catch (cause) {
    return /** @type {Error} */ (cause);
  }
  const cause = /** @type {(Error & { code?: string }) | undefined} */ (error.cause);
  return cause?.code === "changed" ? cause : error;
}
