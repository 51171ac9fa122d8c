// Lets the core wait for a sink that writes asynchronously, where the engine can suspend a module.

/** @typedef {{ Suspending?: new (wait: () => Promise<void>) => object, promising(work: Function): (...args: unknown[]) => Promise<void> }} Suspension */

export const engine = /** @type {Suspension} */ (/** @type {unknown} */ (WebAssembly));

/** @type {(() => Promise<void> | undefined) | undefined} */
let ready;
/** @type {Promise<void> | undefined} */
let awaited;

/** @param {(() => Promise<void> | undefined) | undefined} asked Gives a promise whenever the sink wants the core to wait. */
export function heed(asked) {
  ready = asked;
}

export const mustPause = () => (awaited = ready?.()) !== undefined;

/** The module imports this as it is: no script may lie between the two. */
export const pause = engine.Suspending ? new engine.Suspending(async () => awaited) : () => {};
