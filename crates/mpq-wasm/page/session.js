// What is open, and who wants to hear when that changes.

/** @import { Info } from "../js/api.js" */
/** @import { History } from "./model/history.js" */
/** @import { Remote } from "./remote.js" */
/** @import { Item, Layout, Opening } from "./types.js" */

/**
 * @typedef {object} Session
 * @property {string} name
 * @property {Opening} opening
 * @property {Remote} remote Serves previews and takes changes. Long jobs get workers of their own.
 * @property {Info} info
 * @property {Layout} layout
 * @property {History} history
 * @property {Item[]} listed The files without any change.
 * @property {Item[]} pending The files that have one.
 * @property {Item[]} items All files as they are now, deleted ones too.
 * @property {boolean} [isNew] It has never been saved.
 * @property {Outer} [outer]
 */

/**
 * The archive that holds the open one.
 * @typedef {object} Outer
 * @property {Session} session
 * @property {number} id Of the open archive there.
 * @property {boolean} [isBehind] The open one has changes that were saved, but not put back.
 */

/** @type {Session | undefined} */
let current;
/** @type {((session: Session, reason: Reason) => void)[]} */
const listeners = [];

/** @typedef {"opened" | "renamed" | "edited"} Reason Another archive, new names in the same, or pending changes. */

export const session = () => current;

/** @param {(typeof listeners)[number]} listener */
export const onChange = (listener) => listeners.push(listener);

/** @type {(next: Session, reason: Reason) => void} */
export function show(next, reason) {
  current = next;
  const changed = new Map(next.pending.map((file) => [file.id, file]));
  const added = next.pending.filter(({ mark }) => mark === "added");
  next.items = next.listed.map((file) => changed.get(file.id) ?? file).concat(added);
  for (const listener of listeners) listener(next, reason);
}

/**
 * A session and those that hold it, outermost first.
 * @type {(inner: Session | undefined) => Session[]}
 */
export const nest = (inner) => (inner ? [...nest(inner.outer?.session), inner] : []);

export const isEditable = (open = current) => open?.opening.order === "given" && open.layout.layers.length === 1;

/**
 * The paths of the archives, lowest first. It is empty for one that was opened alone.
 * @param {Session} open
 */
export const layersOf = (open) => (isEditable(open) ? [] : open.layout.layers);

/**
 * All the names that were found count as one change.
 * @param {Session} open
 */
export function countChanges({ pending }) {
  const others = pending.filter(({ mark }) => mark !== "named").length;
  return others + Number(others < pending.length);
}
