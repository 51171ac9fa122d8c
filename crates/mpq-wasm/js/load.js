import instantiate from "#core";
import { wrap } from "./error.js";

/** @type {Promise<void> | undefined} */
let loading;

/**
 * Loads the WebAssembly module, once. Opening or creating an archive does this by itself; call it
 * first to load ahead of time, or if the file is not where the package keeps it.
 * @param {string | URL | ArrayBuffer | Uint8Array} [wasm] The address or the bytes of `mpq-wasm/wasm`, or for the entry point that only reads, of `mpq-wasm/read/wasm`.
 * @returns {Promise<void>}
 */
export function init(wasm) {
  loading ??= load(wasm ?? new URL("./core_bg.wasm", import.meta.url)).catch((cause) => {
    loading = undefined;
    throw wrap("load-failed", "cannot load the WebAssembly module", cause);
  });
  return loading;
}

/** @param {string | URL | ArrayBuffer | Uint8Array} wasm */
async function load(wasm) {
  // Node's fetch refuses files. Bundlers do not see a module that is asked for in this way.
  const fs = globalThis.process?.getBuiltinModule?.("node:fs/promises");
  const isFile = (typeof wasm === "string" || wasm instanceof URL) && /^file:/.test(String(wasm));
  const module = fs && isFile ? await fs.readFile(new URL(wasm)) : wasm;
  await instantiate({ module_or_path: /** @type {BufferSource} */ (module) });
}
