// Long work, with a progress bar and a way to cancel it.

import { CANCELLED, Remote } from "../remote.js";
import { clearMessages, complain } from "./banners.js";
import { byId, say, typed } from "./dom.js";

/** @import { History } from "../model/history.js" */
/** @import { Opening } from "../types.js" */

const progress = typed("progress", HTMLProgressElement);

/** @typedef {{ remote: Remote, holds: boolean } | undefined} Job */

/** @type {Job} */
let running;

export const cancel = () => running?.remote.close();
export const isHeld = () => running?.holds === true;

/** @param {Job} next */
function become(next) {
  running = next;
  byId("job").hidden = !next;
  byId("app").inert = isHeld();
}

/**
 * Gives a worker the pending changes.
 * @param {Remote} remote
 * @param {History} history
 */
export async function restore(remote, { contents, edits }) {
  await remote.call("offer", contents);
  return remote.call("setEdits", edits);
}

/**
 * Runs a job in a worker of its own, which ends any other job. It reports its own failure.
 * @template T
 * @param {object} job
 * @param {string} job.doing
 * @param {string} job.failure
 * @param {Opening} [job.opening] What the worker opens first.
 * @param {History} [job.history] The pending changes that it then takes on.
 * @param {boolean} [job.isQuiet] The user did not ask for it, so messages stay, and so does a job that holds.
 * @param {boolean} [job.holds] Nothing else may be done meanwhile.
 * @param {boolean} [job.keeps] The worker outlives a job that succeeds.
 * @param {(remote: Remote) => Promise<T>} work
 * @returns {Promise<T | undefined>}
 */
export async function job({ doing, failure, opening, history, isQuiet = false, holds = false, keeps = false }, work) {
  if (isQuiet && isHeld()) return undefined;
  cancel();
  const focused = /** @type {HTMLElement | null} */ (document.activeElement);
  const remote = new Remote("core", (fraction) => (progress.value = fraction));
  progress.removeAttribute("value");
  say("job-label", `${doing}…`);
  if (!isQuiet) clearMessages();
  become({ remote, holds });
  try {
    if (opening) await remote.call("open", opening);
    if (history) await restore(remote, history);
    const result = await work(remote);
    if (!keeps) remote.close();
    return result;
  } catch (error) {
    remote.close();
    if (error !== CANCELLED) complain(failure, error);
    return undefined;
  } finally {
    if (remote === running?.remote) {
      become(undefined);
      if (holds) focused?.focus({ preventScroll: true });
    }
  }
}
