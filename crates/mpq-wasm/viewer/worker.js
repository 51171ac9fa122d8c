// Holds one archive. Here a `File` is read by ranges, and long work leaves the page responsive.

import { Archive } from "./package/index.js";

/** @import { Entry, Irregularity } from "./package/index.js" */
/** @typedef {Pick<Entry, "name" | "size" | "locale" | "special"> & { id: number, named: boolean }} Row */
/** @typedef {typeof methods} Methods */

const SAVE_PIECE = 16 << 20;

/** @type {Archive} */
let archive;
/** @type {Entry[]} */
let entries = [];
let lastReport = -Infinity;

/** @type {(done: number, total: number) => void} */
function onProgress(done, total) {
  if (performance.now() - lastReport < 50) return;
  lastReport = performance.now();
  postMessage({ progress: done / (total || 1) });
}

const methods = {
  /** @type {(file: File, listfiles: Blob[]) => Promise<void>} */
  async open(file, listfiles) {
    archive = await Archive.open(file);
    for (const listfile of listfiles) archive.addListfile(await listfile.arrayBuffer());
  },

  info: () => archive.info(),
  signature: () => archive.signature(),
  verify: () => archive.verify({ onProgress }),

  /** @returns {Row[]} */
  list() {
    const { compare } = new Intl.Collator("en", { numeric: true });
    entries = archive.list().sort((a, b) => Number(a.special) - Number(b.special) || compare(a.name, b.name));
    return entries.map(({ name, size, locale, special, nameBytes }, id) => {
      return { id, name, size, locale, special, named: nameBytes !== null };
    });
  },

  /** @param {number} id */
  entry: (id) => /** @type {Entry} */ (entries[id]),

  /** Returns all the names that are known afterwards, as a listfile. */
  recover() {
    archive.recoverNames();
    return new Blob(archive.list().flatMap(({ nameBytes }) => (nameBytes ? [nameBytes, "\r\n"] : [])));
  },

  /**
   * @param {Entry} entry
   * @param {number} offset
   * @param {number} length
   */
  read(entry, offset, length) {
    /** @type {Irregularity[]} */
    const overlooked = [];
    const bytes = archive.read(entry, { offset, length, onIrregularity: (one) => overlooked.push(one) });
    return { bytes, overlooked };
  },

  /**
   * The browser can move the pieces of a blob to disk.
   * @param {Entry} entry
   */
  save(entry) {
    const pieces = [];
    let piece;
    do {
      piece = methods.read(entry, pieces.length * SAVE_PIECE, SAVE_PIECE);
      pieces.push(new Blob([piece.bytes]));
      onProgress(pieces.length * SAVE_PIECE, entry.size);
    } while (piece.bytes.length === SAVE_PIECE);
    return { blob: new Blob(pieces, { type: "application/octet-stream" }), overlooked: piece.overlooked };
  },
};

addEventListener("message", async (event) => {
  /** @type {{ id: number, method: keyof Methods, args: never[] }} */
  const { id, method, args } = event.data;
  try {
    postMessage({ id, result: await Reflect.apply(methods[method], methods, args) });
  } catch (error) {
    const { code, message } = /** @type {Error & { code?: string }} */ (error);
    postMessage({ id, error: { code, message } });
  }
});
