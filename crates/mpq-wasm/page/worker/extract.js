// Taking files out: one as it is, or many as a zip.

import { makeZip } from "client-zip";
import { entry, findEntry, opened, read, sizeOf } from "./opened.js";
import { onProgress } from "./progress.js";
import { outputTo } from "./sinks.js";

/** @import { Content, Note, Wanted } from "../types.js" */

const PIECE = 16 << 20;

/**
 * @param {Content} content
 * @param {string} name
 * @param {Note[]} notes Gets what was overlooked in the file.
 * @param {(done: number) => void} report
 */
async function* piecesOf(content, name, notes, report) {
  for (let offset = 0; ; offset += PIECE) {
    const { bytes, overlooked } = await read(content, offset, PIECE);
    report(offset + bytes.length);
    yield bytes;
    if (bytes.length === PIECE) continue;
    for (const { description } of overlooked) notes.push([name, `irregular: ${description}`]);
    return;
  }
}

/**
 * @param {AsyncIterable<Uint8Array<ArrayBuffer>>} pieces
 * @param {WritableStream<WriteParams>} [stream]
 */
async function pour(pieces, stream) {
  const output = outputTo(stream);
  let position = 0;
  for await (const piece of pieces) {
    output.write(position, piece);
    position += piece.length;
    await output.ready?.();
  }
  return output.finish();
}

/**
 * @param {Content} content
 * @param {string} name
 * @param {WritableStream<WriteParams>} [stream]
 */
export async function extract(content, name, stream) {
  /** @type {Note[]} */
  const notes = [];
  const pieces = piecesOf(content, name, notes, (done) => onProgress(done, sizeOf(content)));
  return { blob: await pour(pieces, stream), notes };
}

/**
 * A file that cannot be read is left out, with a note.
 * @param {Wanted[]} files
 * @param {WritableStream<WriteParams>} [stream]
 */
export async function zip(files, stream) {
  /** @type {Note[]} */
  const notes = [];
  const paths = opened().paths(files.map(({ id, name }) => (name ? { name, locale: findEntry(id)?.locale } : entry(id))));
  const total = files.reduce((sum, { id, data }) => sum + sizeOf(data ?? id), 0);
  let [done, missing] = [0, 0];

  async function* members() {
    for (const [i, { id, data }] of files.entries()) {
      const [name, size] = [paths[i] ?? "", sizeOf(data ?? id)];
      const pieces = () => piecesOf(data ?? id, name, notes, (more) => onProgress(done + more, total));
      let input;
      try {
        // A zip cannot take back half a file, so a large one is tried first.
        for await (const piece of piecesOf(data ?? id, name, size < PIECE ? notes : [], () => {})) input = piece;
      } catch (error) {
        notes.push([name, `left out: ${/** @type {Error} */ (error).message}`]);
        missing++;
        continue;
      }
      const lastModified = (data ? undefined : findEntry(id)?.modified) ?? undefined;
      yield input && size < PIECE ? { name, input, lastModified } : { name, input: pieces(), lastModified };
      onProgress((done += size), total);
    }
  }

  async function* bytes() {
    const reader = makeZip(members()).getReader();
    for (let next; !(next = await reader.read()).done; ) yield /** @type {Uint8Array<ArrayBuffer>} */ (next.value);
  }
  return { blob: await pour(bytes(), stream), notes, missing };
}
