// The content of one file: a picture, a sound, or a page of it, with the matches of a search.

import { pictureKind, soundType } from "../model/kinds.js";
import { isEditable } from "../session.js";
import { codeOf, complain, explain } from "./banners.js";
import { showsAlpha } from "./decoders.js";
import { byId, count, reveal, say, shown, typed } from "./dom.js";
import { factsOf } from "./facts.js";
import { hexPage, PAGE, stringsPage, textPage } from "./pages.js";
import { clearPicture, decodePicture, showPicture } from "./picture.js";
import { showSound, stopSound } from "./sound.js";

/** @import { Session } from "../session.js" */
/** @import { Hit, Item } from "../types.js" */
/** @typedef {(typeof VIEWS)[number]} View */
/** @typedef {Hit & { query: string }} Found */

/**
 * @typedef {object} Shown
 * @property {Session} session
 * @property {Item} file
 * @property {string | undefined} sound Its type, if it is one.
 * @property {View} view
 * @property {number} page
 * @property {Found} [found]
 * @property {Float64Array} matches The start and the end of each in turn.
 * @property {number} match The one that the user is at.
 * @property {Blob} [picture]
 */

const VIEWS = /** @type {const} */ (["picture", "audio", "text", "strings", "hex"]);
const MAX_SOUND = 128 << 20;
const MAX_MATCHES = 100_000;
const NO_TOOLS = { views: false, pager: false, stepper: false, "edit-text": false, "save-png": false, "open-inner": false };

const content = byId("content");
const pageInput = typed("page", HTMLInputElement);

/** @type {Shown | undefined} */
let current;
/** @type {Shown | undefined} What was shown before the latest request. */
let earlier;
/** Counts requests, so that a late answer to an old one is dropped. */
let turn = 0;
/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/**
 * Runs one request at a time, and skips those that were overtaken while they waited.
 * @param {(isLatest: () => boolean) => Promise<void>} work
 */
function request(work) {
  const mine = ++turn;
  const isLatest = () => mine === turn;
  const slow = setTimeout(() => isLatest() && say("remark", "Reading…"), 200);
  queue = queue
    .then(() => (isLatest() ? work(isLatest) : undefined))
    .catch((error) => {
      if (!isLatest()) return;
      blank();
      if (!current) reveal(NO_TOOLS);
      if (codeOf(error) === "archive-changed") complain("Cannot read this file", error);
      else say("remark", `Cannot read this file: ${explain(error)}`, "bad");
    })
    .finally(() => clearTimeout(slow));
}

function blank() {
  stopSound();
  clearPicture();
  content.replaceChildren();
  reveal({ content: false, sound: false, picture: false });
  say("remark", "");
}

export function clearPreview() {
  turn++;
  [earlier, current] = [current ?? earlier, undefined];
  blank();
  reveal(NO_TOOLS);
}

/** What is shown, once it is there. */
export async function previewed() {
  await queue;
  return current;
}

/** @param {View} view */
const pageSize = (view) => (view === "picture" || view === "audio" ? Infinity : PAGE[view]);

/**
 * The start and the end of the match that the user is at, or nothing.
 * @param {Shown} state
 */
const matchOf = ({ matches, match }) => matches.subarray(2 * match, 2 * match + 2);

/** @param {Shown} state */
const pageOfMatch = (state) => Math.floor((matchOf(state)[0] ?? 0) / pageSize(state.view));

/**
 * The bytes that the user is looking at: the match if it is on this page, and else the page's start.
 * @param {Shown} state
 */
export function placeIn(state) {
  const start = state.page * PAGE.text;
  const [from = start, to = start] = pageOfMatch(state) === state.page ? matchOf(state) : [];
  return /** @type {const} */ ([from, to]);
}

/** @type {(session: Session, file: Item, found?: Found) => void} */
export function preview(session, file, found) {
  [earlier, current] = [current ?? earlier, undefined];
  // After an edit, or in another code page, the user stays at the same place.
  const isSame = earlier?.file.id === file.id && earlier.session.history === session.history && earlier.found?.query === found?.query;
  const same = isSame ? earlier : undefined;
  request(async (isLatest) => {
    const facts = await factsOf(session, file);
    if (isLatest()) say("about", facts);
    const { start, isText, isArchive } = await session.remote.call("kindOf", file.id);
    const matches = await session.remote.call("matches", file.id, found && !found.inner ? found.query : "", MAX_MATCHES);
    if (!isLatest()) return;
    const [sound, plain] = [soundType(start), /** @type {View} */ (isText ? "text" : matches.length > 0 ? "strings" : "hex")];
    const offered = { picture: pictureKind(file.name, start), audio: sound, text: true, strings: !isText, hex: true };
    const media = offered.picture ? "picture" : sound && "audio";
    const match = Math.max(0, Math.min(same?.match ?? 0, matches.length / 2 - 1));
    const kept = same && offered[same.view] && (isText || same.file.content === file.content) ? same : undefined;
    current = { session, file, sound, found, matches, match, page: 0, view: kept?.view ?? (matches.length > 0 ? plain : media || plain) };
    current.page = matches.length > 0 ? pageOfMatch(current) : (kept?.page ?? 0);
    reveal({ views: true, "open-inner": isArchive, ...Object.fromEntries(VIEWS.map((view) => [`as-${view}`, offered[view]])) });
    await draw(current, isLatest);
  });
}

