// Dragging: files from outside to open or to add, and rows onto a folder to move them.

import { folderOf } from "../model/folders.js";
import { isEditable } from "../session.js";
import { complain } from "../ui/banners.js";
import { chosen, currentFolder, folderLabel, tree } from "../ui/browser.js";
import { byId, say } from "../ui/dom.js";
import { isHeld } from "../ui/jobs.js";
import { add, move } from "./change.js";
import { openFiles } from "./open.js";

/** @import { Node } from "../model/folders.js" */
/** @import { Picked } from "../types.js" */

/** Only a drag that began in the list has this type. */
const ROWS = "application/x-mpq-rows";

/** @type {Node[]} */
let dragged = [];
/** @type {ReturnType<typeof setTimeout> | undefined} */
let fading;

/** @type {(entry: FileSystemEntry, into: Picked[]) => Promise<void>} */
async function walk(entry, into) {
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return void into.push({ path: entry.fullPath.slice(1), file });
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    await Promise.all(batch.map((child) => walk(child, into)));
  }
}

/** @type {(folder: FileSystemDirectoryHandle, path: string, into: Picked[]) => Promise<void>} */
async function walkHandle(folder, path, into) {
  for await (const [name, child] of folder.entries()) {
    if (child instanceof FileSystemFileHandle) into.push({ path: `${path}/${name}`, file: await child.getFile() });
    if (child instanceof FileSystemDirectoryHandle) await walkHandle(child, `${path}/${name}`, into);
  }
}

/** @param {DataTransfer} transfer It is emptied once the event is over. */
async function filesIn(transfer) {
  /** @type {Picked[]} */
  const files = [];
  await Promise.all(Array.from(transfer.items, async (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (!entry?.isDirectory) return file && files.push({ path: file.name, file });
    // On a `file:` address Chromium reads a folder only through its handle. Others have no handles.
    const handle = await /** @type {{ getAsFileSystemHandle?(): Promise<unknown> }} */ (item).getAsFileSystemHandle?.();
    return handle ? walkHandle(/** @type {FileSystemDirectoryHandle} */ (handle), entry.name, files) : walk(entry, files);
  }));
  return files.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/**
 * The folder that a drop would go into. Outside the panes it opens instead.
 * @param {DragEvent} event
 */
function folderAt(event) {
  const target = /** @type {Element} */ (event.target);
  if (!isEditable() || !byId("panes").contains(target)) return undefined;
  return byId("tree").contains(target) ? folderOf(tree.nodeAt(event)) : currentFolder();
}

/** @param {DragEvent} event */
function kindOf({ dataTransfer }) {
  if (isHeld() || document.querySelector("dialog[open]")) return undefined;
  return dataTransfer?.types.includes(ROWS) ? "rows" : dataTransfer?.types.includes("Files") ? "files" : undefined;
}

function endHint() {
  document.body.classList.remove("dragging");
  say("drop-hint", "");
}

byId("tree").addEventListener("dragstart", (event) => {
  const node = tree.nodeAt(event);
  dragged = !node || chosen().includes(node) ? chosen() : [node];
  event.dataTransfer?.setData(ROWS, "rows");
});

addEventListener("dragover", (event) => {
  if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  const [kind, folder] = [kindOf(event), folderAt(event)];
  if (!kind || (kind === "rows" && folder === undefined)) return;
  event.preventDefault();
  const place = folderLabel(folder ?? "");
  const words = folder === undefined ? "Drop to open" : `Drop to add to ${place}, or on the title to open`;
  say("drop-hint", kind === "rows" ? `Drop to move to ${place}` : words);
  document.body.classList.add("dragging");
  // The events for leaving are not reliable, and this one repeats.
  clearTimeout(fading);
  fading = setTimeout(endHint, 600);
});

addEventListener("drop", (event) => {
  const [kind, folder] = [kindOf(event), folderAt(event)];
  if (kind || event.dataTransfer?.types.includes("Files")) event.preventDefault();
  endHint();
  if (kind === "rows" && folder !== undefined) move(dragged, folder);
  if (kind !== "files" || !event.dataTransfer) return;
  filesIn(event.dataTransfer).then(
    (files) => (folder === undefined ? openFiles(files) : add(files, folder)),
    (error) => complain("Cannot read what was dropped", error),
  );
});
