import * as check from "./arguments.js";
import { Core } from "#core";
import { Handle, openOne } from "./handle.js";
import { all, serve } from "./ranges.js";
import { RemoteArchive } from "./remote-archive.js";
import { fileNameOf, isUrl, toRanges } from "./remote-input.js";

/** @import * as api from "./api.js" */

/** Remote archives that are laid over each other. It reads as one remote archive does. */
export class RemoteChain extends RemoteArchive {
  /** @type {string[]} */
  #paths = [];

  /**
   * The same as `Chain.openAsync`.
   * @param {Iterable<api.AsyncInput | api.AsyncLayer>} layers
   * @param {api.AsyncChainOptions} [options]
   * @returns {Promise<RemoteChain>}
   */
  static async openLayers(layers, options = {}) {
    const opening = check.opening(options);
    const parts = check.list(layers, "the layers").map((given, index) => {
      const isLayer = !isUrl(given) && "input" in check.record(given, "a layer");
      const { input, path, prefix } = /** @type {api.AsyncLayer} */ (isLayer ? given : { input: given });
      return {
        input,
        path: check.maybe(path, "path", "string") ?? fileNameOf(input) ?? `archive ${index}`,
        prefix: check.optional(prefix, (name) => check.text(name, "prefix")),
      };
    });
    const sources = await all(parts.map(async ({ input }) => {
      const source = await toRanges(input, options);
      // A chain opens its archives in turn. Opening each alone first lets their requests overlap.
      await serve([source], () => openOne({ source }, opening).close()).catch(() => {});
      return source;
    }));
    /** @param {number[]} ids */
    const open = (ids) => Core.openChain(parts.map((part, i) => ({ ...part, source: ids[i] })), opening);
    const handle = await serve(sources, () => new Handle(opening, sources.map((source) => ({ source })), open));
    const chain = new RemoteChain(handle, sources);
    chain.#paths = parts.map(({ path }) => path);
    return chain;
  }

  /**
   * The paths of the archives, lowest first. `layer` in entries and problems is a position here.
   * @returns {string[]}
   */
  layers() {
    return [...this.#paths];
  }
}
