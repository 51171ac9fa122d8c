// What creating and editing share.

import * as check from "./arguments.js";
import { register, release } from "./host.js";
import { toSource } from "./io.js";
import { init } from "./load.js";

/** @import * as api from "./api.js" */
/** @import { Handle } from "./handle.js" */

/**
 * Runs `work` while the data of each step is registered as its `source`.
 * @template T
 * @param {{ name: Uint8Array, data?: api.Input }[]} steps
 * @param {(steps: object[]) => T | Promise<T>} work
 */
export async function withSources(steps, work) {
  await init();
  const ready = [];
  try {
    for (const step of steps) {
      const source = step.data === undefined ? 0 : register(await toSource(step.data, "data"));
      ready.push({ ...step, source });
    }
    return await work(ready);
  } finally {
    for (const { source } of ready) release(source);
  }
}

/**
 * @param {Handle} handle
 * @param {Iterable<api.Change>} changes
 * @param {import("./host.js").Call} call
 * @returns {Promise<api.Warning[]>}
 */
export function editing(handle, changes, call) {
  return withSources(check.list(changes, "the changes").map(check.change), (ready) => {
    return handle.call((core) => core.edit({ changes: ready, game: handle.opening.game }), call);
  });
}

/**
 * Keeps the module's memory away from a caller's sink.
 * @param {api.Sink} sink
 * @returns {api.Sink}
 */
export function copying(sink) {
  check.need(typeof sink?.write === "function", "the sink", "an object with write()");
  return {
    write(position, bytes) {
      /** @type {unknown} */
      const result = sink.write(position, bytes.slice());
      // Nothing could wait for it, so its failure would go unnoticed.
      if (result instanceof Promise) throw new Error("write() must not be asynchronous");
    },
  };
}
