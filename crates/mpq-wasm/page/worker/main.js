// What a worker of the page can be asked to do.

import { Archive, Chain, init } from "../../js/index.js";
import { admit, blank, check, save } from "./edit.js";
import { extract, zip } from "./extract.js";
import { entry, open, opened, read, recover, resolve, rows } from "./opened.js";
import { asPng, loadDecoders, picture, thumbnail } from "./pictures.js";
import { onProgress } from "./progress.js";
import { search } from "./search.js";

/** @typedef {typeof methods} Methods */

const methods = {
  ...{ init, open, rows, entry, read, resolve, recover, search, extract, zip },
  ...{ blank, admit, save, check },
  ...{ loadDecoders, picture, thumbnail, asPng },
  describe() {
    const view = opened();
    return { info: view.info(), layers: view instanceof Chain ? view.layers() : [] };
  },
  signature() {
    const view = opened();
    return view instanceof Archive ? view.signature() : null;
  },
  verify: () => opened().verify({ onProgress }),
};

/** Calls run one after the other, so each finds what the last one opened. */
let queue = Promise.resolve();

addEventListener("message", (event) => {
  /** @type {{ id: number, method: keyof Methods, args: never[] }} */
  const { id, method, args } = event.data;
  queue = queue.then(async () => {
    try {
      postMessage({ id, result: await Reflect.apply(methods[method], methods, args) });
    } catch (error) {
      const { code, message } = /** @type {Error & { code?: string }} */ (error);
      postMessage({ id, error: { code: error instanceof WebAssembly.RuntimeError ? "internal" : code, message } });
    }
  });
});
