// Adding, replacing, renaming and deleting. Each is one step that can be undone.

import { newId } from "../model/draft.js";
import { baseName, filesOf, fold, folderOf } from "../model/folders.js";
import { session, show } from "../session.js";
import { chosen, chosenFile, tree } from "../ui/browser.js";
import { ask, complain, count, say, shown, typed } from "../ui/dom.js";
import { clearSearch } from "./search.js";

/** @import { Node } from "../model/folders.js" */
/** @import { Session } from "../session.js" */
/** @import { Edit, Item, Picked } from "../types.js" */
/** @typedef {[id: string, edit: Edit | null][]} Step */

/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/** Waits for the steps under way. */
export const settled = () => queue;

/**
 * Takes a step if the library admits the result, so that saving holds no surprise.
 * @param {string} label Such as "delete a.txt".
 * @param {(open: Session) => Step | Promise<Step>} plan
 * @returns {Promise<boolean>}
 */
export function change(label, plan, open = session()) {
  const taken = queue.then(async () => {
    if (!open) return false;
    say("error", "");
    say("status", "");
    const edits = open.draft.with(await plan(open));
    await open.remote.call("admit", edits);
    open.draft.commit(label, edits);
    if (open === session()) show(open, "edited");
    return true;
  });
  return (queue = taken.catch((error) => (complain(`Cannot ${shown(label)}`, error), false)));
}

/** @param {{ name: string }[]} files */
const naming = (files) => (files.length === 1 ? baseName(files[0]?.name ?? "") : count(files.length, "file"));

/** @param {Node[]} nodes */
const presentIn = (nodes) => filesOf(nodes).filter(({ mark }) => mark !== "deleted");

/**
 * A file takes the place of any that its name already means.
 * @param {Picked[]} picked
 * @param {string} folder
 */
export async function add(picked, folder) {
  const files = picked.map(({ path, file }) => ({ name: folder + path.replaceAll("/", "\\"), data: file }));
  if (files.length === 0) return say("status", "There are no files in that folder.", "warn");
  let [replaced, first] = [0, ""];
  const done = await change(`add ${naming(files)}`, async ({ remote, draft, items }) => {
    const stored = await remote.call("resolve", files.map(({ name }) => name));
    const pending = new Map([...draft.edits].flatMap(([id, { name, removed }]) => (name && !removed ? [[fold(name), id]] : [])));
    const nameless = new Map(items.filter(({ named }) => !named).map(({ id, name }) => [id, name]));
    return files.map(({ name, data }, i) => {
      const edit = draft.edits.get(stored[i] ?? "");
      const id = pending.get(fold(name)) ?? (edit?.name === undefined ? stored[i] : undefined) ?? newId();
      first ||= id;
      if (id !== stored[i] && !draft.edits.has(id)) return [id, { name, data }];
      replaced++;
      const isTrueName = nameless.has(id) && !/^File\d{8}\./i.test(baseName(name));
      return [id, { data, removed: false, ...(isTrueName && { knownAs: name }) }];
    });
  });
  if (!done) return;
  clearSearch();
  tree.select(files.length === 1 ? first : `/${fold(folder)}`);
  const added = files.length - replaced;
  const words = [added > 0 && `${count(added, "file")} added`, replaced > 0 && `${count(replaced, "file")} replaced`];
  say("status", `${words.filter(Boolean).join(" and ")}${folder && ` in ${shown(folder.slice(0, -1))}`}.`);
}

/** @type {(file: Item | undefined, data: Blob) => Promise<boolean>} */
export const replace = async (file, data) => !!file && change(`change ${naming([file])}`, () => [[file.id, { data }]]);

export function remove() {
  const files = presentIn(chosen());
  return change(`delete ${naming(files)}`, () => files.map(({ id }) => [id, { removed: true }]));
}

export function revert() {
  const files = filesOf(chosen()).filter(({ mark }) => mark);
  return change(`revert ${naming(files)}`, () => files.map(({ id }) => [id, null]));
}

/**
 * @param {string} verb
 * @param {Node[]} nodes
 * @param {(node: Node) => string} target The new name of a file, or the new path of a folder.
 */
async function relocate(verb, nodes, target) {
  /** @type {Map<Item, string>} */
  const names = new Map();
  // What lies in a folder that moves goes with it, even if it is selected too.
  for (const node of nodes.toSorted((a, b) => b.depth - a.depth)) {
    for (const file of presentIn([node])) names.set(file, target(node) + (node.folder ? file.name.slice(node.folder.path.length) : ""));
  }
  const moved = [...names].filter(([file, name]) => file.name !== name);
  if (moved.length === 0 || !nodes[0]) return;
  const done = await change(`${verb} ${naming(moved.map(([file]) => file))}`, () => moved.map(([{ id }, name]) => [id, { name }]));
  if (done) tree.select(nodes[0].file?.id ?? `/${fold(target(nodes[0]))}`);
}

/** @type {(nodes: Node[], folder: string) => Promise<void>} */
export const move = (nodes, folder) => relocate("move", nodes, (node) => `${folder}${node.label}${node.folder ? "\\" : ""}`);

/** @param {string} typed */
const asFolder = (typed) => typed.replace(/^\\+/, "").replace(/([^\\])$/, "$1\\");

/** Asks for a new name, or for the folder that several things move to. */
export async function rename() {
  const [nodes, file] = [chosen(), chosenFile()];
  const folder = nodes.length === 1 ? nodes[0]?.folder : undefined;
  const input = typed("new-name", HTMLInputElement);
  say("rename-title", file ? "Rename or move the file" : folder ? "Rename or move the folder" : `Move ${count(nodes.length, "item")}`);
  say("rename-label", file || folder ? "Name, with its folders" : "To this folder, or to the top if empty");
  const value = file?.name ?? (folder?.path ?? nodes[0]?.parent?.folder?.path ?? "").slice(0, -1);
  Object.assign(input, { value, required: !!file });
  const answer = ask("rename-dialog");
  const dot = value.lastIndexOf(".");
  const start = value.length - baseName(value).length;
  input.setSelectionRange(file || folder ? start : 0, file && dot > start ? dot : value.length);
  if (!(await answer)) return;
  const name = input.value.replaceAll("/", "\\");
  if (file) await relocate("rename", nodes, () => (name.endsWith("\\") ? asFolder(name) + baseName(file.name) : name));
  else await (folder ? relocate("rename", nodes, () => asFolder(name)) : move(nodes, asFolder(name)));
}

/** The folder that new files go to. */
export const currentFolder = () => folderOf(tree.selection()[0]);

/** @param {"undo" | "redo"} way */
export async function travel(way) {
  await queue;
  const open = session();
  const label = way === "undo" ? open?.draft.last : open?.draft.next;
  if (!open || !label) return;
  open.draft[way]();
  show(open, "edited");
  say("error", "");
  say("status", `${way === "undo" ? "Undone" : "Redone"}: ${shown(label)}.`);
}
