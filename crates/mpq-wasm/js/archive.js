import * as check from "./arguments.js";
import { Core, create } from "./core.js";
import { MpqError } from "./error.js";
import { call, register, release } from "./host.js";
import { Collector, openPath, toSource } from "./io.js";
import { publicKeys } from "./keys.js";
import { init } from "./load.js";

/** @import * as api from "./api.js" */
/** @import { Call } from "./host.js" */

/** Lets go of the source of an archive that nobody closed. */
const forgotten = new FinalizationRegistry((/** @type {() => void} */ letGo) => letGo());

/** An open archive. It never changes: an edit gives a new one. */
export class Archive {
  /** @type {Core | undefined} */
  #core;
  #letGo;
  #busy = false;

  /**
   * @private
   * @param {Core} core
   * @param {() => void} letGo
   */
  constructor(core, letGo) {
    check.need(core instanceof Core, "an Archive", "made by Archive.open");
    this.#core = core;
    this.#letGo = letGo;
    forgotten.register(this, letGo, this);
  }

  /**
   * Opens an archive, reading only its header and tables.
   * @param {api.Input} input
   * @param {api.OpenOptions} [options]
   * @returns {Promise<Archive>}
   */
  static async open(input, options = {}) {
    const opening = check.opening(options, input instanceof File ? input.name : undefined);
    const source = await toSource(input, "the archive");
    await init();
    return new Archive(...openCore(source, opening));
  }

  /**
   * Opens a file in Node. It is read by ranges, and stays open until `close`.
   * @param {string | URL} path
   * @param {api.OpenOptions} [options]
   * @returns {Promise<Archive>}
   */
  static async openPath(path, options = {}) {
    await init();
    const { source, name, close } = openPath(path);
    try {
      return new Archive(...openCore(source, check.opening(options, name), close));
    } catch (error) {
      close();
      throw error;
    }
  }

  /**
   * What the header and the tables say.
   * @returns {api.Info}
   */
  info() {
    return this.#call((core) => core.info());
  }

  /**
   * Every entry in every locale, in the order of the blocks, with special files and delete markers.
   * @returns {api.Entry[]}
   */
  list() {
    return this.#call((core) => core.list());
  }

  /**
   * The entry that the game reads for a name. No listfile is needed.
   * @param {api.Name} name
   * @param {{ locale?: api.Locale }} [options]
   * @returns {api.Entry | null}
   */
  find(name, options = {}) {
    const bytes = check.text(name, "the name");
    const locale = check.locale(check.record(options).locale);
    return this.#call((core) => core.find(bytes, locale));
  }

  /**
   * Offers names, one a line, for the entries that have none.
   * @param {string | api.Bytes} listfile
   * @returns {void}
   */
  addListfile(listfile) {
    const bytes = check.text(listfile, "the listfile");
    this.#call((core) => core.addListfile(bytes));
  }

  /**
   * Searches the files for the names of nameless entries, and returns how many got one.
   * @returns {number}
   */
  recoverNames() {
    return this.#call((core) => core.recoverNames());
  }

  /**
   * Reads a file, or a range of it, for which only the sectors concerned are decoded.
   * @param {api.Name | api.Entry | number} file A name, an entry, or a block index.
   * @param {api.ReadOptions} [options]
   * @returns {Uint8Array<ArrayBuffer>}
   */
  read(file, options = {}) {
    const { locale, offset = 0, length = Infinity, onIrregularity } = check.record(options);
    const target = check.target(file, locale);
    check.whole(offset, "offset");
    check.bound(length, "length");
    check.maybe(onIrregularity, "onIrregularity", "function");
    const size = this.#call((core) => core.select(...target));
    const count = Math.max(0, Math.min(length, size - offset));
    const sink = new Collector(count);
    /** @type {api.Irregularity[]} */
    const overlooked = this.#call((core) => core.read(offset, count), context(options, sink));
    for (const irregularity of overlooked) onIrregularity?.(irregularity);
    return sink.finish();
  }

