// A picture, at a size at which it can be seen.

import { pictureInput, withDecoders } from "./decoders.js";
import { reveal, say, typed } from "./dom.js";

/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */
/** @typedef {Awaited<ReturnType<typeof decodePicture>>} Decoded */

/** A smaller picture is enlarged, by a whole factor. */
const COMFORTABLE = 256;

const image = typed("image", HTMLImageElement);

/**
 * @param {Session} session
 * @param {Item} file
 */
export async function decodePicture(session, file) {
  const input = await pictureInput(session, file);
  return withDecoders((remote) => remote.call("picture", ...input));
}

/** @param {Decoded} picture */
export function showPicture({ blob, width, height, format, hasAlpha }) {
  const zoom = Math.max(1, Math.floor(COMFORTABLE / Math.max(width, height)));
  Object.assign(image, { src: URL.createObjectURL(blob), width: width * zoom, className: zoom > 1 ? "enlarged" : "" });
  say("picture-about", [`${width} × ${height}`, format, zoom > 1 && `enlarged ${zoom} times`].filter(Boolean).join(" · "));
  reveal({ picture: true, alpha: hasAlpha });
}

export function clearPicture() {
  URL.revokeObjectURL(image.src);
  image.removeAttribute("src");
}
