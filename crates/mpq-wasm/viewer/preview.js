// The preview of one file: text and hex a page at a time, and WAV files to listen to.

import { byId, explain, localeLabel, make, say, shown, size, typed } from "./dom.js";

/** @import { Entry } from "./package/index.js" */
/** @import { Remote } from "./remote.js" */
/** @typedef {"text" | "hex" | "audio"} View */
/** @typedef {{ remote: Remote, entry: Entry, encoding: string, view: View, page: number }} Shown */

/** The bytes in a page. A sound has only one. */
const PAGE = { text: 128 << 10, hex: 4 << 10, audio: 128 << 20 };
const VIEWS = /** @type {const} */ (["text", "hex", "audio"]);

const content = byId("content");
const audio = typed("audio", HTMLAudioElement);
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
  audio.pause();
  URL.revokeObjectURL(audio.src);
  audio.removeAttribute("src");
  content.replaceChildren();
  byId("sound").hidden = true;
  say("remark", "");
}

export function clearPreview() {
  turn++;
  current = undefined;
  blank();
  byId("preview").hidden = true;
  byId("nothing").hidden = false;
}

/** The entry that was chosen last, once it is there. */
export async function previewed() {
  await queue;
  return current?.entry;
}

/** @type {(remote: Remote, id: number) => void} */
export function preview(remote, id) {
  request(async (isLatest) => {
    const entry = await remote.call("entry", id);
    if (!isLatest()) return;
    /** @type {Shown} */
    const state = (current = { remote, entry, encoding: "utf-8", view: "hex", page: 0 });
    describe(entry);
    byId("as-audio").hidden = byId("pager").hidden = true;
    const { bytes } = await remote.call("read", entry, 0, 512);
    if (!isLatest()) return;
    Object.assign(state, sniff(bytes));
    byId("as-audio").hidden = state.view !== "audio";
    await draw(state, isLatest);
  });
}

/** @param {Entry} entry */
function describe(entry) {
  const facts = [
    size(entry.size),
    `${size(entry.storedSize)} stored`,
    ...entry.flags.map((flag) => flag.replace("-", " ")),
    entry.locale && `locale ${localeLabel(entry.locale)}`,
    entry.modified?.toISOString().slice(0, 10),
    !entry.nameBytes && "name unknown",
  ];
  say("name", shown(entry.name));
  say("about", facts.filter(Boolean).join(" · "));
  byId("preview").hidden = false;
  byId("nothing").hidden = true;
}

/**
 * @param {Uint8Array} start
 * @returns {Partial<Shown>}
 */
function sniff(start) {
  const latin = String.fromCharCode(...start);
  if (/^RIFF.{4}WAVE/s.test(latin)) return { view: "audio" };
  if (latin.startsWith("\xff\xfe")) return { view: "text", encoding: "utf-16le" };
  if (latin.startsWith("\xfe\xff")) return { view: "text", encoding: "utf-16be" };
  return { view: start.some((byte) => byte < 9 || (byte > 13 && byte < 26)) ? "hex" : "text" };
}

/** @type {(state: Shown, isLatest: () => boolean) => Promise<void>} */
async function draw(state, isLatest) {
  const { remote, entry, view, page } = state;
  const pages = view === "audio" ? 1 : Math.ceil(entry.size / PAGE[view]);
  for (const one of VIEWS) byId(`as-${one}`).ariaPressed = String(one === view);
  byId("pager").hidden = pages <= 1;
  byId("previous").ariaDisabled = String(page === 0);
  byId("next").ariaDisabled = String(page + 1 >= pages);
  Object.assign(pageInput, { value: page + 1, max: pages });
  say("pages", `of ${pages.toLocaleString("en")}`);
  if (view === "audio" && entry.size > PAGE.audio) {
    blank();
    return say("remark", "This sound is too large to play here. Save it instead.");
  }

  // A character that straddles two pages goes with the first.
  const spare = view === "text" && state.encoding === "utf-8" ? 3 : 0;
  const { bytes, overlooked } = await remote.call("read", entry, page * PAGE[view], PAGE[view] + spare);
  if (!isLatest()) return;
  blank();
  if (entry.size === 0) say("remark", "This file is empty.");
  if (overlooked.length > 0) say("remark", `Irregular: ${overlooked.map((one) => one.description).join("; ")}.`, "warn");
  content.className = view;
  content.hidden = view === "audio";
  if (view === "audio") return play(bytes, isLatest);
  if (view === "hex") content.append(...dump(bytes, page * PAGE.hex));
  else content.textContent = decode(bytes, state);
  content.scrollTo(0, 0);
}

