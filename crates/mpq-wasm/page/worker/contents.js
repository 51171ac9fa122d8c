// Looking into files, and searching them.

import { encodingsFor as coreEncodingsFor } from "../../js/core_page.js";
import { run } from "./opened.js";
import { checkUnchanged } from "./sources.js";

/** @import { Irregularity } from "../../js/api.js" */
/** @import { DecodedText, Hit, Passage, Storage } from "../types.js" */
/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

/** @type {(id: number) => Storage | null} */
export const storage = (id) => JSON.parse(run((page) => page.storage(id)));

/** @type {(id: number, start: number, end: number) => Bytes} */
export const read = (id, start, end) => /** @type {Bytes} */ (run((page) => page.read(id, start, end)));

/** @param {number} id */
export function kindOf(id) {
  checkUnchanged();
  return { start: read(id, 0, 16), isText: run((page) => page.isText(id)), isArchive: run((page) => page.isArchive(id)) };
}

/** @type {(id: number) => Irregularity[]} */
export const overlooked = (id) => run((page) => page.overlooked(id));

/**
 * The start and the end of each match in turn. `passages` then marks them.
 * @type {(id: number, text: string, most: number) => Float64Array}
 */
export const matches = (id, text, most) => run((page) => page.matches(id, text, most));

/** @type {(id: number, start: number, end: number, asStrings: boolean) => Passage[]} */
export const passages = (id, start, end, asStrings) => JSON.parse(run((page) => page.passages(id, start, end, asStrings)));

/** @type {(query: string) => Uint32Array} */
export const find = (query) => run((page) => page.find(query));

/** @type {(text: string) => { hits: Hit[], unreadable: number, unopened: number }} */
export const search = (text) => JSON.parse(run((page) => page.search(text)));

/** @type {(id: number, size: number, start: number, end: number) => DecodedText & { bytes: Bytes }} */
export function decodeText(id, size, start, end) {
  checkUnchanged();
  const bytes = read(id, 0, size);
  return { bytes, ...JSON.parse(run((page) => page.decodeText(bytes, start, end))) };
}

/** @type {(old: Bytes, text: string, encoding?: string) => Blob} */
export const encodeText = (old, text, encoding) => new Blob([/** @type {Bytes} */ (run((page) => page.encodeText(old, text, encoding)))]);

/** @type {(text: string) => string[]} */
export const encodingsFor = (text) => coreEncodingsFor(text);
