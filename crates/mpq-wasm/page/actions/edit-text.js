// Editing a text file in place. Leaving the editor keeps the text as a pending change.

import { session } from "../session.js";
import { codeOf, complain, explain } from "../ui/banners.js";
import { hooks, showSelection, tree } from "../ui/browser.js";
import { ask, choose } from "../ui/dialogs.js";
import { byId, reveal, say, shown, size, typed } from "../ui/dom.js";
import { clearPreview, placeIn, previewed } from "../ui/preview.js";
import { replace } from "./change.js";
import { reopen } from "./load.js";

/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */

const MAX_BYTES = 32 << 20;

/** @type {Record<string, string>} */
const LINE_ENDS = { "\r\n": "CRLF", "\n": "LF", "\r": "CR" };

const area = typed("text", HTMLTextAreaElement);
const codePages = typed("code-page", HTMLSelectElement);

/** @type {{ file: Item, bytes: Uint8Array<ArrayBuffer>, text: string } | undefined} */
let editing;
/** @type {Promise<boolean> | undefined} */
let finishing;

export const hasTypedText = () => !!editing && area.value !== editing.text;

export async function editText() {
  const state = await previewed();
  if (!state) return;
  const { session: open, file } = state;
  if (file.size > MAX_BYTES) return say("remark", `Only files of up to ${size(MAX_BYTES)} can be edited here. Save it, and replace it.`, "warn");
  const decoded = await open.remote.call("decodeText", file.id, file.size, ...placeIn(state)).catch((error) => complain("Cannot edit this file", error));
  if (!decoded || (await previewed()) !== state) return;
  const { bytes, text, encoding, hasMark, lineEnd, selection } = decoded;
  const scrolled = selection[0] === selection[1] ? byId("content").scrollTop : -byId("content").clientHeight / 3;
  editing = { file, bytes, text };
  clearPreview();
  say("text-about", `${encoding}${hasMark ? " with BOM" : ""} · ${LINE_ENDS[lineEnd]}`);
  reveal({ editor: true, commands: false });
  area.value = text;
  area.setSelectionRange(...selection);
  area.focus();
  const lines = text.slice(0, selection[0]).split("\n").length - 1;
  area.scrollTop = scrolled + lines * parseFloat(getComputedStyle(area).lineHeight);
}

function close() {
  const hadFocus = byId("editor").contains(document.activeElement);
  editing = undefined;
  area.value = "";
  reveal({ editor: false, commands: true });
  showSelection();
  if (hadFocus) tree.enter();
}

async function discard() {
  const text = `What you typed in ${shown(editing?.file.name ?? "")} will be lost.`;
  if (!hasTypedText() || (await choose("Discard the text?", text, { "": "Keep editing", discard: "Discard" }))) close();
}

/** Closes the editor, if it is open. Gives false if the text cannot be kept, and it stays open. */
export function finishText() {
  return (finishing ??= finish().finally(() => (finishing = undefined)));
}

/**
 * Offers the encodings that have all of the text, and gives the one that is chosen.
 * @type {(open: Session, failure: unknown) => Promise<string | undefined>}
 */
async function askForEncoding({ remote }, failure) {
  const title = (/** @type {string} */ label) => [...codePages.options].find(({ value }) => value === label)?.text;
  const labels = (await remote.call("encodingsFor", area.value)).map((label) => label.toLowerCase());
  const select = typed("encoding", HTMLSelectElement);
  select.replaceChildren(...labels.map((label) => new Option(title(label) ?? "UTF-8", label)));
  say("encoding-about", explain(failure).replace("line", "Line"));
  return (await ask("encoding-dialog")) ? select.value : undefined;
}

async function finish() {
  const open = session();
  if (!editing || !open) return true;
  const { file, bytes } = editing;
  /** @type {string | undefined} */
  let encoding;
  try {
    const data = hasTypedText() && (await open.remote.call("encodeText", bytes, area.value).catch(async (error) => {
      if (codeOf(error) !== "unencodable" || !(encoding = await askForEncoding(open, error))) throw error;
      return open.remote.call("encodeText", bytes, area.value, encoding);
    }));
    if (data && !(await replace(file, data))) return false;
  } catch (error) {
    say("remark", `Cannot keep this text: ${explain(error)}`, "bad");
    return false;
  }
  close();
  // Text in a code page reads right only while that is the archive's.
  if (encoding && encoding !== "utf-8") await reopen({ codePage: encoding });
  return true;
}

hooks.mayLeave = () => {
  if (editing) Promise.resolve().then(finishText);
  return !editing;
};
byId("text-done").onclick = finishText;
byId("text-discard").onclick = discard;
area.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  // While an input method composes, Escape and Enter belong to it.
  if (event.isComposing) return;
  if (event.key === "Escape" || (event.key === "Enter" && (event.ctrlKey || event.metaKey))) finishText();
};
