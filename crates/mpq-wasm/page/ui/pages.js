// A page of a file: as text, as its strings, or as a hex dump.

import { make } from "./dom.js";

/** @import { Passage } from "../types.js" */

/** The bytes in a page. */
export const PAGE = { text: 128 << 10, strings: 512 << 10, hex: 4 << 10 };

/** @param {number} offset */
const address = (offset) => make("span", "address", `${offset.toString(16).padStart(8, "0")}  `);

/**
 * @param {Passage} passage
 * @param {number} current The match that the user is at.
 */
export function textPage({ spans }, current) {
  return spans.map(([text, match]) => (match === null ? text : make("mark", match === current ? "current" : "", text)));
}

/**
 * @param {Passage[]} strings
 * @param {number} current
 */
export function* stringsPage(strings, current) {
  for (const string of strings) yield* [address(string.offset), ...textPage(string, current), "\n"];
}

/**
 * @param {Uint8Array} bytes
 * @param {number} offset
 * @param {Float64Array} match Its start and its end, or nothing. Its lines are marked.
 */
export function* hexPage(bytes, offset, [start = 0, end = 0]) {
  for (let at = 0; at < bytes.length; at += 16) {
    const line = [...bytes.subarray(at, at + 16)];
    const digits = line.map((byte, i) => (i === 8 ? " " : "") + byte.toString(16).padStart(2, "0"));
    const letters = line.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·")).join("");
    yield address(offset + at);
    yield `${digits.join(" ").padEnd(48)}  `;
    yield start < offset + at + 16 && offset + at < end ? make("mark", "current", letters) : make("span", "", letters);
    yield "\n";
  }
}
