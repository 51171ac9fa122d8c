// Legacy code pages, both ways, from the tables that the engine has for TextDecoder.

/** @typedef {{ name: string, decode(bytes: Uint8Array): string | undefined, encode(text: string): Uint8Array | undefined }} CodePage */

const DOUBLE_BYTE = ["gbk", "gb18030", "big5", "euc-kr", "euc-jp", "shift_jis"];

/** @type {Record<string, string>} Windows' numbers that are no labels on the web. */
const NUMBERED = { cp932: "shift_jis", cp936: "gbk", cp949: "euc-kr", cp950: "big5" };

/** @type {Map<string, CodePage>} */
const known = new Map();

/**
 * Either direction gives `undefined` for what the code page does not have.
 * @param {string} label
 * @throws {RangeError} If the engine does not know the label.
 */
export function codePage(label) {
  const page = known.get(label) ?? create(label);
  known.set(label, page);
  return page;
}

/** @type {(label: string) => CodePage} */
function create(label) {
  const decoder = new TextDecoder(NUMBERED[label.toLowerCase()] ?? label, { ignoreBOM: true });
  /** @type {Map<string, number[]> | undefined} */
  let codes;
  /** @param {Uint8Array} bytes */
  const decode = (bytes) => {
    // Unless it streams, some versions of Node take windows-1252 for Latin-1.
    const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
    return text.includes("\ufffd") ? undefined : text;
  };
  return {
    name: decoder.encoding,
    decode,
    encode(text) {
      if (decoder.encoding === "utf-8" || !/[\x80-\uffff]/.test(text)) return new TextEncoder().encode(text);
      const table = (codes ??= invert(decode, DOUBLE_BYTE.includes(decoder.encoding)));
      const all = Array.from(text.normalize(), (one) => table.get(one));
      return all.every((code) => code !== undefined) ? Uint8Array.from(all.flat()) : undefined;
    },
  };
}

/**
 * The engine has no encoder, so every code is decoded once. The first for a character counts.
 * @param {CodePage["decode"]} decode
 * @param {boolean} pairs
 */
function invert(decode, pairs) {
  /** @type {Map<string, number[]>} */
  const codes = new Map();
  /** @param {number[]} code */
  const learn = (...code) => {
    const one = decode(Uint8Array.from(code));
    if (one && !codes.has(one)) codes.set(one, code);
    return one;
  };
  for (let lead = 0; lead < 256; lead++) {
    if (lead < 128) codes.set(String.fromCharCode(lead), [lead]);
    else if (!learn(lead) && pairs) for (let trail = 0x40; trail < 0xff; trail++) learn(lead, trail);
  }
  return codes;
}
