// Searching the contents of files for a text, in any case, in the encodings that it may have there.

import { encode, guessEncoding } from "../model/text.js";
import { read, sizeOf } from "./opened.js";
import { onProgress } from "./progress.js";

/** @import { Content, Hit, Wanted } from "../types.js" */

const PIECE = 4 << 20;
const [BEFORE, AFTER] = [24, 120];

/** One character for each byte, so that a regular expression can search bytes. */
const bytewise = new TextDecoder("windows-1252");

/** @type {(query: string, encoding: string) => string[]} */
function pattern(query, encoding) {
  const parts = Array.from(query, (one) => {
    const cases = [...new Set([one, one.toLowerCase(), one.toUpperCase()])];
    return cases.flatMap((text) => encode(text, encoding) ?? []).map((bytes) => {
      return bytewise.decode(bytes).replace(/[^\w]/g, (byte) => `\\u${byte.charCodeAt(0).toString(16).padStart(4, "0")}`);
    });
  });
  return parts.every((cases) => cases.length > 0) ? [parts.map((cases) => `(?:${cases.join("|")})`).join("")] : [];
}

/** @type {(bytes: Uint8Array, at: number, codePage: string | undefined) => string} */
function excerpt(bytes, at, codePage) {
  let start = at;
  while (start > 0 && at - start < BEFORE && bytes[start - 1] !== 10 && bytes[start - 1] !== 13) start--;
  // Only ASCII is sure to begin a character.
  while (start < at && (bytes[start] ?? 0) > 127) start++;
  const around = bytes.subarray(start, at + AFTER).filter((byte) => byte !== 0);
  const line = new TextDecoder(guessEncoding(around, codePage)).decode(around).split(/[\r\n]/)[0] ?? "";
  return line.replace(/\p{Cc}+/gu, " ").trim();
}

/**
 * The first match of each file, and how many files could not be read.
 * @param {Wanted[]} files
 * @param {string} query
 * @param {string | undefined} codePage
 */
export async function search(files, query, codePage) {
  const encodings = ["utf-8", codePage ?? "windows-1252", "utf-16le"];
  const expression = new RegExp([...new Set(encodings.flatMap((encoding) => pattern(query, encoding)))].join("|"));
  const overlap = query.length * 4 + AFTER;
  const total = files.reduce((sum, { id, data }) => sum + sizeOf(data ?? id), 0);
  let [done, unreadable] = [0, 0];

  /** @param {Content} content */
  async function first(content) {
    for (let start = 0; start < sizeOf(content); start += PIECE) {
      const { bytes } = await read(content, start, PIECE + overlap);
      const at = bytewise.decode(bytes).search(expression);
      if (at >= 0) return { offset: start + at, excerpt: excerpt(bytes, at, codePage) };
      onProgress(done + start + bytes.length, total);
    }
    return undefined;
  }

  /** @type {Hit[]} */
  const hits = [];
  for (const { id, data } of files) {
    const hit = await first(data ?? id).catch(() => void unreadable++);
    if (hit) hits.push({ id, ...hit });
    done += sizeOf(data ?? id);
  }
  return { hits, unreadable };
}
