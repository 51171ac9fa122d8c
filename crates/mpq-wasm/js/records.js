// The other side of src/records.rs: results as plain objects.

import { MpqError } from "./error.js";

/** @import { Entry, ErrorCode, Flag, Info, Irregularity, Problem, Signature, Verification, Warning } from "./api.js" */

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** @param {string} text */
const words = (text) => text.split(" ").slice(0, -1);

/** @type {(value: number, digits: number) => string} */
const hex = (value, digits) => value.toString(16).padStart(digits, "0");

const BYTE_HEX = Array.from({ length: 256 }, (_, byte) => hex(byte, 2));

/** @type {(code: ErrorCode, message: string) => MpqError} */
export const error = (code, message) => new MpqError(code, message);

export const emptyList = () => [];

/** @type {(list: unknown[], item: unknown) => void} */
export const append = (list, item) => void list.push(item);

/** @type {(code: string, message: string, layer: number | undefined) => Warning} */
export const warning = (code, message, layer) => ({ code, message, ...(layer !== undefined && { layer }) });

/** @type {(name: string, description: string) => Irregularity} */
export const irregularity = (name, description) => ({ name, description });

/** @type {(entry: string | undefined, code: ErrorCode, message: string, layer: number | undefined) => Problem} */
export const problem = (entry, code, message, layer) => ({ entry: entry ?? null, ...warning(code, message, layer), code });

/** @type {(entries: Entry[], problems: Problem[], warnings: Warning[]) => object} */
export const listing = (entries, problems, warnings) => ({ entries, problems, warnings });

/**
 * @param {Signature["kind"]} kind
 * @param {Signature["status"]} status
 * @param {string | undefined} key
 * @param {boolean} mayBeRenamed
 * @returns {Signature}
 */
export function signature(kind, status, key, mayBeRenamed) {
  return { kind, status, key: key ?? null, mayBeRenamed };
}

/**
 * @param {boolean} ok
 * @param {number} files
 * @param {number} unchecked
 * @param {Signature | null} signature
 * @param {Irregularity[]} irregularities
 * @param {Problem[]} problems
 * @param {Warning[]} warnings
 * @returns {Verification}
 */
export function verification(ok, files, unchecked, signature, irregularities, problems, warnings) {
  return { ok, signature, files, unchecked, irregularities, problems, warnings };
}

/**
 * @param {Uint8Array} name A view of the module's memory.
 * @param {Uint8Array | undefined} storedName
 * @param {boolean} special
 * @param {number} layer
 * @param {number} index
 * @param {number} size
 * @param {number} storedSize
 * @param {number} locale
 * @param {number} platform
 * @param {string} flags
 * @param {number | undefined} crc32
 * @param {Uint8Array | undefined} md5
 * @param {number | undefined} modified
 * @returns {Entry}
 */
export function entry(
  name, storedName, special, layer, index, size, storedSize, locale, platform, flags, crc32, md5, modified,
) {
  return {
    name: utf8.decode(name),
    nameBytes: storedName?.slice() ?? null,
    special,
    layer,
    index,
    size,
    storedSize,
    locale,
    platform,
    flags: /** @type {Flag[]} */ (words(flags)),
    crc32: crc32 === undefined ? null : hex(crc32, 8),
    md5: md5?.reduce((text, byte) => text + BYTE_HEX[byte], "") ?? null,
    modified: modified === undefined ? null : new Date(modified),
  };
}

/**
 * @param {Info["version"]} version
 * @param {Info["game"] | undefined} game
 * @param {number} offset
 * @param {number} archiveSize
 * @param {number} sectorSize
 * @param {string} tables
 * @param {number} hashSlots
 * @param {number} blocks
 * @param {string} attributes
 * @param {Irregularity[]} irregularities
 * @param {number} files
 * @param {number} nameless
 * @param {number} size
 * @param {number} deadSpace
 * @param {Problem[]} problems
 * @param {Warning[]} warnings
 * @returns {Info}
 */
export function info(
  version, game, offset, archiveSize, sectorSize, tables, hashSlots, blocks, attributes, irregularities,
  files, nameless, size, deadSpace, problems, warnings,
) {
  return {
    version,
    game: game ?? null,
    offset,
    archiveSize,
    sectorSize,
    tables: /** @type {Info["tables"]} */ (words(tables)),
    hashSlots,
    blocks,
    attributes: /** @type {Info["attributes"]} */ (words(attributes)),
    irregularities,
    files,
    nameless,
    size,
    deadSpace,
    problems,
    warnings,
  };
}
