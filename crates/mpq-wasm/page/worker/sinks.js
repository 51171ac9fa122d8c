// Where large results go without being held whole: a blob, or a stream to a file.

/** @import { Sink } from "../../js/api.js" */
/** @typedef {Sink & { ready?(): Promise<void> | undefined, finish(): Promise<Blob | undefined> }} Output */

const PIECE = 4 << 20;

/**
 * Joins writes that follow one another into pieces. It keeps no view of the module's memory.
 * @param {(position: number, piece: Uint8Array<ArrayBuffer>) => void} emit
 */
function gathering(emit) {
  const buffer = new Uint8Array(PIECE);
  let [start, length] = [0, 0];
  const flush = () => {
    if (length > 0) emit(start, buffer.slice(0, length));
    length = 0;
  };
  /** @type {Sink["write"]} */
  const write = (position, bytes) => {
    if (position !== start + length || length + bytes.length > PIECE) flush();
    if (bytes.length > PIECE) return emit(position, bytes.slice());
    if (length === 0) start = position;
    buffer.set(bytes, length);
    length += bytes.length;
  };
  return { write, flush };
}

/**
 * The browser can move the pieces of a blob to disk.
 * @returns {Output}
 */
function toBlob() {
  /** @type {{ start: number, blob: Blob }[]} In order, without gaps. */
  const pieces = [];
  let size = 0;
  const { write, flush } = gathering((position, bytes) => {
    const end = position + bytes.length;
    if (position > size) pieces.push({ start: size, blob: new Blob([new Uint8Array(position - size)]) });
    const touched = pieces.splice(pieces.findLastIndex(({ start, blob }) => start + blob.size <= position) + 1);
    const first = touched[0];
    if (first && first.start < position) pieces.push({ start: first.start, blob: first.blob.slice(0, position - first.start) });
    pieces.push({ start: position, blob: new Blob([bytes]) });
    for (const { start, blob } of touched) {
      if (start + blob.size > end) pieces.push(start < end ? { start: end, blob: blob.slice(end - start) } : { start, blob });
    }
    size = Math.max(size, end);
  });
  return {
    write,
    async finish() {
      flush();
      return new Blob(pieces.map(({ blob }) => blob), { type: "application/octet-stream" });
    },
  };
}

/**
 * Goes on with one piece while the one before is written, and no further.
 * @param {WritableStream<WriteParams>} stream
 * @returns {Output}
 */
function toStream(stream) {
  const writer = stream.getWriter();
  /** @type {Promise<void>[]} */
  const sent = [];
  /** @type {unknown} */
  let failure;
  const { write, flush } = gathering((position, data) => {
    if (failure) throw failure;
    sent.push(writer.write({ type: "write", position, data }).catch((error) => void (failure = error)));
  });
  return {
    write,
    ready: () => sent.splice(0, sent.length - 1).at(-1),
    async finish() {
      flush();
      await writer.close();
      return undefined;
    },
  };
}

/** @param {WritableStream<WriteParams>} [stream] */
export const outputTo = (stream) => (stream ? toStream(stream) : toBlob());
