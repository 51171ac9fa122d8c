// The user's files as new content.
//
// They are copied when they are added, so that what is saved is what was shown, even if a file changes
// on disk meanwhile. A browser is also slow to open each file, and quick to read a few large blobs.

/** @import { Content } from "../types.js" */

/** Beyond this many bytes at once, files stay on disk until the archive is saved. */
const MOST_COPIED = 256 << 20;
/** A browser reads the parts of one blob in turn, and several blobs side by side. */
const BATCH = { files: 250, bytes: 16 << 20 };

/** @type {(blob: Blob) => Content} */
const contentOf = (blob) => ({ blob, start: 0, size: blob.size });

/** @param {Content[]} batch Afterwards they are ranges of one blob. */
async function copy(batch) {
  const joined = new Blob(batch.map(({ blob }) => blob));
  const bytes = await joined.arrayBuffer().catch(() => undefined);
  if (bytes?.byteLength !== joined.size) throw new Error("a file cannot be read, or has just changed");
  const blob = new Blob([bytes]);
  let start = 0;
  for (const content of batch) {
    Object.assign(content, { blob, start });
    start += content.size;
  }
}

/** @param {Blob[]} files */
export async function copiesOf(files) {
  const contents = files.map(contentOf);
  /** @type {Content[][]} */
  const batches = [];
  let [total, inBatch] = [0, 0];
  for (const content of contents) {
    if (total + content.size > MOST_COPIED) continue;
    if ((batches.at(-1)?.length ?? Infinity) >= BATCH.files || inBatch >= BATCH.bytes) {
      batches.push([]);
      inBatch = 0;
    }
    batches.at(-1)?.push(content);
    inBatch += content.size;
    total += content.size;
  }
  await Promise.all(batches.map(copy));
  return contents;
}
