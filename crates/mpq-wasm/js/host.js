// The other side of src/host.rs: what the core calls for input, output and progress.

import { codePage } from "./code-page.js";
import { MpqError, wrap } from "./error.js";

/** @import { ProgressOptions, Sink, Source } from "./api.js" */

/**
 * @typedef {object} Call
 * @property {Pick<Sink, "write">} [sink] Gets views of the module's memory, good only until it returns.
 * @property {ProgressOptions["onProgress"]} [onProgress]
 * @property {{ error: unknown }} [failed] What a callback threw. All I/O fails from then on.
 * @property {boolean} [starved] A source threw `NOT_YET`.
 */

/** A source throws this for bytes that it has to fetch first. The call goes on, to learn of more, and then throws it too. */
export const NOT_YET = new Error("not fetched yet");

/** @type {Map<number, Source & { willRead?(position: number, length: number): void }>} */
const sources = new Map();
let lastId = 0;
/** @type {Call} */
let current = {};
/** @type {Uint8Array} */
const NOTHING = new Uint8Array();
let fetched = NOTHING;

/** @param {Source} source */
export function register(source) {
  sources.set(++lastId, source);
  return lastId;
}

/** @param {number} id */
export function release(id) {
  sources.delete(id);
}

/**
 * Calls into the core. Calls nest when a source reads from another archive.
 * @template T
 * @param {() => T} work
 * @param {Call} [context]
 */
export function call(work, context = {}) {
  const outer = enter(context);
  let result;
  try {
    result = work();
  } catch (error) {
    conclude(context, error);
  } finally {
    enter(outer);
  }
  conclude(context);
  return /** @type {T} */ (result);
}

/**
 * Makes a call the one under way, and returns the one that was.
 * @param {Call} context
 */
export function enter(context) {
  const outer = current;
  current = context;
  return outer;
}

/**
 * Throws the first thing that went wrong in a call.
 * @param {Call} context
 * @param {unknown} [error] What the core threw.
 */
export function conclude(context, error) {
  if (context.failed) throw context.failed.error;
  if (context.starved) throw NOT_YET;
  if (error) throw error instanceof MpqError ? error : wrap("internal", "the module failed", error);
}

export const hasFailed = () => !!(current.failed ?? current.starved);

/**
 * @param {() => void} action
 * @param {string} [what] Makes a failure an `io` error.
 */
function attempt(action, what) {
  try {
    if (!current.failed) action();
  } catch (error) {
    if (error === NOT_YET) return !(current.starved = true);
    current.failed = { error: what ? wrap("io", what, error) : error };
  }
  return !current.failed;
}

/** @param {number} id */
export function sourceSize(id) {
  return sources.get(id)?.size ?? 0;
}

/**
 * @param {number} id
 * @param {number} position
 * @param {number} length
 */
export function fetchRange(id, position, length) {
  return attempt(() => {
    fetched = /** @type {Source} */ (sources.get(id)).read(position, length);
  }, "cannot read");
}

/** @type {(id: number, position: number, length: number) => void} */
export function willRead(id, position, length) {
  sources.get(id)?.willRead?.(position, length);
}

/** @param {Uint8Array} buffer */
export function takeRange(buffer) {
  buffer.set(fetched);
  fetched = NOTHING;
}

/**
 * @param {number} position
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export function writeOutput(position, bytes) {
  return attempt(() => current.sink?.write(position, bytes), "cannot write");
}

/**
 * @param {number} done
 * @param {number} total
 */
export function reportProgress(done, total) {
  attempt(() => current.onProgress?.(done, total));
}

/** @type {(label: string, bytes: Uint8Array) => string | undefined} */
export const decodeName = (label, bytes) => codePage(label).decode(bytes);

/** @type {(label: string, text: string) => Uint8Array | undefined} */
export const encodeName = (label, text) => codePage(label).encode(text);
