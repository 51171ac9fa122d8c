// Taking a step that can be undone, and going back and forth among them.

import { session, show } from "../session.js";
import { clearMessages, complain, showNotes } from "../ui/banners.js";
import { byId, count, say, shown } from "../ui/dom.js";

/** @import { Session } from "../session.js" */
/** @import { Content, Step } from "../types.js" */

/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/** Waits for the steps under way. */
export const settled = () => queue;

/**
 * @template T
 * @param {string} label
 * @param {() => Promise<T>} work
 */
function inTurn(label, work) {
  const done = queue.then(async () => {
    clearMessages();
    const slow = setTimeout(() => say("status", "Working…"), 300);
    try {
      return await work();
    } catch (error) {
      return void complain(`Cannot ${shown(label)}`, error);
    } finally {
      clearTimeout(slow);
      say("status", "");
    }
  });
  queue = done;
  return done;
}

/** @param {Step["warnings"]} warnings */
export function showNotices(warnings) {
  showNotes("notices", count(warnings.length, "note"), warnings.map(({ message }) => ["", message]));
  byId("notices").scrollIntoView({ block: "nearest" });
}

/** @type {(open: Session, step: Step) => void} */
function display(open, { pending, warnings }) {
  open.pending = pending;
  if (open === session()) show(open, "edited");
  showNotices(warnings);
}

/**
 * Has the library take a step. It gives nothing if that fails, or if `take` gives up.
 * @param {string} label Such as "delete a.txt".
 * @param {(open: Session) => Promise<Step | undefined>} take
 */
export function change(label, take, open = session()) {
  return inTurn(label, async () => {
    const step = open && (await take(open));
    if (!open || !step) return undefined;
    if (step.affected.length > 0) open.history.push(label, step.edits);
    display(open, step);
    return step;
  });
}

/**
 * Makes content known to the library, and gives the number of the first.
 * @type {(open: Session, contents: Content[]) => Promise<number>}
 */
export async function offer({ history, remote }, contents) {
  const first = history.contents.length;
  history.contents = history.contents.concat(contents);
  await remote.call("offer", history.contents);
  return first;
}

/** @param {"undo" | "redo"} way */
export async function travel(way) {
  const label = await inTurn(way, async () => {
    const open = session();
    const label = way === "undo" ? open?.history.last : open?.history.next;
    if (!open || !label) return undefined;
    open.history[way]();
    try {
      display(open, await open.remote.call("setEdits", open.history.edits));
    } catch (error) {
      open.history[way === "undo" ? "redo" : "undo"]();
      throw error;
    }
    return label;
  });
  if (label) say("status", `${way === "undo" ? "Undone" : "Redone"}: ${shown(label)}.`);
}