/** @param {Shown} state */
function showTools(state) {
  const { file, view, matches, match } = state;
  const pages = Math.max(1, Math.ceil(file.size / pageSize(view)));
  state.page = Math.max(0, Math.min(Math.floor(state.page) || 0, pages - 1));
  for (const one of VIEWS) byId(`as-${one}`).ariaPressed = String(one === view);
  const editable = isEditable() && !file.special && file.mark !== "deleted";
  reveal({ pager: pages > 1, "edit-text": view === "text" && editable, "save-png": view === "picture" });
  reveal({ stepper: matches.length > 0 && view in PAGE });
  const total = matches.length / 2;
  say("match", `${(match + 1).toLocaleString("en")} of ${total === MAX_MATCHES ? "the first " : ""}${count(total, "match", "matches")}`);
  byId("previous").ariaDisabled = String(state.page === 0);
  byId("next").ariaDisabled = String(state.page + 1 >= pages);
  Object.assign(pageInput, { value: state.page + 1, max: pages });
  say("pages", `of ${pages.toLocaleString("en")}`);
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
function draw(state, isLatest) {
  showTools(state);
  return (state.view === "picture" ? drawPicture : state.view === "audio" ? drawSound : drawPage)(state, isLatest);
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function drawPage(state, isLatest) {
  const { session: { remote }, file, view, page, match, found } = state;
  const [start, end] = [page * pageSize(view), (page + 1) * pageSize(view)];
  const passages = view === "hex" ? [] : await remote.call("passages", file.id, start, end, view === "strings");
  const nodes = document.createDocumentFragment();
  const parts = view === "hex" ? hexPage(await remote.call("read", file.id, start, end), start, matchOf(state))
    : view === "strings" ? stringsPage(passages, match) : passages.flatMap((passage) => textPage(passage, match));
  for (const part of parts) nodes.append(part);
  const overlooked = await remote.call("overlooked", file.id);
  if (!isLatest()) return;
  // A match in UTF-16 is no string.
  if (view === "strings" && state.matches.length > 0 && page === pageOfMatch(state) && !nodes.querySelector(".current")) {
    state.view = "hex";
    state.page = pageOfMatch(state);
    return draw(state, isLatest);
  }
  blank();
  if (file.size === 0) say("remark", "This file is empty.");
  else if (!nodes.hasChildNodes()) say("remark", "There are no strings here.");
  if (found?.inner) say("remark", `It is within this archive, first in ${shown(found.inner)}. Open the archive to see it.`);
  if (overlooked.length > 0) say("remark", `Irregular: ${overlooked.map((one) => one.description).join("; ")}.`, "warn");
  Object.assign(content, { className: view, hidden: false });
  content.append(nodes);
  const mark = /** @type {HTMLElement | null} */ (content.querySelector(".current"));
  content.scrollTo(0, (mark?.offsetTop ?? 0) - content.clientHeight / 3);
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function drawSound({ session, file, sound = "" }, isLatest) {
  const bytes = file.size <= MAX_SOUND && (await session.remote.call("read", file.id, 0, file.size));
  if (!isLatest()) return;
  blank();
  if (bytes) await showSound(bytes, sound, isLatest);
  else say("remark", "This sound is too large to play here. Save it instead.");
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function drawPicture(state, isLatest) {
  try {
    const picture = await decodePicture(state.session, state.file);
    if (!isLatest()) return;
    blank();
    state.picture = picture.blob;
    showPicture(picture);
  } catch (error) {
    if (!isLatest()) return;
    state.view = "hex";
    await draw(state, isLatest);
    if (isLatest()) say("remark", `Cannot show this picture: ${explain(error)}`, "warn");
  }
}

/** @param {(state: Shown) => void} change */
async function adjust(change) {
  // A click may come while the file is still being opened.
  const state = current ?? (await previewed());
  if (!state) return;
  change(state);
  request((isLatest) => draw(state, isLatest));
}

/** @param {number} by */
const step = (by) => adjust((state) => {
  state.match = (state.match + by + state.matches.length / 2) % (state.matches.length / 2);
  state.page = pageOfMatch(state);
});

for (const view of VIEWS) byId(`as-${view}`).onclick = () => adjust((state) => (state.page = pageOfMatch(Object.assign(state, { view }))));
byId("previous").onclick = () => adjust((state) => state.page--);
byId("next").onclick = () => adjust((state) => state.page++);
byId("previous-match").onclick = () => step(-1);
byId("next-match").onclick = () => step(1);
byId("alpha").onclick = () => adjust(() => (byId("alpha").ariaPressed = String(!showsAlpha())));
pageInput.onchange = () => adjust((state) => (state.page = pageInput.valueAsNumber - 1));
