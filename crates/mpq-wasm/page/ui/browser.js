// The two panes: what is selected in the list decides what the other shows and offers.

import { baseName, childrenOf, filesOf, folderOf } from "../model/folders.js";
import { isEditable, session } from "../session.js";
import { byId, count, reveal, say, shown, size } from "./dom.js";
import { Grid } from "./grid.js";
import { clearPreview, preview } from "./preview.js";
import { Tree } from "./tree.js";

/** @import { Found } from "./preview.js" */

/** What other parts of the page put between the list and the preview. */
export const hooks = {
  /** @type {() => boolean} Whether the preview may turn to something else. */
  mayLeave: () => true,
  /** @type {(id: number) => Found | undefined} */
  foundIn: () => undefined,
};

export const tree = new Tree(byId("tree"), showSelection, () => {
  byId(byId("open-inner").hidden ? "save" : "open-inner").click();
});

const grid = new Grid(byId("grid"), ({ key }) => {
  tree.select(key);
  if (byId("grid").hidden) tree.enter();
});

/** What the buttons act on. With nothing selected, that is all the results of a search. */
export function chosen() {
  const selection = tree.selection();
  return selection.length > 0 ? selection : (tree.results() ?? []);
}

/** The one file that is selected. */
export function chosenFile() {
  const selection = tree.selection();
  return selection.length === 1 ? selection[0]?.file : undefined;
}

/** The folder that new files go to. */
export const currentFolder = () => folderOf(tree.selection()[0]);

/** @param {string} folder */
export const folderLabel = (folder) => (folder ? shown(folder.slice(0, -1)) : "the top folder");

export function showSelection() {
  const open = session();
  if (!open || !hooks.mayLeave()) return;
  const [nodes, file] = [chosen(), chosenFile()];
  const only = nodes.length === 1 && nodes[0]?.folder ? nodes[0] : undefined;
  const files = filesOf(nodes);
  const present = files.filter(({ mark }) => mark !== "deleted");
  const changeable = isEditable() && present.length > 0 && (!only || only.parent);
  const isEmpty = !file && (only ? childrenOf(only) : nodes).every((node) => node.file?.special);
  reveal({
    grid: !file && !isEmpty,
    nothing: isEmpty,
    save: file && present.length > 0,
    "save-zip": !file && present.length > 0,
    replace: changeable && file && !file.special,
    rename: changeable && !file?.special,
    delete: changeable,
    revert: files.some(({ mark }) => mark),
  });
  say("target", `to ${folderLabel(currentFolder())}`);
  byId("target").title = byId("target").textContent ?? "";
  say("rename", file || only ? "Rename" : "Move");
  say("nothing", tree.results() ? "Nothing matches." : isEditable() ? "Drop files and folders here, or use Add files." : "There are no files.");
  if (file) {
    say("name", shown(file.name));
    grid.show(open, []);
    return preview(open, file, hooks.foundIn(file.id));
  }
  clearPreview();
  const several = tree.selection().length > 0 ? `${nodes.length.toLocaleString("en")} selected` : "Results";
  say("name", only ? shown(only.folder?.path.slice(0, -1) || only.label) : several);
  say("about", `${count(present.length, "file")} · ${size(present.reduce((sum, one) => sum + one.size, 0))}`);
  grid.show(open, only ? childrenOf(only).filter((node) => !node.file?.special) : nodes);
}

/** A name for a zip of what is chosen. */
export function chosenName() {
  const nodes = chosen();
  const whole = baseName(session()?.name ?? "").replace(/\.\w+$/, "");
  return nodes.length === 1 && nodes[0]?.folder && nodes[0].parent ? nodes[0].label : whole;
}
