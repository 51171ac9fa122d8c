// Pictures in a form that the page can show.

import { initSync, Picture } from "../../js/core_pictures.js";

/** @import { PictureKind } from "../model/kinds.js" */

/** @type {(module: Uint8Array<ArrayBuffer>) => void} */
export const loadDecoders = (module) => void initSync({ module });

/**
 * @param {PictureKind} kind
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export async function picture(kind, bytes) {
  if (kind === "browser") {
    const blob = new Blob([bytes]);
    const bitmap = await createImageBitmap(blob).catch(() => Promise.reject(new Error("the browser cannot decode it")));
    const { width, height } = bitmap;
    bitmap.close();
    return { blob, width, height, format: "" };
  }
  const decoded = new Picture(kind, bytes);
  try {
    const blob = new Blob([/** @type {Uint8Array<ArrayBuffer>} */ (decoded.png())], { type: "image/png" });
    return { blob, width: decoded.width, height: decoded.height, format: decoded.format };
  } finally {
    decoded.free();
  }
}

/**
 * @param {PictureKind} kind
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {number} side
 */
export async function thumbnail(kind, bytes, side) {
  const { blob, width, height } = await picture(kind, bytes);
  const scale = Math.min(1, side / Math.max(width, height));
  return createImageBitmap(blob, {
    resizeWidth: Math.ceil(width * scale),
    resizeHeight: Math.ceil(height * scale),
    resizeQuality: "high",
  });
}

/** @param {Blob} blob What `picture` gave. */
export async function asPng(blob) {
  if (blob.type === "image/png" || (await blob.slice(1, 4).text()) === "PNG") return blob;
  const bitmap = await createImageBitmap(blob);
  const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
  canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
  return canvas.convertToBlob();
}
