// Checks what callers pass, since the core would coerce a wrong type or throw from deep inside.
// The objects made here are the ones that the core reads.

import { codePage } from "./code-page.js";
import { MpqError } from "./error.js";

/** @import { Bytes, Change, CreateOptions, Entry, Limits, Locale, Name, NewFile, OpenOptions } from "./api.js" */

const utf8 = new TextEncoder();
const LIMITS = ["tableSize", "fileSize", "sectorSize", "headerSearch", "totalSize", "padding"];
const U32 = 2 ** 32 - 1;

/** @type {(holds: boolean, what: string, kind: string) => asserts holds} */
export const need = (holds, what, kind) => {
  if (!holds) throw new MpqError("invalid-argument", `${what} must be ${kind}`);
};

/**
 * @template T, U
 * @param {T | undefined} value
 * @param {(value: T) => U} check
 */
export const optional = (value, check) => (value === undefined ? undefined : check(value));

/**
 * @template T
 * @param {T} value
 * @param {string} what
 * @param {"string" | "boolean" | "function"} type
 */
export function maybe(value, what, type) {
  need(value === undefined || typeof value === type, what, `a ${type}`);
  return value;
}

/**
 * @template {object} T
 * @param {T} value
 */
export function record(value, what = "the options") {
  need(typeof value === "object" && value !== null, what, "an object");
  return value;
}

/**
 * @template T
 * @param {Iterable<T>} values
 * @param {string} what
 */
export function list(values, what) {
  need(typeof values === "object" && typeof values?.[Symbol.iterator] === "function", what, "iterable");
  return [...values];
}

/** @type {(values: Iterable<string>, what: string) => string[]} */
export function strings(values, what) {
  const all = list(values, what);
  need(all.every((value) => typeof value === "string"), what, "strings");
  return all;
}

/** @type {(value: number, what: string, least?: number, most?: number) => number} */
export function whole(value, what, least = 0, most = Number.MAX_SAFE_INTEGER) {
  need(Number.isInteger(value) && least <= value && value <= most, what, `a whole number from ${least} to ${most}`);
  return value;
}

/** @type {(value: number, what: string) => number} */
export const bound = (value, what) => (value === Infinity ? value : whole(value, what));

/**
 * Also true of a buffer from another realm, such as a frame or a test runner's sandbox.
 * @param {unknown} value
 * @returns {value is Bytes}
 */
export function isBytes(value) {
  return ArrayBuffer.isView(value) || Object.prototype.toString.call(value) === "[object ArrayBuffer]";
}

/** @type {(value: Bytes, what: string) => Uint8Array} */
export function bytes(value, what) {
  need(isBytes(value), what, "an ArrayBuffer or a view of one");
  try {
    return ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value);
  } catch (cause) {
    throw new MpqError("invalid-argument", `${what} has been transferred`, { cause });
  }
}

/** @type {(value: string | Bytes, what: string) => Uint8Array} */
export function text(value, what) {
  need(typeof value === "string" || isBytes(value), what, "a string or bytes");
  return typeof value === "string" ? utf8.encode(value) : bytes(value, what);
}

/** @param {Locale} [value] */
export function locale(value) {
  return value === undefined || typeof value === "string" ? value : String(whole(value, "locale", 0, 0xffff));
}

/**
 * @param {Name | Entry | number} file
 * @param {Locale | undefined} language
 * @returns {{ name?: Uint8Array, locale?: string, index?: number, layer: number }}
 */
export function target(file, language) {
  if (typeof file === "number") return { index: whole(file, "the index", 0, U32), layer: 0 };
  if (typeof file === "string" || isBytes(file)) return { name: text(file, "the name"), locale: locale(language), layer: 0 };
  need(typeof file?.index === "number", "the file", "a name, an entry or a block index");
  return {
    name: optional(file.nameBytes ?? undefined, (name) => bytes(name, "nameBytes")),
    locale: `${locale(file.locale ?? 0)}+${whole(file.platform, "platform", 0, 0xff)}`,
    index: whole(file.index, "index", 0, U32),
    layer: whole(file.layer ?? 0, "layer", 0, U32),
  };
}

/** @param {string} label */
function knownCodePage(label) {
  let name;
  try {
    name = codePage(label).name;
  } catch {
    name = undefined;
  }
  need(!!name && !/^(utf-16|iso-2022)/.test(name), "codePage", "a label such as gbk, cp949 or windows-1251");
  return name;
}

/**
 * @param {OpenOptions} options
 * @param {string} [ownName]
 */
export function opening(options, ownName) {
  const { game, fileName = ownName, strict, limits = {} } = record(options);
  const given = { ...record(limits, "limits") };
  for (const [name, value] of Object.entries(given)) {
    need(LIMITS.includes(name), `the limit ${name}`, `one of ${LIMITS.join(", ")}`);
    optional(value, (bytes) => bound(bytes, name));
  }
  return {
    game: maybe(game, "game", "string"),
    fileName: optional(fileName, (name) => text(name, "fileName")),
    codePage: optional(options.codePage, knownCodePage),
    strict: maybe(strict, "strict", "boolean") ?? false,
    limit: (/** @type {keyof Limits} */ name) => given[name],
  };
}

/** @param {CreateOptions} options */
export function form(options) {
  return {
    game: maybe(record(options).game, "game", "string"),
    codePage: optional(options.codePage, knownCodePage),
    version: optional(options.version, (version) => whole(version, "version", 1, 4)),
    sectorSize: optional(options.sectorSize, (size) => whole(size, "sectorSize", 512, 16 << 20)),
    attributes: optional(options.attributes, (kinds) => strings(kinds, "attributes")),
    listfile: maybe(options.listfile, "listfile", "boolean"),
    classicTables: maybe(options.classicTables, "classicTables", "boolean"),
    compressTables: maybe(options.compressTables, "compressTables", "boolean"),
    prefix: optional(options.prefix, (data) => bytes(data, "prefix")),
    userData: optional(options.userData, (data) => bytes(data, "userData")),
  };
}

/** @param {NewFile} file */
export function newFile(file) {
  return {
    name: text(record(file, "a file").name, "name"),
    data: typeof file.data === "string" ? utf8.encode(file.data) : (file.data ?? null),
    locale: locale(file.locale),
    compression: maybe(file.compression, "compression", "string"),
    level: optional(file.level, (level) => whole(level, "level", 1, 9)),
    encrypt: maybe(file.encrypt, "encrypt", "boolean"),
    fixKey: maybe(file.fixKey, "fixKey", "boolean"),
    singleUnit: maybe(file.singleUnit, "singleUnit", "boolean"),
    sectorChecksums: maybe(file.sectorChecksums, "sectorChecksums", "boolean"),
    modified: optional(file.modified, (date) => {
      need(Number.isFinite(date?.getTime?.()), "modified", "a valid Date");
      return date.getTime();
    }),
  };
}

/** @param {Change} step */
export function change(step) {
  const { action } = record(step, "a change");
  if (step.action === "add" || step.action === "replace") return { action, ...newFile(step) };
  need(action === "remove" || action === "rename", "action", "add, replace, remove or rename");
  return {
    action,
    name: text(step.name, "name"),
    locale: locale(step.locale),
    to: step.action === "rename" ? text(step.to, "to") : undefined,
  };
}

/** @param {{ keys?: readonly string[] }} options */
export const keys = (options) => strings(record(options).keys ?? [], "keys");
