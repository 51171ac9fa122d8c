// Loading an archive into a worker, and making it the open one.

import { History } from "../model/history.js";
import { CANCELLED, Remote } from "../remote.js";
import { isEditable, layOverPending, nest, session, show } from "../session.js";
import { explain } from "../ui/banners.js";
import { say, shown } from "../ui/dom.js";
import { job, restore } from "../ui/jobs.js";
import { showSignature } from "../ui/summary.js";
import { settled, showNotices } from "./steps.js";

/** @import { Session } from "../session.js" */
/** @import { Opening } from "../types.js" */

/** @type {Remote | undefined} */
let signer;

/**
 * Makes a session the open one, and ends those that it is not inside of.
 * @param {Session} next
 * @param {"opened" | "renamed"} reason
 */
export function turnTo(next, reason = "opened") {
  const kept = nest(next);
  for (const old of nest(session())) if (!kept.includes(old)) old.remote.close();
  show(next, reason);
  if (reason === "opened") checkSignature(next);
}

/**
 * A signature covers the whole archive, so browsing does not wait for it.
 * @param {Session} open
 */
async function checkSignature(open) {
  signer?.close();
  if (!isEditable(open)) return;
  const remote = (signer = new Remote("core"));
  say("signature", "Checking…");
  try {
    await remote.call("open", open.opening);
    showSignature(await remote.call("signature"));
  } catch (error) {
    if (error !== CANCELLED) say("signature", `Cannot be checked: ${explain(error)}`, "bad");
  } finally {
    remote.close();
  }
}

/**
 * @param {Pick<Session, "name" | "opening"> & Partial<Session>} wanted
 * @returns {Promise<Session | undefined>}
 */
export function load({ name, opening, history = new History(), outer, isNew }) {
  const words = { doing: `Opening ${shown(name)}`, failure: `Cannot open ${shown(name)}` };
  return job({ ...words, opening, holds: true, keeps: true }, async (remote) => {
    const { stamp, ...about } = await remote.call("describe");
    const { pending, warnings } = await restore(remote, history);
    showNotices(warnings);
    return layOverPending({ name, opening: { ...opening, stamp }, history, outer, isNew, remote, pending, items: [], ...about });
  });
}

/**
 * Opens the same archive in another way. Pending changes stay.
 * @param {Partial<Opening>} changes
 */
export async function reopen(changes) {
  await settled();
  const open = session();
  const next = open && (await load({ ...open, opening: { ...open.opening, ...changes } }));
  if (next) turnTo(next, changes.files || changes.locale ? "opened" : "renamed");
  return next;
}
