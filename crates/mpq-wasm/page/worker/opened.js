// The archive or chain that this worker holds.

import { form, opening as checked } from "../../js/arguments.js";
import { create, initSync, Page } from "../../js/core_page.js";
import { call } from "../../js/host.js";
import { Collector } from "../../js/io.js";
import { compare } from "../model/folders.js";
import { onProgress } from "./progress.js";
import { registered, watch } from "./sources.js";

/** @import { Game, Info, Problem, Signature, Verification } from "../../js/api.js" */
/** @import { InitOutput } from "../../js/core_page.js" */
/** @import { Item, Layout, Opening } from "../types.js" */

/** @type {InitOutput} The module's own functions, without their glue. */
export let bare;
/** @type {Page} */
export let page;
/** @type {Opening} */
let opened;

/** @param {WebAssembly.Module} module */
export const init = (module) => void (bare = initSync({ module }));

/**
 * Calls the core, with progress.
 * @template T
 * @param {(page: Page) => T} work
 */
export const run = (work) => call(() => work(page), { onProgress });

/** @param {Game | undefined} game */
export function blank(game) {
  const sink = new Collector();
  call(() => create([], form({ game })), { sink });
  return sink.finish();
}

/** @param {Opening} opening */
export async function open(opening) {
  const { files, order, locale, codePage, game, listfiles } = opening;
  const only = files.length === 1 ? files[0] : undefined;
  opened = { ...opening, stamp: only && watch(only.file, opening.stamp) };
  const layers = await Promise.all(files.map(async ({ path, file }) => ({ path, source: await registered(file) })));
  page = call(() => Page.open(layers, order, locale, codePage, checked({ game })));
  for (const listfile of listfiles) {
    const bytes = new Uint8Array(await listfile.arrayBuffer());
    run((page) => page.lendNames(bytes));
  }
}

/**
 * The files are sorted here, which leaves little for the page to do.
 * @returns {{ stamp: string | undefined, info: Info, layout: Layout, listed: Item[] }}
 */
export function describe() {
  /** @type {Item[]} */
  const listed = JSON.parse(run((page) => page.items()));
  listed.sort((a, b) => compare(a.name, b.name));
  return { stamp: opened.stamp, info: run((page) => page.info()), layout: JSON.parse(page.layout()), listed };
}

/** Gives all the names that are known afterwards. */
export const recoverListfile = () => new Blob([/** @type {Uint8Array<ArrayBuffer>} */ (run((page) => page.recoverListfile()))]);

/** @type {() => Signature | null} */
export const signature = () => run((page) => page.signature(new TextEncoder().encode(opened.files[0]?.file.name)));

/** @type {() => Verification} */
export const verify = () => run((page) => page.verify(opened.game));

/** @type {(game: Game) => Problem[]} */
export const check = (game) => run((page) => page.check(game));
