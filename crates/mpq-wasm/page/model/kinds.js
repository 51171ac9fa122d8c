// Which pictures and sounds the page can show, going by their first bytes and their names.

/** @typedef {"blp" | "dds" | "pcx" | "tga" | "browser"} PictureKind */

const PICTURE_NAME = /\.(blp|dds|pcx|tga|png|jpe?g|gif|bmp|webp|avif|ico)$/i;

/** @param {string} name */
export const hasPictureName = (name) => PICTURE_NAME.test(name);

/** @param {Uint8Array} bytes */
const magic = (bytes) => String.fromCharCode(...bytes.subarray(0, 16));

/**
 * Content counts for more than the name, since the games go by it too.
 * @type {(name: string, start: Uint8Array) => PictureKind | undefined}
 */
export function pictureKind(name, start) {
  const head = magic(start);
  if (/^BLP[012]/.test(head)) return "blp";
  if (head.startsWith("DDS |")) return "dds";
  if (/^(\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|BM.{4}\0{4})/s.test(head)) return "browser";
  const extension = PICTURE_NAME.exec(name)?.[1]?.toLowerCase();
  if (extension === "blp" || extension === "dds" || extension === "pcx" || extension === "tga") return extension;
  return extension === undefined ? undefined : "browser";
}

/** @param {Uint8Array} start */
export function soundType(start) {
  const head = magic(start);
  if (/^RIFF.{4}WAVE/s.test(head)) return "audio/wav";
  // A frame of layer 3 in MPEG 2.5, 2 or 1, with a checksum or without.
  if (/^(ID3[^ -~]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/.test(head)) return "audio/mpeg";
  return head.startsWith("OggS") ? "audio/ogg" : head.startsWith("fLaC") ? "audio/flac" : undefined;
}
