// Ties buttons and keys to actions, and the display to the session.

import { add, remove, rename, replace, revert } from "./actions/change.js";
import "./actions/drop.js";
import { editText, finishText, hasTypedText } from "./actions/edit-text.js";
import { goBack, openInner } from "./actions/inner.js";
import { reopen } from "./actions/load.js";
import { findNames } from "./actions/names.js";
import { atRest, openAgain, openFiles, raiseLayer, startNew } from "./actions/open.js";
import { saveArchive, saveChangedFiles, saveFile, savePng, saveRegular, saveZip } from "./actions/save.js";
import { focusSearch, forgetSearch, repeatSearch } from "./actions/search.js";
import { travel } from "./actions/steps.js";
import { baseName } from "./model/folders.js";
import { layersOf, nest, onChange, session } from "./session.js";
import { chosenFile, currentFolder, tree } from "./ui/browser.js";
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
    tree.reset(open.items, layersOf(open).map(baseName));
  } else {
    tree.update(open.items);
    repeatSearch();
  }
  // A button that has done its work may be gone.
  if (reason === "opened" || !document.activeElement?.checkVisibility() || document.activeElement === document.body) tree.enter();
});

async function verify() {
  const open = session();
  const report = await job({ doing: "Verifying", failure: "Cannot verify", opening: open?.opening, history: open?.history }, (remote) => remote.call("verify"));
  if (report && open && open === session()) showVerification(report, layersOf(open));
}

const BUTTONS = {
  ...{ "start-new": startNew, new: startNew, back: goBack, "open-inner": openInner, recover: () => findNames(), verify, cancel },
  ...{ save: saveFile, "save-png": savePng, "save-zip": saveZip, "save-archive": saveArchive, "save-changed": saveChangedFiles },
  ...{ "edit-text": editText, rename, delete: remove, revert, regular: saveRegular },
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
picker(["add-listfile"], "listfile-input", (files) => findNames(files.map(({ file }) => file)));
picker(["open-again"], "again-input", (_, file) => openAgain(file));
picker(["add-files"], "files-input", (files) => add(files, currentFolder()));
picker(["add-folder"], "folder-input", (files) => add(files, currentFolder()));
picker(["replace"], "replace-input", (_, data) => {
  const file = chosenFile();
  if (file) replace(file, data);
});

const codePage = typed("code-page", HTMLSelectElement);
codePage.onchange = async () => {
  const label = codePage.value || undefined;
  if (await atRest()) await reopen({ codePage: label });
  codePage.value = session()?.opening.codePage ?? "";
};
const language = typed("language", HTMLSelectElement);
language.onchange = async () => {
  await reopen({ locale: language.value });
  language.value = session()?.layout.locale ?? "";
};
typed("new-game", HTMLSelectElement).append(...Object.entries(GAMES).map(([game, title]) => new Option(title, game)));

/** Each key presses a button, if that is shown. */
const KEYS = new Map(Object.entries({ F2: "rename", Delete: "delete", e: "edit-text", a: "add-files", "^z": "undo", "^Z": "redo", "^y": "redo" }));
/** These also work while typing. */
const KEYS_ANYWHERE = new Map(Object.entries({ "^s": "save-archive", "^o": "open", F3: "next-match", "+F3": "previous-match" }));
const SHIFTED = new Map(Object.entries({ z: "Z", F3: "+F3" }));

addEventListener("keydown", (event) => {
  if (event.key === "Escape") cancel();
  if (isHeld() || event.altKey || document.querySelector("dialog[open]")) return;
  const key = (event.ctrlKey || event.metaKey ? "^" : "") + ((event.shiftKey && SHIFTED.get(event.key)) || event.key);
  const typing = event.target instanceof Element && event.target.matches("input, textarea, select");
  const id = KEYS_ANYWHERE.get(key) ?? (typing ? undefined : KEYS.get(key));
  if (id && byId(id).checkVisibility()) byId(id).click();
  else if (key === "/" && !typing && session()) focusSearch();
  else return;
  event.preventDefault();
});

addEventListener("beforeunload", (event) => {
  if (hasTypedText() || nest(session()).some(({ pending }) => pending.length > 0)) event.preventDefault();
});
