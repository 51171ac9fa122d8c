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
      const table = (codes ??= invert(decode, decoder.encoding));
      // Composing comes second, since it turns some Korean characters into others that look the same.
      const forms = [text, text.normalize()].map((form) => Array.from(form, (one) => table.get(one)));
      const all = forms.find((form) => form.every((code) => code !== undefined));
      return all && Uint8Array.from(all.flat());
    },
  };
}

/**
 * Whether Windows has another code for the character at this one, if it has the character at all.
 * @type {(encoding: string, code: number[]) => boolean}
 */
function isSpare(encoding, [lead = 0, trail = 0]) {
  if (encoding === "big5") return lead < 0xa1 || (lead === 0xa2 && trail >= 0xcc && trail <= 0xce);
  return encoding === "shift_jis" && (lead === 0xed || lead === 0xee);
}

/**
 * The engine has no encoder, so every code is decoded once. The first for a character counts, unless it is a spare.
 * @param {CodePage["decode"]} decode
 * @param {string} encoding
 */
function invert(decode, encoding) {
  /** @type {Map<string, number[]>} */
  const codes = new Map();
  /** @param {number[]} code */
  const learn = (...code) => {
    const one = decode(Uint8Array.from(code));
    const known = one && codes.get(one);
    if (one && (!known || isSpare(encoding, known))) codes.set(one, code);
    return one;
  };
  for (let lead = 0; lead < 256; lead++) {
    if (lead < 128) codes.set(String.fromCharCode(lead), [lead]);
    else if (!learn(lead) && DOUBLE_BYTE.includes(encoding)) for (let trail = 0x40; trail < 0xff; trail++) learn(lead, trail);
  }
  return codes;
}
