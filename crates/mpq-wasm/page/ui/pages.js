// A page of a file, as text or as a hex dump.

import { guessEncoding } from "../model/text.js";
import { make } from "./dom.js";

/** The bytes in a page. */
export const PAGE = { text: 128 << 10, hex: 4 << 10 };
/** A character of UTF-8 that straddles two pages goes with the first, so this much more is read. */
export const SPARE = 3;

/**
 * @param {Uint8Array} bytes A page and its spare bytes.
 * @param {{ page: number, encoding?: string, codePage?: string, query?: string }} how
 * @returns {(string | HTMLElement)[]} With the first match of the query marked.
 */
export function textPage(bytes, { page, encoding, codePage, query }) {
  /** @param {number} at */
  const boundary = (at) => at + [0, 1, 2, 3].findIndex((i) => i === SPARE || (bytes[at + i] ?? 0) >> 6 !== 2);
  const whole = bytes.subarray(page && boundary(0), boundary(PAGE.text));
  encoding ??= guessEncoding(whole, codePage);
  const decoded = new TextDecoder(encoding).decode(encoding === "utf-8" ? whole : bytes.subarray(0, PAGE.text));
  // Protected maps end lines with a lone CR, which a browser does not show.
  const text = decoded.replace(/\r(?!\n)/g, "\n");
  const match = query && new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i").exec(text);
  if (!match) return [text];
  return [text.slice(0, match.index), make("mark", "", match[0]), text.slice(match.index + match[0].length)];
}

/**
 * @param {Uint8Array} bytes
 * @param {number} offset
 * @param {number} [found] The offset of a match, whose line is marked.
 */
export function* hexPage(bytes, offset, found = -1) {
  for (let at = 0; at < Math.min(bytes.length, PAGE.hex); at += 16) {
    const line = [...bytes.subarray(at, at + 16)];
    const digits = line.map((byte, i) => (i === 8 ? " " : "") + byte.toString(16).padStart(2, "0"));
    const letters = line.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·"));
    yield make("span", "", (offset + at).toString(16).padStart(8, "0"));
    yield `  ${digits.join(" ").padEnd(48)}  `;
    yield make(found - (found % 16) === offset + at && found >= 0 ? "mark" : "span", "", letters.join(""));
    yield "\n";
  }
}
