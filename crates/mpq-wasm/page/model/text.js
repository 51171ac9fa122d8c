// Text in a file's own encoding. An edit keeps the bytes and the ending of every line it leaves alone.

import { codePage } from "../../js/code-page.js";

/** @typedef {{ text: string, bytes: Uint8Array, end: string }} Line */

/** @type {Record<string, string>} */
const ENDINGS = { "\r\n": "CRLF", "\n": "LF", "\r": "CR" };

/** @param {Uint8Array} start */
export function markedEncoding([a, b, c]) {
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  return a === 0xef && b === 0xbb && c === 0xbf ? "utf-8" : undefined;
}

/**
 * UTF-8 shows in the bytes themselves. Map scripts often cut a few characters short, which does
 * not make them something else unless the user has chosen a code page.
 * @param {Uint8Array} bytes
 * @param {string | undefined} chosen
 */
export function guessEncoding(bytes, chosen) {
  let [good, bad] = [0, 0];
  for (const [one] of new TextDecoder().decode(bytes).matchAll(/[\x80-\uffff]/g)) {
    if (one === "\ufffd") bad++;
    else good++;
  }
  if (chosen) return good > 0 && bad === 0 ? "utf-8" : chosen;
  return good >= bad ? "utf-8" : "windows-1252";
}

/** @type {(text: string, encoding: string) => Uint8Array | undefined} */
export function encode(text, encoding) {
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  if (!encoding.startsWith("utf-16")) return codePage(encoding).encode(text);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i), encoding === "utf-16le");
  return new Uint8Array(view.buffer);
}

/** @type {(bytes: Uint8Array, encoding: string) => Line[]} */
function split(bytes, encoding) {
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  const step = encoding.startsWith("utf-16") ? 2 : 1;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  /** @param {number} at */
  const unit = (at) => (step === 1 || at + 2 > bytes.length ? bytes[at + step - 1] : view.getUint16(at, encoding === "utf-16le"));
  const lines = [];
  for (let start = 0, at = 0; ; at += step) {
    const here = unit(at);
    if (here !== undefined && here !== 10 && here !== 13) continue;
    const end = here === undefined ? "" : here === 10 ? "\n" : unit(at + step) === 10 ? "\r\n" : "\r";
    const own = bytes.subarray(start, end ? at : undefined);
    lines.push({ text: decoder.decode(own), bytes: own, end });
    if (!end) return lines;
    start = at + end.length * step;
    at = start - step;
  }
}

export class TextFile {
  #mark;
  #lines;
  /** The ending that most lines have, which new lines get. */
  #usual;

  /**
   * @param {Uint8Array} bytes
   * @param {string | undefined} chosen The user's code page.
   */
  constructor(bytes, chosen) {
    const marked = markedEncoding(bytes);
    this.encoding = marked ?? guessEncoding(bytes, chosen);
    this.#mark = bytes.subarray(0, marked === "utf-8" ? 3 : marked ? 2 : 0);
    this.#lines = split(bytes.subarray(this.#mark.length), this.encoding);
    /** @param {string} end */
    const uses = (end) => this.#lines.reduce((sum, line) => sum + Number(line.end === end), 0);
    this.#usual = Object.keys(ENDINGS).reduce((best, end) => (uses(end) > uses(best) ? end : best));
    /** With `\n` between its lines, as a text area has it. */
    this.text = this.#lines.map((line) => line.text).join("\n");
  }

  get description() {
    return `${this.encoding}${this.#mark.length > 0 ? " with BOM" : ""} · ${ENDINGS[this.#usual]}`;
  }

  /**
   * The file with another text.
   * @param {string} text
   * @throws If the encoding cannot hold a changed line.
   */
  bytesFor(text) {
    const texts = text.split("\n");
    const kept = this.#match(texts);
    const ends = new Map(Object.keys(ENDINGS).map((end) => [end, encode(end, this.encoding)]));
    const parts = texts.flatMap((line, i) => {
      const old = kept[i];
      const end = i + 1 < texts.length && ends.get(old?.end || this.#usual);
      return [old?.text === line ? old.bytes : this.#encodeLine(line, i), end || new Uint8Array()];
    });
    const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, this.#mark.length));
    let at = 0;
    for (const part of [this.#mark, ...parts]) {
      bytes.set(part, at);
      at += part.length;
    }
    return bytes;
  }

  /**
   * For each new line, the old one that it is, or whose place it takes.
   * @param {string[]} texts
   */
  #match(texts) {
    const old = this.#lines;
    const most = Math.min(old.length, texts.length);
    let [head, tail] = [0, 0];
    while (head < most && old[head]?.text === texts[head]) head++;
    while (head + tail < most && old.at(-1 - tail)?.text === texts.at(-1 - tail)) tail++;
    /** @type {Map<string, Line[]>} The first of each text is last. */
    const between = new Map();
    for (const line of old.slice(head, old.length - tail).reverse()) {
      if (!between.get(line.text)?.push(line)) between.set(line.text, [line]);
    }
    return texts.map((text, i) => {
      if (i < head) return old[i];
      if (i >= texts.length - tail) return old.at(i - texts.length);
      const inPlace = old.length === texts.length ? old[i] : undefined;
      return inPlace?.text === text ? inPlace : (between.get(text)?.pop() ?? inPlace);
    });
  }

  /**
   * @param {string} line
   * @param {number} index
   */
  #encodeLine(line, index) {
    if (line.includes("\ufffd")) {
      throw new Error(`line ${index + 1} has bytes that are not ${this.encoding}, shown as \ufffd. Retype or remove them`);
    }
    const bytes = encode(line, this.encoding);
    if (bytes) return bytes;
    const culprit = [...line].find((one) => !encode(one, this.encoding));
    throw new Error(`line ${index + 1} has “${culprit}”, which ${this.encoding} cannot hold`);
  }
}
