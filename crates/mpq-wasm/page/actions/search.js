// Narrowing the list: by name, by content, or to the pending changes.

import { CANCELLED } from "../remote.js";
import { session } from "../session.js";
import { complain } from "../ui/banners.js";
import { hooks, tree } from "../ui/browser.js";
import { byId, count, say, typed } from "../ui/dom.js";
import { job } from "../ui/jobs.js";

/** @import { Session } from "../session.js" */
/** @import { Results } from "../ui/tree.js" */
/** @typedef {{ results: Results, words: string } | undefined} Answer */

const input = typed("search", HTMLInputElement);
const [contents, pending] = [byId("in-contents"), byId("pending")];

/** @type {{ kind: keyof typeof SEARCHES, query: string, results?: Results } | undefined} What narrows the list. */
let active;
/** Counts searches, so that a late answer to an old one is dropped. */
let turn = 0;
/** @type {Promise<unknown>} */
let latest = Promise.resolve();

hooks.foundIn = (id) => {
  const hit = active?.results?.get(id);
  return active && hit && { ...hit, query: active.query };
};

/** @param {HTMLElement} button */
const isOn = (button) => button.ariaPressed === "true";

/** @type {(ids: Iterable<number>) => Results} */
const plain = (ids) => new Map(Array.from(ids, (id) => [id, undefined]));

/**
 * The files among these ids, in the order of their names.
 * @type {(open: Session, ids: Iterable<number>) => number[]}
 */
function inOrder({ items }, ids) {
  const wanted = new Set(ids);
  return items.map(({ id }) => id).filter((id) => wanted.has(id));
}

/** @satisfies {Record<string, (open: Session, query: string, isRepeated: boolean) => Promise<Answer>>} */
const SEARCHES = {
  async names(open, query) {
    const ids = await open.remote.call("find", query);
    return { results: plain(inOrder(open, ids)), words: count(ids.length, "match", "matches") };
  },
  async contents(open, query, isQuiet) {
    const { opening, history } = open;
    const found = await job({ doing: "Searching", failure: "Cannot search", opening, history, isQuiet }, (remote) => remote.call("search", query));
    if (!found) return undefined;
    const { hits, unreadable, unopened } = found;
    const hitOf = new Map(hits.map((hit) => [hit.id, hit]));
    const total = hits.reduce((sum, hit) => sum + hit.count, 0);
    const left = [unreadable > 0 && count(unreadable, "unreadable file"), unopened > 0 && count(unopened, "inner archive")].filter(Boolean);
    const words = `${count(total, "match", "matches")} in ${count(hits.length, "file")}${left.length > 0 ? `; ${left.join(" and ")} left out` : ""}`;
    return { results: new Map(inOrder(open, hitOf.keys()).map((id) => [id, hitOf.get(id)])), words };
  },
  async changes(open) {
    return { results: plain(inOrder(open, open.pending.map(({ id }) => id))), words: "" };
  },
};

/** @param {boolean} isRepeated The same search, after a change. What is selected then stays. */
async function run(isRepeated) {
  const [open, search, mine] = [session(), active, ++turn];
  if (!open || !search) return;
  const answer = await SEARCHES[search.kind](open, search.query, isRepeated).catch((error) => {
    if (error !== CANCELLED) complain("Cannot search", error);
    return undefined;
  });
  if (mine !== turn) return;
  // Results that could not be renewed would be stale.
  if (!answer) return stop("Enter searches");
  search.results = answer.results;
  say("matches", answer.words);
  if (isRepeated && tree.results()) tree.refilter(answer.results);
  else tree.filter(answer.results);
}

/** @type {(kind: keyof typeof SEARCHES, query: string) => void} */
function start(kind, query) {
  active = { kind, query };
  pending.ariaPressed = String(kind === "changes");
  latest = run(false);
}

/** @type {(words: string, showsTree?: boolean) => void} */
function stop(words, showsTree = true) {
  turn++;
  active = undefined;
  pending.ariaPressed = "false";
  say("matches", words);
  if (showsTree && tree.results()) tree.filter(undefined);
}

/** Empties the search without touching the list. */
export function forgetSearch() {
  input.value = "";
  stop("", false);
}

export function clearSearch() {
  input.value = "";
  stop("");
}

/** Results follow changes, new names and the code page. The list of changes ends with the last. */
export function repeatSearch() {
  if (active?.kind === "changes" && session()?.pending.length === 0) clearSearch();
  else if (active) latest = run(true);
}

export function focusSearch() {
  input.focus();
  input.select();
}

/** @param {string} query To look for in the contents. */
export function searchFor(query) {
  input.value = query;
  start("contents", query);
}

function follow() {
  if (input.value.trim() && !isOn(contents)) start("names", input.value);
  else stop(input.value && isOn(contents) ? "Enter searches" : "");
}

input.oninput = follow;
input.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  if ((event.key !== "ArrowDown" && event.key !== "Enter") || event.isComposing) return;
  event.preventDefault();
  if (event.key === "Enter" && isOn(contents) && input.value && active?.kind !== "contents") searchFor(input.value);
  else latest.then(() => tree.enter());
};
contents.onclick = () => {
  contents.ariaPressed = String(!isOn(contents));
  input.ariaLabel = isOn(contents) ? "Search contents" : "Search names";
  input.placeholder = isOn(contents) ? "Search contents" : "Search names, or *.blp";
  follow();
  input.focus();
  if (isOn(contents) && input.value) searchFor(input.value);
};
pending.onclick = () => {
  if (isOn(pending)) return clearSearch();
  input.value = "";
  start("changes", "");
};
