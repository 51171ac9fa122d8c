// An edit that waits for its sink. It is the page's alone: nothing else may call the module meanwhile.

import { context, handleOf } from "./handle.js";
import { conclude, enter } from "./host.js";
import { bareExports } from "./load.js";
import { engine, heed } from "./pause.js";
import { copying, editing } from "./writing.js";

/** @import * as api from "./api.js" */

/**
 * As `editTo`.
 * @param {import("./archive.js").Archive} archive
 * @param {api.Sink} sink
 * @param {() => Promise<void> | undefined} ready Asked after each write. Its promise must not be rejected.
 * @param {Iterable<api.Change>} changes
 * @param {api.ProgressOptions} options
 */
export function editPausing(archive, sink, ready, changes, options) {
  const [handle, call] = [handleOf(archive), context(options, copying(sink))];
  return editing(handle, changes, async (edit) => {
    const core = /** @type {{ __wbg_ptr: number }} */ (/** @type {unknown} */ (handle.claim()));
    const outer = enter(call);
    heed(ready);
    const failure = await engine.promising(bareExports().core_edit)(core.__wbg_ptr, edit).catch((error) => error);
    heed(undefined);
    enter(outer);
    handle.busy = false;
    conclude(call, failure);
  });
}
