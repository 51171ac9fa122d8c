// Changes, handed to the library. Each gives all that is pending afterwards.

import { page, run } from "./opened.js";
import { checkUnchanged, registered } from "./sources.js";

/** @import { Page } from "../../js/core_page.js" */
/** @import { Content, Step } from "../types.js" */

/** How many of the page's contents this worker has. */
let known = 0;

/** @type {(work: (page: Page) => string) => Step} */
function step(work) {
  checkUnchanged();
  return JSON.parse(run(work));
}

/** @param {Content[]} contents All of them, in the order of their numbers. */
export async function offer(contents) {
  for (const { blob, start, size } of contents.slice(known)) page.addContent(await registered(blob, start, size));
  known = contents.length;
}

/** @type {(edits: string) => Step} */
export const setEdits = (edits) => JSON.parse(run((page) => page.setEdits(edits)));

/** @type {(folder: string, paths: string[], firstContent: number) => Step} */
export const add = (folder, paths, firstContent) => step((page) => page.add(folder, paths, firstContent));

/** @type {(id: number, content: number) => Step} */
export const replace = (id, content) => step((page) => page.replace(id, content));

/** @type {(ids: number[]) => Step} */
export const remove = (ids) => step((page) => page.remove(Uint32Array.from(ids)));

/** @type {(ids: number[]) => Step} */
export const revert = (ids) => step((page) => page.revert(Uint32Array.from(ids)));

/** @type {(id: number, typed: string) => Step} */
export const rename = (id, typed) => step((page) => page.rename(id, typed));

/** @type {(folder: string, typed: string) => Step} */
export const renameFolder = (folder, typed) => step((page) => page.renameFolder(folder, typed));

/** @type {(ids: number[], folders: string[], to: string) => Step} */
export const moveInto = (ids, folders, to) => step((page) => page.moveInto(Uint32Array.from(ids), folders, to));

/** @param {Blob[]} [listfiles] Without any, names are recovered. */
export async function findNames(listfiles = []) {
  const [first, ...rest] = await Promise.all(listfiles.map(async (listfile) => new Uint8Array(await listfile.arrayBuffer())));
  let all = step((page) => page.findNames(first));
  for (const bytes of rest) {
    const next = step((page) => page.findNames(bytes));
    all = { ...next, affected: [...all.affected, ...next.affected] };
  }
  return all;
}
