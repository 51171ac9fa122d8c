// The archive or chain that this worker holds. Here a `File` is read by ranges.

import { Archive, Chain, MpqError } from "../../js/index.js";
import { compare } from "../model/folders.js";

/** @import { Entry, Irregularity } from "../../js/api.js" */
/** @import { Content, Opening, Row } from "../types.js" */

/** @type {Archive | Chain} */
let view;
/** @type {Map<string, Entry> | undefined} */
let entries;

export const opened = () => view;

/** @param {Opening} opening */
export async function open(opening) {
  view = await openView(opening);
  for (const listfile of opening.listfiles) view.addListfile(await listfile.arrayBuffer());
}

/** @param {Opening} opening */
async function openView({ files, order, codePage, game }) {
  const inputs = files.map(({ path, file }) => ({ path, input: file }));
  if (order === "game") return Chain.openGame(inputs, { codePage });
  if (files.length === 1 && files[0]) return Archive.open(files[0].file, { codePage, game });
  if (order === "any") {
    const chain = await Chain.openGame(inputs, { codePage }).catch((error) => {
      if (error.code !== "not-found") throw error;
    });
    if (chain?.layers().length === files.length) return chain;
    chain?.close();
  }
  return Chain.open(inputs, { codePage });
}

/** @param {Entry} entry */
const keyOf = ({ layer, index, locale, platform }) => `${layer}:${index}:${locale}:${platform}`;

/** The summary shows why files may be missing. */
const listed = () => view.list({ onProblem() {} });

function all() {
  if (entries) return entries;
  entries = new Map();
  /** @type {Map<string, number>} Several names may lead to one block. */
  const twins = new Map();
  for (const entry of listed()) {
    const key = keyOf(entry);
    const before = twins.get(key) ?? 0;
    twins.set(key, before + 1);
    entries.set(`${key}:${before}`, entry);
  }
  return entries;
}

/** @param {string} id */
export const findEntry = (id) => all().get(id);

/** @param {string} id */
export function entry(id) {
  const found = findEntry(id);
  if (!found) throw new MpqError("not-found", "a changed file is no longer listed");
  return found;
}

/**
 * They are sorted here, which leaves little for the page to do.
 * @returns {Row[]}
 */
export function rows() {
  const unsorted = Array.from(all(), ([id, { name, size, locale, special, layer, nameBytes }]) => {
    return { id, name, size, locale, special, layer, named: nameBytes !== null };
  });
  return unsorted.sort((a, b) => compare(a.name, b.name));
}

/**
 * The id of the file that each name means, if any.
 * @param {string[]} names
 */
export function resolve(names) {
  return names.map((name) => {
    const found = view.find(name);
    if (!found) return undefined;
    const twins = [];
    for (let id; all().has((id = `${keyOf(found)}:${twins.length}`)); ) twins.push(id);
    return twins.find((id) => entry(id).name.toLowerCase() === found.name.toLowerCase()) ?? twins[0];
  });
}

/** @param {Content} content */
export const sizeOf = (content) => (typeof content === "string" ? entry(content) : content).size;

/**
 * @param {Content} content
 * @param {number} offset
 * @param {number} length
 */
export async function read(content, offset, length) {
  /** @type {Irregularity[]} */
  const overlooked = [];
  if (content instanceof Blob) {
    return { bytes: new Uint8Array(await content.slice(offset, offset + length).arrayBuffer()), overlooked };
  }
  const file = typeof content === "string" ? entry(content) : content;
  return { bytes: view.read(file, { offset, length, onIrregularity: (one) => overlooked.push(one) }), overlooked };
}

/** Returns all the names that are known afterwards, as a listfile. */
export function recover() {
  view.recoverNames();
  return new Blob(listed().flatMap(({ nameBytes }) => (nameBytes ? [nameBytes, "\r\n"] : [])));
}
