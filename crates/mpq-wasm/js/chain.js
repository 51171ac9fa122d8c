import * as check from "./arguments.js";
import { CheckedView } from "./checked-view.js";
import { Core, installedArchives } from "#core";
import { Handle } from "./handle.js";
import { call } from "./host.js";
import { filesIn, readWhole, toLayer } from "./layers.js";
import { init } from "./load.js";
import { RemoteChain } from "./remote-chain.js";

/** @import * as api from "./api.js" */

/**
 * Opens every layer, or none.
 * @param {import("./layers.js").Part[]} layers
 * @param {import("./handle.js").Opening} opening
 * @param {(layers: object[]) => Core} open
 */
async function hold(layers, opening, open) {
  /** @type {import("./handle.js").Held[]} */
  const held = [];
  try {
    for (const layer of layers) held.push(await layer.open());
  } catch (error) {
    for (const { close } of held) close?.();
    throw error;
  }
  return new Handle(opening, held, (ids) => open(layers.map((layer, i) => ({ ...layer, source: ids[i] }))));
}

/** Archives that are laid over each other. For each name the newest counts, with its deltas applied. */
export class Chain extends CheckedView {
  /** @type {string[]} */
  #paths = [];

  /**
   * @param {Iterable<api.Input | api.Layer>} layers The base, and then each patch in the order in which they apply.
   * @param {api.ChainOptions} [options]
   * @returns {Promise<Chain>}
   */
  static async open(layers, options = {}) {
    const opening = check.opening(options);
    const all = check.list(layers, "the layers").map(toLayer);
    await init();
    return new Chain(await hold(all, opening, (ready) => Core.openChain(ready, opening))).#of(all);
  }

  /**
   * Opens a chain whose archives are on servers or behind async sources, or some of them are.
   * @param {Iterable<api.AsyncInput | api.AsyncLayer>} layers The base, and then each patch in the order in which they apply.
   * @param {api.AsyncChainOptions} [options]
   * @returns {Promise<RemoteChain>}
   */
  static openAsync(layers, options = {}) {
    return RemoteChain.openLayers(layers, options);
  }

  /**
   * Opens the archives that an installed game reads, in its order. A folder without one is `not-found`.
   * @param {string | Iterable<api.Layer>} folder Its path in Node, or else its files, each with its path within it.
   * @param {api.GameOptions} [options]
   * @returns {Promise<Chain>}
   */
  static async openGame(folder, options = {}) {
    const opening = check.opening(options);
    const files = typeof folder === "string" ? filesIn(folder) : check.list(folder, "the folder").map(toLayer);
    const config = files.find(({ path }) => /^wtf[\\/]config\.wtf$/i.test(path));
    const found = {
      paths: files.map(({ path }) => path),
      config: config && (await readWhole(config)),
      locale: check.maybe(options.locale, "locale", "string"),
    };
    await init();
    const used = call(() => installedArchives(found)).flatMap((path) => files.find((file) => file.path === path) ?? []);
    return new Chain(await hold(used, opening, (ready) => Core.openGame(found, ready, opening))).#of(used);
  }

  /** @param {{ path: string }[]} layers */
  #of(layers) {
    this.#paths = layers.map(({ path }) => path);
    return this;
  }

  /**
   * The paths of the archives, lowest first. `layer` in entries and problems is a position here.
   * @returns {string[]}
   */
  layers() {
    return [...this.#paths];
  }
}
