// What a remote archive is opened from: a URL, an async source, a blob or bytes.

import * as check from "./arguments.js";
import { HttpFile } from "./http.js";
import { init } from "./load.js";
import { Ranges } from "./ranges.js";

/** @import * as api from "./api.js" */

/** @type {(input: unknown) => input is string | URL} */
export const isUrl = (input) => typeof input === "string" || input instanceof URL;

/**
 * @param {api.AsyncInput} input
 * @param {api.UrlOptions} options
 */
export async function toRanges(input, options) {
  const [remote] = await Promise.all([toRemote(input, options), init()]);
  return new Ranges(remote);
}

/** @type {(input: api.AsyncInput, options: api.UrlOptions) => Promise<import("./ranges.js").Remote>} */
async function toRemote(input, { request = {}, immutable = false }) {
  if (isUrl(input)) return new HttpFile(input, check.record(request, "request"), check.maybe(immutable, "immutable", "boolean")).start();
  if (check.isBytes(input)) {
    const whole = check.bytes(input, "the archive");
    return { size: whole.length, whole, read: () => whole };
  }
  if (input instanceof Blob) {
    return { size: input.size, read: async (position, length) => new Uint8Array(await input.slice(position, position + length).arrayBuffer()) };
  }
  check.need(typeof input?.read === "function", "the archive", "a URL, bytes, a Blob, or an object with size and read()");
  return { size: check.whole(input.size, "the size of the archive"), read: (position, length) => input.read(position, length) };
}

/**
 * The name of its file, if it has one.
 * @param {api.AsyncInput} input
 */
export function fileNameOf(input) {
  if (!isUrl(input)) return input instanceof File ? input.name : undefined;
  const name = String(input).replace(/[?#].*/s, "").replace(/.*\//s, "");
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
