/** @import { Methods } from "./worker.js" */

/** The reason with which a closed worker's calls fail. */
export const CANCELLED = new Error("cancelled");

/** A worker, called as if it were here. */
export class Remote {
  #worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  /** @type {Map<number, { resolve(result: never): void, reject(reason: unknown): void }>} */
  #waiting = new Map();
  #lastId = 0;
  /** @type {Error | undefined} */
  #ended;

  /** @param {(fraction: number) => void} [onProgress] */
  constructor(onProgress) {
    this.#worker.onerror = () => this.close(new Error("the page's worker failed"));
    this.#worker.onmessage = ({ data }) => {
      if ("progress" in data) return onProgress?.(data.progress);
      const waiting = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if (data.error) waiting?.reject(data.error);
      else waiting?.resolve(/** @type {never} */ (data.result));
    };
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
      this.#waiting.set(++this.#lastId, { resolve, reject });
      this.#worker.postMessage({ id: this.#lastId, method, args });
    });
  }

  close(reason = CANCELLED) {
    this.#ended ??= reason;
    this.#worker.terminate();
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }
}
