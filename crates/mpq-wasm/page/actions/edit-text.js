// Editing a text file in place. Leaving the editor keeps the text as a pending change.

import { TextFile } from "../model/text.js";
import { hooks, showSelection, tree } from "../ui/browser.js";
import { byId, complain, explain, reveal, say, size, typed } from "../ui/dom.js";
import { clearPreview, previewed } from "../ui/preview.js";
import { replace } from "./change.js";

/** @import { Item } from "../types.js" */

const MAX_BYTES = 32 << 20;

const area = typed("text", HTMLTextAreaElement);

/** @type {{ file: Item, text: TextFile } | undefined} */
let editing;
/** @type {Promise<boolean> | undefined} */
let finishing;

export const hasTypedText = () => !!editing && area.value !== editing.text.text;

export async function editText() {
  const { session, file } = (await previewed()) ?? {};
  if (!session || !file) return;
  if (file.size > MAX_BYTES) return say("remark", `Only files of up to ${size(MAX_BYTES)} can be edited here. Save it, and replace it.`, "warn");
  const scrolled = byId("pager").hidden ? byId("content").scrollTop : 0;
  try {
    const { bytes } = await session.remote.call("read", file.data ?? file.id, 0, file.size);
    if ((await previewed())?.file !== file) return;
    editing = { file, text: new TextFile(bytes, session.opening.codePage) };
  } catch (error) {
    return complain("Cannot edit this file", error);
  }
  const marked = byId("content").querySelector("mark")?.textContent ?? "";
  clearPreview();
  say("text-about", editing.text.description);
  reveal({ editor: true, commands: false });
  area.value = editing.text.text;
  const at = Math.max(0, area.value.indexOf(marked));
  area.setSelectionRange(at, at + marked.length);
  area.focus();
  if (!marked) area.scrollTop = scrolled;
}

function close() {
  const hadFocus = byId("editor").contains(document.activeElement);
  editing = undefined;
  area.value = "";
  reveal({ editor: false, commands: true });
  showSelection();
  if (hadFocus) tree.enter();
}

/** Closes the editor, if it is open. Gives false if the text cannot be kept, and it stays open. */
export function finishText() {
  return (finishing ??= finish().finally(() => (finishing = undefined)));
}

async function finish() {
  if (!editing) return true;
  try {
    if (hasTypedText() && !(await replace(editing.file, new Blob([editing.text.bytesFor(area.value)])))) return false;
  } catch (error) {
    say("remark", `Cannot keep this text: ${explain(error)}`, "bad");
    return false;
  }
  close();
  return true;
}

hooks.mayLeave = () => {
  if (editing) Promise.resolve().then(finishText);
  return !editing;
};
byId("text-done").onclick = finishText;
byId("text-discard").onclick = close;
area.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  if (event.key === "Escape" || (event.key === "Enter" && (event.ctrlKey || event.metaKey))) finishText();
};
