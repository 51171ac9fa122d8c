// The content of one file: a picture, a sound, or text and hex a page at a time.

import { isText, mayBeArchive, pictureKind, soundType } from "../model/kinds.js";
import { markedEncoding } from "../model/text.js";
import { isEditable } from "../session.js";
import { pictureBytes, withDecoders } from "./decoders.js";
import { byId, explain, localeLabel, reveal, say, shown, size, typed } from "./dom.js";
import { hexPage, PAGE, SPARE, textPage } from "./pages.js";
import { showSound, stopSound } from "./sound.js";

/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */
/** @typedef {(typeof VIEWS)[number]} View */
/** @typedef {{ query: string, offset: number }} Found */
/** @typedef {{ session: Session, file: Item, start: Uint8Array, view: View, page: number, found?: Found, picture?: Blob }} Shown */

const VIEWS = /** @type {const} */ (["picture", "audio", "text", "hex"]);
const MAX_SOUND = 128 << 20;
/** A smaller picture is enlarged, by a whole factor. */
const COMFORTABLE = 256;

const content = byId("content");
const image = typed("image", HTMLImageElement);
const pageInput = typed("page", HTMLInputElement);

/** @type {Shown | undefined} */
let current;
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
      say("remark", `Cannot read this file: ${explain(error)}`, "bad");
    })
    .finally(() => clearTimeout(slow));
}

function blank() {
  stopSound();
  URL.revokeObjectURL(image.src);
  image.removeAttribute("src");
  content.replaceChildren();
  reveal({ content: false, sound: false, picture: false });
  say("remark", "");
}

export function clearPreview() {
  turn++;
  current = undefined;
  blank();
  reveal({ views: false, pager: false, "edit-text": false, "save-png": false, "open-inner": false });
}

/** What is shown, once it is there. */
export async function previewed() {
  await queue;
  return current;
}

/** @type {(session: Session, file: Item, found?: Found) => void} */
export function preview(session, file, found) {
  const view = current?.file.id === file.id && current.session === session && current.file.data === file.data ? current.view : undefined;
  current = undefined;
  request(async (isLatest) => {
    await describe(session, file, isLatest);
    const { bytes: start } = await session.remote.call("read", file.data ?? file.id, 0, 512).catch((error) => {
      if (isLatest()) reveal({ views: false, pager: false, "edit-text": false, "save-png": false, "open-inner": false });
      throw error;
    });
    if (!isLatest()) return;
    const media = pictureKind(file.name, start) ? "picture" : soundType(start) && "audio";
    const plain = isText(start) ? "text" : "hex";
    const page = found ? Math.floor(found.offset / PAGE[plain]) : 0;
    current = { session, file, start, found, page, view: found ? plain : (view ?? media ?? plain) };
    reveal({ views: true, "as-picture": media === "picture", "as-audio": media === "audio", "open-inner": mayBeArchive(file.name, start) });
    await draw(current, isLatest);
  });
}

/** @type {(session: Session, file: Item, isLatest: () => boolean) => Promise<void>} */
async function describe({ remote, layers }, file, isLatest) {
  const entry = file.data ? undefined : await remote.call("entry", file.id);
  const facts = [
    size(file.size),
    entry && `${size(entry.storedSize)} stored`,
    ...(entry?.flags.map((flag) => flag.replace("-", " ")) ?? []),
    file.locale && `locale ${localeLabel(file.locale)}`,
    entry?.modified?.toISOString().slice(0, 10),
    !file.named && "name unknown",
    layers[file.layer] && `from ${layers[file.layer]}`,
    file.mark !== "renamed" && file.mark,
    file.was !== undefined && `was ${file.was}`,
  ];
  if (isLatest()) say("about", shown(facts.filter(Boolean).join(" · ")));
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function draw(state, isLatest) {
  const { session, file, view, page, found } = state;
  const pages = view === "text" || view === "hex" ? Math.ceil(file.size / PAGE[view]) : 1;
  for (const one of VIEWS) byId(`as-${one}`).ariaPressed = String(one === view);
  const editable = isEditable() && !file.special && file.mark !== "deleted";
  reveal({ pager: pages > 1, "edit-text": view === "text" && editable, "save-png": view === "picture" });
  byId("previous").ariaDisabled = String(page === 0);
  byId("next").ariaDisabled = String(page + 1 >= pages);
  Object.assign(pageInput, { value: page + 1, max: pages });
  say("pages", `of ${pages.toLocaleString("en")}`);
  if (view === "picture") return drawPicture(state, isLatest);
  if (view === "audio" && file.size > MAX_SOUND) {
    blank();
    return say("remark", "This sound is too large to play here. Save it instead.");
  }

  const [offset, length] = view === "audio" ? [0, file.size] : [page * PAGE[view], PAGE[view] + SPARE];
  const { bytes, overlooked } = await session.remote.call("read", file.data ?? file.id, offset, length);
  if (!isLatest()) return;
  blank();
  if (file.size === 0) say("remark", "This file is empty.");
  if (overlooked.length > 0) say("remark", `Irregular: ${overlooked.map((one) => one.description).join("; ")}.`, "warn");
  if (view === "audio") return showSound(bytes, soundType(state.start) ?? "", isLatest);
  const how = { page, encoding: markedEncoding(state.start), codePage: session.opening.codePage, query: found?.query };
  Object.assign(content, { className: view, hidden: false });
  content.append(...(view === "hex" ? hexPage(bytes, offset, found?.offset) : textPage(bytes, how)));
  content.scrollTo(0, (content.querySelector("mark")?.offsetTop ?? 0) - content.clientHeight / 3);
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function drawPicture(state, isLatest) {
  try {
    const input = await pictureBytes(state.session, state.file);
    const { blob, width, height, format } = await withDecoders((remote) => remote.call("picture", ...input));
    if (!isLatest()) return;
    blank();
    const zoom = Math.max(1, Math.floor(COMFORTABLE / Math.max(width, height)));
    state.picture = blob;
    Object.assign(image, { src: URL.createObjectURL(blob), width: width * zoom, className: zoom > 1 ? "enlarged" : "" });
    say("picture-about", [`${width} × ${height}`, format, zoom > 1 && `enlarged ${zoom} times`].filter(Boolean).join(" · "));
    reveal({ picture: true });
  } catch (error) {
    if (!isLatest()) return;
    state.view = "hex";
    await draw(state, isLatest);
    if (isLatest()) say("remark", `Cannot show this picture: ${explain(error)}`, "warn");
  }
}

/** @param {(state: Shown) => Partial<Shown>} change */
function adjust(change) {
  const state = current;
  if (!state) return;
  Object.assign(state, change(state));
  const last = Math.ceil(state.file.size / PAGE[state.view === "hex" ? "hex" : "text"]) - 1;
  state.page = Math.max(0, Math.min(Math.floor(state.page) || 0, last));
  request((isLatest) => draw(state, isLatest));
}

for (const view of VIEWS) byId(`as-${view}`).onclick = () => adjust(() => ({ view, page: 0 }));
byId("previous").onclick = () => adjust(({ page }) => ({ page: page - 1 }));
byId("next").onclick = () => adjust(({ page }) => ({ page: page + 1 }));
pageInput.onchange = () => adjust(() => ({ page: pageInput.valueAsNumber - 1 }));
