// Pending edits, handed to the library.

import { editPausing } from "../../js/edit-pausing.js";
import { Archive, createArchive, MpqError } from "../../js/index.js";
import { fold } from "../model/folders.js";
import { entry, opened } from "./opened.js";
import { onProgress } from "./progress.js";
import { outputTo } from "./sinks.js";

/** @import { Change, Game } from "../../js/api.js" */
/** @import { Edits } from "../model/draft.js" */

function archive() {
  const view = opened();
  if (view instanceof Archive) return view;
  throw new MpqError("refused", "several archives cannot be changed as one");
}

/**
 * Edits say how things end up, and changes are steps: so names are freed before they are taken.
 * @param {Edits} edits
 * @returns {Change[]}
 */
function changesFor(edits) {
  /** @type {[Change[], Change[], Change[]]} */
  const [freeing, taking, filling] = [[], [], []];
  const wanted = new Set(Array.from(edits.values(), ({ name }) => name && fold(name)));
  for (const [id, { name: to, data, removed, knownAs }] of edits) {
    if (id.startsWith("new:")) {
      filling.push({ action: "add", name: to ?? "", data: data ?? "" });
      continue;
    }
    const file = entry(id);
    const locale = `${file.locale}+${file.platform}`;
    let name = file.nameBytes ?? knownAs ?? file.name;
    if (removed) {
      freeing.push({ action: "remove", name, locale });
      continue;
    }
    if (to !== undefined) {
      if (wanted.has(fold(file.name))) freeing.push({ action: "rename", name, locale, to: (name = `moving-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`) });
      taking.push({ action: "rename", name, locale, to });
    }
    if (data) filling.push({ action: "replace", name: to ?? name, locale, data });
  }
  return [...freeing, ...taking, ...filling];
}

/**
 * Throws what saving would throw about the edits themselves, by stopping at the first write.
 * @param {Edits} edits
 */
export async function admit(edits) {
  const admitted = new Error("admitted");
  const stop = () => {
    throw admitted;
  };
  await archive().editTo({ write: stop }, changesFor(edits), { onProgress: stop }).catch((error) => {
    if (error !== admitted && error.cause !== admitted) throw error;
  });
}

/**
 * @param {Edits} edits
 * @param {WritableStream<WriteParams>} [stream]
 */
export async function save(edits, stream) {
  const output = outputTo(stream);
  const [changes, options] = [changesFor(edits), { onProgress }];
  const warnings = await (output.ready ? editPausing(archive(), output, output.ready, changes, options) : archive().editTo(output, changes, options));
  return { blob: await output.finish(), warnings };
}

/** @param {Game | undefined} game */
export const blank = (game) => createArchive([], { game });

/** @param {Game} game */
export const check = (game) => archive().check(game);
