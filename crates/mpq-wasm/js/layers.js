// The files that a chain may be made of. Only those that it uses are opened.

import * as check from "./arguments.js";
import { wrap } from "./error.js";
import { needNode, openPath, toSource } from "./io.js";

/** @import * as api from "./api.js" */
/** @import { Held } from "./handle.js" */
/** @typedef {{ path: string, prefix?: Uint8Array, open(): Held | Promise<Held> }} Part */

/** @type {(given: api.Input | api.Layer, index: number) => Part} */
export function toLayer(given, index) {
  check.record(given, "a layer");
  const isInput = check.isBytes(given) || given instanceof Blob || "read" in given;
  /** @type {api.Layer} */
  const { input, path, prefix } = isInput ? { input: given } : given;
  check.need(input !== undefined || path !== undefined, "a layer", "an input, or an object with an input or a path");
  return {
    path: check.maybe(path, "path", "string") ?? (input instanceof File ? input.name : `archive ${index}`),
    prefix: check.optional(prefix, (name) => check.text(name, "prefix")),
    open: async () => (input === undefined ? openPath(path ?? "") : { source: await toSource(input, "a layer") }),
  };
}

/** @param {Part} file */
export async function readWhole(file) {
  const { source, close } = await file.open();
  try {
    return source.read(0, source.size);
  } catch (error) {
    throw wrap("io", `cannot read ${file.path}`, error);
  } finally {
    close?.();
  }
}

/**
 * @param {string} folder
 * @returns {Part[]}
 */
export function filesIn(folder) {
  const [fs, { join }] = [needNode().getBuiltinModule("node:fs"), needNode().getBuiltinModule("node:path")];
  try {
    const paths = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
    const files = paths.filter((path) => fs.statSync(join(folder, path), { throwIfNoEntry: false })?.isFile());
    return files.map((path) => ({ path, open: () => openPath(join(folder, path)) }));
  } catch (error) {
    throw wrap("io", `cannot read ${folder}`, error);
  }
}
