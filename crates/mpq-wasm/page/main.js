// Ties buttons and keys to actions, and the display to the session.

import { add, currentFolder, remove, rename, replace, revert, travel } from "./actions/change.js";
import "./actions/drop.js";
import { editText, finishText, hasTypedText } from "./actions/edit-text.js";
import { addNames, goBack, openFiles, openInner, raiseLayer, recoverNames, reopen, startNew } from "./actions/open.js";
import { saveArchive, saveFile, savePng, saveZip } from "./actions/save.js";
import { focusSearch, followChanges, forgetSearch } from "./actions/search.js";
import { baseName } from "./model/folders.js";
import { nest, onChange, session } from "./session.js";
import { chosenFile, tree } from "./ui/browser.js";
import { byId, typed } from "./ui/dom.js";
import { cancel, isHeld, job } from "./ui/jobs.js";
import { GAMES, showArchive, showLayers, showState, showVerification } from "./ui/summary.js";

/** @import { Picked } from "./types.js" */

onChange((open, reason) => {
  if (reason !== "edited") {
    showArchive(open);
    showLayers(open, raiseLayer);
  }
  showState(open);
  if (reason === "opened") {
    forgetSearch();
    tree.reset(open.items, open.layers.map(baseName));
  } else {
    tree.update(open.items);
    followChanges();
  }
  // A button that has done its work may be gone.
  if (reason === "opened" || !document.activeElement?.checkVisibility() || document.activeElement === document.body) tree.enter();
});

async function verify() {
  const open = session();
  const report = await job({ doing: "Verifying", failure: "Cannot verify", opening: open?.opening }, (remote) => remote.call("verify"));
  if (report && open && open === session()) showVerification(report, open.layers);
}

const BUTTONS = {
  ...{ "start-new": startNew, new: startNew, back: goBack, "open-inner": openInner, recover: recoverNames, verify, cancel },
  ...{ save: saveFile, "save-png": savePng, "save-zip": saveZip, "save-archive": saveArchive },
  ...{ "edit-text": editText, rename, delete: remove, revert },
  undo: async () => (await finishText()) && travel("undo"),
  redo: async () => (await finishText()) && travel("redo"),
};
for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = () => void action();

/** @type {(buttons: string[], id: string, use: (files: Picked[], first: File) => void) => void} */
function picker(buttons, id, use) {
  const input = typed(id, HTMLInputElement);
  for (const button of buttons) byId(button).onclick = () => input.click();
  input.onchange = () => {
    const files = Array.from(input.files ?? [], (file) => ({ path: file.webkitRelativePath || file.name, file }));
    input.value = "";
    if (files[0]) use(files, files[0].file);
  };
}

picker(["choose", "open"], "archive-input", openFiles);
picker(["choose-game", "open-game"], "game-input", openFiles);
picker(["add-listfile"], "listfile-input", (_, file) => addNames(file));
picker(["add-files"], "files-input", (files) => add(files, currentFolder()));
picker(["add-folder"], "folder-input", (files) => add(files, currentFolder()));
picker(["replace"], "replace-input", (_, file) => replace(chosenFile(), file));

const codePage = typed("code-page", HTMLSelectElement);
codePage.onchange = async () => {
  await reopen({ codePage: codePage.value || undefined });
  codePage.value = session()?.opening.codePage ?? "";
};
typed("new-game", HTMLSelectElement).append(...Object.entries(GAMES).map(([game, title]) => new Option(title, game)));

/** Each key presses a button, if that is shown. */
const KEYS = new Map(Object.entries({ F2: "rename", Delete: "delete", e: "edit-text", a: "add-files", "^z": "undo", "^Z": "redo", "^y": "redo" }));
/** These also work while typing. */
const KEYS_ANYWHERE = new Map(Object.entries({ "^s": "save-archive", "^o": "open" }));

addEventListener("keydown", (event) => {
  if (event.key === "Escape") cancel();
  if (isHeld() || event.altKey || document.querySelector("dialog[open]")) return;
  const key = (event.ctrlKey || event.metaKey ? "^" : "") + (event.shiftKey && event.key === "z" ? "Z" : event.key);
  const typing = event.target instanceof Element && event.target.matches("input, textarea, select");
  const id = KEYS_ANYWHERE.get(key) ?? (typing ? undefined : KEYS.get(key));
  if (id && byId(id).checkVisibility()) byId(id).click();
  else if (key === "/" && !typing && session()) focusSearch();
  else return;
  event.preventDefault();
});

addEventListener("beforeunload", (event) => {
  if (hasTypedText() || nest(session()).some(({ draft }) => draft.edits.size > 0)) event.preventDefault();
});
