// Getting a result to the user: as a download, or as a new file in a folder.
//
// There is no "save as" picker here on purpose. It empties the file that is chosen at once, and
// that may be the very archive which is about to be read.

import { complain } from "../ui/banners.js";
import { ask } from "../ui/dialogs.js";
import { byId, reveal, say, shown, typed } from "../ui/dom.js";

/** @typedef {{ name: string, way: string, folder?: FileSystemDirectoryHandle }} Destination */

/** From this size on, a folder is the better way. */
const LARGE = 512 << 20;

/** @type {{ showDirectoryPicker?: (options: object) => Promise<FileSystemDirectoryHandle> }} */
const host = /** @type {object} */ (globalThis);

/** Unless the module can wait for the disk, the pieces would pile up in memory all the same. */
const canWrite = () => !!host.showDirectoryPicker && "Suspending" in WebAssembly;

/** @type {(blob: Blob, name: string) => void} */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  // Nothing says when a download has started.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Asks where to, if there is something to say or a reason to choose.
 * @param {{ name: string, size: number, about?: string, outer?: string }} result
 * @returns {Promise<Destination | undefined>}
 */
export async function chooseDestination({ name, size, about, outer }) {
  const prefersFolder = canWrite() && size >= LARGE;
  if (about === undefined && !prefersFolder) return { name, way: "download" };
  const input = typed("save-name", HTMLInputElement);
  input.value = name;
  say("save-about", about ?? "");
  say("to-outer", `Put back into ${shown(outer ?? "")}`);
  reveal({ "to-folder": canWrite(), "to-outer": outer, "save-large": prefersFolder });
  const best = byId(outer ? "to-outer" : prefersFolder ? "to-folder" : "to-download");
  for (const button of best.parentElement?.children ?? []) button.classList.toggle("primary", button === best);
  // Enter presses a form's first button.
  best.parentElement?.prepend(best);
  const way = await ask("save-dialog");
  if (way !== "folder") return way ? { name: input.value, way } : undefined;
  const folder = await host.showDirectoryPicker?.({ id: "mpq", mode: "readwrite" }).catch((error) => {
    if (error.name !== "AbortError") complain("Cannot use that folder", error);
  });
  return folder ? { name: input.value, way, folder } : undefined;
}

/** @type {(folder: FileSystemDirectoryHandle, wanted: string) => Promise<string>} */
async function freeName(folder, wanted) {
  for (let number = 1; ; number++) {
    const name = number === 1 ? wanted : wanted.replace(/(\.[^.]*)?$/, ` (${number})$1`);
    const failure = await folder.getFileHandle(name).then(() => undefined, (error) => error);
    if (failure?.name === "NotFoundError") return name;
    if (failure && failure.name !== "TypeMismatchError") throw failure;
  }
}

/**
 * Has a worker produce the result, and gives it as a file. No file that exists is ever written to.
 * @template {{ blob?: Blob }} T
 * @param {Destination} destination
 * @param {(stream?: WritableStream<WriteParams>) => Promise<T>} produce
 * @returns {Promise<T & { file: File }>}
 */
export async function deliver({ name, way, folder }, produce) {
  if (!folder) {
    const result = await produce();
    const file = new File([result.blob ?? ""], name, { type: "application/octet-stream" });
    // A browser that has no room for a blob says so only when it is read.
    await file.slice(-1).arrayBuffer().catch(() => Promise.reject(new Error("the browser has no room for a file of this size")));
    if (way === "download") download(file, name);
    return { ...result, file };
  }
  const handle = await folder.getFileHandle(await freeName(folder, name), { create: true });
  const [pipe, stop] = [new TransformStream(), new AbortController()];
  const written = handle.createWritable().then((file) => pipe.readable.pipeTo(file, { signal: stop.signal }));
  try {
    const [result] = await Promise.all([produce(pipe.writable), written]);
    return { ...result, file: await handle.getFile() };
  } catch (error) {
    stop.abort();
    await Promise.allSettled([written]);
    await Promise.allSettled([folder.removeEntry(handle.name)]);
    throw error;
  }
}
