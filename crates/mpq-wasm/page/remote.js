// Workers, made from what the page's own file carries.

/** @import { Methods } from "./worker/main.js" */

/** The reason with which a closed worker's calls fail. */
export const CANCELLED = new Error("cancelled");

/**
 * A part that the build put into the page, gzipped and in base 64.
 * @param {"worker" | "core" | "pictures"} name
 */
function part(name) {
  const text = atob(document.getElementById(`part-${name}`)?.textContent ?? "");
  const packed = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

const script = part("worker").then((code) => URL.createObjectURL(new Blob([code], { type: "text/javascript" })));

/** @type {Partial<Record<"core" | "pictures", Promise<WebAssembly.Module>>>} */
const modules = {};

/**
 * Each is compiled once, when it is first needed, so that a new worker finds the code that others have had optimised.
 * @param {keyof typeof modules} name
 */
const moduleOf = (name) => (modules[name] ??= part(name).then((bytes) => WebAssembly.compile(bytes)));

/** A worker, called as if it were here. */
export class Remote {
  /** @type {Promise<Worker>} */
  #worker;
  /** @type {Map<number, { resolve(result: never): void, reject(reason: unknown): void }>} */
  #waiting = new Map();
  #lastId = 0;
  /** @type {unknown} */
  #ended;

  /**
   * @param {"core" | "pictures"} module
   * @param {(fraction: number) => void} [onProgress]
   */
  constructor(module, onProgress) {
    this.#worker = Promise.all([script, moduleOf(module)]).then(([url, compiled]) => {
      const worker = new Worker(url);
      worker.onerror = () => this.close(new Error("the page's worker failed"));
      worker.onmessage = ({ data }) => ("progress" in data ? onProgress?.(data.progress) : this.#answer(data));
      worker.postMessage({ id: 0, method: module === "core" ? "init" : "loadDecoders", args: [compiled] });
      return worker;
    });
  }

  /** @param {{ id: number, result: never, error?: unknown }} answer */
  #answer({ id, result, error }) {
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (!error) waiting?.resolve(result);
    else if (waiting) waiting.reject(error);
    else this.close(error);
  }

  /**
   * @template {keyof Methods} M
   * @param {M} method
   * @param {Parameters<Methods[M]>} args
   * @returns {Promise<Awaited<ReturnType<Methods[M]>>>}
   */
  call(method, ...args) {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      const id = ++this.#lastId;
      this.#waiting.set(id, { resolve, reject });
      const streams = /** @type {unknown[]} */ (args).filter((one) => one instanceof WritableStream);
      this.#worker.then((worker) => worker.postMessage({ id, method, args }, streams)).catch(reject);
    });
  }

  /** @param {unknown} reason */
  close(reason = CANCELLED) {
    this.#ended ??= reason;
    this.#worker.then((worker) => worker.terminate());
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }
}
