// An open core, and the sources that it reads.

import * as check from "./arguments.js";
import { Core } from "#core";
import { MpqError } from "./error.js";
import { call, register, release } from "./host.js";
import { openPath, toSource } from "./io.js";
import { init } from "./load.js";

/** @import * as api from "./api.js" */
/** @import { Call } from "./host.js" */
/** @typedef {ReturnType<typeof check.opening>} Opening */
/** @typedef {{ source: api.Source, close?: () => void }} Held */

/** Lets go of the sources of an archive that nobody closed. */
const forgotten = new FinalizationRegistry((/** @type {() => void} */ letGo) => letGo());

/** @type {(ids: number[], held: Held[]) => () => void} Apart, so that it does not keep the handle alive. */
const releasing = (ids, held) => () => {
  for (const id of ids) release(id);
  for (const { close } of held) close?.();
};

export class Handle {
  /** @type {Core | undefined} */
  #core;
  #letGo;
  #busy = false;

  /**
   * @param {Opening} opening
   * @param {Held[]} held They are closed if `open` fails.
   * @param {(sources: number[]) => Core} open
   */
  constructor(opening, held, open) {
    const ids = held.map(({ source }) => register(source));
    this.opening = opening;
    this.#letGo = releasing(ids, held);
    try {
      this.#core = call(() => open(ids));
    } catch (error) {
      this.#letGo();
      throw error;
    }
    forgotten.register(this, this.#letGo, this);
  }

  /**
   * @template T
   * @param {(core: Core) => T} work
   * @param {Call} [context]
   */
  call(work, context) {
    const core = this.#core;
    if (!core) throw new MpqError("closed", "the archive is closed");
    if (this.#busy) throw new MpqError("in-use", "an archive cannot be used from within its own callbacks");
    this.#busy = true;
    try {
      return call(() => work(core), context);
    } finally {
      this.#busy = false;
    }
  }

  close() {
    if (!this.#core) return;
    this.call((core) => core.free());
    this.#core = undefined;
    forgotten.unregister(this);
    this.#letGo();
  }
}

/** @type {(held: Held, opening: Opening) => Handle} */
export function openOne(held, opening) {
  return new Handle(opening, [held], ([source = 0]) => Core.open(source, opening.fileName ?? new Uint8Array(), opening));
}

/** @type {(input: api.Input, options: api.OpenOptions) => Promise<Handle>} */
export async function fromInput(input, options) {
  const opening = check.opening(options, input instanceof File ? input.name : undefined);
  const source = await toSource(input, "the archive");
  await init();
  return openOne({ source }, opening);
}

/** @type {(path: string | URL, options: api.OpenOptions) => Promise<Handle>} */
export async function fromPath(path, options) {
  check.opening(options);
  await init();
  const held = openPath(path);
  return openOne(held, check.opening(options, held.name));
}

/**
 * @param {api.ProgressOptions} options
 * @param {api.Sink} [sink]
 * @returns {Call}
 */
export function context(options, sink) {
  return { sink, onProgress: check.maybe(check.record(options).onProgress, "onProgress", "function") };
}

/** @type {WeakMap<object, Handle>} Keeps handles out of the public classes. */
const handles = new WeakMap();

/** @type {(owner: object, handle: unknown) => void} */
export function attach(owner, handle) {
  check.need(handle instanceof Handle, "an archive", "made by one of the open functions");
  handles.set(owner, handle);
}

/** @param {object} owner */
export const handleOf = (owner) => /** @type {Handle} */ (handles.get(owner));
