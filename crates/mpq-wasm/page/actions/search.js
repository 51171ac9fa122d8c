// Narrowing the list: by name, by content, or to the pending changes.

import { fold } from "../model/folders.js";
import { session, wanted } from "../session.js";
import { hooks, tree } from "../ui/browser.js";
import { byId, count, say, typed } from "../ui/dom.js";
import { job } from "../ui/jobs.js";

/** @import { Found } from "../ui/preview.js" */

const input = typed("search", HTMLInputElement);
const [contents, pending] = [byId("in-contents"), byId("pending")];

/** @type {Map<string, Found>} */
let found = new Map();
hooks.foundIn = (id) => found.get(id);

/** @param {HTMLElement} button */
const isOn = (button) => button.ariaPressed === "true";

/** @type {(results: Map<string, string | undefined> | undefined, words?: string) => void} */
function list(results, words = results ? count(results.size, "match", "matches") : "") {
  say("matches", words);
  tree.filter(results);
}

function searchNames() {
  found = new Map();
  pending.ariaPressed = "false";
  const words = fold(input.value).split(" ").filter(Boolean);
  if (words.length === 0 || isOn(contents)) return list(undefined, words.length > 0 ? "Enter searches" : "");
  const matches = session()?.items.filter(({ name }) => {
    const key = fold(name);
    return words.every((word) => key.includes(word));
  });
  list(new Map(matches?.map(({ id }) => [id, undefined])));
}

async function searchContents() {
  const [open, query] = [session(), input.value];
  if (!open || !query) return;
  const { opening } = open;
  const files = wanted(open.items.filter(({ special }) => !special));
  const result = await job({ doing: "Searching", failure: "Cannot search", opening }, (remote) => {
    return remote.call("search", files, query, opening.codePage);
  });
  if (!result || open !== session() || query !== input.value) return;
  found = new Map(result.hits.map(({ id, offset }) => [id, { query, offset }]));
  list(new Map(result.hits.map(({ id, excerpt }) => [id, excerpt])), `in ${count(found.size, "file")}`);
  if (result.unreadable > 0) say("status", `Could not search ${count(result.unreadable, "unreadable file")}.`, "warn");
}

/** Empties the search without touching the list. */
export function forgetSearch() {
  input.value = "";
  found = new Map();
  pending.ariaPressed = "false";
  say("matches", "");
}

export function clearSearch() {
  forgetSearch();
  if (tree.results()) tree.filter(undefined);
}

/** The list of changes follows them, and ends with the last. */
export function followChanges() {
  if (isOn(pending) && session()?.draft.edits.size === 0) clearSearch();
}

export function focusSearch() {
  input.focus();
  input.select();
}

input.oninput = searchNames;
input.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  if (event.key !== "ArrowDown" && event.key !== "Enter") return;
  event.preventDefault();
  if (event.key === "Enter" && isOn(contents) && !tree.results()) searchContents();
  else tree.enter();
};
contents.onclick = () => {
  contents.ariaPressed = String(!isOn(contents));
  input.placeholder = input.ariaLabel = isOn(contents) ? "Search contents" : "Search names";
  searchNames();
  input.focus();
  if (isOn(contents)) searchContents();
};
pending.onclick = () => {
  if (isOn(pending)) return clearSearch();
  forgetSearch();
  pending.ariaPressed = "true";
  list(new Map(session()?.items.filter(({ mark }) => mark).map(({ id }) => [id, undefined])), "");
};