/** @type {(bytes: Uint8Array, state: Shown) => string} */
function decode(bytes, { encoding, page }) {
  if (encoding !== "utf-8") return new TextDecoder(encoding).decode(bytes);
  /** @param {number} at */
  const boundary = (at) => at + [0, 1, 2, 3].findIndex((i) => i === 3 || (bytes[at + i] ?? 0) >> 6 !== 2);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes.subarray(page && boundary(0), boundary(PAGE.text)));
  } catch {
    return new TextDecoder("windows-1252").decode(bytes.subarray(0, PAGE.text));
  }
}

/**
 * @param {Uint8Array} bytes
 * @param {number} offset
 */
function* dump(bytes, offset) {
  for (let at = 0; at < bytes.length; at += 16) {
    const line = [...bytes.subarray(at, at + 16)];
    const digits = line.map((byte, i) => (i === 8 ? " " : "") + byte.toString(16).padStart(2, "0"));
    const letters = line.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·"));
    yield make("span", "", (offset + at).toString(16).padStart(8, "0"));
    yield `  ${digits.join(" ").padEnd(48)}  `;
    yield make("span", "", `${letters.join("")}\n`);
  }
}

/** @type {(bytes: Uint8Array<ArrayBuffer>, isLatest: () => boolean) => Promise<void>} */
async function play(bytes, isLatest) {
  const blob = new Blob([bytes], { type: "audio/wav" });
  const sound = await new OfflineAudioContext(1, 1, 22050).decodeAudioData(bytes.buffer).catch(() => null);
  if (!isLatest()) return;
  if (!sound) return say("remark", "This browser cannot play this kind of WAV file. Save it instead.", "warn");
  audio.src = URL.createObjectURL(blob);
  byId("sound").hidden = false;
  const channels = ["Mono", "Stereo"][sound.numberOfChannels - 1] ?? `${sound.numberOfChannels} channels`;
  say("sound-about", `${channels} · ${sound.duration.toFixed(2)} s`);

  const canvas = typed("wave", HTMLCanvasElement);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const samples = sound.getChannelData(0);
  const bars = canvas.width / 10;
  pen.reset();
  pen.fillStyle = getComputedStyle(canvas).color;
  for (let bar = 0; bar < bars; bar++) {
    const stretch = samples.subarray((bar * samples.length) / bars, ((bar + 1) * samples.length) / bars);
    const height = Math.max(4, canvas.height * stretch.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0));
    pen.roundRect(bar * 10 + 2, (canvas.height - height) / 2, 6, height, 3);
  }
  pen.fill();
}

/** @param {(state: Shown) => Partial<Shown>} change */
function adjust(change) {
  const state = current;
  if (!state) return;
  Object.assign(state, change(state));
  const last = Math.ceil(state.entry.size / PAGE[state.view]) - 1;
  state.page = Math.max(0, Math.min(Math.floor(state.page) || 0, last));
  request((isLatest) => draw(state, isLatest));
}

for (const view of VIEWS) byId(`as-${view}`).onclick = () => adjust(() => ({ view, page: 0 }));
byId("previous").onclick = () => adjust(({ page }) => ({ page: page - 1 }));
byId("next").onclick = () => adjust(({ page }) => ({ page: page + 1 }));
pageInput.onchange = () => adjust(() => ({ page: pageInput.valueAsNumber - 1 }));
