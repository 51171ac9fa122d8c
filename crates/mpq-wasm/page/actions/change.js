// Adding, replacing, renaming and deleting.

import { copiesOf } from "../model/contents.js";
import { baseName, filesOf, folderKey } from "../model/folders.js";
import { findAgain } from "../session.js";
import { chosen, chosenFile, folderLabel, tree } from "../ui/browser.js";
import { ask, choose } from "../ui/dialogs.js";
import { count, reveal, say, shown, typed } from "../ui/dom.js";
import { clearSearch } from "./search.js";
import { change, offer } from "./steps.js";

/** @import { Node } from "../model/folders.js" */
/** @import { Session } from "../session.js" */
/** @import { Item, Picked, Step } from "../types.js" */

/** @param {string[]} names */
const naming = (names) => (names.length === 1 ? baseName(names[0] ?? "") : count(names.length, "file"));

/** @param {Item[]} files */
const namingFiles = (files) => naming(files.map(({ name }) => name));

/** @param {Item[]} files */
const idsOf = (files) => files.map(({ id }) => id);

/**
 * Adds paths, and asks about a folder whose contents were probably meant.
 * @type {(open: Session, folder: string, paths: string[], firstContent: number) => Promise<Step | undefined>}
 */
async function addPaths({ remote, history }, folder, paths, firstContent) {
  const step = await remote.call("add", folder, paths, firstContent);
  const advice = step.warnings.find((warning) => warning.folder);
  if (!advice) return step;
  const buttons = { contents: "Add its contents", folder: "Add the folder", "": "Cancel" };
  const answer = await choose(`Add the contents of ${shown(advice.folder ?? "")}?`, `With the folder, ${shown(advice.message)}.`, buttons);
  if (answer === "folder") return step;
  await remote.call("setEdits", history.edits);
  const start = `${advice.folder}/`;
  const inside = paths.map((path) => (path.startsWith(start) ? path.slice(start.length) : path));
  return answer ? remote.call("add", folder, inside, firstContent) : undefined;
}

/**
 * A file takes the place of any that its name already means.
 * @param {Picked[]} picked
 * @param {string} folder
 */
export async function add(picked, folder) {
  if (picked.length === 0) return say("status", "There are no files in that folder.", "warn");
  const paths = picked.map(({ path }) => path);
  let before = new Set();
  const step = await change(`add ${naming(paths)}`, async (open) => {
    before = new Set(idsOf(open.items));
    return addPaths(open, folder, paths, await offer(open, await copiesOf(picked.map(({ file }) => file))));
  });
  if (!step) return;
  clearSearch();
  // This opens the folders on the way to the first file. The next ones still go where these did.
  tree.select(step.affected[0] ?? "");
  if (paths.length > 1 || paths[0]?.includes("/")) tree.select(folderKey(folder));
  const replaced = step.affected.filter((id) => before.has(id)).length;
  const added = step.affected.length - replaced;
  const words = [added > 0 && `${count(added, "file")} added`, replaced > 0 && `${count(replaced, "file")} replaced`];
  say("status", `${words.filter(Boolean).join(" and ") || "Nothing added"} in ${folderLabel(folder)}.`);
}

/**
 * Gives a file new content, or adds it if another program has removed it meanwhile.
 * @type {(file: Item, data: Blob, open?: Session) => Promise<Step | undefined>}
 */
export function replace(file, data, open) {
  return change(`change ${baseName(file.name)}`, async (open) => {
    const [content, now] = [await offer(open, await copiesOf([data])), findAgain(open, file)];
    return now ? open.remote.call("replace", now.id, content) : open.remote.call("add", "", [file.name], content);
  }, open);
}

export function remove() {
  const files = filesOf(chosen()).filter(({ mark }) => mark !== "deleted");
  return change(`delete ${namingFiles(files)}`, ({ remote }) => remote.call("remove", idsOf(files)));
}

export function revert() {
  const files = filesOf(chosen()).filter(({ mark }) => mark);
  return change(`revert ${namingFiles(files)}`, ({ remote }) => remote.call("revert", idsOf(files)));
}

/** @type {(nodes: Node[], to: string) => Promise<void>} */
export async function move(nodes, to) {
  const [files, folders] = [nodes.flatMap(({ file }) => file ?? []), nodes.flatMap(({ folder }) => folder?.path ?? [])];
  const label = `move ${nodes.length === 1 ? nodes[0]?.label : count(nodes.length, "item")}`;
  const step = await change(label, ({ remote }) => remote.call("moveInto", idsOf(files), folders, to));
  if (step?.affected.length) tree.select(files[0]?.id ?? folderKey(`${asFolder(to)}${nodes[0]?.label}\\`));
}

/**
 * A typed folder as the list has it.
 * @param {string} typed
 */
const asFolder = (typed) => typed.replaceAll("/", "\\").replace(/([^\\])$/, "$1\\");

/** Asks for a new name, or for the folder that several things move to. */
export async function rename() {
  const [nodes, file] = [chosen(), chosenFile()];
  const folder = nodes.length === 1 ? nodes[0]?.folder : undefined;
  const input = typed("new-name", HTMLInputElement);
  say("rename-title", file ? "Rename or move the file" : folder ? "Rename or move the folder" : `Move ${count(nodes.length, "item")}`);
  say("rename-label", file || folder ? "Name, with its folders" : "To this folder, or to the top if empty");
  reveal({ "rename-nameless": file && !file.named });
  const value = file?.name ?? (folder?.path ?? nodes[0]?.parent?.folder?.path ?? "").slice(0, -1);
  Object.assign(input, { value, required: !!file });
  const answer = ask("rename-dialog");
  const dot = value.lastIndexOf(".");
  const start = value.length - baseName(value).length;
  input.setSelectionRange(file || folder ? start : 0, file && dot > start ? dot : value.length);
  if (!(await answer)) return;
  const name = input.value;
  if (!file && !folder) return move(nodes, name);
  if (name === value) return;
  const step = await change(`rename ${nodes[0]?.label}`, ({ remote }) => {
    return file ? remote.call("rename", file.id, name) : remote.call("renameFolder", value, name);
  });
  if (step) tree.select(file?.id ?? folderKey(asFolder(name)));
}
