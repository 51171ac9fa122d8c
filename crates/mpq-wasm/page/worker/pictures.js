// Pictures in a form that the page can show.

import { initSync, Picture } from "../../js/core_pictures.js";

/** @import { PictureKind } from "../model/kinds.js" */

/** @type {(module: WebAssembly.Module) => void} */
export const loadDecoders = (module) => void initSync({ module });

/**
 * @param {PictureKind} kind
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {boolean} withAlpha
 */
export async function picture(kind, bytes, withAlpha) {
  if (kind === "browser") {
    const blob = new Blob([bytes]);
    const bitmap = await createImageBitmap(blob).catch(() => Promise.reject(new Error("the browser cannot decode it")));
    const { width, height } = bitmap;
    bitmap.close();
    return { blob, width, height, format: "", hasAlpha: false };
  }
  const decoded = new Picture(kind, bytes);
  try {
    const { width, height, format, hasAlpha } = decoded;
    if (!withAlpha) decoded.makeOpaque();
    const blob = new Blob([/** @type {Uint8Array<ArrayBuffer>} */ (decoded.png())], { type: "image/png" });
    return { blob, width, height, format, hasAlpha };
  } finally {
    decoded.free();
  }
}

/**
 * @param {PictureKind} kind
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {boolean} withAlpha
 * @param {number} side
 */
export async function thumbnail(kind, bytes, withAlpha, side) {
  const { blob, width, height } = await picture(kind, bytes, withAlpha);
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
