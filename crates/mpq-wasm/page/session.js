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
 * @property {Item} file The open archive, as a file there.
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

/** @param {Session} open */
export function layOverPending(open) {
  const changed = new Map(open.pending.map((file) => [file.id, file]));
  const added = open.pending.filter(({ mark }) => mark === "added");
  open.items = open.listed.map((file) => changed.get(file.id) ?? file).concat(added);
  return open;
}

/** @type {(next: Session, reason: Reason) => void} */
export function show(next, reason) {
  current = layOverPending(next);
  for (const listener of listeners) listener(next, reason);
}

/**
 * A file as it is now. It keeps its id through a rename, and its name if the archive is opened again.
 * @type {(open: Session, file: Item) => Item | undefined}
 */
export function findAgain({ items }, file) {
  const names = [file.name, file.was ?? file.name];
  const same = items.find(({ id }) => id === file.id);
  const isSame = same && (names.includes(same.was ?? same.name) || (same.content !== undefined && same.content === file.content));
  return isSame ? same : items.find(({ name, locale }) => name === file.name && locale === file.locale);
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