  /**
   * The user data block, or else the `(user data)` file.
   * @returns {Uint8Array<ArrayBuffer> | null}
   */
  userData() {
    return /** @type {Uint8Array<ArrayBuffer> | undefined} */ (this.#call((core) => core.userData())) ?? null;
  }

  /**
   * Checks the signature alone. An unsigned archive gives `null`.
   * @param {api.SignatureOptions} [options]
   * @returns {api.Signature | null}
   */
  signature(options = {}) {
    const keys = publicKeys(options);
    return this.#call((core) => core.signature(keys));
  }

  /**
   * Decodes every file, and checks all checksums and the signature. Damage is reported, not thrown.
   * @param {api.VerifyOptions} [options]
   * @returns {api.Verification}
   */
  verify(options = {}) {
    const keys = publicKeys(options);
    /** @type {Omit<api.Verification, "ok" | "signature">} */
    const report = this.#call((core) => core.verify(), context(options));
    /** @type {(code: api.ErrorCode, message: string) => void} */
    const fault = (code, message) => void report.problems.unshift({ entry: null, code, message });
    let signature = null;
    try {
      signature = /** @type {api.Signature | null} */ (this.#call((core) => core.signature(keys)));
    } catch (error) {
      if (!(error instanceof MpqError && (error.code === "truncated" || error.code === "corrupt"))) throw error;
      fault(error.code, `cannot check the signature: ${error.message}`);
    }
    if (signature?.status === "invalid") {
      fault("bad-signature", `invalid ${signature.kind} signature`);
    } else if (keys.length > 0 && signature?.key !== "custom") {
      fault("bad-signature", "not signed with any of the given keys");
    }
    return { ok: report.problems.length === 0, signature, ...report };
  }

  /**
   * Applies changes in order, and returns the new archive, compacted. The other files are kept as
   * they are stored, even those without a name.
   * @param {Iterable<api.Change>} changes
   * @param {api.ProgressOptions} [options]
   * @returns {Promise<api.Edited>}
   */
  async edit(changes, options = {}) {
    const sink = new Collector();
    const warnings = await this.#edit(changes, context(options, sink));
    return { bytes: sink.finish(), warnings };
  }

  /**
   * As `edit`, but writes to an empty sink, which must not be this archive's own file.
   * @param {api.Sink} sink
   * @param {Iterable<api.Change>} changes
   * @param {api.ProgressOptions} [options]
   * @returns {Promise<api.Warning[]>}
   */
  async editTo(sink, changes, options = {}) {
    return this.#edit(changes, context(options, copying(sink)));
  }

  /**
   * Frees the tables and lets go of the source. Closing twice is harmless.
   * @returns {void}
   */
  close() {
    if (!this.#core) return;
    this.#call((core) => core.free());
    this.#core = undefined;
    forgotten.unregister(this);
    this.#letGo();
  }

  /**
   * @param {Iterable<api.Change>} changes
   * @param {Call} context
   * @returns {Promise<api.Warning[]>}
   */
  #edit(changes, context) {
    const steps = check.list(changes, "the changes").map(check.change);
    return withSources(steps, (ready) => this.#call((core) => core.edit(ready), context));
  }

  /**
   * @template T
   * @param {(core: Core) => T} work
   * @param {Call} [context]
   */
  #call(work, context) {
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
}

/**
 * Makes an archive in memory. The same files and options always give the same bytes.
 * @param {Iterable<api.NewFile>} files
 * @param {api.CreateOptions} [options]
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
export async function createArchive(files, options = {}) {
  const sink = new Collector();
  await build(files, options, sink);
  return sink.finish();
}

/**
 * As `createArchive`, but writes to an empty sink, so that the archive need not fit in memory.
 * @param {api.Sink} sink
 * @param {Iterable<api.NewFile>} files
 * @param {api.CreateOptions} [options]
 * @returns {Promise<void>}
 */
export async function createArchiveTo(sink, files, options = {}) {
  await build(files, options, copying(sink));
}

/**
 * @param {Iterable<api.NewFile>} files
 * @param {api.CreateOptions} options
 * @param {api.Sink} sink
 */
function build(files, options, sink) {
  const form = check.form(options);
  const steps = check.list(files, "the files").map(check.newFile);
  return withSources(steps, (ready) => call(() => create(ready, form), context(options, sink)));
}

/**
 * @param {api.Source} source
 * @param {object} opening
 * @param {() => void} [close]
 * @returns {[core: Core, letGo: () => void]}
 */
function openCore(source, opening, close) {
  const id = register(source);
  const letGo = () => {
    release(id);
    close?.();
  };
  try {
    return [call(() => Core.open(id, opening)), letGo];
  } catch (error) {
    release(id);
    throw error;
  }
}

/**
 * Runs `work` while the data of each step is registered as its `source`.
 * @template T
 * @param {{ name: Uint8Array, data?: api.Input }[]} steps
 * @param {(steps: object[]) => T} work
 */
async function withSources(steps, work) {
  await init();
  const ready = [];
  try {
    for (const step of steps) {
      const source = step.data === undefined ? 0 : register(await toSource(step.data, "data"));
      ready.push({ ...step, source });
    }
    return work(ready);
  } finally {
    for (const { source } of ready) release(source);
  }
}

/**
 * @param {api.ProgressOptions} options
 * @param {api.Sink} [sink]
 * @returns {Call}
 */
function context(options, sink) {
  return { sink, onProgress: check.maybe(check.record(options).onProgress, "onProgress", "function") };
}

/**
 * Keeps the module's memory away from a caller's sink.
 * @param {api.Sink} sink
 * @returns {api.Sink}
 */
function copying(sink) {
  check.need(typeof sink?.write === "function", "the sink", "an object with write()");
  return {
    write(position, bytes) {
      /** @type {unknown} */
      const result = sink.write(position, bytes.slice());
      // Nothing could wait for it, so its failure would go unnoticed.
      if (result instanceof Promise) throw new Error("write() must not be asynchronous");
    },
  };
}
