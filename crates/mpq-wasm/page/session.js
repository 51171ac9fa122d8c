// What is open, and who wants to hear when that changes.

/** @import { Info } from "../js/api.js" */
/** @import { Draft } from "./model/draft.js" */
/** @import { Remote } from "./remote.js" */
/** @import { Item, Opening, Wanted } from "./types.js" */

/**
 * @typedef {object} Session
 * @property {string} name
 * @property {Opening} opening
 * @property {Remote} remote Serves previews. Long jobs get workers of their own.
 * @property {Info} info
 * @property {string[]} layers The paths of the archives, lowest first. Empty for a single archive.
 * @property {Draft} draft
 * @property {Item[]} items
 * @property {boolean} [isNew] It has never been saved.
 * @property {{ session: Session, id: string }} [outer] The archive that holds this one, and its id there.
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
  next.items = next.draft.items();
  for (const listener of listeners) listener(next, reason);
}

/**
 * A session and those that hold it, outermost first.
 * @type {(inner: Session | undefined) => Session[]}
 */
export const nest = (inner) => (inner ? [...nest(inner.outer?.session), inner] : []);

export const isEditable = () => current?.layers.length === 0;

/**
 * @param {Item[]} items
 * @returns {Wanted[]}
 */
export function wanted(items) {
  const present = items.filter(({ mark }) => mark !== "deleted");
  return present.map(({ id, data, name, mark }) => ({ id, data, name: mark && name }));
}
