// Writing the archive, a file or a zip: to a blob, or to a stream for which the core waits.

import { call, conclude, enter } from "../../js/host.js";
import { bare, page } from "./opened.js";
import { engine, heed } from "./pause.js";
import { onProgress } from "./progress.js";
import { outputTo } from "./sinks.js";

/** @import { Warning } from "../../js/api.js" */
/** @import { Call } from "../../js/host.js" */

/**
 * The core is suspended whenever the output is not ready, and nothing else may call it meanwhile.
 * @type {(order: object, context: Call, ready: () => Promise<void> | undefined) => Promise<void>}
 */
async function writePausing(order, context, ready) {
  const address = /** @type {{ __wbg_ptr: number }} */ (/** @type {unknown} */ (page)).__wbg_ptr;
  const outer = enter(context);
  heed(ready);
  const failure = await engine.promising(bare.page_write)(address, order).catch((error) => error);
  heed(undefined);
  enter(outer);
  conclude(context, failure);
}

/**
 * @param {"archive" | "regular" | "file" | "zip"} kind
 * @param {number[]} ids
 * @param {WritableStream<WriteParams>} [stream]
 */
export async function write(kind, ids, stream) {
  const sink = outputTo(stream);
  const order = { kind, files: Uint32Array.from(ids), now: Date.now() / 1000, outcome: /** @type {string | Error} */ ("") };
  if (sink.ready) await writePausing(order, { sink, onProgress }, sink.ready);
  else call(() => page.write(order), { sink, onProgress });
  if (order.outcome instanceof Error) throw order.outcome;
  return { blob: await sink.finish(), warnings: /** @type {Warning[]} */ (JSON.parse(order.outcome)) };
}
