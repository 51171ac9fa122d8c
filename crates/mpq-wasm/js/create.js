import * as check from "./arguments.js";
import { create } from "#core";
import { context } from "./handle.js";
import { call } from "./host.js";
import { Collector } from "./io.js";
import { copying, withSources } from "./writing.js";

/** @import * as api from "./api.js" */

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
async function build(files, options, sink) {
  const form = check.form(options);
  const onWarning = check.maybe(options.onWarning, "onWarning", "function");
  const steps = check.list(files, "the files").map(check.newFile);
  /** @type {api.Warning[]} */
  const warnings = await withSources(steps, (ready) => call(() => create(ready, form), context(options, sink)));
  for (const warning of warnings) onWarning?.(warning);
}
