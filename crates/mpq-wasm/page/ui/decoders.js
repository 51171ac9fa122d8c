// The worker that decodes pictures, apart from the one that reads, which it must not hold up.

import { pictureKind } from "../model/kinds.js";
import { Remote } from "../remote.js";
import { codeOf } from "./banners.js";
import { byId } from "./dom.js";

/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */

const MAX_BYTES = 256 << 20;

/** @type {Remote | undefined} */
let decoders;

export const showsAlpha = () => byId("alpha").ariaPressed === "true";

/**
 * @template T
 * @param {(remote: Remote) => Promise<T>} work
 */
export async function withDecoders(work) {
  const remote = (decoders ??= new Remote("pictures"));
  try {
    return await work(remote);
  } catch (error) {
    // A decoder that has trapped is no use for the next picture.
    if (codeOf(error) !== "internal") throw error;
    decoders = undefined;
    remote.close();
    throw new Error("its decoder gave up", { cause: error });
  }
}

/**
 * @param {Session} session
 * @param {Item} file
 */
export async function pictureInput({ remote }, file) {
  if (file.size > MAX_BYTES) throw new Error("it is too large");
  const bytes = await remote.call("read", file.id, 0, file.size);
  return /** @type {const} */ ([pictureKind(file.name, bytes) ?? "browser", bytes, showsAlpha()]);
}
