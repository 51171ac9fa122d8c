// What a worker of the page can be asked to do.

import * as changes from "./changes.js";
import * as contents from "./contents.js";
import { blank, check, describe, init, open, recoverListfile, signature, verify } from "./opened.js";
import { write } from "./output.js";
import { asPng, loadDecoders, picture, thumbnail } from "./pictures.js";
import { causeOf } from "./sources.js";

/** @typedef {typeof methods} Methods */

const methods = {
  ...{ init, blank, open, describe, recoverListfile, signature, verify, check, write },
  ...changes,
  ...contents,
  ...{ loadDecoders, picture, thumbnail, asPng },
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
      const { code, message } = causeOf(/** @type {Error} */ (error));
      postMessage({ id, error: { code: error instanceof WebAssembly.RuntimeError ? "internal" : code, message } });
    }
  });
});
