// Opening archives and starting new ones, without losing what is pending.

import { countChanges, nest, session } from "../session.js";
import { complain } from "../ui/banners.js";
import { ask, choose } from "../ui/dialogs.js";
import { count, say, shown, typed } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { finishText } from "./edit-text.js";
import { load, reopen, turnTo } from "./load.js";
import { settled } from "./steps.js";

/** @import { Game } from "../../js/api.js" */
/** @import { Session } from "../session.js" */
/** @import { Opening, Picked } from "../types.js" */

/**
 * The open session, once the text editor has closed and all steps are taken.
 * @returns {Promise<Session | undefined | false>} It is false if the editor stays open.
 */
export async function atRest() {
  if (!(await finishText())) return false;
  await settled();
  return session();
}

/**
 * What would be lost by leaving a session, as a sentence.
 * @param {Session} open
 */
export function lossOf(open) {
  if (open.pending.length > 0) return `${shown(open.name)} has ${count(countChanges(open), "unsaved change")}.`;
  return open.outer?.isBehind ? `The changes to ${shown(open.name)} are not in ${shown(open.outer.session.name)}.` : "";
}

/** Asks first, if changes would be lost. */
async function mayClose() {
  const open = await atRest();
  if (open === false) return false;
  const losses = nest(open).map(lossOf).filter(Boolean).join(" ");
  return !losses || !!(await choose("Leave without saving?", losses, { "": "Stay", discard: "Discard changes" }));
}

/** @param {Picked[]} files One archive, several, or all that a game's folder holds. */
export async function openFiles(files) {
  const [first] = files;
  if (!first) return complain("Cannot open that folder", new Error("there are no files in it"));
  if (!(await mayClose())) return;
  const isFolder = files.some(({ path }) => path.includes("/"));
  const top = `${first.path.split("/")[0]}/`;
  const inside = files.every(({ path }) => path.startsWith(top)) ? top.length : 0;
  const name = inside > 0 ? top.slice(0, -1) : `${first.path}${files.length > 1 ? ` and ${files.length - 1} more` : ""}`;
  /** @type {Opening} */
  const opening = {
    files: files.map(({ path, file }) => ({ path: path.slice(inside), file })),
    order: isFolder ? "game" : files.length > 1 ? "any" : "given",
    listfiles: [],
  };
  const next = await load({ name, opening });
  if (next) turnTo(next);
}

export async function startNew() {
  if (!(await mayClose()) || !(await ask("new-dialog"))) return;
  const game = /** @type {Game | ""} */ (typed("new-game", HTMLSelectElement).value) || undefined;
  const name = typed("new-file", HTMLInputElement).value;
  const bytes = await job({ doing: "Starting", failure: "Cannot start an archive", holds: true }, (remote) => remote.call("blank", game));
  if (!bytes) return;
  const files = [{ path: name, file: new File([bytes], name) }];
  const next = await load({ name, isNew: true, opening: { files, order: "given", listfiles: [], game } });
  if (next) turnTo(next);
}

/**
 * Carries the pending changes over to the archive as it is on disk now. That may be one which holds the open one.
 * @param {File} file
 */
export async function openAgain(file) {
  const all = nest(session());
  const at = Math.max(0, all.findIndex(({ name }) => name === file.name));
  const [old, inner] = [all[at], all[at + 1]];
  const next = old && (await load({ ...old, opening: { ...old.opening, files: [{ path: file.name, file }], stamp: undefined } }));
  if (!next) return;
  if (inner?.outer) {
    old.remote.close();
    inner.outer.session = next;
  } else {
    turnTo(next);
  }
  say("status", `Opened ${shown(file.name)} again, with ${count(countChanges(next), "change")} carried over.`, "good");
}

/** @param {number} index */
export function raiseLayer(index) {
  const { layout, opening } = session() ?? {};
  const unused = [...(opening?.files ?? [])];
  const files = layout?.layers.flatMap((layer) => unused.splice(unused.findIndex(({ path }) => path === layer), 1)) ?? [];
  files.splice(index + 1, 0, ...files.splice(index, 1));
  return reopen({ files, order: "given" });
}
