// Opening archives, starting new ones, and going into and out of nested ones.

import { Draft } from "../model/draft.js";
import { baseName, compare } from "../model/folders.js";
import { CANCELLED, Remote } from "../remote.js";
import { nest, session, show } from "../session.js";
import { chosenFile, tree } from "../ui/browser.js";
import { ask, count, explain, say, shown, typed } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { showSignature } from "../ui/summary.js";
import { settled } from "./change.js";
import { finishText } from "./edit-text.js";

/** @import { Game } from "../../js/api.js" */
/** @import { Session } from "../session.js" */
/** @import { Opening, Picked } from "../types.js" */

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
async function checkSignature({ opening, layers }) {
  signer?.close();
  if (layers.length > 0) return;
  const remote = (signer = new Remote("core"));
  say("signature", "Checking…");
  try {
    await remote.call("open", { ...opening, listfiles: [] });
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
export function load({ name, opening, draft = new Draft(), outer, isNew }) {
  const words = { doing: `Opening ${shown(name)}`, failure: `Cannot open ${shown(name)}` };
  return job({ ...words, opening, holds: true, keeps: true }, async (remote) => {
    const [about, rows] = await Promise.all([remote.call("describe"), remote.call("rows")]);
    draft.load(rows);
    return { name, opening, draft, outer, isNew, remote, items: [], ...about };
  });
}

/**
 * Asks first, if changes would be lost.
 * @param {Session[]} sessions
 */
async function mayClose(sessions) {
  if (!(await finishText())) return false;
  await settled();
  const changed = sessions.filter(({ draft }) => draft.edits.size > 0);
  say("discard-text", changed.map(({ name, draft }) => `${shown(name)} has ${count(draft.edits.size, "unsaved change")}.`).join(" "));
  return changed.length === 0 || (await ask("discard-dialog")) === "discard";
}

/** @param {Picked[]} files One archive, several, or all that a game's folder holds. */
export async function openFiles(files) {
  const [first] = files;
  if (!first) return say("error", "There are no files in that folder.", "bad");
  if (!(await mayClose(nest(session())))) return;
  const isFolder = files.some(({ path }) => path.includes("/"));
  const top = `${first.path.split("/")[0]}/`;
  const inside = files.every(({ path }) => path.startsWith(top)) ? top.length : 0;
  // Without its extension, patch.MPQ comes before patch-2.MPQ.
  const stem = (/** @type {Picked} */ { path }) => path.replace(/\.\w+$/, "");
  const sorted = files.map(({ path, file }) => ({ path: path.slice(inside), file })).sort((a, b) => compare(stem(a), stem(b)));
  const name = inside > 0 ? top.slice(0, -1) : `${sorted[0]?.path}${files.length > 1 ? ` and ${files.length - 1} more` : ""}`;
  const opening = { files: sorted, order: isFolder ? "game" : "any", listfiles: [], codePage: session()?.opening.codePage };
  const next = await load({ name, opening: /** @type {Opening} */ (opening) });
  if (next) turnTo(next);
}

export async function startNew() {
  if (!(await mayClose(nest(session()))) || !(await ask("new-dialog"))) return;
  const game = /** @type {Game | ""} */ (typed("new-game", HTMLSelectElement).value) || undefined;
  const name = typed("new-file", HTMLInputElement).value;
  const bytes = await job({ doing: "Starting", failure: "Cannot start an archive", holds: true }, (remote) => remote.call("blank", game));
  if (!bytes) return;
  const files = [{ path: name, file: new File([bytes], name) }];
  const next = await load({ name, isNew: true, opening: { files, order: "given", listfiles: [], game, codePage: session()?.opening.codePage } });
  if (next) turnTo(next);
}

/**
 * Opens the same archive in another way. Pending changes stay.
 * @param {Partial<Opening>} changes
 */
export async function reopen(changes) {
  const open = (await finishText()) && (await settled(), session());
  if (!open) return undefined;
  const next = await load({ ...open, opening: { ...open.opening, ...changes } });
  if (next) turnTo(next, changes.files ? "opened" : "renamed");
  return next;
}

/** @param {Blob} listfile */
export async function addNames(listfile) {
  const nameless = () => session()?.items.filter(({ named }) => !named).length ?? 0;
  const before = nameless();
  if (!(await reopen({ listfiles: [...(session()?.opening.listfiles ?? []), listfile] }))) return;
  say("status", `Found ${count(before - nameless(), "more name")}.`);
}

export async function recoverNames() {
  const words = { doing: "Looking for names", failure: "Cannot recover names" };
  const listfile = await job({ ...words, opening: session()?.opening, holds: true }, (remote) => remote.call("recover"));
  if (listfile) await addNames(listfile);
}

/** @param {number} index */
export function raiseLayer(index) {
  const { layers = [], opening } = session() ?? {};
  const files = layers.flatMap((layer) => opening?.files.find(({ path }) => path === layer) ?? []);
  files.splice(index + 1, 0, ...files.splice(index, 1));
  return reopen({ files, order: "given" });
}

export async function openInner() {
  const [open, file] = [session(), chosenFile()];
  if (!open || !file) return;
  const name = baseName(file.name);
  const content = file.data ?? (await open.remote.call("entry", file.id));
  const words = { doing: `Reading ${shown(name)}`, failure: `Cannot open ${shown(name)}` };
  const { blob } = (await job({ ...words, opening: open.opening, holds: true }, (remote) => remote.call("extract", content, name))) ?? {};
  if (!blob) return;
  const files = [{ path: name, file: new File([blob], name) }];
  const outer = { session: open, id: file.id };
  const next = await load({ name, outer, opening: { files, order: "given", listfiles: [], codePage: open.opening.codePage } });
  if (next) turnTo(next);
}

export async function goBack() {
  const open = session();
  if (!open?.outer || !(await mayClose([open]))) return;
  turnTo(open.outer.session);
  tree.select(open.outer.id);
}
